"""The study that users hold, which checks and runs itself."""

import os
import threading
from collections.abc import Callable

from ...graph.mistakes import Mistake
from .results import StudyResult
from .spec import StudySpec


class Study(StudySpec):
    """Experiments on a flow, in the shape of a study file. It may be wrong; `check` says how.

    Each experiment is a dict that may hold `set`, `sweep`, `cases`, `figures`, `split`, `flow`, `trials`
    and `frames`. A flow is a `Flow`, a path or a shipped name. A trial is one frame, unless `frames` is given
    or a block keeps state: then it is a whole run, of `frames` frames or else of the flow's own number.
    """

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
        this thread as trials finish. Ctrl-C, SIGTERM, SIGHUP or setting `stop` ends the run early, with the
        results so far.
        """
        from .running import run_study

        return run_study(self, out, trials, workers, scheduler, progress, stop or threading.Event())
