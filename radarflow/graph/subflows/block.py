"""The block that stands for a flow file, and the pads that are its ports."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from radarflow.errors import InputError
from radarflow.settings import setting

from ..block import Block, Placeholder, is_taken
from ..ports import Ports

if TYPE_CHECKING:
    from ..flow import Flow

CATEGORY = "Sub-flows"
SUFFIX = ".toml"


class SubflowInput(Block):
    """An input of this flow when it is used as a block. The port takes this block's name."""

    category = CATEGORY

    def start(self) -> None:
        raise InputError("a flow with inputs cannot run alone. Use its file as a block in another flow.")

    def process(self) -> Any:
        """Never called: flattening leads the wires straight through."""


class SubflowOutput(Block):
    """An output of this flow when it is used as a block. The port takes this block's name."""

    category = CATEGORY

    def process(self, frame: Any) -> None:
        """A flow that runs alone has nobody to hand its frames to."""


PADS: dict[str, type[Block]] = {pad.type_name: pad for pad in (SubflowInput, SubflowOutput)}


class Subflow(Block):
    """The base of the classes that `subflow` makes. It never runs: the blocks within it do."""

    category = CATEGORY
    keep_names: bool = setting(
        False,
        help="Its blocks run under their own names, so they draw the same numbers and write the same files "
        "as they would outside it. Otherwise this block's name goes in front of theirs.",
    )

    _file: ClassVar[Path]
    _ports: ClassVar[Ports]
    _stamps: ClassVar[dict[Path, object]]  # of its file and of those within it, as they were read
    _size: ClassVar[int]  # in blocks, once flattened

    if TYPE_CHECKING:
        _definition: ClassVar["Flow"]

    def __init__(self, *, name: str = "", **settings: Any) -> None:
        super().__init__(name=name, **settings)
        self._made: Flow | None = None

    @classmethod
    def ports(cls) -> Ports:
        return cls._ports

    def __getitem__(self, name: str) -> Block:
        """A block within, from which to read its results after a run."""
        return self._inner()[name]

    def _inner(self) -> "Flow":
        """This block's own copy of the flow, whose variables follow its settings."""
        if self._made is None:
            self._made = self._definition.copy()
        variables = self._made.variables
        values = {key: _whole(value) for key, value in self.settings.items() if key in variables}
        if any(variables[key] != value for key, value in values.items()):
            variables._adopt(dict(variables) | values)
        return self._made

    def _prefix(self, name: str, outer: str = "") -> str:
        """What goes in front of its blocks' names, where it is called `name` and has the prefix `outer`."""
        return outer if self.keep_names else f"{outer}{name}-"


def _whole(value: Any) -> Any:
    """A number setting is a float, but a variable that counts something must stay whole."""
    return int(value) if isinstance(value, float) and value.is_integer() and abs(value) < 2**53 else value


def leaves_of(name: str, block: Block, prefix: str = "") -> Iterator[tuple[str, Block]]:
    """The blocks that run for this one, at any depth, each after the name that it has in a run."""
    if isinstance(block, Subflow):
        for key, inner in block._inner().blocks.items():
            if type(inner) not in PADS.values():
                yield from leaves_of(key, inner, block._prefix(name, prefix))
    else:
        yield prefix + name, block


def is_reserved(name: str) -> bool:
    """Whether a variable of this name could not be a sub-flow's setting."""
    return is_taken(name) or hasattr(Subflow, name) or name == "process"


def owners(flow: "Flow") -> dict[str, str]:
    """For each name in a run, the block of this flow that holds it or is it."""
    within = {leaf: name for name, block in flow.blocks.items() for leaf, _ in leaves_of(name, block)}
    return within | {name: name for name in flow.blocks}


def file_of(block: Block) -> Path | None:
    """The file that a sub-flow block names, even if it could not be loaded."""
    if isinstance(block, Placeholder):
        return block.written_type if isinstance(block.written_type, Path) else None
    return block._file if isinstance(block, Subflow) else None
