"""A study's variants, ready to run, and how its record describes them."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from ...graph import Block, Flow
from ...settings import leaves, to_plain
from .plots import Plot


@dataclass
class Variant:
    """One combination of an experiment's settings."""

    experiment: str
    values: dict[str, Any]
    flow: Flow
    sinks: list[str]
    trials: int
    split: bool

    @cached_property
    def pickled(self) -> bytes:
        """Its flow, for a worker, with the classes that a script or a notebook defined."""
        import cloudpickle

        return cloudpickle.dumps(self.flow)

    @cached_property
    def inputs(self) -> list[Path]:
        """The files that its blocks read."""
        running = (block for name, block in self.flow.blocks.items() if name not in self.flow.disabled)
        values = leaves([block.settings for block in running])
        return [value for value in values if isinstance(value, Path) and value.is_file()]


@dataclass
class StudyPlan:
    variants: list[Variant] = field(default_factory=list)
    plots: dict[str, list[Plot]] = field(default_factory=dict)

    def described(self) -> list[dict[str, Any]]:
        """The variants for the record, with every setting. A file stands as its digest, so it may move."""

        @cache
        def digest(path: Path) -> str:
            with path.open("rb") as file:
                return f"sha256:{hashlib.file_digest(file, 'sha256').hexdigest()}"

        def described(variant: Variant) -> dict[str, Any]:
            flow = variant.flow
            files = {path.as_posix(): digest(path) for path in variant.inputs}
            blocks = {
                name: {"type": block.type_name, "bypassed": name in flow.bypassed}
                | as_recorded(to_plain(block.settings), files)
                for name, block in flow.blocks.items()
                if name not in flow.disabled
            }
            wires = sorted(
                str(wire) for wire in flow.wires if wire.source in blocks and wire.target in blocks
            )
            return {
                "experiment": variant.experiment,
                "values": variant.values,
                "trials": int(variant.trials),
                "split": variant.split,
                "confidence": {sink: getattr(flow[sink], "confidence", 0.95) for sink in variant.sinks},
                "flow": {"connections": wires, "blocks": blocks},
                "defaults": {name: _at_default(flow[name]) for name in blocks},
            }

        return [described(variant) for variant in self.variants]


def _at_default(block: Block) -> list[str]:
    return [
        key
        for key, declared in block.declared_settings.items()
        if not declared.required and block.settings[key] == declared.initial()
    ]


def as_recorded(value: Any, replacements: Mapping[str, str]) -> Any:
    """As the record will read back, with some texts replaced."""
    if isinstance(value, dict):
        return {str(key): as_recorded(item, replacements) for key, item in value.items()}
    if isinstance(value, list):
        return [as_recorded(item, replacements) for item in value]
    if isinstance(value, str):
        return replacements.get(value, value)
    return json.loads(json.dumps(value, default=str))
