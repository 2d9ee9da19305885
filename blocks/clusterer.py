"""From reports to objects."""

from typing import Any

from radarflow.analysis.clustering import cluster
from radarflow.graph import Block, setting
from radarflow.model.frames import Detections


class Clusterer(Block):
    """Join neighbouring reports into objects, and give one report for each.

    An object lies at its reports' power-weighted place, and has the sum of their power.
    """

    category = "Detectors"

    distance_m: float | None = setting(
        None,
        unit="m",
        above=0,
        maximum=1e100,
        help="The widest gap within an object. By default three range cells; across, at least one beamwidth.",
    )
    speed_mps: float | None = setting(
        None,
        unit="m/s",
        above=0,
        maximum=1e100,
        help="The widest gap in range rate within an object. By default three Doppler cells.",
    )
    min_reports: int = setting(
        1,
        minimum=1,
        maximum=10**7,
        help="How many neighbouring reports start an object. 1 keeps lone reports.",
    )

    _frames = _reports = _objects = 0

    def start(self) -> None:
        self._frames = self._reports = self._objects = 0

    def process(self, detections: Detections) -> Detections:
        objects = cluster(
            detections, distance_m=self.distance_m, speed_mps=self.speed_mps, min_reports=self.min_reports
        )
        self._frames += 1
        self._reports += len(detections)
        self._objects += len(objects)
        return objects

    def summary(self) -> dict[str, Any]:
        return {
            "objects_per_frame": self._objects / max(self._frames, 1),
            "reports_per_object": self._reports / max(self._objects, 1),
        }
