"""A study as data: which flow to run, at which settings, and how often."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

from ...errors import InputError
from ...graph import Flow, FlowError
from ...graph.discovery import shipped_studies
from ...graph.document.reading import MAX_BYTES, locate, parse, require_format
from ...graph.mistakes import Mistake
from ...io.text import read_text
from ...wording import suggest

FORMAT = 1
KEYS = "format", "description", "flow", "trials", "frames", "seed", "experiments"


class StudyError(FlowError):
    """A study was asked to run with mistakes in it. `mistakes` lists them all."""

    subject = "The study"


@dataclass(kw_only=True)
class StudySpec:
    """What a study file holds, right or wrong."""

    flow: Flow | str | os.PathLike[str] | None = None
    experiments: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    trials: int = 50
    seed: int = 0
    description: str = ""
    frames: int | None = None
    path: Path | None = field(default=None, init=False)
    _file_mistakes: list[Mistake] = field(default_factory=list, init=False, repr=False)

    @classmethod
    def load(cls, source: str | os.PathLike[str]) -> Self:
        """Read `source`: a study file, or the name of a shipped study.

        Only a file that cannot be read at all raises InputError. Other mistakes are kept for `check`.
        """
        path = locate(source, "study", shipped_studies)
        document = parse(read_text(path, limit=MAX_BYTES), path)
        require_format(document.pop("format", FORMAT), FORMAT, path)
        if "blocks" in document and "experiments" not in document:
            raise InputError(
                f"{path} is a flow, not a study. Name it as a study's flow, or use radarflow run."
            )
        study = cls(**{key: value for key, value in document.items() if key in KEYS})
        study.path = path.resolve()
        study._file_mistakes = [
            Mistake(None, key, f"a study has no such key. {suggest(key, KEYS)}")
            for key in document
            if key not in KEYS
        ]
        return study
