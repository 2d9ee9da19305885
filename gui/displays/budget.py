"""Keeps the displays from taking the processor time that the flow needs."""

from time import monotonic, thread_time

SHARE = 0.7  # of one core, for making views and for painting them
_MOST_SAVED_SECONDS, _MOST_OWED_SECONDS = 0.03, 0.15


class Budget:
    """Time is earned as it passes, and spent by the GUI thread, which must be the caller, and by views."""

    def __init__(self) -> None:
        self._balance = 0.0
        self._clocks = monotonic(), thread_time()

    def spend(self, seconds: float) -> None:
        self._balance -= seconds

    def allows_more(self) -> bool:
        (wall, own), self._clocks = self._clocks, (monotonic(), thread_time())
        self._balance += SHARE * (self._clocks[0] - wall) - (self._clocks[1] - own)
        self._balance = min(max(self._balance, -_MOST_OWED_SECONDS), _MOST_SAVED_SECONDS)
        return self._balance >= 0
