"""First guesses, good enough for Gauss-Newton steps however wrong the channels' phases are."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..model.checks import Complexes, Reals
from ..model.distortion import rank_one
from .estimate import Estimate
from .flaws import Flaws
from .paths import Calibrable, band_length, path_echoes, paths_in_use, range_profiles
from .sighting import Sighting, is_leak
from .turning import facing_forward

_NEARER_ALIAS = 1.02  # a later Doppler must beat an earlier one by this factor
_OWN_PEAK = 3.0  # a channel has a delay of its own if its power there is this many times greater
_BIAS_BINS, _BIAS_SHARE = 4, 0.06  # an FMCW reference is sought this near its stated range first
_NEAR_ENOUGH = 1e-3  # and taken from there if it has this share of the strongest return's power
_TRIAL_SAMPLES = 1 << 21  # in all the frames that offer a start


class Return(NamedTuple):
    delay: float
    doppler: float
    profiles: Reals
    """The power at that Doppler, on (paths, half range bins)."""


def from_reference(radar: Calibrable, frames: list[Complexes], reference: Reals) -> Estimate:
    """Every frame with its reference, under flaws that are read off the strongest frame."""
    frame = max(frames, key=np.linalg.norm)
    found = strongest_return(radar, frame, reference)
    flaws = replace(Flaws.none(radar), delay=found.delay - reference[1], doppler=found.doppler - reference[2])
    if (skews := _skews(radar, found)).any():
        flaws = flaws.with_families(delays=flaws.families["delays"].nearest(skews - skews.mean()))
        flaws = replace(flaws, delay=flaws.delay + skews.mean())
    flaws = flaws.with_phases(_snapshot(flaws.calibrated, frame, reference))
    sightings = []
    for each in frames:
        position = reference.copy()
        position[1:3] = strongest_return(flaws.calibrated, each, reference)[:2]
        position[1] = reference[1] + radar.grid.delay.difference(position[1], reference[1])
        sightings.append(Sighting(flaws.calibrated, each, position[None], referenced=True).refined(4))
    return Estimate(flaws, sightings)


def from_unknown_targets(radar: Calibrable, frames: list[Complexes]) -> list[Flaws]:
    """No flaws, and those that each frame's strongest return implies. What focuses the frames best is first.

    That return's direction is unknown, but a wrong guess only turns all directions alike.
    """
    frames = frames[: max(2, min(24, _TRIAL_SAMPLES // frames[0].size))]
    rivals = [none := Flaws.none(radar)]
    for frame in frames:
        found = strongest_return(radar, frame, None)
        gains = _snapshot(radar, frame, radar.grid.position(delay=found.delay, doppler=found.doppler))
        rivals.append(facing_forward(none.with_phases(np.exp(1j * np.angle(gains)))))
    focus = np.array([_focus(rival.calibrated, frames) for rival in rivals])
    if len(frames) > 1:  # each start was made to suit its own frame, so that frame is no test of it
        np.fill_diagonal(focus[1:], focus[0])
    return [rivals[index] for index in np.argsort(-focus.sum(axis=1), kind="stable")]


def strongest_return(radar: Calibrable, raw: Complexes, reference: Reals | None) -> Return:
    """With no reference, the strongest that is not the leak."""
    delays = np.arange(2 * band_length(radar)) / 2
    everywhere = nearby = (0.0, Return(0, 0, np.zeros((1, 1))))
    near = np.zeros(len(delays), bool)
    if reference is not None and radar.units.dechirped:  # its leak often outshines a reflector
        reach = max(_BIAS_BINS, _BIAS_SHARE * band_length(radar))
        near = np.abs(radar.grid.delay.difference(delays, reference[1])) <= reach
    expected = 0.0 if reference is None else reference[2]
    for doppler, profiles in range_profiles(radar.ideal, radar.corrected(raw), expected):
        power = profiles.sum(axis=0)
        power *= power >= np.maximum(np.roll(power, 1), np.roll(power, -1))
        if reference is None:
            power *= ~is_leak(radar, radar.grid.position(delay=delays, doppler=doppler))
        everywhere, nearby = (
            (some.max(), Return(delays[some.argmax()], doppler, profiles))
            if some.max() > _NEARER_ALIAS * best[0]
            else best
            for best, some in ((everywhere, power), (nearby, power * near))
        )
    return (nearby if nearby[0] > _NEAR_ENOUGH * everywhere[0] else everywhere)[1]


def _skews(radar: Calibrable, found: Return) -> Reals:
    """Each path's delay in bins, where a channel is so far out that its peak misses the others'."""
    skews = np.zeros((len(radar.array.tx), len(radar.array.rx)))
    if radar.units.dechirped:  # all channels share one clock
        return skews
    profiles = np.roll(found.profiles, -round(2 * found.delay), axis=1).reshape(*skews.shape, -1)
    lags = np.fft.fftfreq(profiles.shape[2], 1 / profiles.shape[2]).astype(int)
    t, r = np.unravel_index(profiles[..., 0].argmax(), skews.shape)
    tx, rx = (
        np.where(own.max(axis=1) > _OWN_PEAK * own[:, 0], lags[own.argmax(axis=1)] / 2, 0)
        for own in (profiles[:, r], profiles[t])
    )
    return np.add.outer(tx, rx)


def _snapshot(radar: Calibrable, raw: Complexes, position: Reals) -> Complexes:
    """The gains, on (transmitters, receivers), that make one target at `position` explain the frame."""
    gains = np.ones((len(radar.array.tx), len(radar.array.rx)), complex)
    gains[paths_in_use(radar)] = path_echoes(radar.ideal, position[None], radar.corrected(raw))[0][:, 0]
    if not gains.all():
        raise InputError("A channel holds no echo of the strongest return. Check its cable, or leave it out.")
    return gains if radar.units.dechirped else np.outer(*rank_one(gains))


def _focus(radar: Calibrable, frames: list[Complexes]) -> list[float]:
    """The share of each frame's energy in its best cell, the leak's aside."""
    shares = []
    for frame in map(radar.corrected, frames):
        best = 0.0
        for part in radar.ideal.finer if not radar.units.dechirped else [radar.ideal]:
            cells, magnitudes, _ = part.fast.peaks(
                radar.tapered(frame), 0, 1024 if radar.units.dechirped else 16
            )
            best = max(best, magnitudes[~is_leak(radar, part.grid.positions(cells))].max(initial=0))
        shares.append((best / np.linalg.norm(frame)) ** 2)
    return shares
