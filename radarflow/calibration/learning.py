"""`calibrate`: find targets, fit the hardware to them, and do both again with the better radar."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from operator import itemgetter
from typing import TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..model import checks
from ..model.arguments import require_sines
from ..model.calibration import Calibration
from ..model.checks import Complexes, Reals
from ..model.radar import Radar
from ..model.threads import one_blas_thread
from ..recovery.detect import detect
from .estimate import Estimate
from .flaws import Flaws
from .paths import Calibrable, paths_in_use
from .report import assessed
from .sighting import Sighting
from .starts import from_reference, from_unknown_targets
from .turning import facing_forward, turned

MAX_PATHS = 512

_MOST_TARGETS = 16  # in a frame
_APART = 1.5  # bins; a weaker report this near a stronger one in range and Doppler may be its ghost
_ROUNDS, _STARTS = 8, 4
_LARGE_PHASE = 0.6  # radians, RMS over the paths
_FOCUSED, _SETTLED = 0.1, 0.01  # RMS changes in the gains, in nepers and radians, that end the rounds
_ARRAY = "gains", "positions"
_R = TypeVar("_R", bound=Radar)


def calibrate(radar: _R, frames: ArrayLike, *, reference: ArrayLike | None = None) -> _R:
    """The same radar with a `calibration` learnt from its own frames.

    It finds each frame's targets, takes Gauss-Newton steps on the hardware's unknowns with the targets'
    positions and amplitudes projected out, and repeats. Gains and phases are always fitted. Positions, delays
    and filters are fitted as far as the frames bear them out, by Laplace's approximation to the evidence.

    Parameters
    ----------
    radar : CodedRadar or FmcwRadar
        The radar as drawn. A calibration that it has already is refined.
    frames : array_like
        Raw samples, as `(frames, *radar.shape)`, or one frame.
    reference : array_like, optional
        The true (sin_azimuth, delay, doppler) of the strongest return, in bins, with its sin_elevation last
        on a planar array. The transmitters' leak is at (0, 0, 0). Without one, the radar learns from whatever
        targets are there, and cannot know an error that moves them all alike.

    Returns
    -------
    Radar
        It takes the same raw samples. Its `calibration.fit` says how well it fits and what it cannot know.
    """
    if not isinstance(radar, Calibrable):
        raise InputError(
            f"calibrate takes a CodedRadar or an FmcwRadar and then its frames, not a {type(radar).__name__}."
        )
    if (paths := len(paths_in_use(radar)[0])) > MAX_PATHS:
        raise InputError(f"calibrate takes up to {MAX_PATHS} virtual antennas, not {paths:,}. Use fewer.")
    position = None if reference is None else _checked_reference(radar, reference)
    raw = _checked_frames(radar, frames)
    with one_blas_thread:
        learnt = (
            _blind(radar, raw) if position is None else assessed(_referenced(radar, raw, position), position)
        )
    return cast(_R, radar.replace(calibration=learnt))


def _referenced(radar: Calibrable, frames: list[Complexes], reference: Reals) -> Estimate:
    estimate = from_reference(radar, frames, reference)
    for sighting in estimate.sightings:
        _require_standing_out(sighting, frames)
    # Whatever the reference's model misses would be taken for targets, so that model comes first.
    estimate = _centred(estimate.settled(4, ("delays",)), reference).settled(20, ("delays", "pulse"))
    for most in _MOST_TARGETS // 2, _MOST_TARGETS:
        estimate = _with_targets(estimate, most).settled(12)
    return _centred(estimate, reference)


def _blind(radar: Calibrable, frames: list[Complexes]) -> Calibration:
    """Large errors can lead a start to a false optimum. That shows in the fit, and then another is tried."""
    tried: list[tuple[float, Calibration]] = []
    for estimate in _attempts(radar, frames):
        if any(each.witnesses.any() for each in estimate.sightings):
            learnt = assessed(estimate, None)
            if learnt.fit and learnt.fit.trusted:
                return learnt
            tried.append((sum(each.misfit for each in estimate.sightings), learnt))
        elif not tried:
            raise InputError(
                "The frames hold no target to calibrate on. Use frames with stronger targets, or give a "
                "reference, such as the transmitters' leak at (0, 0, 0)."
            )
    return min(tried, key=itemgetter(0))[1]


def _attempts(radar: Calibrable, frames: list[Complexes]) -> Iterator[Estimate]:
    for start in from_unknown_targets(radar, frames)[:_STARTS]:
        estimate = _converged(_focused(start, frames), _MOST_TARGETS // 4, _MOST_TARGETS // 2)
        if not radar.array.on_half_wavelengths and _may_be_turned(estimate):
            estimate = _converged(_with_targets_all_round(estimate))
        yield estimate


def _focused(flaws: Flaws, frames: list[Complexes]) -> Estimate:
    """Targets out of focus pass no usual threshold. Of the best peaks, though, the true ones agree."""
    estimate = Estimate(flaws, [Sighting(flaws.calibrated, each, _none(flaws.radar)) for each in frames])
    for _ in range(_ROUNDS):
        before = estimate.flaws.gains
        estimate = _with_targets(estimate, 2, eager=True).settled(4, _ARRAY)
        estimate = estimate.with_flaws(facing_forward(estimate.flaws))
        if np.log(estimate.flaws.gains / before).std() < _FOCUSED:
            break
    return estimate


def _converged(estimate: Estimate, *first: int) -> Estimate:
    """The first rounds take only so many targets from each frame."""
    for most in *first, *[_MOST_TARGETS] * _ROUNDS:
        before = estimate.flaws.gains
        forward = facing_forward(estimate.flaws, estimate.sightings)
        estimate = _with_targets(estimate.with_flaws(forward), most).settled(12)
        if most == _MOST_TARGETS and np.log(estimate.flaws.gains / before).std() < _SETTLED:
            break
    return estimate


def _may_be_turned(estimate: Estimate) -> bool:
    """Phases this far out may agree best at a false turn, which pushes some targets off the grid."""
    return bool(np.angle(estimate.flaws.gains[paths_in_use(estimate.flaws.radar)]).std() > _LARGE_PHASE)


def _with_targets(estimate: Estimate, most: int, *, eager: bool = False) -> Estimate:
    """With each frame's targets sought afresh. A reference stays."""
    sightings = []
    for sighting in estimate.sightings:
        radar, kept = sighting.radar.ideal, sighting.positions[: int(sighting.referenced)]
        rest = sighting.corrected
        if len(kept):
            rest = rest - radar.echo_at(kept, sighting.amplitudes[:1])
        pfa = min(0.1, 1000 / radar.grid.size) if eager else None
        found = detect(radar, rest, "offgrid", max_detections=most, pfa=pfa)
        sightings.append(_without_ghosts(sighting, np.concatenate([kept, found.positions])))
    return replace(estimate, sightings=sightings)


