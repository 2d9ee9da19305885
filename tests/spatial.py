"""Frames with targets in known cells, for the tests of the maps, the plan and the cube."""

import numpy as np

import radarflow as rf
from radarflow.model.frames import Detections, Echo, Targets

ARRAY = rf.AntennaArray(tx=[0, 2], rx=[0, 0.5, 1, 1.5])


def small_radar(**axes):
    return rf.CodedRadar(rf.kerdock(13, count=2), ARRAY, **axes)


def long_radar():
    """More delays than a map has pixels."""
    code = np.exp(2j * np.pi * np.random.default_rng(1).random((2, 4000)))
    return rf.CodedRadar(code, ARRAY, dopplers=range(-2, 3))


def frame_of(radar, positions, amplitude=1.0, noise_std=0.1):
    """A noise-free echo, with each target detected where it is."""
    positions = np.array(positions, float).reshape(-1, 3)
    amplitude = np.full(len(positions), amplitude, complex)
    echo = Echo(radar, radar.echo_at(positions, amplitude), Targets(radar, positions, amplitude), noise_std)
    return Detections(
        radar, positions, amplitude, method="lasso", score=abs(amplitude), noise_std=0.1, echo=echo
    )


# A radar, its target, and the target's cell counted from the left, from near, and from the fastest closing.
CASES = {
    "plain": (small_radar, (0.5, 3, 4), (6, 3, 2)),
    "uneven": (
        lambda: small_radar(
            sin_azimuths=[-0.9, -0.3, 0, 0.6], delays=[0, 1, 2, 7, 11], dopplers=[-5, -1, 0, 2]
        ),
        (-0.3, 7, -5),
        (1, 3, 3),
    ),
    "one doppler": (lambda: small_radar(dopplers=[0]), (-0.5, 9, 0), (2, 9, 0)),
    "one azimuth": (lambda: small_radar(sin_azimuths=[0.25]), (0.25, 2, -3), (0, 2, 9)),
    "long": (long_radar, (0.25, 2901, 1), (5, 2901, 1)),
}


def centre_of(mask):
    """The (x, y) of the middle of the box around the true pixels."""
    rows, columns = np.nonzero(mask)
    return np.array([columns.min() + columns.max() + 1, rows.min() + rows.max() + 1]) / 2


def brightest(pixels):
    brightness = pixels[..., :3] @ [0.3, 0.6, 0.1]
    return centre_of(brightness == brightness.max())


def changed(pixels, others):
    return centre_of(np.abs(pixels[..., :3].astype(int) - others[..., :3]).max(axis=-1) > 20)
