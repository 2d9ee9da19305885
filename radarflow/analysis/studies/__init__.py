"""Studies: a flow run for many trials at each of many settings, on local cores or on a cluster."""

from .results import Point, StudyResult
from .spec import Study, StudyError, shipped_studies

__all__ = ["Point", "Study", "StudyError", "StudyResult", "shipped_studies"]
