"""Everything that `import radarflow as rf` offers. These names keep working in every later release."""

from .analysis.clustering import Objects, cluster
from .analysis.gospa import TrackScore, TrackTally
from .analysis.roc import RocCurve, RocTally
from .analysis.scoring import Score, ScoreTally
from .analysis.studies import Study, StudyResult
from .analysis.views.base import View
from .analysis.views.block import DisplayBlock
from .calibration import calibrate
from .errors import InputError, RadarflowWarning
from .graph import Block, BlockError, EndOfStream, Flow, FlowError, Mistake, Report, Runner, setting, subflow
from .io.atomic import atomic_write
from .io.calibration import load_calibration, save_calibration
from .model.arrays import AntennaArray
from .model.calibration import Calibration
from .model.coded import CodedRadar
from .model.fmcw import FmcwRadar
from .model.frames import Chirps, Detections, Echo, Scene, Targets, Waveforms
from .model.radar import Radar
from .model.waveforms import alltop, fhos, gold, hold, kerdock, random_phase, zadoff_chu
from .recovery.detect import detect, detect_frames
from .recovery.detector import Detector
from .tracking import Tracker, Tracks

__all__ = [
    "AntennaArray",
    "Block",
    "BlockError",
    "Calibration",
    "Chirps",
    "CodedRadar",
    "Detections",
    "Detector",
    "DisplayBlock",
    "Echo",
    "EndOfStream",
    "Flow",
    "FlowError",
    "FmcwRadar",
    "InputError",
    "Mistake",
    "Objects",
    "Radar",
    "RadarflowWarning",
    "Report",
    "RocCurve",
    "RocTally",
    "Runner",
    "Scene",
    "Score",
    "ScoreTally",
    "Study",
    "StudyResult",
    "Targets",
    "TrackScore",
    "TrackTally",
    "Tracker",
    "Tracks",
    "View",
    "Waveforms",
    "alltop",
    "atomic_write",
    "calibrate",
    "cluster",
    "detect",
    "detect_frames",
    "fhos",
    "gold",
    "hold",
    "kerdock",
    "load_calibration",
    "random_phase",
    "save_calibration",
    "setting",
    "subflow",
    "zadoff_chu",
]
