"""Everything that `import radarflow as rf` offers. These names keep working in every later release."""

from .analysis.studies import Study, StudyResult
from .errors import InputError, RadarflowWarning
from .graph import Block, BlockError, EndOfStream, Flow, FlowError, Report, Runner, setting
from .model.arrays import AntennaArray
from .model.coded import CodedRadar
from .model.fmcw import FmcwRadar
from .model.frames import Chirps, Detections, Echo, Scene, Targets, Waveforms
from .model.waveforms import alltop, fhos, gold, hold, kerdock, random_phase, zadoff_chu
from .recovery.detect import detect

__all__ = [
    "AntennaArray",
    "Block",
    "BlockError",
    "Chirps",
    "CodedRadar",
    "Detections",
    "Echo",
    "EndOfStream",
    "Flow",
    "FlowError",
    "FmcwRadar",
    "InputError",
    "RadarflowWarning",
    "Report",
    "Runner",
    "Scene",
    "Study",
    "StudyResult",
    "Targets",
    "Waveforms",
    "alltop",
    "detect",
    "fhos",
    "gold",
    "hold",
    "kerdock",
    "random_phase",
    "setting",
    "zadoff_chu",
]
