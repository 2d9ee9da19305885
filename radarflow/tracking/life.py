"""When a track is confirmed, shown and ended: Wald's sequential test on the evidence of its frames."""

import numpy as np
from numpy.typing import NDArray

from ..model.checks import Reals
from .bank import Bank

CONFIRMED = 14.0
"""Noise takes fewer than one tentative track in e¹⁴ this far."""
_DROPPED = -3.0
_CERTAIN = 24.0
_MOST_A_FRAME = 5.0  # no model is good enough to trust one frame further
_FADE = -1.0  # the most that one frame can take from a confirmed track


def weigh(bank: Bank, evidence: Reals) -> None:
    """Add one frame's log-likelihood ratios."""
    least = np.where(bank.ids > 0, _FADE, 2 * _FADE)
    bank.evidence = np.minimum(bank.evidence + np.clip(evidence, least, _MOST_A_FRAME), _CERTAIN)


def confirm(bank: Bank, allowed: NDArray[np.bool_], last_id: int) -> int:
    """Give ids to the tracks that have earned them, and return the last id in use."""
    new = np.flatnonzero((bank.ids == 0) & (bank.evidence >= CONFIRMED) & bank.seen & allowed)
    bank.ids[new] = last_id + 1 + np.arange(len(new))
    bank.evidence[new] = np.maximum(bank.evidence[new], CONFIRMED - 3 * _FADE)
    return last_id + len(new)


def shown(bank: Bank) -> NDArray[np.bool_]:
    """A track that has faded is shown for ten frames. It is kept for longer, in case its target returns."""
    return (bank.ids > 0) & (bank.evidence >= CONFIRMED)


def alive(bank: Bank) -> NDArray[np.bool_]:
    return bank.evidence > _DROPPED
