"""The public import path of `write_script`."""

from .document.export import write_script

__all__ = ["write_script"]
