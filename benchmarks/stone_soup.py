"""The tracker's peer: Stone Soup's Kalman filter, its assignment and its GOSPA."""

from datetime import datetime, timedelta

import numpy as np
from stonesoup.dataassociator.neighbour import GNNWith2DAssignment
from stonesoup.hypothesiser.distance import DistanceHypothesiser
from stonesoup.measures import Mahalanobis
from stonesoup.metricgenerator.ospametric import GOSPAMetric
from stonesoup.models.measurement.linear import LinearGaussian
from stonesoup.models.transition.linear import CombinedLinearGaussianTransitionModel, ConstantVelocity
from stonesoup.predictor.kalman import KalmanPredictor
from stonesoup.types.detection import Detection
from stonesoup.types.state import GaussianState, State
from stonesoup.types.track import Track
from stonesoup.updater.kalman import KalmanUpdater

from .skies import INTERVAL_S

_START = datetime(2000, 1, 1)
_REPORT_ERROR_M = 3.0


class Peer:
    """Its cheapest chain: a linear filter on reports of x and y, with every track started from the truth."""

    def __init__(self, states: np.ndarray) -> None:
        self._model = LinearGaussian(4, (0, 2), _REPORT_ERROR_M**2 * np.eye(2))
        self._updater = KalmanUpdater(self._model)
        predictor = KalmanPredictor(CombinedLinearGaussianTransitionModel([ConstantVelocity(300)] * 2))
        self._associator = GNNWith2DAssignment(
            DistanceHypothesiser(predictor, self._updater, Mahalanobis(), 5)
        )
        self._time, self._rng = _START, np.random.default_rng(0)
        self.tracks = {Track([GaussianState(row[[0, 2, 1, 3]], 25 * np.eye(4), _START)]) for row in states}

    def reports(self, states: np.ndarray) -> set[Detection]:
        """Of the next frame."""
        self._time += timedelta(seconds=INTERVAL_S)
        places = self._rng.normal(states[:, :2], _REPORT_ERROR_M)
        return {Detection(place, timestamp=self._time, measurement_model=self._model) for place in places}

    def step(self, reports: set[Detection]) -> None:
        for track, hypothesis in self._associator.associate(self.tracks, reports, self._time).items():
            track.append(self._updater.update(hypothesis) if hypothesis else hypothesis.prediction)


def gospa(tracks: np.ndarray, targets: np.ndarray, cutoff: float) -> list[float]:
    """The distance, and the squared localisation, missed and false parts."""
    sets = ([State(row, _START) for row in rows] for rows in (tracks, targets))
    parts = GOSPAMetric(p=2, c=cutoff).compute_gospa_metric(*sets)[0].value
    return [float(parts[name]) for name in ("distance", "localisation", "missed", "false")]
