"""SigMF recordings, read and written a frame at a time."""

from .reading import SigmfRecording
from .writing import SigmfWriter

__all__ = ["SigmfRecording", "SigmfWriter"]
