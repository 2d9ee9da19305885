"""A run that is edited as it goes, and that outlives an edit which makes a block fail."""

from collections.abc import Callable, Collection, Mapping
from functools import partial
from os import PathLike
from typing import TYPE_CHECKING, Any

from radarflow.errors import BadFrameError

from ..block import EndOfStream
from ..checking import warn_of_unused_settings
from ..mistakes import BlockError
from .runner import Runner

if TYPE_CHECKING:
    from ..flow import Flow


class LiveRunner(Runner):
    """Changes are on trial until a whole frame has run with them.

    If that frame fails, the settings go back and the frame is finished as it would have been. Then
    `refused` is called, on the run's thread, with the failure and the `version` of the last changes that
    passed. Only the real run can judge an edit, since blocks hold state and streams cannot be read twice.
    """

    def __init__(
        self,
        flow: "Flow",
        version: object,
        refused: Callable[[BlockError, Any], None],
        *,
        out: str | PathLike[str] | None = None,
    ) -> None:
        super().__init__(flow, out=out)
        self._refused = refused
        self._proven = self._on_trial = version
        self._earlier: dict[str, dict[str, Any]] = {}
        self._trial_frame = -1
        self.before_changes: Callable[[Mapping[str, Collection[str]]], None] = lambda changes: None
        """Told of the settings that are about to change, in the same gap between frames."""

    def between_frames(self, action: Callable[[], None]) -> None:
        """Do something while no block is at work: on the run's thread, or at once if it is not running."""
        self._control.stage(action)

    def attempt(self, changes: Mapping[str, Mapping[str, Any]], version: object) -> None:
        """Change several blocks in the same gap between frames."""
        with self._control.changed:
            self._control.stage(partial(self._begin_trial, list(changes), version))
            differing = {
                name: [
                    key for key, value in settings.items() if self.flow[name].settings.get(key, ...) != value
                ]
                for name, settings in changes.items()
            }
            self._control.stage(partial(self.before_changes, differing))
            for name, settings in changes.items():
                self.change(name, **settings)
            self._control.stage(partial(self._renew_warnings, list(changes)))

    def _begin_trial(self, names: list[str], version: object) -> None:
        if self._trial_frame != self.frames_done:
            self._proven, self._earlier = self._on_trial, {}
        self._on_trial, self._trial_frame = version, self.frames_done
        self._earlier = {name: self.flow[name].settings for name in names} | self._earlier

    def _affected(self, names: Collection[str]) -> list[str]:
        """These blocks and all that they feed, in running order."""
        reached: list[str] = []
        for name, step in self._steps.items():
            if name in names or any(source.name in reached for source, _ in step.feeds.values()):
                reached.append(name)
        return reached

    def _renew_warnings(self, names: Collection[str]) -> None:
        """Those that are still true come again with the next frame. Saved results keep all of theirs."""
        if self._context.out is None and not self._closing:
            for name in self._affected(names):
                self._context.warnings.pop(name, None)
                warn_of_unused_settings(self._steps[name].block, self._steps[name].feeds.keys())

    @property
    def _is_on_trial(self) -> bool:
        return bool(self._earlier) and self._trial_frame == self.frames_done

    def _skip(self, error: BadFrameError) -> None:
        if self._is_on_trial and self._context.active_block in self._affected(self._earlier):
            raise error  # the edit may have made it bad
        super()._skip(error)

    def _process(self, indices: range) -> None:
        while True:
            try:
                return super()._process(indices)
            except EndOfStream:
                raise
            except Exception as error:
                if not self._is_on_trial:
                    raise
                failure = self._blame(error)
            try:
                self._finish_frame_as_before(failure.block)
            except BadFrameError as error:
                self._skip(error)
            self._refused(failure, self._proven)
            indices = indices[indices.index(self._context.frame) + 1 :]

    def _finish_frame_as_before(self, failed: str) -> None:
        earlier, self._earlier, self._on_trial = self._earlier, {}, self._proven
        for name, settings in earlier.items():
            self.flow[name].configure(**settings)
        self._renew_warnings(earlier)
        order, affected = list(self._steps), self._affected(earlier)
        for index, step in enumerate(self._steps.values()):
            # A sink that took the frame already must not count it twice.
            if index >= order.index(failed) or (step.name in affected and step.block.ports().outputs):
                self._context.active_block = step.name
                step.value = step.call()
        self.frames_done += 1
