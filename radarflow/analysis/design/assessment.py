"""Choose the analysis that fits a radar, and run it."""

from collections.abc import Iterable
from functools import singledispatch
from typing import Any

from ...model.coded import CodedRadar
from ...model.fmcw import FmcwRadar
from ...model.frames import Echo
from ...model.radar import Radar
from .fmcw import FmcwAnalysis
from .general import Analysis
from .paper import CodedAnalysis
from .rows import Design


@singledispatch
def analysis_for(radar: Radar) -> type[Analysis]:
    """The one place where kinds of radar differ. Register a subclass of Analysis to report more.

    A function that takes the radar and chooses such a subclass may be registered in its place.
    """
    return Analysis


analysis_for.register(CodedRadar, lambda radar: CodedAnalysis)
analysis_for.register(FmcwRadar, lambda radar: FmcwAnalysis)


def assess(echo: Echo, warnings: Iterable[str] = ()) -> Design:
    """The report on an echo's radar, for its noise level and targets where those are known."""
    echo = echo.corrected()  # detectors work on a calibrated radar's twin, so the figures are the twin's
    registered: Any = analysis_for.dispatch(type(echo.radar))
    analysis = (registered if isinstance(registered, type) else registered(echo.radar))(echo)
    return Design(analysis.sections(), [*analysis.warnings(), *warnings])
