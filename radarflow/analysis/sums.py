"""What the tallies share: sums that are exact, so that any split of the frames gives the same result."""

from __future__ import annotations

import threading
from collections import Counter
from collections.abc import Mapping
from fractions import Fraction
from typing import Any, Self

import numpy as np

from ..errors import InputError
from ..model import checks
from .intervals import pooled_share
from .matching import DEFAULT_GATE

STATE_FORMAT = 1


class ExactSums:
    """Named integers and fractions, which any thread may add to or read."""

    def __init__(self) -> None:
        self._sums: Counter[str] = Counter()
        self._lock = threading.Lock()

    def _include(self, sums: Mapping[str, Any]) -> None:
        with self._lock:
            self._sums.update(sums)

    def _snapshot(self) -> Counter[str]:
        with self._lock:
            return self._sums.copy()


class GatedTally(ExactSums):
    """Sums over frames in which a target counts as found if something lies within `gate` cells of it."""

    def __init__(self, gate: float = DEFAULT_GATE) -> None:
        super().__init__()
        self.gate = checks.positive("gate", gate)

    @property
    def frames(self) -> int:
        """How many frames were counted."""
        return int(self._sums["frames"])

    def merge(self, other: Self) -> None:
        """Count the frames of the `other` tally too."""
        if other.gate != self.gate:
            raise InputError(
                f"A tally with gate {other.gate} cannot join one with {self.gate}. Give both the same gate."
            )
        self._include(other._snapshot())

    def state(self) -> dict[str, Any]:
        """The sums as numbers and text, which JSON or `numpy.savez` can store."""
        sums = {f"sum_{name}": str(value) for name, value in sorted(self._snapshot().items())}
        return {"format": STATE_FORMAT, "gate": self.gate, **sums}

    @classmethod
    def from_state(cls, state: Mapping[str, Any]) -> Self:
        """A tally with the sums of this `state`, at the start of a new run."""
        require_format(state, STATE_FORMAT)
        tally = cls(float(state["gate"]))
        names = (name for name in state if name.startswith("sum_"))
        tally._include({name.removeprefix("sum_"): Fraction(str(state[name])) for name in names})
        return tally

    def __reduce__(self) -> tuple[Any, ...]:
        return self.from_state, (self.state(),)


def require_format(state: Mapping[str, Any], known: int) -> None:
    if state.get("format") != known:
        raise InputError(
            f"This tally has format {state.get('format')}, and this radarflow reads {known}. "
            "Use the version that stored it."
        )


def pd_sums(targets: int, found: int) -> dict[str, Any]:
    """One trial's part in the sums from which `pd_of` works."""
    return {
        "targets": targets,
        "found": found,
        "targets_squared": targets**2,
        "found_squared": found**2,
        "found_by_targets": found * targets,
    }


def pd_of(sums: Counter[str], trials: int, confidence: float) -> list[float]:
    """Pd and the two ends of its interval, which comes from the scatter between trials."""
    confidence = checks.probability("confidence", confidence)
    targets, found = int(sums["targets"]), int(sums["found"])
    pd = Fraction(found, max(targets, 1))
    scatter = sums["found_squared"] - 2 * pd * sums["found_by_targets"] + pd**2 * sums["targets_squared"]
    shares = pooled_share(np.array([found], float), targets, np.array([scatter], float), trials, confidence)
    return [value.item() for value in shares]
