"""Run a flow with its detector spread over processes or a Dask cluster.

This process reads the capture and writes the results in order. Workers are sent the samples, so they need not
see the file, and only a few batches are ever in memory.
"""

import queue
import threading
import warnings
from collections import deque
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Future, wait
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

from ..analysis.studies.batching import BATCH_SECONDS
from ..analysis.studies.pools import Pool, dask_pool, local_pool
from ..analysis.studies.running import _check_workers
from ..errors import RadarflowWarning
from ..graph import Block, BlockError, EndOfStream, Flow, FlowError, Report, Runner
from ..graph.checking import plan
from ..graph.run.output_folder import prepare_folder
from ..model.frames import Detections, Echo
from .batches import Packer

MAX_BATCH_BYTES = 8 << 20
_LOOK_SECONDS = 0.1


class SpreadRunner(Runner):
    """Runs a flow of sources, the block called `detector`, and sinks that take its detections."""

    def __init__(
        self,
        flow: Flow,
        detector: str,
        *,
        out: Path,
        workers: int | None = None,
        scheduler: str | None = None,
    ) -> None:
        _check_workers(workers, scheduler)
        with warnings.catch_warnings(action="ignore", category=RadarflowWarning):  # the run repeats them
            if mistakes := plan(flow).mistakes:
                raise FlowError(mistakes)
        prepare_folder(flow, list(flow.blocks), out)
        self._workers, self._scheduler = workers, scheduler
        sinks = [wire.target for wire in flow.wires if wire.source == detector]

        sources = Flow(seed=flow.seed, frames=flow.frames)
        sources.blocks.update({name: flow[name] for name in flow.blocks if name not in (detector, *sinks)})
        sources.wires = [wire for wire in flow.wires if wire.source != detector]
        self._reader = _Reader(sources, detector)
        self._gatherer = _Gatherer(self._reader, flow[detector])
        results = Flow(seed=flow.seed)
        for sink in sinks:
            results.connect(self._gatherer, flow[sink])
        super().__init__(results, out=out)

    def run(self) -> Report:
        failure = None
        workers = dask_pool(self._scheduler) if self._scheduler else local_pool(self._workers or 1)
        with workers as self._gatherer.pool, self._reader.reading():
            try:
                report = super().run()
            except BlockError as error:
                # A failure among the sources or in a worker is already blamed on its own block.
                failure = error.__cause__ if isinstance(error.__cause__, BlockError) else error
                report = error.report
        read = self._reader.report
        report.summaries = read.summaries | report.summaries
        report.block_seconds = read.block_seconds | report.block_seconds
        report.warnings = read.warnings + report.warnings
        report.frames_skipped = read.frames_skipped
        if failure:
            failure.report = report
            raise failure
        return report


class _Reader(Block):
    """Takes the detector's place after the sources, which run on a thread of their own."""

    def __init__(self, sources: Flow, name: str) -> None:
        super().__init__(name=name)
        sources.add(self)
        self.runner, self.report = Runner(sources), Report(sources.seed)
        self.failure: Exception | None = None
        self._echoes: queue.Queue[Echo | None] = queue.Queue(2)
        self._closing = threading.Event()
        self.numbers: deque[int] = deque()  # of the frames on their way, since bad ones leave gaps

    def process(self, echo: Echo) -> None:
        self.numbers.append(self.frame)
        self._put(echo)

    @contextmanager
    def reading(self) -> Iterator[None]:
        thread = threading.Thread(target=self._run, name="radarflow-capture", daemon=True)
        thread.start()
        try:
            yield
        finally:
            self._closing.set()
            self.runner.stop()
            thread.join()

    def echoes(self) -> Iterator[Echo]:
        while (echo := self._echoes.get()) is not None:
            yield echo

    def _run(self) -> None:
        try:
            self.report = self.runner.run()
        except Exception as error:
            self.failure, self.report = error, getattr(error, "report", self.report)
        finally:
            self._put(None)

    def _put(self, echo: Echo | None) -> None:
        while not self._closing.is_set():
            with suppress(queue.Full):
                return self._echoes.put(echo, timeout=_LOOK_SECONDS)
        return None


class _Gatherer(Block):
    """Takes the detector's place before the sinks, and gives them what the workers found."""

    def __init__(self, reader: _Reader, detector: Block) -> None:
        super().__init__(name=detector.name)
        self._reader, self._detector = reader, detector
        self.pool: Pool  # the runner opens it
        self._frames = self._count = self._unconverged = 0

    def start(self) -> None:
        self._found = self._in_order(self.pool)

    def frame_count(self) -> int | None:
        return self._reader.runner.frames_planned

    def process(self) -> Detections:
        try:
            found = next(self._found)
        except StopIteration:
            raise self._reader.failure or EndOfStream from None
        except (BrokenExecutor, CancelledError, ConnectionError):
            raise RuntimeError(
                "A worker died, perhaps for want of memory, or the scheduler was lost."
            ) from None
        assert self._run_context
        self._run_context.frame = self._reader.numbers.popleft()
        self._frames += 1
        self._count += len(found)
        self._unconverged += not found.converged
        return found

    def summary(self) -> dict[str, Any]:
        counts = {
            "detections_a_frame": self._count / max(self._frames, 1),
            "frames_not_converged": self._unconverged,
        }
        return self._detector.summary() | counts

    def _in_order(self, pool: Pool) -> Iterator[Detections]:
        echoes, packer = self._reader.echoes(), Packer(self._detector)
        running: deque[tuple[list[Echo], Future[Any]]] = deque()
        sent, size = 0, 1
        while True:
            while len(running) < 2 * pool.size() and (batch := list(islice(echoes, size))):
                running.append((batch, pool.submit(packer.pack(batch, sent))))
                sent += len(batch)
            if not running:
                return
            if not wait([running[0][1]], _LOOK_SECONDS).done:
                continue  # a cluster may have grown meanwhile
            batch, future = running.popleft()
            found, said, seconds = packer.unpack(future.result())
            paced = int(BATCH_SECONDS * len(batch) / max(seconds, 1e-6))
            size = max(min(paced, 2 * size, MAX_BATCH_BYTES // batch[0].samples.nbytes), 1)
            for message in said:
                self.warn(message)
            for echo, each in zip(batch, found, strict=True):
                yield replace(each, radar=each.radar or echo.radar, echo=echo)
