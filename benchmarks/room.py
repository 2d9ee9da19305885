"""offgrid beside the classical chain, on known movers added to a real room; and its time on real frames.

`python -m benchmarks.room FOLDER` draws the manual's two figures.
"""

import sys
import tracemalloc
from collections.abc import Callable, Iterator
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from scipy import fft, ndimage

import radarflow as rf
from radarflow.analysis.figures import COLOURS
from radarflow.model.impairments import Impairments
from radarflow.model.noise import circular_gaussian

from .common import Table, cpu_in_turns
from .fmcw import PEAKS, RADAR, room_frame

MOVERS = 8
SEEDS = 100
PLANAR_CASCADE = rf.AntennaArray(
    tx=[*((2 * i, 0) for i in range(9)), (4.5, 0.5), (5, 2), (5.5, 3)],
    rx=np.concatenate([start + np.arange(4) for start in (0, 11, 46, 50)]) / 2,
)

Ranked = Callable[[np.ndarray, int], np.ndarray]


def tables() -> Iterator[Table]:
    yield Table(
        "A radio's frame with a leak and an uncalibrated array, in milliseconds",
        ["reports", "offgrid", "one correlation pass", "passes"],
        (_radio_times() for _ in range(1)),
    )
    room = room_frame()
    yield Table(
        "FMCW frames, in milliseconds",
        ["frame", "offgrid", "fft_cfar", "plain SciPy chain", "offgrid over the plain chain", "offgrid, MB"],
        _fmcw_times(room),
    )
    if room is None:
        return
    cases = [(14, 0), (16, 0), (18, 0), (25, 0), (35, 0), (35, 8)]
    yield Table(
        f"Pd of {MOVERS} movers in the real room over {SEEDS} frames, with as many reports for each method",
        ["movers", "reports per frame", "offgrid", *RIVALS],
        (_detection_row(room, level_db, apart_deg) for level_db, apart_deg in cases),
        "detection",
    )


def with_movers(room: np.ndarray, seed: int, level_db: float, apart_deg: float = 0) -> tuple[Any, Any]:
    """The frame and the truth: a mover or a pair in each stretch of range, 3 bins or more from still."""
    rng = np.random.default_rng(seed)
    stretch = (RADAR.samples - 12) / MOVERS
    delays = 6 + stretch * (np.arange(MOVERS) + rng.uniform(0.2, 0.8, MOVERS))
    dopplers = rng.uniform(3, RADAR.chirps / 2 - 2, MOVERS) * rng.choice([-1, 1], MOVERS)
    angles = np.arcsin(rng.uniform(-0.6, 0.6, MOVERS))
    offsets = (0, np.radians(apart_deg)) if apart_deg else (0,)
    truth = np.vstack([np.column_stack([np.sin(angles + turn), delays, dopplers]) for turn in offsets])
    noise_power = np.median(abs(_antenna_maps(room)) ** 2) / np.log(2)
    size = np.sqrt(noise_power * 10 ** (level_db / 10) / RADAR.gain)
    return room + RADAR.echo_at(truth, size * np.exp(2j * np.pi * rng.random(len(truth)))), truth


def share_found(reports: np.ndarray, truth: np.ndarray) -> float:
    """Within a bin, and within 0.12 in the sine of azimuth. A pair needs two reports, each within 0.05."""
    gate = [0.12 if len(truth) == MOVERS else 0.05, 1, 1]
    unused, hits = np.ones(len(reports), bool), []
    for target in truth:
        near = np.flatnonzero(unused & (abs(reports - target) < gate).all(axis=1))
        unused[near[:1]] = False
        hits.append(len(near) > 0)
    return float(np.reshape(hits, (-1, MOVERS)).all(axis=0).mean())


def plain_chain(frame: np.ndarray, reports: int, radar: rf.FmcwRadar = RADAR) -> np.ndarray:
    """The textbook chain in SciPy: Hann FFTs, summed antennas, cell-averaging CFAR, then a beamformer."""
    maps = _antenna_maps(frame)
    power = (maps.real**2 + maps.imag**2).sum(axis=0, dtype=float)
    outer, inner = (ndimage.uniform_filter(power, n, mode="wrap") * n * n for n in (13, 5))
    contrast = power / (outer - inner) * (power >= ndimage.maximum_filter(power, 3, mode="wrap"))
    rows, delays = np.divmod(np.argpartition(-contrast.ravel(), reports)[:reports], radar.samples)
    dopplers = -fft.fftfreq(radar.chirps, 1 / radar.chirps)[rows]
    snapshots = maps[:, rows, delays] * np.exp(2j * np.pi * np.outer(radar.lags, dopplers))
    sines, steering = _beams(radar)
    return np.column_stack([sines[abs(steering @ snapshots).argmax(axis=0)], delays, dopplers])


