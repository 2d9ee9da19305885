"""Run the trials that a study lacks, saving them as they come."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Future, wait
from contextlib import nullcontext
from pathlib import Path
from time import monotonic
from typing import Any

from ...errors import InputError
from ...graph.checking import count_mistakes
from ...graph.mistakes import explain
from ...graph.run.signals import catching_signals
from ...wording import quote
from . import folder as stored
from .batching import Batcher
from .books import Books
from .columns import text_of
from .ledger import Ledger
from .planning import plan_study
from .plots import write_figures
from .pools import Pool, dask_pool, local_pool
from .results import StudyResult, write_tables
from .spec import StudyError, StudySpec
from .trials import Batch
from .variants import StudyPlan, Variant

MAX_WORKERS = 512
SAVE_SECONDS = 1.0

Progress = Callable[[int, int], object]


def default_folder(source: str | os.PathLike[str]) -> Path:
    """Where the command and the app both keep a study, so that either resumes the other's run."""
    return Path("results", "studies", Path(source).stem)


def run_study(
    study: StudySpec,
    out: str | os.PathLike[str] | None,
    trials: int | None,
    workers: int | None,
    scheduler: str | None,
    progress: Progress | None,
    stop: threading.Event,
) -> StudyResult:
    _check_workers(workers, scheduler)
    plan, mistakes = plan_study(study, trials)
    if mistakes:
        raise StudyError(mistakes, study.path)
    plan.take_fingerprints()
    folder = None if out is None else Path(out)
    record = stored.make_record(study.description, int(study.seed), plan.described())
    inputs = {path for variant in plan.variants for path in variant.inputs} | {study.path}
    run = _Run(progress or (lambda done, total: None), stop)
    with (
        catching_signals(lambda: run.can_wait) as run.signals,
        stored.claim(folder, record, filter(None, inputs)) if folder else nullcontext() as earlier,
    ):
        books = Books(plan.variants, folder, record, earlier)
        run.finish(books, workers, scheduler)
        result = StudyResult.of(record["variants"], books.ledgers, [])
        result.warnings += plan.notes + books.notes
        if folder and books.replaces_tables:
            _write_tables(folder, result)
            run.can_wait = False
            if not result.interrupted:  # figures wait for the last trial, so that stopping is quick
                _write_figures(folder, plan, record, result)
    return result


def _check_workers(workers: int | None, scheduler: str | None) -> None:
    if scheduler is not None and workers is not None:
        raise InputError("Give workers or a scheduler, not both: a scheduler has workers of its own.")
    if scheduler is not None and not (isinstance(scheduler, str) and scheduler.strip()):
        raise InputError(f"scheduler must be an address like tcp://127.0.0.1:8786, not {quote(scheduler)}.")
    if workers is not None and (count_mistakes("workers", workers, 1) or workers > MAX_WORKERS):
        raise InputError(f"workers must be a whole number from 1 to {MAX_WORKERS}, not {quote(workers)}.")


def _write_tables(folder: Path, result: StudyResult) -> None:
    if result.points:
        write_tables(folder, result.points)
    result.files = [path for path in stored.written_files(folder) if path.parent == folder]


def _write_figures(folder: Path, plan: StudyPlan, record: dict[str, Any], result: StudyResult) -> None:
    drawn = [
        path
        for experiment, plots in plan.plots.items()
        for path in write_figures(folder / stored.FIGURES, experiment, plots, result.points)
    ]
    stored.record_figures(folder, record, drawn)
    result.files += drawn


class _Run:
    def __init__(self, progress: Progress, stop: threading.Event) -> None:
        self._progress, self._stop = progress, stop
        self.signals: list[int] = []
        self.can_wait = False
        """Whether a signal may wait for the next look at `stopping`, so that it cuts no save short."""

    @property
    def stopping(self) -> bool:
        return bool(self.signals) or self._stop.is_set()

    def finish(self, books: Books, workers: int | None, scheduler: str | None) -> None:
        from loky import cpu_count

        variants = books.variants
        whole_runs = {index for index, variant in enumerate(variants) if variant.frames}
        batcher = Batcher(books.missing(), [variant.split for variant in variants], whole_runs)
        try:
            self._progress(books.done, books.total)
            if not batcher:
                books.save_record()
            elif not self.stopping:
                size = min(workers or cpu_count(), books.total - books.done)
                with dask_pool(scheduler) if scheduler else local_pool(size) as pool:
                    self.can_wait = True
                    self._feed(pool, batcher, books)
        except KeyboardInterrupt:
            pass
        except (BrokenExecutor, CancelledError, ConnectionError) as error:
            if not self.stopping:  # the same signal ends workers that were still starting
                cause = "The scheduler was lost" if scheduler else "A worker died, perhaps for want of memory"
                raise RuntimeError(f"{cause}. Run the study again to go on from where it stopped.") from error
        finally:
            self.can_wait = True
            books.save()

    def _feed(self, pool: Pool, batcher: Batcher, books: Books) -> None:
        running: dict[Future[Any], int] = {}
        tested: set[object] = set()
        version, save_at = books.record["versions"]["radarflow"], 0.0
        while (batcher or running) and not self.stopping:
            size = pool.size()
            while batcher and len(running) < 2 * size:  # each worker has its next batch waiting
                index, trials = batcher.take(size)
                variant = books.variants[index]
                # A user's block may remember frames at some settings only, and not say so.
                subject = index if variant.code else variant.experiment
                test = variant.split and subject not in tested and len(trials) > 1
                if test:
                    tested.add(subject)
                code = tuple(part for each in variant.code.values() for part in each.parts.items())
                batch = Batch(variant.pickled, variant.sinks, trials, version, test, variant.frames, code)
                running[pool.submit(batch)] = index
            # Those that failed come last, so that the others are kept.
            for future in sorted(wait(running, 0.1, FIRST_COMPLETED).done, key=_has_failed):
                index = running.pop(future)
                ledger, seconds = _outcome(future, books.variants[index])
                batcher.timed(index, ledger.trials, seconds)
                books.add(index, ledger)
                self._progress(books.done, books.total)
            if books.unsaved and (began := monotonic()) >= save_at:
                books.save()  # in at most a twentieth of the time
                save_at = monotonic() + max(SAVE_SECONDS, 20 * (monotonic() - began))


def _has_failed(future: Future[Any]) -> bool:
    return future.cancelled() or future.exception() is not None


def _outcome(future: Future[Any], variant: Variant) -> tuple[Ledger, float]:
    try:
        return future.result()
    except (BrokenExecutor, CancelledError):
        raise
    except Exception as error:
        settings = "".join(f", {place} = {text_of(value)}" for place, value in variant.values.items())
        kind = InputError if isinstance(error, InputError) else RuntimeError
        raise kind(f"In {variant.experiment}{settings}: {explain(error)}") from error
