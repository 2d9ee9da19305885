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
from ...wording import quote
from . import folder as stored
from .batching import Batcher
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
    folder = None if out is None else Path(out)
    record = stored.make_record(study.description, int(study.seed), plan.described())
    inputs = {path for variant in plan.variants for path in variant.inputs} | {study.path}
    with stored.claim(folder, record, filter(None, inputs)) if folder else nullcontext() as earlier:
        run = _Run(plan.variants, folder, record)
        notes = run.resume(earlier) if earlier else []
        run.finish(workers, scheduler, progress or (lambda done, total: None), stop)
        result = StudyResult.of(record["variants"], run.ledgers, [])
        result.warnings += notes
        if folder:
            _write(folder, plan, record, result)
    return result


def _check_workers(workers: int | None, scheduler: str | None) -> None:
    if scheduler is not None and workers is not None:
        raise InputError("Give workers or a scheduler, not both: a scheduler has workers of its own.")
    if scheduler is not None and not (isinstance(scheduler, str) and scheduler.strip()):
        raise InputError(f"scheduler must be an address like tcp://127.0.0.1:8786, not {quote(scheduler)}.")
    if workers is not None and (count_mistakes("workers", workers, 1) or workers > MAX_WORKERS):
        raise InputError(f"workers must be a whole number from 1 to {MAX_WORKERS}, not {quote(workers)}.")


def _write(folder: Path, plan: StudyPlan, record: dict[str, Any], result: StudyResult) -> None:
    """Figures wait for the last trial, so that stopping is quick."""
    if result.points:
        write_tables(folder, result.points)
    result.files = [path for path in stored.written_files(folder) if path.parent == folder]
    if not result.interrupted:
        drawn = [
            path
            for experiment, plots in plan.plots.items()
            for path in write_figures(folder / stored.FIGURES, experiment, plots, result.points)
        ]
        stored.record_figures(folder, record, drawn)
        result.files += drawn


class _Run:
    def __init__(self, variants: list[Variant], folder: Path | None, record: dict[str, Any]) -> None:
        self.variants, self.folder, self.record = variants, folder, record
        self.ledgers = [Ledger() for _ in variants]
        self._unsaved: set[int] = set()
        self._record_saved = False
        self._save_at = 0.0

    def resume(self, earlier: dict[str, Any]) -> list[str]:
        """Take up the folder's trials, and say what the user should know about them."""
        assert self.folder
        self.ledgers = stored.read_ledgers(self.folder, len(self.variants))
        notes = []
        reach: dict[str, int] = {}
        for variant, ledger in zip(self.variants, self.ledgers, strict=True):
            reach[variant.experiment] = max(reach.get(variant.experiment, 0), ledger.reach)
        for index, variant in enumerate(self.variants):
            if (held := reach[variant.experiment]) > variant.trials:
                notes.append(f"{variant.experiment}: The folder already reaches trial {held}; all are kept.")
                variant.trials = self.record["variants"][index]["trials"] = held
            if not variant.split and self.ledgers[index].reach < variant.trials:
                self.ledgers[index] = Ledger()  # later frames need the state that the earlier ones left
        self.record["figures"] = earlier["figures"]
        self.record["earlier_versions"] = history = earlier.get("earlier_versions", [])
        if earlier["versions"] != self.record["versions"] and earlier["versions"] not in history:
            history.append(earlier["versions"])
            notes.append(f"Earlier trials ran with other versions or on another system; see {stored.RECORD}.")
        return list(dict.fromkeys(notes))

    def finish(
        self, workers: int | None, scheduler: str | None, progress: Progress, stop: threading.Event
    ) -> None:
        from loky import cpu_count

        missing = [
            ledger.missing(variant.trials)
            for variant, ledger in zip(self.variants, self.ledgers, strict=True)
        ]
        batcher = Batcher(missing, [variant.split for variant in self.variants])
        total = sum(variant.trials for variant in self.variants)
        done = sum(ledger.trials for ledger in self.ledgers)

        def advance(trials: int) -> None:
            nonlocal done
            done += trials
            progress(done, total)

        try:
            advance(0)
            if not batcher:
                self._save_record()
            elif not stop.is_set():
                size = min(workers or cpu_count(), total - done)
                with dask_pool(scheduler) if scheduler else local_pool(size) as pool:
                    self._feed(pool, batcher, advance, stop)
        except KeyboardInterrupt:
            pass
        except (BrokenExecutor, CancelledError, ConnectionError) as error:
            cause = "A worker died, perhaps for want of memory" if not scheduler else "The scheduler was lost"
            raise RuntimeError(f"{cause}. Run the study again to go on from where it stopped.") from error
        finally:
            self._save()

    def _feed(
        self, pool: Pool, batcher: Batcher, advance: Callable[[int], None], stop: threading.Event
    ) -> None:
        running: dict[Future[Any], int] = {}
        tested: set[str] = set()
        version = self.record["versions"]["radarflow"]
        while (batcher or running) and not stop.is_set():
            size = pool.size()
            while batcher and len(running) < 2 * size:  # each worker has its next batch waiting
                index, trials = batcher.take(size)
                variant = self.variants[index]
                test = variant.split and variant.experiment not in tested and len(trials) > 1
                if test:
                    tested.add(variant.experiment)
                running[pool.submit(Batch(variant.pickled, variant.sinks, trials, version, test))] = index
            for future in wait(running, 0.1, FIRST_COMPLETED).done:
                index = running.pop(future)
                ledger, seconds = _outcome(future, self.variants[index])
                batcher.timed(index, ledger.trials, seconds)
                # One assignment, so Ctrl-C cannot leave a batch half counted.
                self.ledgers[index] = self.ledgers[index].merged(ledger)
                self._unsaved.add(index)
                advance(ledger.trials)
            if self._unsaved and monotonic() >= self._save_at:
                self._save()

    def _save(self) -> None:
        """At most a twentieth of the time goes on saving."""
        began = monotonic()
        while self.folder and self._unsaved:
            self._save_record()
            index = min(self._unsaved)
            stored.write_ledger(self.folder, index, self.ledgers[index])
            self._unsaved.remove(index)
        self._save_at = monotonic() + max(SAVE_SECONDS, 20 * (monotonic() - began))

    def _save_record(self) -> None:
        """Not before there is a result: a study that fails at once can be mended in the same folder."""
        if self.folder and not self._record_saved:
            stored.write_record(self.folder, self.record)
            self._record_saved = True


def _outcome(future: Future[Any], variant: Variant) -> tuple[Ledger, float]:
    try:
        return future.result()
    except (BrokenExecutor, CancelledError):
        raise
    except Exception as error:
        settings = "".join(f", {place} = {text_of(value)}" for place, value in variant.values.items())
        kind = InputError if isinstance(error, InputError) else RuntimeError
        raise kind(f"In {variant.experiment}{settings}: {explain(error)}") from error
