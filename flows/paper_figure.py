"""The paper's figure

These are Strohmer and Wang's ROC curves for six transmitters, six receivers and Kerdock codes of length 37,
at an SNR of 15 dB. `radarflow study paper` draws all five of their figures.
"""

import matplotlib.pyplot as plt

import radarflow as rf

experiment = {"set": {"noise.snr_db": 15}, "sweep": {"channel.targets": [10, 20, 40]}}
result = rf.Study(flow="paper", experiments={"kerdock": experiment}, trials=50, seed=1).run(workers=1)
print(result)

result.plot(title="MIMO 6 × 6, Kerdock 37, SNR 15 dB")

if __name__ == "__main__":
    plt.show()
