"""Blocks, flows and the runner: a small dataflow runtime that knows nothing of radar."""

from radarflow.settings import setting

from .block import Block, EndOfStream
from .discovery import installed_blocks, shipped_flows
from .flow import Flow, subflow
from .mistakes import BlockError, FlowError, Mistake
from .run.report import Report
from .run.runner import Runner

__all__ = [
    "Block",
    "BlockError",
    "EndOfStream",
    "Flow",
    "FlowError",
    "Mistake",
    "Report",
    "Runner",
    "installed_blocks",
    "setting",
    "shipped_flows",
    "subflow",
]
