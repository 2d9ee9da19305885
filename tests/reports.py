"""Detections and targets made by hand, on a grid of 4 x 11 x 11 cells."""

import numpy as np

import radarflow as rf

RADAR = rf.CodedRadar(rf.kerdock(11, count=2), rf.AntennaArray(tx=[0, 0.7], rx=[0.1, 1.3]))


def targets(positions):
    positions = np.array(positions, float).reshape(-1, 3)
    return rf.Targets(RADAR, positions, np.ones(len(positions), complex))


def reports(positions, scores, truth=None):
    scores = np.array(scores, float)
    echo = rf.Echo(RADAR, np.zeros(RADAR.shape), truth)
    positions = targets(positions).positions
    return rf.Detections(RADAR, positions, 1j * scores, method="test", score=scores, noise_std=0.0, echo=echo)


def frame(hit_scores=(), false_scores=(), missed=0):
    """Detections, with their truth, that hold hits and false alarms of the given scores."""
    present = len(hit_scores) + missed
    cells = np.r_[: len(hit_scores), present : present + len(false_scores)].astype(int)
    truth = targets(RADAR.grid.positions(np.arange(present)))
    return reports(RADAR.grid.positions(cells), [*hit_scores, *false_scores], truth)
