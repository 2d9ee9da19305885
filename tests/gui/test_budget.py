"""The displays' share of the processor, on a clock that the test turns."""

import pytest

from radarflow.gui.displays import budget

POLL_SECONDS, VIEW_SECONDS = 0.008, 0.05


class Run:
    def __init__(self, monkeypatch):
        self.now = self.flow_seconds = 0.0
        monkeypatch.setattr(budget, "monotonic", lambda: self.now)
        monkeypatch.setattr(budget, "thread_time", lambda: 0.0)
        self.budget = budget.Budget()

    def share_taken(self, flow_busy, seconds=20):
        """By displays that make a view whenever they may."""
        spent = 0.0
        for _ in range(round(seconds / POLL_SECONDS)):
            self.now += POLL_SECONDS
            self.flow_seconds += flow_busy * POLL_SECONDS
            if self.budget.allows_more(self.flow_seconds):
                self.budget.spend(VIEW_SECONDS)
                spent += VIEW_SECONDS
        return spent / seconds


def test_displays_give_way_to_a_flow_that_never_rests_and_return_when_it_does(monkeypatch):
    run = Run(monkeypatch)
    assert run.share_taken(flow_busy=0.5) == pytest.approx(budget.MOST_SHARE, abs=0.02)
    assert run.share_taken(flow_busy=1.0) == pytest.approx(budget.LEAST_SHARE, abs=0.03)
    assert run.share_taken(flow_busy=0.5) == pytest.approx(budget.MOST_SHARE, abs=0.07)
