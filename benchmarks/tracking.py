"""The tracker: crowds, weak targets, covariances, crossings, a real room, and speed beside Stone Soup."""

import time
from collections.abc import Iterable, Iterator
from itertools import cycle, islice
from typing import Any, NamedTuple

import numpy as np

import radarflow as rf
from radarflow.analysis.gospa import gospa

from .common import Table, resident_megabytes
from .fmcw import RADAR, room_frame
from .skies import INTERVAL_S, Frame, arcs, crossings, frames_of, sky, small_radar, walkers

SEEDS = range(101, 106)
JUDGED = 60  # frames, at the end of a run
_ELLIPSE = -2 * np.log(0.05)
SKIES: dict[str, dict[str, Any]] = {
    "80 from the start": {"targets": 80},
    "100 entering": {"targets": 100, "frames": 400, "entering_over": 300},
    "10 at 11 dB": {"targets": 10, "snr_db": 11},
    "40, Swerling 2, over 10 dB": {"targets": 40, "fading": True, "spread_db": 10},
}
CROWDS: dict[str, dict[str, Any]] = {
    "100 from the start": {"targets": 100, "frames": 220},
    "150 entering": {"targets": 150, "frames": 400, "entering_over": 300},
    "180 entering": {"targets": 180, "frames": 400, "entering_over": 300},
}


class Run(NamedTuple):
    score: rf.TrackScore
    covered: float
    """The share of tracks whose 95% ellipse in x and y holds their target."""


def tables() -> Iterator[Table]:
    header = ["targets", "noise level", "Pd", "worst Pd", "false tracks", "worst", "in the 95% ellipse"]
    cases = [(name, noise) for name in SKIES for noise in (1.0, None)] + [(name, 1.0) for name in CROWDS]
    yield Table("Tracking", header, (sky_row(*case) for case in cases), "detection")
    yield Table("Crossings, noise and too great a crowd", ["figure", "value"], other_rows(), "detection")
    if (room := room_frame()) is not None:
        header = ["walkers' SNR, dB", "Pd", "tracks per walker", "other moving tracks"]
        yield Table("Walkers in the real room", header, (room_row(room, db) for db in (18, 25)), "detection")
    header = ["targets", "radarflow, ms", "Stone Soup, ms", "speed-up"]
    yield Table("A tracker's frame", header, map(speed_row, (10, 60, 100)))
    yield Table("A tracker's memory", ["frame", "resident, MB"], memory_rows(), "memory")


def run(radar: rf.Radar, frames: Iterable[Frame], noise_std: float | None = 1.0, judged: int = JUDGED) -> Run:
    tracker, tally, inside = rf.Tracker(radar, INTERVAL_S, noise_std), rf.TrackTally(), []
    frames = list(frames)
    for to_come, (samples, truth, states) in zip(reversed(range(len(frames))), frames, strict=True):
        tracks = tracker.step(samples)
        tally.add(tracks, truth, settling=to_come >= judged)
        if to_come < judged:
            distances = np.linalg.norm(radar.grid.offsets(tracks.positions[:, None], truth.positions), axis=2)
            pairs = gospa(distances, tally.gate)
            errors = tracks.states[pairs.tracks, :2] - states[pairs.targets, :2]
            scaled = np.linalg.solve(tracks.covariance[pairs.tracks, :2, :2], errors[..., None])[..., 0]
            inside.extend((errors * scaled).sum(axis=1) < _ELLIPSE)
    return Run(tally.score(), sum(inside) / max(len(inside), 1))


def sky_row(name: str, noise_std: float | None) -> list[Any]:
    scene = (SKIES | CROWDS)[name]
    runs = [run(radar := small_radar(seed), sky(radar, seed, **scene), noise_std) for seed in SEEDS]
    pd, false, covered = np.transpose([(r.score.pd, r.score.false_tracks_a_frame, r.covered) for r in runs])
    shown = f"{pd.mean():.3f}", f"{pd.min():.3f}", f"{false.mean():.2f}", f"{false.max():.2f}"
    return [name, "given" if noise_std else "estimated", *shown, f"{covered.mean():.3f}"]


