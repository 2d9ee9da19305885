"""Which trials to hand out next."""

from collections import deque
from collections.abc import Container, Sequence

BATCH_SECONDS = 0.5
FIRST_BATCH = 2


class Batcher:
    """Deals batches to the variants in turn, each sized by the pace of the variant's last.

    Taking turns keeps the time left honest, and an interrupted study then has something of every variant.
    """

    def __init__(
        self, missing: Sequence[list[range]], split: Sequence[bool], whole_runs: Container[int] = ()
    ) -> None:
        self._turns = deque((index, deque(parts)) for index, parts in enumerate(missing) if parts)
        self._split = split
        self._least = [1 if index in whole_runs else FIRST_BATCH for index in range(len(missing))]
        self._sizes = self._least.copy()
        self._left = sum(len(part) for parts in missing for part in parts)

    def __bool__(self) -> bool:
        return bool(self._turns)

    def take(self, workers: int) -> tuple[int, range]:
        """A variant's index and some of its trials. Batches shrink at the end, so workers finish together."""
        index, parts = self._turns.popleft()
        trials = parts.popleft()
        if self._split[index]:
            size = min(self._sizes[index], max(self._left // (2 * workers), self._least[index]))
            trials, rest = trials[:size], trials[size:]
            if rest:
                parts.appendleft(rest)
        if parts:
            self._turns.append((index, parts))
        self._left -= len(trials)
        return index, trials

    def timed(self, index: int, trials: int, seconds: float) -> None:
        self._sizes[index] = max(int(BATCH_SECONDS * trials / max(seconds, 1e-6)), 1)
