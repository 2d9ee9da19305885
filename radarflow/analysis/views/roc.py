"""The receiver operating characteristic of the frames so far."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ..figures import roc_figure
from ..roc import RocCurve
from .base import View

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class RocView(View):
    curve: RocCurve
    label: str
    """The methods that made the detections."""

    @property
    def frames(self) -> int:
        return self.curve.frames

    def columns(self) -> dict[str, Any]:
        return self.curve.columns()

    def figure(self) -> Figure:
        return roc_figure({self.label: self.curve})
