"""Following targets from frame to frame, from echoes or from any detector's reports."""

from .tracker import Tracker
from .tracks import Tracks

__all__ = ["Tracker", "Tracks"]