def _with_targets_all_round(estimate: Estimate) -> Estimate:
    """With the targets, too, that a false turn has pushed past the grid's edges."""
    grid = estimate.flaws.radar.grid
    axes = np.eye(len(grid.shape))[grid.angular]
    views = [(turn, turned(estimate.flaws, turn[grid.angular]).calibrated) for turn in (*axes, *-axes)]
    sightings = []
    for sighting in estimate.sightings:
        positions, energies = [sighting.positions], [sighting.energies]
        for turn, radar in views:
            found = detect(radar, sighting.raw, "offgrid", max_detections=_MOST_TARGETS).positions - turn
            if len(found):
                positions.append(found)
                energies.append(sighting.at(found).energies)
        strongest_first = np.argsort(-np.concatenate(energies))
        sightings.append(_without_ghosts(sighting, np.concatenate(positions)[strongest_first]))
    return replace(estimate, sightings=sightings)


def _without_ghosts(sighting: Sighting, positions: Reals) -> Sighting:
    grid = sighting.radar.grid
    gaps = np.abs(grid.offsets(positions[:, None], positions) * grid.steps)[..., 1:3]
    ghosts = np.tril((gaps < _APART).all(axis=-1), -1).any(axis=1)
    return sighting.at(positions[~ghosts]).refined(3)


def _centred(estimate: Estimate, reference: Reals) -> Estimate:
    """With whatever keeps the reference from its stated delay and Doppler put down to the hardware."""
    shift = np.zeros(len(reference))
    shift[1:3] = np.median([each.positions[0] - reference for each in estimate.sightings], axis=0)[1:3]
    flaws = estimate.flaws
    flaws = replace(flaws, delay=flaws.delay + shift[1], doppler=flaws.doppler + shift[2])
    moved = [replace(each, positions=each.positions - shift) for each in estimate.sightings]
    return Estimate(flaws, moved).with_flaws(flaws)


def _none(radar: Radar) -> Reals:
    return np.empty((0, len(radar.grid.shape)))


def _require_standing_out(sighting: Sighting, frames: list[Complexes]) -> None:
    """The best of a frame's cells gathers some noise on every path, and a return must give far more."""
    if sighting.energies[0] < (2 * len(paths_in_use(sighting.radar)[0]) + 25) * sighting.noise_power:
        index = next(index for index, frame in enumerate(frames) if frame is sighting.raw)
        raise InputError(
            f"No return stands out in frame {index} to serve as the reference. Check that the codes or "
            "chirps and the order of the channels are those of the capture, or use a stronger reflector."
        )


def _checked_reference(radar: Radar, reference: ArrayLike) -> Reals:
    given, names = checks.vector("reference", reference), radar.grid.names
    if not 3 <= len(given) <= len(names):
        raise InputError(f"reference must be ({', '.join(names)}), not {len(given)} numbers.")
    position = np.pad(given, (0, len(names) - len(given)))
    require_sines(2 * position[None])
    for name, value, axis in list(zip(names, position, radar.grid, strict=True))[1:3]:
        if axis.period and abs(value) > axis.period:
            raise InputError(
                f"The reference's {name} is {value:g}, past the {axis.period:g} bins that this radar has. "
                "Give it in bins; radar.units converts from metres and hertz."
            )
    return position


def _checked_frames(radar: Radar, frames: ArrayLike) -> list[Complexes]:
    """Scaled to a peak of 1, so that no size of sample overflows."""
    stack = checks.finite_array("frames", frames, complex)
    if stack.shape == radar.shape:
        stack = stack[None]
    if (
        not stack.size
        or not stack.ndim
        or stack[0].squeeze().shape != np.empty(radar.shape, "V0").squeeze().shape
    ):
        raise InputError(
            f"frames have shape {stack.shape}, but this radar needs (frames, {str(radar.shape)[1:]}: "
            f"(frames, {', '.join(radar.sample_axes)}). Pass one or more whole frames."
        )
    stack = stack.reshape(-1, *radar.shape)
    if not stack.any():
        raise InputError("frames are all zero. Use frames that hold a target or the transmitters' leak.")
    if silent := [str(index) for index in range(radar.shape[0]) if not stack[:, index].any()]:
        raise InputError(
            f"Of the {radar.sample_axes[0]}, counted from 0, these hold only zeros: {', '.join(silent)}. "
            "No calibration mends that, so leave them out of the radar."
        )
    peak = np.abs(stack.view(float)).max()
    return [frame / peak for frame in stack if frame.any()]
