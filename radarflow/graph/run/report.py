"""What a run hands back."""

import math
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any


@dataclass
class Report:
    """The outcome of a run.

    Attributes
    ----------
    seed : int
        The flow's seed.
    frames, frames_skipped : int
        The frames in the results, and those left out for NaN or infinite samples.
    seconds : float
        How long the run took, apart from compiling and loading kernels.
    block_seconds : dict
        The time spent in each block, by its name.
    summaries : dict
        Each block's results in brief, by its name.
    files : list of Path
        What was saved.
    warnings : list of str
        What the blocks warned of.
    interrupted : bool
        Whether Ctrl-C or `Runner.stop` ended it.
    """

    seed: int
    frames: int = 0
    seconds: float = 0.0
    block_seconds: dict[str, float] = field(default_factory=dict)
    summaries: dict[str, dict[str, Any]] = field(default_factory=dict)
    files: list[Path] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    interrupted: bool = False
    frames_skipped: int = 0

    def as_json(self) -> dict[str, Any]:
        """The report in values that strict JSON can hold: NaN and infinity become None."""
        return {entry.name: json_ready(getattr(self, entry.name)) for entry in fields(self)}


def json_ready(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {str(key): json_ready(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [json_ready(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if value is None or isinstance(value, int | str) else str(value)