@cache
def _beams(radar: rf.FmcwRadar) -> tuple[np.ndarray, np.ndarray]:
    sines = np.linspace(-1, 1, max(128, 4 * radar.shape[0]), endpoint=False)
    return sines, np.exp(2j * np.pi * np.outer(sines, radar.virtual))


def fft_cfar(frame: np.ndarray, reports: int) -> np.ndarray:
    return rf.detect(RADAR, frame, "fft_cfar", pfa=0.1, max_detections=reports).positions


RIVALS: dict[str, Ranked] = {"fft_cfar": fft_cfar, "plain SciPy chain": plain_chain}


def _antenna_maps(frame: np.ndarray) -> np.ndarray:
    window = np.outer(*map(np.hanning, frame.shape[1:]))
    return fft.fft2((frame * (window / np.linalg.norm(window))).astype(np.complex64))


def _detection_row(room: np.ndarray, level_db: float, apart_deg: float) -> list[Any]:
    rows = []
    for seed in range(SEEDS):
        frame, truth = with_movers(room, seed, level_db, apart_deg)
        ours = rf.detect(RADAR, frame, "offgrid").positions
        lists = [ours, *(rival(frame, len(ours)) for rival in RIVALS.values())]
        rows.append([len(ours), *(share_found(reports, truth) for reports in lists)])
    reports, *shares = np.mean(rows, axis=0)
    name = f"pairs {apart_deg}° apart at {level_db} dB" if apart_deg else f"{level_db} dB"
    return [name, f"{reports:.0f}", *(f"{share:.2f}" for share in shares)]


def _fmcw_times(room: np.ndarray | None) -> Iterator[list[Any]]:
    if room is not None:
        yield ["the real room, 8×128×128", *_times(RADAR, with_movers(room, 0, 18)[0], rounds=30)]
    for name, array in ("in a line", rf.AntennaArray.uniform(12, 16)), ("planar", PLANAR_CASCADE):
        radar = RADAR.replace(
            array=array, chirps=64, samples=256, sin_azimuths=None, delays=None, dopplers=None
        )
        rng = np.random.default_rng(0)
        places = rng.uniform([-0.7, 8, -28], [0.7, 240, 28], (40, 3))
        places[10:, 2] = 0
        positions = radar.grid.position(**dict(zip(radar.grid.names, places.T, strict=False)))
        levels_db = np.concatenate([np.full(10, 25), rng.uniform(35, 70, 30)])
        truth = rf.Targets(radar, positions, 10 ** (levels_db / 20) / np.sqrt(radar.gain) + 0j)
        echo = Impairments(gain_error_db=0.5, phase_error_deg=3).echo(truth, rng).samples
        yield [
            f"a cascade {name}, 192×64×256",
            *_times(radar, echo + circular_gaussian(rng, radar.shape), 10),
        ]


def _times(radar: rf.FmcwRadar, frame: np.ndarray, rounds: int) -> list[float]:
    methods = [partial(rf.detect, radar, frame, method) for method in ("offgrid", "fft_cfar")]
    ours, chain, plain = cpu_in_turns(*methods, partial(plain_chain, frame, 50, radar), rounds=rounds)
    tracemalloc.start()
    methods[0]()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return [ours, chain, plain, ours / plain, peak / 2**20]


def _radio_times() -> list[Any]:
    """Two codes of 254 samples, four receivers and 256 periods, with the leak 30 dB over two targets."""
    rng = np.random.default_rng(0)
    codes = rf.hold(rng.choice([-1.0, 1.0], (2, 127)), 254)
    radar = rf.CodedRadar(codes, rf.AntennaArray.uniform(2, 4), periods=256, dopplers=range(-16, 17))
    truth = rf.Targets(radar, np.array([[0.5, 20.4, 3.1], [-0.34, 53.6, -5.7]]), np.ones(2, complex))
    echo = Impairments(gain_error_db=1, phase_error_deg=90, leak_db=30).echo(truth, rng).samples
    drift = np.exp(2j * np.pi * 0.3 * np.arange(radar.shape[1]) / radar.shape[1])
    frame = echo * drift + np.sqrt(radar.gain) / 125 * circular_gaussian(rng, radar.shape)
    detect = partial(rf.detect, radar, frame, "offgrid")
    ours, one_pass = cpu_in_turns(detect, partial(radar.correlate, frame), rounds=5)
    return [len(detect()), ours, one_pass, ours / one_pass]


