"""Sparse-recovery MIMO radar as composable stream blocks.

The public names are listed in `_public` and load on first use, so that the command starts without NumPy.
"""

from importlib import import_module
from pkgutil import extend_path
from typing import TYPE_CHECKING, Any

# blocks/ and flows/ sit beside this folder in a checkout and inside it when installed.
__path__ = extend_path(__path__, __name__)

if TYPE_CHECKING:
    from ._public import *  # noqa: F403

    __version__: str
else:

    def __getattr__(name: str) -> Any:
        if name == "__version__":
            return import_module("importlib.metadata").version(__name__)
        if name == "__all__" or not name.startswith("_"):
            public = import_module("._public", __name__)
            if name == "__all__" or name in public.__all__:
                return globals().setdefault(name, getattr(public, name))
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__getattr__("__all__"), "__version__"]
