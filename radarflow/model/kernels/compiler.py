"""How kernels are compiled: cached on disk where possible, free of the GIL, and announced once."""

import logging
from collections.abc import Callable
from typing import Any, TypeVar

import numba
from numba.core import event

from ...preparing import preparing

Function = TypeVar("Function", bound=Callable[..., Any])

# Sums may be reordered and fused, but infinities and NaN keep their meaning.
_FAST_MATH = {"reassoc", "contract", "nsz", "arcp"}


def kernel(function: Function) -> Function:
    options = {"nogil": True, "fastmath": _FAST_MATH, "error_model": "numpy", "no_cfunc_wrapper": True}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # neither the install nor the user's cache folder can be written
        return numba.njit(**options)(function)


def inlined(function: Function) -> Function:
    """For a piece of a kernel's inner loop."""
    return numba.njit(inline="always", fastmath=_FAST_MATH)(function)


class _Announcer(event.Listener):
    """Numba raises this event only when it finds nothing in its cache."""

    announced = False

    def on_start(self, event: Any) -> None:
        if not self.announced and event.data["dispatcher"].py_func.__module__.startswith("radarflow."):
            self.announced = True
            # At this level Python shows it even in a script that has not set up logging.
            logging.getLogger("radarflow").warning("Compiling the kernels; later runs start at once.")

    def on_end(self, event: Any) -> None:
        pass


class _Timer(event.Listener):
    """Numba holds this lock while it compiles, and while it loads from its cache."""

    def on_start(self, event: Any) -> None:
        preparing.__enter__()

    def on_end(self, event: Any) -> None:
        preparing.__exit__()


event.register("numba:compile", _Announcer())
event.register("numba:compiler_lock", _Timer())
