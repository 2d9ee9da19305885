"""radarflow's blocks in GNU Radio flowgraphs. Importing this package does not import GNU Radio."""

import sys
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from radarflow.errors import InputError

from .loading import require_gnuradio

if TYPE_CHECKING:
    from radarflow.graph import Block

    from .adapter import Adapter

__all__ = ["adapt", "exit_on_failure"]


def adapt(flowgraph: Any, block: "Block", **options: Any) -> "Adapter":
    """A GNU Radio block that runs `block`, and stops `flowgraph` if it fails. See `Adapter` for options."""
    require_gnuradio()
    from .adapter import Adapter

    return Adapter(flowgraph, block, **options)


def exit_on_failure(flowgraph: Any) -> None:
    """After a run, exit with radarflow's status if a block failed. GNU Radio's own is always 0."""
    from .failures import alarm_of

    if failure := alarm_of(flowgraph).failure:
        sys.exit(2 if isinstance(failure, InputError) else 1)


def from_grc(flowgraph: Any, kind: str, name: str, settings: Mapping[str, Any], **options: Any) -> "Adapter":
    """What a generated program calls. A mistake ends that program with a message and no traceback."""
    from radarflow.graph.discovery import installed_blocks

    from .describing import filled_in
    from .failures import tell

    try:
        types = installed_blocks().types
        if kind not in types:
            raise InputError(
                f"{name}: the block type '{kind}' is not installed for {sys.executable}. Install its plugin."
            )
        return adapt(flowgraph, types[kind](name=name, **filled_in(types[kind], settings)), **options)
    except InputError as error:
        tell(f"Error: {error}")
        sys.exit(2)
