"""The radar blocks."""

from .recording_source import RecordingSource
from .waveform_source import WaveformSource

__all__ = ["RecordingSource", "WaveformSource"]
