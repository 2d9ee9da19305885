"""From echoes to a SigMF recording."""

from pathlib import Path
from typing import Any

from radarflow.errors import InputError
from radarflow.graph import Block, setting
from radarflow.io.sigmf.writing import Datatype, SigmfWriter
from radarflow.model.frames import Echo


class SigmfSink(Block):
    """Record echoes as SigMF, with their radar, noise level and truth.

    The files take the block's name, in the run's output folder. They are whole after every frame,
    so a crash loses at most the frame being written. An earlier recording is replaced when the run ends.
    """

    category = "Sinks"

    datatype: Datatype = setting(
        "cf64_le", help="cf64_le replays to the last bit; cf32_le is half the size. Fixed for a run."
    )
    archive: bool = setting(False, help="Pack the recording into one .sigmf file when the run ends.")
    description: str = setting("", help="A note kept in the metadata.")

    _writer: SigmfWriter | None = None
    _files: tuple[Path, ...] = ()

    def start(self) -> None:
        self._writer, self._files = None, ()
        if self.out is None:
            raise InputError(
                "A recording needs an output folder. In the app, choose 'Save results in a folder'; "
                "in Python, give the run out=."
            )
        self._writer = SigmfWriter(self.out / self.name, datatype=self.datatype, description=self.description)

    def process(self, echo: Echo) -> None:
        if self._writer is None:
            raise InputError("sigmf_sink records only in a flow's run. Outside one, use SigmfWriter.")
        self._writer.write(echo)

    def finish(self) -> None:
        if (writer := self._writer) and writer.frames:
            writer.close()
            self._files = writer.meta_path, writer.data_path  # these stay if packing fails
            if self.archive and not writer.failed:
                self._files = (writer.archive(),)

    def summary(self) -> dict[str, Any]:
        return {"frames": self._writer.frames, "data_bytes": self._writer.data_bytes} if self._writer else {}

    def save(self, folder: Path) -> list[Path]:
        return list(self._files)
