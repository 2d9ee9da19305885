"""A study: which flow to run, at which settings, and how often."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...errors import InputError
from ...graph import Flow, FlowError
from ...graph.discovery import shipped_studies
from ...graph.document.reading import MAX_BYTES, locate, parse, require_format
from ...graph.mistakes import Mistake
from ...io.text import read_text
from ...wording import suggest

if TYPE_CHECKING:
    from .results import StudyResult

FORMAT = 1
KEYS = "format", "description", "flow", "trials", "seed", "experiments"


class StudyError(FlowError):
    """A study was asked to run with mistakes in it. `mistakes` lists them all."""

    subject = "The study"


@dataclass(kw_only=True)
class Study:
    """Experiments on a flow, in the shape of a study file. It may be wrong; `check` says how.

    Each experiment is a dict that may hold `set`, `sweep`, `cases`, `figures`, `split`, `flow` and `trials`.
    A flow is a `Flow`, a path or a shipped name.
    """

    flow: Flow | str | os.PathLike[str] | None = None
    experiments: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    trials: int = 50
    seed: int = 0
    description: str = ""
    path: Path | None = field(default=None, init=False)
    _file_mistakes: list[Mistake] = field(default_factory=list, init=False, repr=False)

    @classmethod
    def load(cls, source: str | os.PathLike[str]) -> Study:
        """Read a study file, or the shipped study of that name.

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

    def check(self) -> list[Mistake]:
        """Every mistake that would keep the study from running, in any of its variants."""
        from .planning import plan_study

        return plan_study(self)[1]

    def run(
        self,
        *,
        out: str | os.PathLike[str] | None = None,
        trials: int | None = None,
        workers: int | None = None,
        scheduler: str | None = None,
        progress: Callable[[int, int], object] | None = None,
        stop: threading.Event | None = None,
    ) -> StudyResult:
        """Check the study, run the trials that the folder `out` lacks, and write tables and figures there.

        The trials run in `workers` processes, by default one for each core, or on the Dask scheduler at the
        address `scheduler`. `trials` replaces every count in the study. `progress(done, total)` is called on
        this thread as trials finish. Ctrl-C or setting `stop` ends the run early, with the results so far.
        """
        from .running import run_study

        return run_study(self, out, trials, workers, scheduler, progress, stop or threading.Event())
