"""The radar blocks."""

from .array_display import ArrayDisplay
from .calibrator import Calibrator
from .chirp_source import ChirpSource
from .cloud_display import CloudDisplay
from .clusterer import Clusterer
from .clutter_filter import ClutterFilter
from .collector import Collector
from .cube_display import CubeDisplay
from .cube_source import CubeSource
from .dca1000_source import Dca1000Source
from .detections_table import DetectionsTable
from .map_display import MapDisplay
from .noise_injector import NoiseInjector
from .plan_display import PlanDisplay
from .profile_display import ProfileDisplay
from .random_array_channel import RandomArrayChannel
from .recording_source import RecordingSource
from .roc_sink import RocSink
from .samples_display import SamplesDisplay
from .scene_source import SceneSource
from .score_sink import ScoreSink
from .sigmf_sink import SigmfSink
from .sigmf_source import SigmfSource
from .sparse_detector import SparseDetector
from .track_display import TrackDisplay
from .track_score import TrackScoreSink
from .track_table import TrackTable
from .tracker import Tracker
from .waterfall_display import WaterfallDisplay
from .waveform_display import WaveformDisplay
from .waveform_source import WaveformSource
from .zmq_sink import ZmqSink
from .zmq_source import ZmqSource

__all__ = [
    "ArrayDisplay",
    "Calibrator",
    "ChirpSource",
    "CloudDisplay",
    "Clusterer",
    "ClutterFilter",
    "Collector",
    "CubeDisplay",
    "CubeSource",
    "Dca1000Source",
    "DetectionsTable",
    "MapDisplay",
    "NoiseInjector",
    "PlanDisplay",
    "ProfileDisplay",
    "RandomArrayChannel",
    "RecordingSource",
    "RocSink",
    "SamplesDisplay",
    "SceneSource",
    "ScoreSink",
    "SigmfSink",
    "SigmfSource",
    "SparseDetector",
    "TrackDisplay",
    "TrackScoreSink",
    "TrackTable",
    "Tracker",
    "WaterfallDisplay",
    "WaveformDisplay",
    "WaveformSource",
    "ZmqSink",
    "ZmqSource",
]
