"""How well a calibration fits, and what its frames could not show."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..model.calibration import Calibration, CalibrationFit
from ..model.checks import Reals
from .estimate import Estimate, Likelihood
from .paths import paths_in_use
from .sighting import Sighting

_POOR_FIT_DB = -13.0
_PROVEN_POOR_DB = -20.0  # where noise cannot be the cause; a false optimum leaves about -15 dB
_UNSURE_DEG = 8.0
_COSTLY_DB = 1.0
_FEW_DIRECTIONS = 0.15  # the spread of the targets' direction cosines, below which positions stay unknown
_WANDERING_BINS = 0.25
_TYPICAL = 0.75  # the share of the frames by which the fit is judged
_FINEST = 1e-15


def assessed(estimate: Estimate, reference: Reals | None) -> Calibration:
    """The estimate's calibration, with its `fit`."""
    calibration = estimate.flaws.calibrated.calibration
    assert calibration is not None
    sightings = [each for each in estimate.sightings if each.witnesses.any()]
    # Two targets in one range-Doppler cell are fitted as one, which is no fault of the calibration.
    typical = sorted(sightings, key=lambda each: _unexplained([each]) / _energy([each]))
    typical = typical[: math.ceil(_TYPICAL * len(typical))]
    after = _unexplained(typical) / _energy(typical)
    before = _unexplained(typical, [_before(estimate, each) for each in typical]) / _energy(typical)
    fit = CalibrationFit(
        frames=len(estimate.sightings),
        targets=sum(int(each.witnesses.sum()) for each in sightings),
        unexplained_before_db=_decibels(before),
        unexplained_db=_decibels(after),
        phase_std_deg=_phase_std_deg(estimate, referenced=reference is not None),
    )
    proven_db = _decibels(_unexplained(typical, margin=-3) / _energy(typical))
    doubts = [*_doubts(fit, proven_db, reference), *_wandering(sightings), *_unchecked(estimate)]
    notes = *doubts, *_costs(estimate), *_limits(estimate, sightings, reference)
    return replace(calibration, fit=replace(fit, trusted=not doubts, notes=notes))


def _energy(sightings: list[Sighting]) -> float:
    return sum(each.energies[each.witnesses].sum() for each in sightings)


def _unexplained(
    sightings: list[Sighting], instead: list[Sighting] | None = None, margin: float = 1
) -> float:
    """The energy above noise on the targets' paths, in their range bins and the next to each side.

    `margin` standard errors are added. `instead` holds other fits of the same frames and targets.
    """
    excess = variance = 0.0
    for each, fit in zip(sightings, instead or sightings, strict=True):
        for shift in -1, 0, 1:
            misfits = fit.misfits_at(fit.positions[each.witnesses] + fit.radar.grid.position(delay=shift))
            excess += misfits.sum() - misfits.size * each.noise_power
            variance += misfits.size * each.noise_power**2
    return max(excess, 0) + margin * math.sqrt(variance)


def _before(estimate: Estimate, sighting: Sighting) -> Sighting:
    flaws = estimate.flaws
    moved = sighting.positions + flaws.radar.grid.position(delay=flaws.delay, doppler=flaws.doppler)
    return Sighting(flaws.radar, sighting.raw, moved, sighting.referenced).refined(3)


def _decibels(share: float) -> float:
    return 10 * math.log10(min(max(share, _FINEST), 1))


def _phase_std_deg(estimate: Estimate, *, referenced: bool) -> float:
    """Of the least certain path, leaving out a phase that all share and, with no reference, a turn."""
    radar, gains = estimate.flaws.radar, estimate.flaws.families["gains"]
    sizes = {name: family.size for name, family in estimate.flaws.families.items()}
    covariance = Likelihood(estimate, sizes).covariance()[: gains.size, : gains.size]
    tx, rx = paths_in_use(radar)
    phases = (gains.patterns.tx[:, tx] * gains.patterns.rx[:, rx])[gains.rows].T * gains.units.imag
    unseen = np.vstack([np.ones(len(tx)), *([] if referenced else radar.virtual_places)]).T
    phases -= unseen @ np.linalg.lstsq(unseen, phases, rcond=None)[0]
    return math.degrees(math.sqrt(max(np.sum(phases @ covariance * phases, axis=1).max(), 0)))


