"""Import GNU Radio, or say why this Python cannot."""

import io
import sys
from contextlib import redirect_stderr
from importlib import import_module
from importlib.metadata import version

from radarflow.errors import InputError

_RECIPE = (
    "Use an environment made from GNU Radio's own Python. On Debian:\n"
    "  apt-get install --no-install-recommends gnuradio python3-venv\n"
    "  /usr/bin/python3 -m venv --system-site-packages gr\n"
    "  gr/bin/pip install 'numpy==1.26.4' radarflow   (or the path of its checkout or wheel)"
)


def require_gnuradio() -> None:
    try:
        with redirect_stderr(io.StringIO()):  # NumPy 2 prints a stack for each module built for NumPy 1
            import_module("gnuradio.gr")
            import_module("pmt")
    except Exception as error:
        raise InputError(
            f"GNU Radio cannot be imported by {sys.executable}: {_cause(error)}\n{_RECIPE}"
        ) from error


def _cause(error: Exception) -> str:
    if isinstance(error, ModuleNotFoundError) and error.name in ("gnuradio", "gnuradio.gr"):
        return "it is not installed there, and pip cannot install it."
    words = str(error).strip().partition("\n")[0].rstrip(".")
    cause = f"it is there, but fails to load ({type(error).__name__}: {words})."
    if not version("numpy").startswith("1."):
        cause += f" This Python has NumPy {version('numpy')}, and a GNU Radio built for NumPy 1 needs 1.26."
    return cause
