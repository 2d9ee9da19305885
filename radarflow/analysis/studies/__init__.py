"""Studies: a flow run for many trials at each of many settings, on local cores or on a cluster."""

from ...graph.discovery import shipped_studies
from .results import Point, StudyResult
from .spec import StudyError
from .study import Study

__all__ = ["Point", "Study", "StudyError", "StudyResult", "shipped_studies"]
