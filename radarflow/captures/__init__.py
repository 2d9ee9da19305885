"""From a capture's path and the user's settings to the blocks that play it."""

from .capture import SOURCE, Capture, Missing, MissingError
from .opening import open_capture

__all__ = ["SOURCE", "Capture", "Missing", "MissingError", "open_capture"]