def _doubts(fit: CalibrationFit, proven_db: float, reference: Reals | None) -> Iterator[str]:
    if fit.unexplained_db > _POOR_FIT_DB or proven_db > _PROVEN_POOR_DB:
        causes = (
            "The targets may be too few, too weak or not points, or the errors too large. Use a reference."
            if reference is None
            else "The returns may be weak or not points, or a leak may differ from path to path."
        )
        share = 10 ** (fit.unexplained_db / 10)
        yield f"The fit is poor: up to {share:.0%} of the echoes is unexplained. {causes}"
    if fit.phase_std_deg > _UNSURE_DEG:
        yield (
            f"A channel's phase is uncertain by {fit.phase_std_deg:.0f} degrees. "
            "Use more frames or stronger echoes."
        )


def _wandering(sightings: list[Sighting]) -> Iterator[str]:
    references = [each.positions[0] for each in sightings if each.referenced]
    if references and (spread := np.ptp(references, axis=0)[1]) > 2 * _WANDERING_BINS:
        yield (
            f"The reference moves by {spread:.1f} range bins between frames, so no one calibration suits "
            "them all. Samples may have been lost, or a frame may not be a whole number of periods."
        )


def _unchecked(estimate: Estimate) -> Iterator[str]:
    unknowns = sum(family.size for family in estimate.flaws.families.values())
    if (samples := sum(each.raw.size for each in estimate.sightings)) <= unknowns:
        yield (
            f"{samples:,} samples are too few to check {unknowns:,} unknowns, so noise and other targets "
            "were taken for errors of the hardware. Use more frames."
        )


def _costs(estimate: Estimate) -> Iterator[str]:
    radar = estimate.flaws.calibrated
    assert radar.distortion is not None
    loss_db = 20 * math.log10(radar.distortion.noise_gain * radar.distortion.signal_gain)
    if loss_db > _COSTLY_DB:
        gains = radar.distortion.antenna_gains
        weakest_db = 20 * math.log10(gains.max() / gains.min())
        yield (
            f"Evening out the gains costs {loss_db:.1f} dB of SNR. Of the {radar.sample_axes[0]}, "
            f"counted from 0, number {gains.argmin()} is {weakest_db:.0f} dB below the strongest."
        )


def _limits(estimate: Estimate, sightings: list[Sighting], reference: Reals | None) -> Iterator[str]:
    flaws = estimate.flaws
    radar = flaws.radar
    antennas = np.ptp(radar.virtual_places, axis=1).any()
    if reference is None:
        yield "With no reference, an offset that all ranges or all speeds share cannot be seen."
        if antennas:
            yield f"Nor can a turn of all directions. {_turn(estimate)}"
    elif not reference[1]:
        yield "A reference at range 0 is taken to arrive as a far target's echo does. A real leak may not."
    directions = np.concatenate([each.positions[each.witnesses][:, radar.grid.angular] for each in sightings])
    if antennas and (directions.std(axis=0) < _FEW_DIRECTIONS).any():
        yield (
            "The targets lie in too narrow a range of directions to show errors in the antennas' positions, "
            "so the calibration is at its best near them."
        )


def _turn(estimate: Estimate) -> str:
    """Phase errors as large as those seen would have this much slope across the array by chance."""
    flaws = estimate.flaws
    phases = np.angle(flaws.gains[paths_in_use(flaws.radar)])
    if phases.std() > 1:
        return (
            "The phases were so far out that it may be of any size, so check the azimuth of a known target."
        )
    array = flaws.radar.array
    spread = math.sqrt(2 * (len(array.tx) * array.tx.var() + len(array.rx) * array.rx.var()))
    degrees = math.degrees(phases.std() / (2 * math.pi * spread)) if spread else 0.0
    return f"Errors of the size found leave about {degrees:.1g} degrees of it."
