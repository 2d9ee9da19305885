"""Accuracy against the bound, with pandas

Each score becomes a row of a data frame. The range error of `offgrid` follows the Cramér-Rao bound, while a
method that reports cells can do no better than the size of a cell allows.
"""

import matplotlib.pyplot as plt

import radarflow as rf
from radarflow.blocks import ScoreSink

cases = {method: {"detector.method": method} for method in ("offgrid", "ca_cfar")}
flow = rf.Flow.load("paper")
flow.disabled.add("roc")
flow.connect("detector", ScoreSink())
experiment = {
    "set": {"channel.targets": 2, "channel.on_grid": False},
    "sweep": {"noise.snr_db": [0, 10, 20, 30]},
    "cases": cases,
}
table = rf.Study(flow=flow, experiments={"accuracy": experiment}, trials=20).run(workers=1).to_dataframe()

errors = table.pivot(index="noise.snr_db", columns="case", values="range_error_m")
bound = table[table["case"] == "offgrid"].set_index("noise.snr_db")["range_bound_m"]
print(errors.assign(bound=bound).round(2))

ax = errors.plot(marker="o", logy=True, xlabel="SNR per sample (dB)", ylabel="RMS range error (m)")
bound.plot(ax=ax, style="k--", label="Cramér-Rao bound", legend=True, xlabel=ax.get_xlabel())

if __name__ == "__main__":
    plt.show()
