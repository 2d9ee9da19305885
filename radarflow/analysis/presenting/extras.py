"""The libraries that only the extra `notebook` installs."""

from importlib import import_module
from typing import Any

from ...errors import InputError


class MissingExtraError(InputError, ImportError):
    """An optional library is not installed."""


def library(name: str, user: str) -> Any:
    try:
        return import_module(name)
    except ModuleNotFoundError:
        raise MissingExtraError(
            f'{user} needs {name}. Install it: pip install "radarflow[notebook]"'
        ) from None
