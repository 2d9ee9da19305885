"""Keeps the displays from taking the processor time that the flow needs."""

from time import monotonic, thread_time

LEAST_SHARE, MOST_SHARE = 0.3, 0.8  # of one core, for making views and for painting them
_MOST_SAVED_SECONDS, _MOST_OWED_SECONDS = 0.03, 0.15
_REVIEW_SECONDS = 0.25
_PRESSED = 0.9  # a flow that works for more of its time has none to spare
_RETREAT, _ADVANCE = 0.1, 0.03


class Budget:
    """Time is earned as it passes, and spent by the GUI thread, which must be the caller, and by views.

    The share falls while the flow works without rest, and rises while it has time to wait for its clock.
    """

    def __init__(self) -> None:
        self.share = MOST_SHARE
        self._balance = 0.0
        self._clocks = monotonic(), thread_time()
        self._reviewed = monotonic(), 0.0

    def spend(self, seconds: float) -> None:
        self._balance -= seconds

    def allows_more(self, flow_seconds: float) -> bool:
        """`flow_seconds` is how long the run's blocks have worked so far."""
        (wall, own), self._clocks = self._clocks, (monotonic(), thread_time())
        self._review(self._clocks[0], flow_seconds)
        self._balance += self.share * (self._clocks[0] - wall) - (self._clocks[1] - own)
        self._balance = min(max(self._balance, -_MOST_OWED_SECONDS), _MOST_SAVED_SECONDS)
        return self._balance >= 0

    def _review(self, now: float, flow_seconds: float) -> None:
        then, before = self._reviewed
        if now - then >= _REVIEW_SECONDS:
            step = -_RETREAT if flow_seconds - before > _PRESSED * (now - then) else _ADVANCE
            self.share = min(max(self.share + step, LEAST_SHARE), MOST_SHARE)
            self._reviewed = now, flow_seconds
