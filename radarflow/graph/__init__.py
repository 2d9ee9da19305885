"""Blocks, flows and the runner: a small dataflow runtime that knows nothing of radar."""

from .block import Block, EndOfStream
from .settings import setting

__all__ = ["Block", "EndOfStream", "setting"]
