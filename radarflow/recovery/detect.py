"""One entry to every detector."""

import copy
import math
from collections.abc import Iterable, Sized
from functools import partial
from inspect import isclass
from typing import Any

from numpy.typing import ArrayLike

from ..errors import InputError
from ..model import checks
from ..model.checks import Complexes
from ..model.frames import Detections, MisshapenError
from ..model.overload import overload_notes
from ..model.radar import Radar
from ..model.threads import one_blas_thread, over_items
from .detector import Detector
from .registry import BUILT_IN, known_methods, method_named
from .results import selection
from .snr import rms, with_snr
from .vetting import vetted
from .windows import search_around

METHODS = tuple(BUILT_IN)

LARGEST_PEAK = 1e70


def detect(
    radar: Radar,
    samples: ArrayLike,
    method: str | Detector | type[Detector] = "lasso",
    *,
    noise_std: float | None = None,
    penalty: float | None = None,
    pfa: float | None = None,
    max_detections: int | None = None,
    min_probability: float | None = None,
    guard: int | None = None,
    training: int | None = None,
    rank: float | None = None,
    peak_picking: bool | None = None,
    **options: Any,
) -> Detections:
    """Find the targets in one frame of samples.

    Parameters
    ----------
    radar : Radar
        The radar that took the frame. If its delays or Dopplers are a window, the search goes beyond it and
        the reports are cut to it.
    samples : array_like
        One frame, of `radar.shape`. A calibrated radar takes raw samples.
    method : str, Detector or Detector class
        "lasso" for a few targets on the cells, "offgrid" for targets between them, "bayes" for crowds, the
        classical "matched", "ca_cfar", "os_cfar" and "fft_cfar", or a detector of your own.
    noise_std : float, optional
        σ, with E|w|² = σ² for each complex sample. By default it is estimated from the frame.
    penalty : float, optional
        The lasso's λ. By default it is 2σ·√(2·ln cells).
    pfa : float, optional
        The probability of a false alarm in each cell of the grid. By default it gives one false report in a
        hundred frames of noise.
    max_detections : int, optional
        The most reports to give.
    min_probability : float, optional
        "bayes" reports cells that are at least this likely to hold a target; 0.05 by default.
    guard, training : int, optional
        A CFAR takes its level from `training` cells to each side, past `guard` cells; 1 of each by default.
    rank : float, optional
        The quantile of the training cells that "os_cfar" takes; 0.75 by default.
    peak_picking : bool, optional
        If False, a CFAR reports every cell that passes, and not only the peaks.
    **options
        The method's other settings, which the block reference lists under sparse_detector.

    Returns
    -------
    Detections
        Strongest first. "offgrid" adds their `deviations`, and "bayes" their `probability`.

    Raises
    ------
    InputError
        If the samples do not suit the radar, or an option has no effect on the method.

    Notes
    -----
    The samples are y = Ax + w, where x has an amplitude for each cell and nearly all are 0. With Ã for A with
    columns of unit norm, the lasso minimises

        ½‖Ãz - y‖² + λ‖z‖₁

    and then fits the amplitudes by least squares on the cells that it kept. The matched filter and the CFARs
    set a threshold on |Ãᴴy|.

    References
    ----------
    T. Strohmer and H. Wang, "Accurate detection of moving targets via random sensor arrays and Kerdock
    codes", section 4.

    Examples
    --------
    >>> radar = rf.CodedRadar(rf.kerdock(37, count=6), rf.AntennaArray.random(6, 6, seed=1))
    >>> samples = radar.echo(sin_azimuth=0.5, delay=3, doppler=-2)
    >>> rf.detect(radar, samples, noise_std=0.1).positions.tolist()
    [[0.5, 3.0, -2.0]]
    """
    if not isinstance(radar, Radar):
        raise InputError(f"detect takes the radar first and then its samples, not a {type(radar).__name__}.")
    given = {
        "penalty": penalty,
        "pfa": pfa,
        "max_detections": max_detections,
        "min_probability": min_probability,
        "guard": guard,
        "training": training,
        "rank": rank,
        "peak_picking": peak_picking,
    }
    stated = {name: value for name, value in given.items() if value is not None}
    detector = _detector(method, stated | options)
    if noise_std is not None:
        noise_std = checks.positive("noise_std", noise_std, or_zero=True)
    raw = radar.checked(samples, copy=not _is_built_in(detector))  # another may keep the frame
    frame = radar.corrected(raw)
    if not 1e-30 < (level := rms(frame)) < 1e30:  # quicker to find than the peak
        _require_in_range(frame)
    noise_gain = 1.0 if radar.distortion is None else radar.distortion.noise_gain
    noise_std = noise_std and noise_std * noise_gain
    with one_blas_thread:
        found = search_around(radar.ideal, detector, partial(_search, frame, noise_std))
    found = with_snr(found, frame, noise_std, level)
    if notes := overload_notes(radar, raw):
        found = selection(found, None, notes=(*found.notes, *notes))
    if radar.ideal is radar:
        return found
    return selection(found, None, radar=radar, noise_std=found.noise_std / noise_gain)


