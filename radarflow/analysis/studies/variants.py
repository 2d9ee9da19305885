"""A study's variants, ready to run, and how its record describes them."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from ...graph import Block, Flow
from ...graph.choice import ChoiceBlock
from ...graph.wiring import trace
from ...settings import leaves, to_plain
from .fingerprint import Fingerprint, code_of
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
    frames: int | None = None
    """In each trial, if a trial is a whole run. Otherwise trial k is frame k."""
    code: dict[str, Fingerprint] = field(default_factory=dict)
    """Of the blocks that run a user's code."""

    @cached_property
    def running(self) -> dict[str, Block]:
        return {name: self.flow[name] for name in trace(self.flow).order if name not in self.flow.bypassed}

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
    notes: list[str] = field(default_factory=list)

    def take_fingerprints(self) -> None:
        fingerprint = cache(Fingerprint)
        for variant in self.variants:
            prints = {name: fingerprint(code_of(block)) for name, block in variant.running.items()}
            variant.code = {name: each for name, each in prints.items() if each.digest}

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
                "frames": variant.frames,
                "split": variant.split,
                "confidence": {sink: getattr(flow[sink], "confidence", 0.95) for sink in variant.sinks},
                "flow": {"connections": wires, "blocks": blocks},
                "defaults": {name: _at_default(flow[name]) for name in blocks},
                "unused": {name: _unused(variant, name) for name in variant.running},
                "code": {name: each.digest for name, each in variant.code.items()},
            }

        return [described(variant) for variant in self.variants]


def _at_default(block: Block) -> list[str]:
    return [
        key
        for key, declared in block.declared_settings.items()
        if not declared.required and block.settings[key] == declared.initial()
    ]


def _unused(variant: Variant, name: str) -> list[str]:
    """The settings that cannot change a count: other methods', and a sink's level of confidence."""
    block = variant.flow[name]
    others = ChoiceBlock.unused_settings(block, ()) if isinstance(block, ChoiceBlock) else {}
    return [*others, *(["confidence"] if name in variant.sinks else [])]


def as_recorded(value: Any, replacements: Mapping[str, str]) -> Any:
    """As the record will read back, with some texts replaced."""
    if isinstance(value, dict):
        return {str(key): as_recorded(item, replacements) for key, item in value.items()}
    if isinstance(value, list):
        return [as_recorded(item, replacements) for item in value]
    if isinstance(value, str):
        return replacements.get(value, value)
    return json.loads(json.dumps(value, default=str))
