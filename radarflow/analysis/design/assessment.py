"""Choose the analysis that fits a radar, and run it."""

from collections.abc import Iterable
from functools import singledispatch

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
    """The one place where kinds of radar differ. Register a subclass of Analysis to report more."""
    return Analysis


analysis_for.register(CodedRadar, lambda radar: CodedAnalysis)
analysis_for.register(FmcwRadar, lambda radar: FmcwAnalysis)


def assess(echo: Echo, warnings: Iterable[str] = ()) -> Design:
    """The report on an echo's radar, for its noise level and targets where those are known."""
    analysis = analysis_for(echo.radar)(echo)
    return Design(analysis.sections(), [*analysis.warnings(), *warnings])
