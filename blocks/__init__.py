"""The radar blocks."""

from .collector import Collector
from .detections_table import DetectionsTable
from .noise_injector import NoiseInjector
from .random_array_channel import RandomArrayChannel
from .recording_source import RecordingSource
from .roc_sink import RocSink
from .scene_source import SceneSource
from .score_sink import ScoreSink
from .sparse_detector import SparseDetector
from .waveform_source import WaveformSource

__all__ = [
    "Collector",
    "DetectionsTable",
    "NoiseInjector",
    "RandomArrayChannel",
    "RecordingSource",
    "RocSink",
    "SceneSource",
    "ScoreSink",
    "SparseDetector",
    "WaveformSource",
]
