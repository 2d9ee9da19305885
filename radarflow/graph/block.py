"""The base class of every block."""

import copy
import time
import warnings
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from types import EllipsisType
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

from radarflow.errors import InputError, RadarflowWarning
from radarflow.settings import KeywordConstructed, Setting, Written, gather_settings
from radarflow.wording import quote, snake_case, suggest

from .document.formulas import value_of
from .ports import Ports, ports_of
from .run.context import RunContext

if TYPE_CHECKING:
    from numpy.random import Generator


# Keys of a block's table in a flow file that are not settings.
RESERVED_KEYS = ("type", "disabled", "bypassed", "editor")


class EndOfStream(Exception):
    """Raised by `process` to end the run normally: there are no more frames."""


class BlockPort(NamedTuple):
    """One port of one block, for `Flow.connect`."""

    block: "Block"
    port: str


class Block(KeywordConstructed):
    """One step of a flow.

    A subclass declares its settings as annotated attributes, and its ports as the annotations of a
    `process` method. Its docstring is its help. The hooks `check`, `unused_settings`, `start`,
    `frame_count`, `finish`, `summary` and `save` are optional. A block that remembers earlier frames
    sets `keeps_state`.

    Parameters
    ----------
    name : str, optional
        Its name in a flow. By default it takes its type's.
    **settings
        Values for the settings that the subclass declares.
    """

    name: str = ""

    type_name: ClassVar[str] = "block"
    category: ClassVar[str] = "Other"
    declared_settings: ClassVar[dict[str, Setting]] = {}

    if TYPE_CHECKING:
        process: ClassVar[Any]

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        if "type_name" not in vars(cls):
            cls.type_name = snake_case(cls.__name__)
        cls.declared_settings = gather_settings(cls, is_taken, plain=("category", "type_name", "keeps_state"))

    def __init__(self, *, name: str = "", **settings: Any) -> None:
        self.name = name
        self._written_settings: dict[str, Written] = {}
        self._run_context: RunContext | None = None
        for key, declared in self.declared_settings.items():
            if declared.required:
                settings.setdefault(key, ...)
            else:
                vars(self)[key] = declared.initial()
        self.configure(**settings)

    def __repr__(self) -> str:
        shown = {"name": self.name} if self.name else {}
        shown |= {
            key: value for key, value in self.settings.items() if value != self.declared_settings[key].default
        }
        return f"{type(self).__name__}({', '.join(f'{key}={value!r}' for key, value in shown.items())})"

    # Settings and ports

    @classmethod
    def ports(cls) -> Ports:
        """The inputs and outputs that the annotations of `process` declare."""
        if not hasattr(cls, "process"):
            raise TypeError(f"{cls.__name__} needs a process method.")
        return ports_of(cls.process)

    def validate_setting(self, key: str, given: Any, folder: Path | None = None) -> Any:
        """The value that setting `key` would take from `given`, or an InputError that says why not."""
        if key not in self.declared_settings:
            raise InputError(f"{self.type_name} has no such setting. {suggest(key, self.declared_settings)}")
        return self.declared_settings[key].validate(given, folder)

    @property
    def settings(self) -> dict[str, Any]:
        """The present value of each setting."""
        return {key: vars(self)[key] for key in self.declared_settings if key in vars(self)}

    def configure(self, /, **settings: Any) -> None:
        """Change several `settings`: all of them, or none if any is refused."""
        values, refusals = {}, []
        written = {key: kept for key, kept in self._written_settings.items() if key not in settings}
        for key, given in settings.items():
            try:
                if isinstance(given, Written):
                    written[key] = given
                    values[key] = value_of(self, key, given)
                else:
                    values[key] = self.validate_setting(key, given)
            except InputError as error:
                if key in written:  # the flow's check reports it, beside the file's other mistakes
                    written[key] = replace(given, refusal=str(error))
                else:
                    refusals.append(f"{self._label}.{key}: {error}")
        if refusals:
            raise InputError("\n".join(refusals))
        vars(self).update(values, _written_settings=written)

    def _reset(self, key: str) -> None:
        """Go back to the default. A key that the block does not have is removed."""
        self._written_settings.pop(key, None)
        if (declared := self.declared_settings.get(key)) and declared.required:
            vars(self).pop(key, None)
            self.configure(**{key: Written()})
        elif declared:
            vars(self)[key] = declared.initial()

    def _copy(self) -> "Block":
        """A new block with the same name and settings, right or wrong, and no state from a run."""
        settings = copy.deepcopy(self.settings)
        twin = type(self)(name=self.name, **self._arguments(settings))
        vars(twin).update(settings, _written_settings=dict(self._written_settings))
        return twin

    def _arguments(self, settings: dict[str, Any]) -> dict[str, Any]:
        return {
            key: settings.get(key, Written())
            for key, declared in self.declared_settings.items()
            if declared.required or settings[key] != declared.default
        }

    def port(self, name: str) -> BlockPort:
        """The port called `name`, for where `Flow.connect` should not choose by type."""
        names = [*self.ports().inputs, *self.ports().outputs]
        if name not in names:
            raise InputError(f"{self._label} has no port {quote(name)}. {suggest(name, names)}")
        return BlockPort(self, name)

    # Hooks

    @property
    def keeps_state(self) -> bool:
        """Whether what it makes of a frame depends on earlier frames, as with a tracker.

        A subclass sets ``keeps_state = True``, or overrides this property if the settings decide. A study
        then gives it whole runs. Adding up counts for a summary, or keeping a picture, is not such state.
        """
        return False

    def check(self) -> None:
        """Raise InputError for a mistake across settings, or in a file. Be quick, and write nothing."""

    def unused_settings(self, wired: Collection[str]) -> dict[str, str]:
        """The settings that now have no effect, each with words that complete "It has no effect ...".

        `wired` names the inputs that have a wire. A run warns of those that were changed, and the editor
        asks after every edit, so be quick.
        """
        return {}

    def start(self) -> None:
        """Reset any state, before a run's first frame."""

    def frame_count(self) -> int | None:
        """How many frames a finite source holds. Asked after `start`, and again after the first frame."""
        return None

    def finish(self) -> None:
        """Release what `start` took. Called however the run ends."""

    def summary(self) -> dict[str, Any]:
        """The run's results in brief, as values that JSON can hold."""
        return {}

    def save(self, folder: Path) -> list[Path]:
        """Write the results so far to files in `folder` whose names begin with `self.name`; list them."""
        return []

    # What a block may ask of the run. Outside one, it is frame 0 of seed 0.

    @property
    def frame(self) -> int:
        """The index of the frame being processed."""
        return self._run_context.frame if self._run_context else 0

    @property
    def out(self) -> Path | None:
        """The run's output folder, if it has one."""
        return self._run_context.out if self._run_context else None

    @property
    def stopping(self) -> bool:
        """Whether the run has been told to stop. A block that waits for input then raises EndOfStream."""
        return self._run_context is not None and self._run_context.stopping.is_set()

    @property
    def rng(self) -> "Generator":
        """This frame's random generator: a function of the seed, the block's name and the frame's index."""
        context = self._run_context
        if context is None:
            return vars(self).setdefault("_rng_outside_run", self.random(""))
        latest = context.generators.get(self.name)
        if latest is None or latest[0] != context.frame:
            latest = context.generators[self.name] = context.frame, self.random("")
        return latest[1]

    def random(self, label: str, *, frame: int | EllipsisType | None = ...) -> "Generator":
        """A new generator at the start of the independent stream `label`.

        The stream is this frame's unless `frame` gives another index, or None for the whole run's.
        """
        context = self._run_context or RunContext()
        return context.stream(self._label, label, context.frame if frame is ... else frame)

    def warn(self, message: str) -> None:
        """Add a warning to the run's report. Each `message` is kept once."""
        if self._run_context:
            self._run_context.warn(self.name, message)
        else:
            warnings.warn(f"{self._label}: {message}", RadarflowWarning, stacklevel=2)

    def wait(self, seconds: float) -> None:
        """Sleep for so many `seconds`, but wake as soon as the run is stopped."""
        if seconds > 0:
            (self._run_context.wait if self._run_context else time.sleep)(seconds)

    @property
    def _label(self) -> str:
        return self.name or self.type_name


def is_taken(key: str) -> bool:
    """Whether a name is one that no setting can have."""
    return hasattr(Block, key) or key in RESERVED_KEYS


class Placeholder(Block):
    """Stands in for a block that a file names and that cannot be made, keeping its settings and wires."""

    def __init__(self, name: str, written_type: Any, reason: str) -> None:
        super().__init__(name=name)
        self.written_type = written_type
        self.reason = reason

    def _copy(self) -> Block:
        twin = Placeholder(self.name, self.written_type, self.reason)
        twin._written_settings = dict(self._written_settings)
        return twin
