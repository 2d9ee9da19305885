"""How far a study has come, and how long the rest will take."""

from time import monotonic


class Pace:
    """Takes a study's `progress` calls. Another thread may read it meanwhile."""

    def __init__(self) -> None:
        self.counts = 0, 0  # trials done, and in all
        self._first: tuple[float, int] | None = None
        self._seconds_each: float | None = None

    def __call__(self, done: int, total: int) -> None:
        now = monotonic()
        # The clock starts at the first new result: start-up and resumed trials say nothing of the pace.
        if self._first and done > self._first[1]:
            self._seconds_each = (now - self._first[0]) / (done - self._first[1])
        elif self._first is None and self.counts[1] and done > self.counts[0]:
            self._first = now, done
        self.counts = done, total

    def time_left(self) -> str:
        """Such as "about 8 min left". It is empty until two batches have set the pace."""
        if self._seconds_each is None:
            return ""
        done, total = self.counts
        return f"about {_duration(self._seconds_each * (total - done))} left"


def _duration(seconds: float) -> str:
    if seconds < 90:
        return f"{max(1, round(seconds))} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"
