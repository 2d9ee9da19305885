"""When a track is confirmed, shown and ended: Wald's sequential test on the evidence of its frames."""

import numpy as np
from numpy.typing import NDArray

from ..model.checks import Reals
from ..model.radar import Radar
from .association import assign
from .bank import Bank, Sightings

CONFIRMED = 14.0
"""Noise takes fewer than one tentative track in e¹⁴ this far."""
_DROPPED = -3.0
_CERTAIN = 24.0
_MOST_A_FRAME = 5.0  # no model is good enough to trust one frame further
_JUMP = 0.3  # resolution cells
_FADE = -1.0  # the most that one frame can take from a confirmed track


def weigh(bank: Bank, evidence: Reals) -> None:
    """Add one frame's log-likelihood ratios."""
    least = np.where(bank.ids > 0, _FADE, 2 * _FADE)
    bank.evidence = np.minimum(bank.evidence + np.clip(evidence, least, _MOST_A_FRAME), _CERTAIN)


def confirm(radar: Radar, bank: Bank, allowed: NDArray[np.bool_], last_id: int) -> int:
    """Give ids to the tracks that have earned them, and return the last id in use.

    One that stands where a faded track was expected takes that one's place. So an id outlasts a jump that
    the filter could not follow.
    """
    new = np.flatnonzero((bank.ids == 0) & (bank.evidence >= CONFIRMED) & bank.seen & allowed)
    if not len(new):
        return last_id
    bank.evidence[new] = np.maximum(bank.evidence[new], CONFIRMED - 3 * _FADE)
    faded = np.flatnonzero((bank.ids > 0) & ~bank.seen & (bank.evidence <= _CERTAIN + 3 * _FADE))
    forecast = bank.forecast(radar)
    variances = forecast.covariances[new].diagonal(axis1=1, axis2=2) + _JUMP**2
    heirs = Sightings(forecast.positions[new], variances, bank.amplitudes[new], bank.snrs[new])
    old, taken, _ = assign(radar, bank, forecast, faded, heirs, len(new))
    bank.ids[new[taken]], bank.ages_s[new[taken]] = bank.ids[old], bank.ages_s[old]
    bank.ids[old], bank.evidence[old] = 0, -np.inf
    new = np.delete(new, taken)
    bank.ids[new] = last_id + 1 + np.arange(len(new))
    return last_id + len(new)


def shown(bank: Bank) -> NDArray[np.bool_]:
    """A track that has faded is shown for ten frames. It is kept for longer, in case its target returns."""
    return (bank.ids > 0) & (bank.evidence >= CONFIRMED)


def alive(bank: Bank) -> NDArray[np.bool_]:
    return bank.evidence > _DROPPED
