"""From echoes to detections."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

from radarflow.graph import Block, setting
from radarflow.model.frames import Detections, Echo
from radarflow.recovery.detect import Method, detect

_CFAR = "ca_cfar", "os_cfar"
# Spelt out, since asking the detectors themselves would make the editor wait for Numba.
_METHODS_USING = {
    "penalty": ("lasso",),
    "pfa": ("offgrid", "matched", *_CFAR),
    "max_detections": ("offgrid", "matched", *_CFAR),
    "min_probability": ("bayes",),
    "guard": _CFAR,
    "training": _CFAR,
    "rank": ("os_cfar",),
    "peak_picking": _CFAR,
}


class SparseDetector(Block):
    """Find the targets in each echo."""

    category = "Detectors"

    method: Method = setting(
        "lasso",
        help="lasso is the paper's; offgrid suits moving targets, and bayes crowds. The rest are classical.",
    )
    noise_std: float | None = setting(
        None,
        minimum=0,
        maximum=1e100,
        help="The noise level. By default the echo's own, or else an estimate.",
    )
    estimate_noise: bool = setting(False, help="Estimate the noise even where the echo states its level.")
    penalty: float | None = setting(
        None, minimum=0, maximum=1e100, help="lasso: the penalty. By default 2 x noise x sqrt(2 ln cells)."
    )
    pfa: float | None = setting(
        None,
        above=0,
        below=1,
        help="offgrid, matched and CFAR: false alarms a cell. By default, one in a hundred frames.",
    )
    max_detections: int | None = setting(
        None, minimum=1, maximum=10**7, help="offgrid, matched and CFAR: the most reports in one frame."
    )
    min_probability: float = setting(0.05, above=0, below=1, help="bayes: report cells at least this likely.")
    guard: int = setting(
        1, unit="cells", minimum=0, maximum=1000, help="CFAR: resolution cells skipped to each side."
    )
    training: int = setting(
        1, unit="cells", minimum=1, maximum=1000, help="CFAR: resolution cells to each side, past the guard."
    )
    rank: float = setting(0.75, above=0, below=1, help="os_cfar: the quantile of the training cells.")
    peak_picking: bool = setting(True, help="CFAR: report only cells that no neighbour beats.")

    _frames = _found = _unconverged = 0

    def unused_settings(self, wired: Collection[str]) -> dict[str, str]:
        unused = {
            key: f"on {self.method}" for key, methods in _METHODS_USING.items() if self.method not in methods
        }
        if self.noise_std is not None:
            unused["estimate_noise"] = "while noise_std is set"
        return unused

    def start(self) -> None:
        self._frames = self._found = self._unconverged = 0

    def process(self, echo: Echo) -> Detections:
        noise_std = self.noise_std
        if noise_std is None and not self.estimate_noise:
            noise_std = echo.noise_std
        options = {
            key: getattr(self, key) for key, methods in _METHODS_USING.items() if self.method in methods
        }
        found = detect(echo.radar, echo.samples, self.method, noise_std=noise_std, **options)
        for note in found.notes:
            self.warn(note)
        self._frames += 1
        self._found += len(found)
        self._unconverged += not found.converged
        return replace(found, echo=echo)

    def summary(self) -> dict[str, Any]:
        return {
            "method": self.method,
            "detections_a_frame": self._found / max(self._frames, 1),
            "frames_not_converged": self._unconverged,
        }