def other_rows() -> Iterator[list[Any]]:
    seeds = range(SEEDS[0], SEEDS[0] + 60)
    scores = [run(radar := small_radar(seed), crossings(radar, seed), judged=80).score for seed in seeds]
    yield [f"id switches in {10 * len(seeds)} crossings", sum(score.id_switches for score in scores)]
    for noise_std in 1.0, None:
        level = "given" if noise_std else "estimated"
        confirmed = 0
        for seed in SEEDS:
            tracker = rf.Tracker(radar := small_radar(seed), INTERVAL_S, noise_std)
            confirmed += len({i for f in sky(radar, seed, 0, 400) for i in tracker.step(f.samples).ids})
        yield [f"tracks in {400 * len(SEEDS):,} frames of noise, level {level}", confirmed]
        warned, waits = np.transpose([thinning(seed, noise_std) for seed in SEEDS])
        yield [f"share of frames with 300 targets that are called crowded, level {level}", warned.mean()]
        yield [f"most frames to recover when 40 are left, level {level}", int(waits.max())]


def thinning(seed: int, noise_std: float | None) -> tuple[float, int]:
    """The share of crowded frames that say so, from the 25th; and the frames until all is well again."""
    radar, rng, present = small_radar(seed), np.random.default_rng(seed), np.ones((130, 300), bool)
    present[60:, 40:] = False
    tracker, crowded, wrong = rf.Tracker(radar, INTERVAL_S, noise_std), [], []
    for frame in frames_of(radar, rng, arcs(rng, 300, len(present)), present=present):
        tracks, tally = tracker.step(frame.samples), rf.TrackTally()
        tally.add(tracks, frame.truth)
        crowded.append(tracks.crowded)
        wrong.append(tracks.crowded or tally.score().pd < 1 or tally.score().false_tracks > 0)
    return float(np.mean(crowded[25:60])), int(np.flatnonzero(wrong)[-1]) - 59


def walk(radar: rf.Radar, frames: Iterable[Frame]) -> tuple[float, float, int]:
    """Pd from the 20th frame on, the moving tracks per walker, and how many others ever moved."""
    tracker, found, theirs, moving = rf.Tracker(radar, INTERVAL_S), [], set(), set()
    for samples, truth, _ in frames:
        tracks = tracker.step(samples)
        near = (abs(tracks.positions[:, None] - truth.positions) < [0.12, 1.5, 1.5]).all(axis=2)
        near &= tracks.speed_mps[:, None] > 0
        found.append(near.any(axis=0))
        theirs.update(tracks.ids[near.any(axis=1)])
        moving.update(tracks.ids[tracks.speed_mps > 0])
    return float(np.mean(found[20:])), len(theirs) / len(truth), len(moving - theirs)


def room_row(room: np.ndarray, snr_db: int) -> list[Any]:
    runs = [walk(RADAR, walkers(RADAR, room, seed, snr_db=snr_db)) for seed in SEEDS]
    pd, each, others = np.transpose(runs)
    return [snr_db, f"{pd.mean():.3f}", f"{each.mean():.2f}", int(others.sum())]


def speed_row(targets: int) -> list[Any]:
    """The median processor time of a frame, with the two taking turns."""
    from .stone_soup import Peer

    radar = small_radar(SEEDS[0])
    tracker, frames = (
        rf.Tracker(radar, INTERVAL_S, 1.0),
        sky(radar, SEEDS[0], targets, 160, entering_over=100),
    )
    for frame in islice(frames, 130):
        tracker.step(frame.samples)
    peer, times = Peer(frame.states), []
    for frame in frames:
        reports, start = peer.reports(frame.states), time.process_time()
        tracker.step(frame.samples)
        middle = time.process_time()
        peer.step(reports)
        times.append((middle - start, time.process_time() - middle))
    ours, theirs = 1e3 * np.median(times, axis=0)
    return [targets, ours, theirs, theirs / ours]


def memory_rows(frames: int = 20_000) -> Iterator[list[Any]]:
    """Three targets before a 3×3×17 radar, all replaced every 200 frames."""
    array = rf.AntennaArray.random(3, 3, SEEDS[0])
    radar = rf.CodedRadar(rf.kerdock(17, count=3), array, carrier_hz=94e9, sample_rate_hz=0.46e6)
    tracker = rf.Tracker(radar, INTERVAL_S, 1.0)
    scenes = cycle([frame.samples for seed in SEEDS for frame in sky(radar, seed, 3, 200)])
    for number, samples in enumerate(islice(scenes, frames), 1):
        tracker.step(samples)
        if number in (frames // 20, frames // 2, frames):
            yield [number, f"{resident_megabytes():.1f}"]
