"""Sparse-recovery MIMO radar as composable stream blocks.

Names load on first use, so that the command starts without NumPy, Numba or Matplotlib.
"""

from importlib import import_module
from pkgutil import extend_path
from typing import TYPE_CHECKING, Any

# blocks/ and flows/ sit beside this folder in a checkout and inside it when installed.
__path__ = extend_path(__path__, __name__)

if TYPE_CHECKING:
    from .errors import InputError, RadarflowWarning

_HOMES = {
    "errors": ["InputError", "RadarflowWarning"],
}
_MODULE_OF = {name: module for module, names in _HOMES.items() for name in names}

__all__ = ["InputError", "RadarflowWarning"]


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(f".{_MODULE_OF[name]}", __name__), name)
    return value


def __dir__() -> list[str]:
    return __all__
