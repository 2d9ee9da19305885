"""One entry to every detector."""

import copy
import math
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
from ..model.threads import one_blas_thread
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

    `noise_std` is σ, with E|w|² = σ² for each complex sample. Without it, it is estimated from the frame.

    - "lasso": the debiased lasso. `penalty` overrides λ = 2σ·√(2·ln cells).
    - "offgrid": targets between cells, with `deviations`, at the false-alarm rate `pfa`.
    - "bayes": crowded scenes, with a `probability` of at least `min_probability` (0.05) for each detection.
    - "matched": every cell above the threshold for `pfa`, up to `max_detections`.
    - "ca_cfar", "os_cfar": the matched filter's peaks above the level of `training` (1) cells to each side,
      past `guard` (1) cells. The level is their mean, or their quantile `rank` (0.75). `peak_picking=False`
      reports every cell that passes.

    `method` may also be the name, the class or an instance of any `Detector`. `options` are its settings.

    `pfa` is the probability of a false alarm for each cell of the grid. By default it gives one false report
    in a hundred frames of noise.

    If the radar's delays or Dopplers are a window, the search goes beyond it and the reports are cut to it.
    A calibrated radar takes raw samples, and `noise_std` is theirs.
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
    frame = radar.corrected(raw := radar.checked(samples))
    if (peak := abs(frame.view(float)).max()) and not 1 / LARGEST_PEAK < peak < LARGEST_PEAK:
        raise InputError(f"samples reach {peak:.3g}, too far from 1 to compute with. Scale them.")
    noise_gain = 1.0 if radar.distortion is None else radar.distortion.noise_gain
    noise_std = noise_std and noise_std * noise_gain
    with one_blas_thread:
        found = search_around(radar.ideal, detector, partial(_search, frame, noise_std))
    found = with_snr(found, frame, noise_std)
    if notes := overload_notes(radar, raw):
        found = selection(found, None, notes=(*found.notes, *notes))
    if radar.ideal is radar:
        return found
    return selection(found, None, radar=radar, noise_std=found.noise_std / noise_gain)


def options_of(method: str) -> frozenset[str]:
    return frozenset(method_named(method).declared_settings)


def _search(samples: Complexes, noise_std: float | None, detector: Detector, radar: Radar) -> Detections:
    if noise_std is None and not detector.estimates_noise:
        noise_std = _estimated_noise(radar, samples)
    try:
        found = detector.detect(radar, samples, noise_std)
    except MisshapenError as error:
        raise InputError(f"Method '{detector.name}' made a wrong report: {error}") from None
    if type(detector) is BUILT_IN.get(detector.name):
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
    for name in sorted(options.keys() - detector.declared_settings.keys()):
        users = ", ".join(key for key, other in known_methods().items() if name in other.declared_settings)
        if users and options.pop(name) is not None:
            raise InputError(
                f"{name} has no effect on method '{detector.name}'. Remove it, or use one of: {users}."
            )
    detector.configure(**options)
    return detector
