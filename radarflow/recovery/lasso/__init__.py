"""The debiased lasso of Strohmer and Wang."""

from ...model.checks import Complexes
from ...model.frames import Detections
from ...model.radar import Radar
from ...settings import setting
from ..detector import Detector


class Lasso(Detector):
    """The debiased lasso of Strohmer and Wang, for a few targets on the grid."""

    estimates_noise = True

    penalty: float | None = setting(
        None, minimum=0, maximum=1e100, help="The penalty. By default 2 x noise x sqrt(2 ln cells)."
    )

    def detect(self, radar: Radar, samples: Complexes, noise_std: float | None) -> Detections:
        from .solver import detect_lasso  # late, like every solver, since it loads Numba and SciPy

        return detect_lasso(radar, samples, noise_std, penalty=self.penalty)
