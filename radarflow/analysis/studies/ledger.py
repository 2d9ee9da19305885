"""Which trials of one variant are done, and what its sinks counted in them."""

from __future__ import annotations

import io
import json
from dataclasses import dataclass, field
from typing import IO, Any

import numpy as np

from ..means import MeanTally
from ..roc import RocTally
from ..scoring import ScoreTally

MAX_WARNINGS = 20
TALLY_KINDS: dict[str, Any] = {"roc": RocTally, "score": ScoreTally, "means": MeanTally}


@dataclass
class Ledger:
    """Ledgers of different trials merge, and the outcome does not depend on their order."""

    done: list[range] = field(default_factory=list)
    tallies: dict[str, Any] = field(default_factory=dict)
    warnings: set[str] = field(default_factory=set)

    @property
    def trials(self) -> int:
        return sum(map(len, self.done))

    @property
    def reach(self) -> int:
        """One past the last trial that is done."""
        return self.done[-1].stop if self.done else 0

    def missing(self, trials: int) -> list[range]:
        starts = [0, *(part.stop for part in self.done)]
        stops = [*(part.start for part in self.done), trials]
        return [range(start, stop) for start, stop in zip(starts, stops, strict=True) if start < stop]

    def merged(self, other: Ledger) -> Ledger:
        """A ledger of the trials of both. It takes over `other`'s tallies and leaves this one's unchanged."""
        done: list[range] = []
        for part in sorted(self.done + other.done, key=lambda part: part.start):
            joins = done and done[-1].stop == part.start
            done.append(range(done.pop().start, part.stop) if joins else part)
        for sink, tally in self.tallies.items():
            other.tallies[sink].merge(tally)
        return Ledger(done, other.tallies, set(sorted(self.warnings | other.warnings)[:MAX_WARNINGS]))

    def counts_equal(self, other: Ledger) -> bool:
        mine, theirs = self._arrays(), other._arrays()
        return mine.keys() == theirs.keys() and all(np.array_equal(mine[key], theirs[key]) for key in mine)

    def save(self, file: IO[bytes]) -> None:
        heading = {
            "done": [[part.start, part.stop] for part in self.done],
            "kinds": {sink: kind_of(tally) for sink, tally in self.tallies.items()},
            "warnings": sorted(self.warnings),
        }
        packed = io.BytesIO()  # on a full disk, NumPy 1 leaves its archive open, which prints a traceback
        np.savez(packed, heading=json.dumps(heading), **self._arrays())
        file.write(packed.getvalue())

    @classmethod
    def load(cls, file: IO[bytes]) -> Ledger:
        with np.load(file, allow_pickle=False) as stored:
            heading = json.loads(stored["heading"].item())
            ledger = cls([range(*part) for part in heading["done"]], {}, set(heading["warnings"]))
            for sink, kind in heading["kinds"].items():
                state = {key.partition(".")[2]: stored[key] for key in stored if key.startswith(f"{sink}.")}
                ledger.tallies[sink] = TALLY_KINDS[kind].from_state(state)
        return ledger

    def _arrays(self) -> dict[str, Any]:
        states = {sink: tally.state() for sink, tally in self.tallies.items()}
        return {f"{sink}.{key}": value for sink, state in states.items() for key, value in state.items()}


def kind_of(tally: object) -> str | None:
    return next((kind for kind, cls in TALLY_KINDS.items() if isinstance(tally, cls)), None)
