"""The false-alarm rate that every method with a threshold starts from."""

from ..model.radar import Radar

DEFAULT_FALSE_REPORTS = 0.01  # a frame


def cell_pfa(radar: Radar, pfa: float | None) -> float:
    """The probability of a false alarm in one cell; by default, one report in a hundred frames."""
    return DEFAULT_FALSE_REPORTS / radar.grid.visible_size if pfa is None else pfa
