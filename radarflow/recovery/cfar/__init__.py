"""The classical detectors: the matched filter, with a fixed threshold or one that follows the level."""

from ...errors import InputError
from ...model.checks import Complexes
from ...model.fmcw import FmcwRadar
from ...model.frames import Detections
from ...model.radar import Radar
from ...model.tapers import Taper
from ...settings import setting
from ..detector import FalseAlarmDetector

_TAPER_HELP = "The window over range and Doppler. On a coded radar, over the periods alone."


class _Classical(FalseAlarmDetector):
    estimates_noise = True

    taper: Taper = setting("none", help=_TAPER_HELP)


class Matched(_Classical):
    """The matched filter: every cell above the threshold for pfa, sidelobes included."""

    def detect(self, radar: Radar, samples: Complexes, noise_std: float | None) -> Detections:
        from ..matched import detect_matched

        return detect_matched(radar, samples, noise_std, **self._stated)


class CaCfar(_Classical):
    """Cell-averaging CFAR: the matched filter's peaks above the mean of their training cells."""

    guard: int = setting(1, unit="cells", minimum=0, help="Resolution cells skipped to each side.")
    training: int = setting(1, unit="cells", minimum=1, help="Resolution cells to each side, past the guard.")
    peak_picking: bool = setting(True, help="Report only cells that no neighbour beats.")

    def detect(self, radar: Radar, samples: Complexes, noise_std: float | None) -> Detections:
        from .cube import detect_cfar

        return detect_cfar(radar, samples, noise_std, **self._stated)

    def _require_suits(self, radar: Radar) -> None:
        from .window import Window

        Window.on(radar.ideal, self.guard, self.training, self.taper)


class OsCfar(CaCfar):
    """Ordered-statistic CFAR: the matched filter's peaks above a quantile of their training cells."""

    rank: float = setting(0.75, above=0, below=1, help="The quantile of the training cells.")


class FftCfar(_Classical):
    """The usual FMCW chain: range and Doppler FFTs, CFAR on the sum over antennas, and then the angle."""

    pfa: float | None = setting(
        None,
        above=0,
        below=1,
        help="False alarms per range-Doppler cell. By default, one in a hundred frames.",
    )
    taper: Taper = setting("hann", help=_TAPER_HELP)
    guard: int = setting(2, unit="bins", minimum=0, help="Range and Doppler bins skipped to each side.")
    training: int = setting(4, unit="bins", minimum=1, help="Bins to each side, past the guard.")
    rank: float | None = setting(
        None, above=0, below=1, help="The quantile of the training cells. By default, their mean."
    )

    def detect(self, radar: Radar, samples: Complexes, noise_std: float | None) -> Detections:
        from .chain import detect_fft_cfar

        self._require_suits(radar)
        return detect_fft_cfar(radar, samples, noise_std, **self._stated)

    def _require_suits(self, radar: Radar) -> None:
        if not isinstance(radar, FmcwRadar):
            raise InputError(
                "fft_cfar needs an FMCW radar. On a coded radar the classical chain is ca_cfar or os_cfar."
            )