def detect_frames(
    radar: Radar,
    frames: Iterable[ArrayLike],
    method: str | Detector | type[Detector] = "lasso",
    *,
    noise_std: float | None = None,
    **options: Any,
) -> list[Detections]:
    """Find the targets in each of many frames, on several cores if the grid is large.

    Parameters
    ----------
    radar : Radar
        The radar that took every frame.
    frames : array_like
        Of shape (frames, *radar.shape), or a list of frames.
    method : str, Detector or Detector class
        As for `detect`. A detector of your own is given the frames in order, on one thread.
    noise_std : float, optional
        σ, for all the frames. By default it is estimated from each.
    **options
        The method's settings, as for `detect`.

    Returns
    -------
    list of Detections
        What `detect` gives for each frame.

    Examples
    --------
    >>> radar = rf.CodedRadar(rf.kerdock(37, count=6), rf.AntennaArray.random(6, 6, seed=1))
    >>> frames = [radar.echo(sin_azimuth=0.5, delay=delay, doppler=-2) for delay in (3, 4)]
    >>> [found.delay.tolist() for found in rf.detect_frames(radar, frames, noise_std=0.1)]
    [[3.0], [4.0]]
    """
    if not isinstance(radar, Radar):
        raise InputError(f"detect_frames takes the radar first, not a {type(radar).__name__}.")
    if not isinstance(frames, Iterable) or getattr(frames, "shape", None) in (radar.shape, ()):
        raise InputError(
            f"frames must be a list of frames, each of shape {radar.shape}. For one, use detect."
        )
    detector = _detector(method, {name: value for name, value in options.items() if value is not None})

    def search(numbered: tuple[int, ArrayLike]) -> Detections:
        try:
            return detect(radar, numbered[1], detector, noise_std=noise_std)
        except InputError as error:
            raise type(error)(f"Frame {numbered[0]}: {error}") from None

    if not _is_built_in(detector):  # it may remember frames
        return list(map(search, enumerate(frames)))
    # An iterator may fill one buffer again and again.
    listed = frames if isinstance(frames, Sized) else map(copy.copy, frames)
    with one_blas_thread:
        return over_items(search, list(enumerate(listed)), radar.grid.visible_size)


def _is_built_in(detector: Detector) -> bool:
    return type(detector) is BUILT_IN.get(detector.name)


def _require_in_range(frame: Complexes) -> None:
    if (peak := abs(frame.view(float)).max()) and not 1 / LARGEST_PEAK < peak < LARGEST_PEAK:
        raise InputError(f"samples reach {peak:.3g}, too far from 1 to compute with. Scale them.")


def _search(samples: Complexes, noise_std: float | None, detector: Detector, radar: Radar) -> Detections:
    if noise_std is None and not detector.estimates_noise:
        noise_std = _estimated_noise(radar, samples)
    try:
        found = detector.detect(radar, samples, noise_std)
    except MisshapenError as error:
        raise InputError(f"Method '{detector.name}' made a wrong report: {error}") from None
    if _is_built_in(detector):
        return found
    found = vetted(found, radar, detector.name)
    if math.isnan(found.noise_std):
        noise_std = _estimated_noise(radar, samples) if noise_std is None else noise_std
        return selection(found, None, noise_std=noise_std)
    return found


def _estimated_noise(radar: Radar, samples: Complexes) -> float:
    from .noise import estimate_noise  # it loads Numba and SciPy

    return min(estimate_noise(radar, samples), rms(samples))


def _detector(method: Any, options: dict[str, Any]) -> Detector:
    if isinstance(method, Detector):
        detector = copy.copy(method) if options else method
    else:
        detector = (method if isclass(method) and issubclass(method, Detector) else method_named(method))()
    if not hasattr(detector, "detect"):
        raise InputError(f"{type(detector).__name__} needs a method detect(self, radar, samples, noise_std).")
    if not options:
        return detector
    for name in sorted(options.keys() - detector.declared_settings.keys()):
        users = ", ".join(key for key, other in known_methods().items() if name in other.declared_settings)
        if users and options.pop(name) is not None:
            raise InputError(
                f"{name} has no effect on method '{detector.name}'. Remove it, or use one of: {users}."
            )
    detector.configure(**options)
    return detector
