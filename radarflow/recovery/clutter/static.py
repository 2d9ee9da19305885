"""What stands still in one frame."""

from ...errors import InputError
from ...model.checks import Complexes
from ...model.radar import Radar
from ...model.threads import one_blas_thread
from .movers import point_echoes
from .weights import nulling_mean


def static_part(radar: Radar, samples: Complexes) -> Complexes:
    """The echo of everything that stands still, whatever its shape, with none of any moving target's."""
    if radar._repeats < 2:
        raise InputError(
            "Telling still echoes from moving ones within a frame takes two periods or chirps, or more. "
            "Raise their number, or set background_frames to learn the background over frames."
        )
    if radar.calibration is not None:  # a frequency offset sets even still echoes turning
        return radar.distorted(static_part(radar.ideal, radar.corrected(samples)))
    repeats = samples.reshape(len(samples), radar._repeats, -1)
    with one_blas_thread:
        moving, still = point_echoes(radar, repeats)
        return (still + nulling_mean(repeats - moving - still)).reshape(radar.shape)
