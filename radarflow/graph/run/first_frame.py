"""Find the mistakes that lie between blocks, by passing a first frame among those that can do so harmlessly.

A block takes part by defining `_rehearse` in its own class, with the arguments of `process`. That gives the
frame, or a cheap stand-in with the same radar. It writes nothing, opens no socket and runs no solver.
"""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from radarflow.errors import BadFrameError, InputError

from ..block import Block, EndOfStream
from ..checking import lay_at_owners, plan
from ..mistakes import Mistake
from ..subflows.flattening import flatten
from .context import RunContext, collect_warnings
from .skipping import MAX_BAD_AT_START

if TYPE_CHECKING:
    from ..flow import Flow


def first_frame_mistakes(flow: "Flow") -> list[Mistake]:
    """For a flow that has no other mistakes. Whatever follows a block that takes no part is not judged."""
    flat = flatten(flow.copy())
    checked, context = plan(flat, ask=lambda block: ""), RunContext(flow.seed)
    frames: dict[str, Any] = {}
    mistakes = []
    with collect_warnings(context):  # the run gives them
        for name in checked.order:
            block, feeds = flat[name], checked.feeds[name]
            if "_rehearse" in vars(type(block)) and all(
                frames.get(wire.source) is not None for wire in feeds.values()
            ):
                inputs = {port: frames[wire.source] for port, wire in feeds.items()}
                try:
                    frames[name] = _rehearsed(block, inputs, context)
                except InputError as error:
                    mistakes.append(Mistake(name, None, str(error)))
                except Exception:  # too large to try, or a fault that the run will report in full
                    continue
    return lay_at_owners(flow, mistakes)


def _rehearsed(block: Block, inputs: Mapping[str, Any], context: RunContext) -> Any:
    block._run_context = context
    block.start()
    try:
        return _first_good(block, inputs, context)
    finally:
        block.finish()


def _first_good(block: Any, inputs: Mapping[str, Any], context: RunContext) -> Any:
    first_bad: Exception | None = None
    for context.frame in range(MAX_BAD_AT_START):
        try:
            return block._rehearse(**inputs)
        except BadFrameError as error:
            first_bad = first_bad or error
        except EndOfStream:
            break
    raise first_bad or EndOfStream
