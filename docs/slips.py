"""Draw images/slips.png: one simulated capture, read rightly and with each usual slip."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import radarflow as rf
from radarflow.analysis.figures import save_figure
from radarflow.analysis.views.maps import PLANES, MapView
from radarflow.analysis.views.space import places_of
from radarflow.blocks import Collector, RecordingSource, WaveformSource
from radarflow.model.frames import Targets

CODES = {"family": "gold", "length": 63, "count": 2, "periods": 32, "sample_rate_hz": 1e6, "carrier_hz": 24e9}
TX, RX = [0.0, 2.0], [0.0, 0.5, 1.0, 1.5]
TARGETS = np.array([[0.5, 15, 4], [-0.25, 42, -2]])  # sin(azimuth), delay, Doppler
AMPLITUDES = np.array([160, 80])
NOISE_STD = 8
SPAN_DB = 30


def simulate() -> np.ndarray:
    """One frame as an 8-bit unsigned converter gives it, shaped (time, receivers, I and Q)."""
    radar = WaveformSource(**CODES).process().radar(rf.AntennaArray(TX, RX))
    samples = radar.echo_at(TARGETS, AMPLITUDES).T
    levels = np.stack([samples.real, samples.imag], axis=-1)
    levels += np.random.default_rng(1).normal(127.5, NOISE_STD, levels.shape)
    return levels.round().clip(0, 255).astype(np.uint8)


def read(file: Path, **settings: object) -> rf.Echo:
    right = {"sample_type": "uint8", "tx": TX, "rx": RX, "azimuth_cells": 64, "doppler_window": [-8, 8]}
    flow, kept = rf.Flow(), Collector()
    flow.connect(WaveformSource(**CODES), RecordingSource(file=file, **right | settings), kept)
    flow.run(frames=1)
    return kept.frames[0]


def readings(folder: Path) -> Iterator[tuple[str, rf.Echo]]:
    stored = simulate()
    stored.tofile(folder / "capture.bin")
    stored[..., ::-1].tofile(folder / "swapped.bin")
    np.save(folder / "uncentred.npy", stored @ [1, 1j])
    yield "Read rightly", read(folder / "capture.bin")
    yield "I and Q swapped", read(folder / "swapped.bin")
    yield "Mirrored array", read(folder / "capture.bin", tx=TX[::-1], rx=RX[::-1])
    yield "Unsigned, read as signed", read(folder / "capture.bin", sample_type="int8")
    yield "Unsigned, not centred", read(folder / "uncentred.npy", sample_type=None)


def draw(echoes: dict[str, rf.Echo]) -> Figure:
    figure = Figure(figsize=(11, 4.4), dpi=120, layout="constrained")
    columns = figure.subplots(2, len(echoes), sharey=True).T
    for column, (title, echo) in zip(columns, echoes.items(), strict=True):
        view = MapView.of(echo)
        truth = places_of(Targets(echo.radar, TARGETS, AMPLITUDES), view.rulers)
        column[0].set_title(title, fontsize=11)
        for panel, axes in zip(column, (PLANES["Range–azimuth"], PLANES["Range–Doppler"]), strict=True):
            across, up = (view.rulers[axis] for axis in axes)
            image = panel.imshow(
                view.decibels(view.plane(axes)) - view.peak_db,
                vmin=-SPAN_DB,
                vmax=0,
                origin="lower",
                extent=(0, len(across), 0, len(up)),
                aspect="auto",
                interpolation="nearest",
            )
            panel.plot(*truth[:, axes].T, "o", ms=15, mfc="none", mec="white")
            for side, ruler in (panel.xaxis, across), (panel.yaxis, up):
                ticks = dict(ruler.ticks(5))
                side.set_ticks(list(ticks), list(ticks.values()), fontsize=9)
            panel.set_xlabel(across.title)
            panel.set_ylabel(up.title if panel in columns[0] else "")
    figure.colorbar(image, ax=columns, label="dB from the peak", pad=0.01, aspect=35)
    return figure


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        save_figure(draw(dict(readings(Path(scratch)))), Path(__file__).parent / "images" / "slips.png")
