"""From echoes to detections."""

from collections.abc import Collection
from dataclasses import replace
from importlib import import_module
from typing import TYPE_CHECKING, Any

import numpy as np

from radarflow.graph import setting
from radarflow.graph.choice import ChoiceBlock
from radarflow.model.frames import Detections, Echo
from radarflow.plugins import Catalog
from radarflow.preparing import preparing
from radarflow.recovery.detect import detect
from radarflow.recovery.detector import Detector
from radarflow.recovery.registry import installed_methods, method_named
from radarflow.recovery.results import detections


class SparseDetector(ChoiceBlock):
    """Find the targets in each echo."""

    category = "Detectors"

    method: str = setting("lasso", help="How targets are found. Each method has settings of its own.")
    noise_std: float | None = setting(
        None,
        minimum=0,
        maximum=1e100,
        help="The noise level. By default the echo's own, or else an estimate.",
    )
    estimate_noise: bool = setting(False, help="Estimate the noise even where the echo states its level.")

    _choice, _base = "method", Detector
    _frames = _found = _unconverged = 0
    _detector: Detector | None = None

    if TYPE_CHECKING:

        def __init__(self, *, name: str = "", **settings: Any) -> None: ...

    @classmethod
    def installed_choices(cls) -> Catalog[Detector]:
        return installed_methods()

    @classmethod
    def _named(cls, name: str) -> type[Detector]:
        return method_named(name)

    def configure(self, /, **settings: Any) -> None:
        super().configure(**settings)
        self._detector = None

    def unused_settings(self, wired: Collection[str]) -> dict[str, str]:
        unused = super().unused_settings(wired)
        if self.noise_std is not None:
            unused["estimate_noise"] = "while noise_std is set"
        return unused

    def start(self) -> None:
        self._frames = self._found = self._unconverged = 0
        self._detector = None

    def process(self, echo: Echo) -> Detections:
        noise_std = self.noise_std
        if noise_std is None and not self.estimate_noise:
            noise_std = echo.noise_std
        if self._detector is None:
            self._detector = self._make_chosen()
            with preparing:
                import_module("radarflow.recovery.noise")  # and with it Numba, SciPy and most of the solvers
        found = detect(echo.radar, echo.samples, self._detector, noise_std=noise_std)
        for note in found.notes:
            self.warn(note)
        self._frames += 1
        self._found += len(found)
        self._unconverged += not found.converged
        return replace(found, echo=echo)

    def _rehearse(self, echo: Echo) -> Detections:
        self._make_chosen()._require_suits(echo.radar)
        nowhere = np.empty((0, len(echo.radar.grid.shape)))
        return replace(
            detections(echo.radar, nowhere, np.empty(0, complex), self.method, noise_std=1), echo=echo
        )

    def summary(self) -> dict[str, Any]:
        return {
            "method": self.method,
            "detections_a_frame": self._found / max(self._frames, 1),
            "frames_not_converged": self._unconverged,
        }
