"""The study that users hold, which checks and runs itself."""

import os
import threading
from collections.abc import Callable

from ...graph.mistakes import Mistake
from .results import StudyResult
from .spec import StudySpec


class Study(StudySpec):
    """Experiments on a flow, in the shape of a study file. It may be wrong; `check` says how.

    Parameters
    ----------
    flow : Flow, path-like or str
        The flow, its file, or the name of a shipped one.
    experiments : dict
        By name, each a dict that may hold `set`, `sweep`, `cases`, `figures`, `split`, `flow`, `trials` and
        `frames`.
    trials : int
        How many trials each variant gets.
    seed : int
        The source of all randomness.
    description : str
        What the study asks.
    frames : int, optional
        A trial is one frame, unless this is given or a block keeps state. It is then a whole run, of so many
        frames or else of the flow's own number.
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

        Parameters
        ----------
        out : str or path-like, optional
            By default nothing is written.
        trials : int, optional
            Replaces every count in the study.
        workers : int, optional
            How many processes run the trials. By default there is one for each core.
        scheduler : str, optional
            The address of a Dask scheduler to run them on instead.
        progress : callable, optional
            `progress(done, total)` is called on this thread as trials finish.
        stop : threading.Event, optional
            Setting it ends the run early with the results so far, as Ctrl-C, SIGTERM and SIGHUP do.

        Returns
        -------
        StudyResult
        """
        from .running import run_study

        return run_study(self, out, trials, workers, scheduler, progress, stop or threading.Event())