def draw_curves(room: np.ndarray, path: Path, seeds: int = 40) -> None:
    """Pd against reports per frame, as each method's threshold falls."""
    figure = Figure(figsize=(9, 3.4), dpi=130, layout="constrained")
    for axes, level_db in zip(figure.subplots(1, 3, sharey=True), (14, 16, 18), strict=True):
        scenes = [with_movers(room, seed, level_db) for seed in range(seeds)]
        points = []
        for pfa in 1e-30, 1e-20, 1e-15, 1e-12, 1e-10, None, 2e-7, 2e-6, 1e-5, 3e-5:
            lists = [
                (rf.detect(RADAR, frame, "offgrid", pfa=pfa).positions, truth) for frame, truth in scenes
            ]
            points.append(np.mean([(len(reports), share_found(reports, t)) for reports, t in lists], axis=0))
            if pfa is None:
                axes.plot(*points[-1], "o", color=COLOURS[0])
        axes.plot(*np.transpose(points), color=COLOURS[0], label="offgrid (dot: no settings)")
        counts = range(15, 91, 5)
        for (name, rival), colour, line in zip(RIVALS.items(), COLOURS[1:], ("--", ":"), strict=False):
            shares = [np.mean([share_found(rival(frame, n), t) for frame, t in scenes]) for n in counts]
            axes.plot(counts, shares, line, color=colour, label=name)
        axes.set(title=f"Movers at {level_db} dB", xlabel="Reports per frame", xlim=(15, 90), ylim=(0, 1))
        axes.grid(color="#E4E4E4")
    figure.axes[0].set_ylabel("Probability of detection")
    figure.axes[-1].legend(loc="lower right", fontsize="small")
    figure.savefig(path)


def draw_reports(room: np.ndarray, path: Path) -> None:
    """Both methods' reports on the room's range-Doppler map, with weak movers added."""
    frame, truth = with_movers(room, 0, 16)
    power = fft.fftshift((abs(_antenna_maps(frame)) ** 2).mean(axis=0), axes=0)
    metres, speed = RADAR.units.metres_per_delay, RADAR.units.range_rate_per_doppler
    extent = (*(np.array([-0.5, 127.5]) * metres), *(np.array([64.5, -63.5]) * speed))
    ours = rf.detect(RADAR, frame, "offgrid").positions
    figure = Figure(figsize=(10, 4.3), dpi=120, layout="constrained")
    lists = {"offgrid": ours, "FFT and CFAR": fft_cfar(frame, len(ours))}
    for axes, (name, reports) in zip(figure.subplots(1, 2, sharey=True), lists.items(), strict=True):
        decibels = 10 * np.log10(power / np.median(power))
        image = axes.imshow(decibels, "Greys", vmin=0, vmax=50, extent=extent, origin="lower", aspect="auto")
        known = np.array([[0, delay, -doppler] for delay, doppler in PEAKS])
        marks = (
            (known, "s", 11, COLOURS[2], "the room's four known targets"),
            (truth, "o", 12, COLOURS[0], "movers added at 16 dB"),
            (reports, "+", 6, COLOURS[1], "reports"),
        )
        for places, marker, size, colour, label in marks:
            style = {"markersize": size, "color": colour, "fillstyle": "none", "markeredgewidth": 1.3}
            axes.plot(places[:, 1] * metres, places[:, 2] * speed, marker, label=label, **style)
        found = round(MOVERS * share_found(reports, truth))
        axes.set(title=f"{name}: {found} of {MOVERS} movers in {len(reports)} reports", xlabel="Range (m)")
    figure.axes[0].set_ylabel("Range rate (m/s)")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False)
    figure.colorbar(image, ax=figure.axes, label="dB over the median", pad=0.01)
    figure.savefig(path)


if __name__ == "__main__" and (recording := room_frame()) is not None:
    draw_reports(recording, Path(sys.argv[1], "room.png"))
    draw_curves(recording, Path(sys.argv[1], "room-curves.png"))
