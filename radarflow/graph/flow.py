"""A flow: named blocks and the wires between them."""

import copy
import logging
from collections.abc import Iterable
from itertools import count
from os import PathLike
from pathlib import Path
from typing import Any

from radarflow.errors import InputError
from radarflow.settings import to_plain
from radarflow.wording import quote, suggest

from .block import Block, BlockPort
from .checking import plan
from .document import reading
from .document.notes import Note
from .document.variables import Variables
from .mistakes import Mistake
from .run.first_frame import first_frame_mistakes
from .run.report import Report
from .run.runner import Runner
from .subflows.block import Subflow
from .subflows.loading import load_subflow
from .wires import End, Wire, chain, parse_end

log = logging.getLogger(__name__)


class Flow:
    """Blocks and wires, with the seed from which all their randomness comes.

    A flow may be unfinished or wrong, as it is while being edited; `check` says how.

    Parameters
    ----------
    seed : int
        A block's random numbers are a function of this, its name and the frame's number.
    frames : int, optional
        How many frames a run takes. By default it goes on until a source ends.
    description : str
        What the flow is for.
    """

    def __init__(self, *, seed: int = 0, frames: int | None = None, description: str = "") -> None:
        self.seed = seed
        self.frames = frames
        self.description = description
        self.blocks: dict[str, Block] = {}
        self.wires: list[Wire] = []
        self.variables = Variables(self.blocks)
        self.disabled: set[str] = set()  # these do not run, nor do the blocks that need their output
        self.bypassed: set[str] = set()  # these hand their input on unchanged
        self.positions: dict[str, tuple[float, float]] = {}  # on the editor's canvas
        self.notes: list[Note] = []  # likewise
        self.path: Path | None = None
        self.file_text = ""  # as loaded: a save keeps its comments and its layout
        self.file_mistakes: list[Mistake] = []  # those that belong to no block or wire

    def __getitem__(self, name: str) -> Block:
        if name not in self.blocks:
            raise InputError(f"there is no block called {quote(name)}. {suggest(str(name), self.blocks)}")
        return self.blocks[name]

    def __contains__(self, name: object) -> bool:
        return name in self.blocks

    def __repr__(self) -> str:
        return f"<Flow of {', '.join(self.blocks) or 'no blocks'}; seed {self.seed}>"

    def add(self, block: Block) -> Block:
        """Add a `block` unless it is here already. One with no name takes its type's: gain, gain_2, ..."""
        if not isinstance(block, Block):
            hint = f" Write {block.__name__}()." if isinstance(block, type) else ""
            raise InputError(f"{quote(block)} is not a block.{hint}")
        if "_run_context" not in vars(block):
            raise TypeError(f"{type(block).__name__}.__init__ must call super().__init__(**settings).")
        block.ports()  # a badly written class fails here, on the line that uses it
        if not block.name:
            names = (block.type_name + (f"_{n}" if n > 1 else "") for n in count(1))
            block.name = next(name for name in names if name not in self.blocks)
        if self.blocks.setdefault(block.name, block) is not block:
            raise InputError(f"The flow already has a block called {quote(block.name)}; give another name=.")
        return block

    def connect(self, *ends: Block | BlockPort | str) -> None:
        """Wire each end to the next, adding blocks as they appear.

        Parameters
        ----------
        *ends : Block or str
            Blocks or their names. Ports are chosen by type; to name one, give `block.port("scene")` or
            `"channel.scene"`.
        """
        if len(ends) < 2:
            raise InputError("connect needs at least two blocks; add takes one that has no wires.")
        wires = chain([self._end(end) for end in ends], self.blocks)
        self.wires += [wire for wire in wires if wire not in self.wires]

    def _end(self, end: Block | BlockPort | str) -> End:
        if isinstance(end, str):
            return parse_end(end)
        block, port = end if isinstance(end, BlockPort) else (end, None)
        return self.add(block).name, port

    def assign(self, place: str, value: Any) -> None:
        """Set a variable or a "block.setting" as --set does. Text may be a formula, which stays live.

        A wrong setting is kept for `check` to list; a wrong variable or an unknown name raises InputError.

        Parameters
        ----------
        place : str
            Such as "snr" or "noise.snr_db".
        value : object
            The value, or text as the command line takes it.
        """
        from .document.setting_text import assign

        name, dot, key = (part.strip() for part in place.partition("."))
        if dot:
            given = value if isinstance(value, str) else to_plain(value)
            assign(self[name], key, given, Path.cwd(), self.variables.numbers)
        elif name in self.variables:
            self.variables[name] = value
        else:
            hint = f" {suggest(name, self.variables)}" if self.variables else ""
            raise InputError(
                f"there is no variable {quote(name)}.{hint} For a setting, write BLOCK.SETTING=VALUE."
            )

    def copy(self) -> "Flow":
        """An independent flow with the same settings, and none of the state that a run leaves in blocks."""
        twin = self._sharing_blocks()
        twin.blocks.update({name: block._copy() for name, block in self.blocks.items()})
        return twin

    def _sharing_blocks(self) -> "Flow":
        twin = copy.copy(self)
        for key in "blocks", "wires", "disabled", "bypassed", "positions", "notes", "file_mistakes":
            setattr(twin, key, copy.copy(getattr(self, key)))
        twin.variables = Variables(twin.blocks, self.variables, self.variables.controls)
        return twin

    def check(self) -> list[Mistake]:
        """Every mistake that would keep the flow from running, or from finishing its first frame.

        Recordings are opened and radars are built, but no detector runs and nothing is written.
        """
        return plan(self).mistakes or first_frame_mistakes(self)

    def run(self, frames: int | range | None = None, *, out: str | PathLike[str] | None = None) -> Report:
        """Check the flow, run it, and have its blocks save their results in the folder `out`.

        Parameters
        ----------
        frames : int or range, optional
            A count, or the frames' numbers. By default the run takes the flow's own count, or else goes on
            until a source ends. Ctrl-C ends it early, with the results so far.
        out : str or path-like, optional
            By default nothing is saved.

        Returns
        -------
        Report

        Raises
        ------
        FlowError
            If the flow has mistakes.
        BlockError
            If a block fails.
        """
        report = Runner(self, frames, out=out).run()
        for warning in report.warnings:
            log.warning("%s", warning)
        return report

    @classmethod
    def load(cls, source: str | PathLike[str], *, blocks: Iterable[type[Block]] = ()) -> "Flow":
        """Read `source`: a flow file, or a shipped flow's name. `blocks` adds types to the installed ones.

        Only a file that cannot be read at all raises InputError. Other mistakes are kept for `check`.
        """
        flow = cls()
        reading.read_into(flow, reading.locate(source), blocks)
        return flow

    def save(self, path: str | PathLike[str]) -> None:
        """Write a flow file at `path`. Whatever has not changed since `load` stays as it was written."""
        from .document.writing import write

        write(self, Path(path))


def subflow(path: str | PathLike[str], *, blocks: Iterable[type[Block]] = ()) -> type[Subflow]:
    """Load a flow file as a kind of block.

    Parameters
    ----------
    path
        The flow file. Its `subflow_input` and `subflow_output` blocks become ports, and each of its
        variables that is not a formula becomes a setting.
    blocks
        Block types that the file may name, besides the installed ones.

    Returns
    -------
    type
        A block class: `rf.subflow("receiver.toml")(name="near", snr=20)` is a block for `Flow.connect`.

    Raises
    ------
    InputError
        If the file cannot be read, is wrongly wired, or contains itself.
    """
    return load_subflow(Flow, path, blocks)
