"""Put a block that remembers earlier frames into the state that it should have at any frame.

A block with `keeps_state` takes part, and so does a display with `_memory_frames`: how many earlier frames
matter to it. `_settles_after` says that its state stops changing after so many frames.
"""

import copy
import math
from typing import Any

from ..block import Block
from .steps import Step

SPACING = 10  # frames between checkpoints
MAX_CHECKPOINTS, MAX_CHECKPOINT_BYTES = 40, 96 << 20  # for each block
_USUAL_FRAMES = 40
_BEGAN = "_began_at"  # kept in the block, so that it is copied with the rest of its state
_NOT_STATE = {"name", "_run_context", "_written_settings"}

State = dict[str, Any]


def is_picture(block: Block) -> bool:
    """Whether a sink only shows frames, so that it may be given one again. Any other may count or write."""
    return block.category == "Displays" and not block.ports().outputs


class Memory:
    """One block's checkpoints. All stem from one start, at frame `origin`, and so agree with each other.

    Earlier frames are replayed in an understudy, so the block itself is never seen at a frame not on show.
    """

    def __init__(self, step: Step) -> None:
        self.step = step
        self.due: int | None = 0
        """The frame that the block's own state is ready for, if any."""
        self.origin = 0
        self._checkpoints: dict[int, tuple[State, int]] = {}  # by the frame due, oldest first, with sizes

    @property
    def frames(self) -> int:
        block = self.step.block
        return int(getattr(block, "_memory_frames", _USUAL_FRAMES * block.keeps_state))

    @property
    def settles_after(self) -> int | None:
        return getattr(self.step.block, "_settles_after", None)

    def is_lasting(self, due: int) -> bool:
        """Any other checkpoint serves only for stepping back, and goes when the run moves away from it."""
        return due % SPACING == 0 or due == self.settles_after

    def forget(self) -> None:
        self._checkpoints, self.due = {}, None

    def forget_earlier(self) -> None:
        """The block runs on as it is, but what it held before no longer applies."""
        self._checkpoints = {}

    def nearest(self, frame: int, reaching_back_to: float = math.inf) -> int | None:
        """The latest frame, up to this one, for which a state is at hand that began early enough."""
        held = (at for at in (*self._checkpoints, self.due) if at is not None and at <= frame)
        return max((at for at in held if self.began(at) <= reaching_back_to), default=None)

    def began(self, frame: int) -> int:
        """The first frame that the state at hand for this one has had."""
        return int(self._held(frame).get(_BEGAN, 0))

    def understudy(self, frame: int | None, first: int) -> Step:
        """A copy of the block in its state for this frame, or else newly started for the `first`."""
        block = self.step.block
        twin = block._copy()
        twin._run_context = block._run_context
        if frame is not None and (state := self._state_for(frame)):
            vars(twin).update(state)
        else:
            twin.start()
            vars(twin)[_BEGAN] = first
        return Step(twin, self.step.feeds)

    def adopt(self, understudy: Step, due: int | None) -> None:
        block, state = self.step.block, _state_of(understudy.block)
        leftovers = _state_of(block).keys() - state.keys()
        vars(block).update(state)
        for key in leftovers:
            del vars(block)[key]
        self.due = due

    def keep(self, block: Block, due: int, frame_bytes: int) -> None:
        """A checkpoint of the block or its understudy. It may hold on to a frame, which counts as its own."""
        if due in self._checkpoints or not (copied := _copied(block, _state_of(block))):
            return
        self._checkpoints[due] = copied[0], copied[1] + frame_bytes
        for at in [at for at in self._checkpoints if not self.is_lasting(at) and abs(at - due) > SPACING]:
            del self._checkpoints[at]
        while len(self._checkpoints) > 2 and (
            len(self._checkpoints) > MAX_CHECKPOINTS
            or sum(size for _, size in self._checkpoints.values()) > MAX_CHECKPOINT_BYTES
        ):
            del self._checkpoints[next(at for at in self._checkpoints if at != self.settles_after)]

    def _state_for(self, frame: int) -> State | None:
        return (_copied(self.step.block, self._held(frame)) or (None,))[0]

    def _held(self, frame: int) -> State:
        return self._checkpoints[frame][0] if frame in self._checkpoints else _state_of(self.step.block)


def _state_of(block: Block) -> State:
    return {
        key: value
        for key, value in vars(block).items()
        if key not in _NOT_STATE and key not in block.declared_settings
    }


def _copied(block: Block, state: State) -> tuple[State, int] | None:
    """With the bytes in its arrays. A display's items are shared: they are immutable, for other threads."""
    made: dict[int, Any] = {}
    try:
        if is_picture(block):
            return {key: copy.copy(value) for key, value in state.items()}, 0
        state = copy.deepcopy(state, made)
    except (TypeError, copy.Error):  # it holds a file or a lock, and so must start again after each jump
        return None
    return state, sum(size for each in made.values() if isinstance(size := getattr(each, "nbytes", 0), int))
