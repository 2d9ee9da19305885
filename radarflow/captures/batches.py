"""Some frames and a detector, packed as a batch for the studies' pools, and what comes back."""

import pickle
import threading
from dataclasses import replace
from importlib.metadata import version
from typing import Any

from ..analysis.studies.ledger import Ledger
from ..analysis.studies.trials import Batch
from ..graph import Block, Flow
from ..model.checks import Complexes
from ..model.frames import Detections, Echo
from ..model.radar import Radar

_Packed = tuple[bytes, Complexes, float | None]  # a pickled radar, the samples, and their noise level
_kept = threading.local()


class Packer:
    def __init__(self, detector: Block) -> None:
        self._detector, self._version = detector, version("radarflow")
        self._radar: tuple[Radar, bytes] | None = None

    def pack(self, echoes: list[Echo], first: int) -> Batch:
        """`first` is the number of the first frame."""
        import cloudpickle

        flow, frames = Flow(), _Frames(name="frames")
        frames.packed = {
            index: (self._pickled(echo.radar), echo.samples, echo.noise_std)
            for index, echo in enumerate(echoes, first)
        }
        flow.connect(frames, self._detector, _Found(name="found"))
        return Batch(cloudpickle.dumps(flow), ["found"], range(first, first + len(echoes)), self._version)

    def unpack(self, result: tuple[Ledger, float]) -> tuple[list[Detections], list[str], float]:
        """The detections, which lack a radar where it is their echo's; the warnings; and the time taken."""
        ledger, seconds = result
        found: Any = ledger.tallies["found"]
        return (
            found,
            [each.removeprefix(f"{self._detector.name}: ") for each in sorted(ledger.warnings)],
            seconds,
        )

    def _pickled(self, radar: Radar) -> bytes:
        if self._radar is None or self._radar[0] is not radar:
            import cloudpickle

            self._radar = radar, cloudpickle.dumps(radar)
        return self._radar[1]


class _Frames(Block):
    def __init__(self, *, name: str) -> None:
        super().__init__(name=name)
        self.packed: dict[int, _Packed] = {}

    def _copy(self) -> Block:
        """A worker runs a copy of the flow, and an ordinary copy would keep only settings."""
        return self

    def process(self) -> Echo:
        radar, samples, noise_std = self.packed[self.frame]
        return Echo(_unpickled(radar), samples, noise_std=noise_std)


class _Found(Block):
    def start(self) -> None:
        self.tally: list[Detections] = []

    def process(self, found: Detections) -> None:
        """The sender still has the echo and its radar, whose tables would be dear to send back."""
        radar: Any = None if found.echo and found.radar is found.echo.radar else found.radar
        self.tally.append(replace(found, radar=radar, echo=None))


def _unpickled(radar: bytes) -> Radar:
    """A worker keeps the radar from batch to batch, and its tables with it. Threads do not share them."""
    if getattr(_kept, "pickled", None) != radar:
        _kept.radar, _kept.pickled = pickle.loads(radar), radar
    return _kept.radar
