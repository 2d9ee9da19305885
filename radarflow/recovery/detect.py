"""One entry to every detector."""

import inspect
from collections.abc import Callable
from functools import cache, partial
from importlib import import_module
from typing import Any, Literal, get_args

from numpy.typing import ArrayLike

from ..errors import InputError
from ..model import checks
from ..model.frames import Detections
from ..model.radar import Radar
from ..model.threads import one_blas_thread

Method = Literal["lasso", "offgrid", "bayes", "matched", "ca_cfar", "os_cfar"]
METHODS: tuple[str, ...] = get_args(Method)

LARGEST_PEAK = 1e70

_MODULES = {
    "lasso": "lasso.solver",
    "offgrid": "offgrid.method",
    "bayes": "bayes.posterior",
    "ca_cfar": "cfar.cube",
    "os_cfar": "cfar.cube",
}


def _switch(name: str, value: Any) -> bool:
    if value not in (True, False):
        raise InputError(f"{name} must be True or False, not {value!r}.")
    return bool(value)


_CHECKS: dict[str, Callable[[str, Any], Any]] = {
    "penalty": partial(checks.positive, or_zero=True),
    "pfa": checks.probability,
    "max_detections": checks.count,
    "min_probability": checks.probability,
    "guard": partial(checks.count, minimum=0),
    "training": checks.count,
    "rank": checks.probability,
    "peak_picking": _switch,
}


def detect(
    radar: Radar,
    samples: ArrayLike,
    method: Method = "lasso",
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

    `pfa` is the probability of a false alarm for each cell of the grid. By default it gives one false report
    in a hundred frames of noise.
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
    options = {name: _CHECKS[name](name, value) for name, value in given.items() if value is not None}
    if unused := options.keys() - options_of(method):
        name = min(unused)
        users = ", ".join(other for other in METHODS if name in options_of(other))
        raise InputError(f"{name} has no effect on method '{method}'. Remove it, or use one of: {users}.")
    if noise_std is not None:
        noise_std = checks.positive("noise_std", noise_std, or_zero=True)
    frame = radar.checked(samples)
    if (peak := abs(frame.view(float)).max()) and not 1 / LARGEST_PEAK < peak < LARGEST_PEAK:
        raise InputError(f"samples reach {peak:.3g}, too far from 1 to compute with. Scale them.")
    with one_blas_thread:
        return _detector(method)(radar, frame, noise_std, **options)


@cache
def options_of(method: str) -> frozenset[str]:
    parameters = inspect.signature(_detector(method)).parameters.values()
    return frozenset(option.name for option in parameters if option.kind is option.KEYWORD_ONLY)


@cache
def _detector(method: str) -> Callable[..., Detections]:
    """Imported on first use, since each loads Numba and SciPy."""
    if method not in METHODS:
        raise InputError(f"There is no method {method!r}. Use one of: {', '.join(METHODS)}.")
    return getattr(import_module(f".{_MODULES.get(method, method)}", __package__), f"detect_{method}")
