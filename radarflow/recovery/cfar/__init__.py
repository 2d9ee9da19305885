"""The classical detectors: the matched filter, with a fixed threshold or one that follows the level."""

from ...model.checks import Complexes
from ...model.frames import Detections
from ...model.radar import Radar
from ...settings import setting
from ..detector import FalseAlarmDetector


class Matched(FalseAlarmDetector):
    """The matched filter: every cell above the threshold for pfa, sidelobes included."""

    estimates_noise = True

    def detect(self, radar: Radar, samples: Complexes, noise_std: float | None) -> Detections:
        from ..matched import detect_matched

        return detect_matched(radar, samples, noise_std, **self._stated)


class _Cfar(FalseAlarmDetector):
    estimates_noise = True

    guard: int = setting(1, unit="cells", minimum=0, help="Resolution cells skipped to each side.")
    training: int = setting(1, unit="cells", minimum=1, help="Resolution cells to each side, past the guard.")
    peak_picking: bool = setting(True, help="Report only cells that no neighbour beats.")


class CaCfar(_Cfar):
    """Cell-averaging CFAR: the matched filter's peaks above the mean of their training cells."""

    def detect(self, radar: Radar, samples: Complexes, noise_std: float | None) -> Detections:
        from .cube import detect_ca_cfar

        return detect_ca_cfar(radar, samples, noise_std, **self._stated)


class OsCfar(_Cfar):
    """Ordered-statistic CFAR: the matched filter's peaks above a quantile of their training cells."""

    rank: float = setting(0.75, above=0, below=1, help="The quantile of the training cells.")

    def detect(self, radar: Radar, samples: Complexes, noise_std: float | None) -> Detections:
        from .cube import detect_os_cfar

        return detect_os_cfar(radar, samples, noise_std, **self._stated)
