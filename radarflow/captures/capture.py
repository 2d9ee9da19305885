"""A capture's source blocks, with what was assumed of it and what it still lacks."""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from ..errors import RadarflowWarning
from ..graph import Block, Flow, FlowError, installed_blocks
from ..graph.checking import plan
from ..graph.mistakes import Mistake
from ..settings import Written

SOURCE = "recording"
SENDERS = {"waveforms": "waveform_source", "chirps": "chirp_source"}
OPTIONS = {f"{SOURCE}.config": "--config", f"{SOURCE}.calibration": "--calibration"}


class Missing(NamedTuple):
    """A setting, as BLOCK.SETTING, that neither the capture nor the user has given."""

    place: str
    meaning: str
    guess: Any = None
    """A usual value, with which the capture would at least play; None if nothing is usual."""

    @property
    def flag(self) -> str:
        return f"{OPTIONS[self.place]} FILE" if self.place in OPTIONS else f"--set {self.place}=VALUE"


class MissingError(FlowError):
    """A capture cannot be played until more is said of it."""

    def __init__(self, path: Path, missing: list[Missing], remarks: Iterable[str] = ()) -> None:
        super().__init__((Mistake(*each.place.partition(".")[::2], each.meaning) for each in missing), path)
        self.missing, self.remarks = missing, list(remarks)

    def __str__(self) -> str:
        width = max(len(each.place) for each in self.missing)
        return "\n".join(
            [
                f"{self.path} does not say enough. These are missing:",
                *(f"  {each.place:{width}}  {each.meaning}" for each in self.missing),
                f"Add {' '.join(each.flag for each in self.missing)}",
                *self.remarks,
            ]
        )


@dataclass
class Capture:
    """`flow` holds the block called "recording", which gives echoes, and any "waveforms" or "chirps"."""

    path: Path
    asked: dict[str, Any] = field(default_factory=dict)
    """The user's settings, by BLOCK.SETTING."""
    flow: Flow = field(default_factory=Flow)
    missing: list[Missing] = field(default_factory=list)
    guessed: list[Missing] = field(default_factory=list)
    """What would be missing, had its guess not been taken."""
    other_readings: list[str] = field(default_factory=list)
    """What to give instead, if the file is of another kind than it was taken for."""
    given: set[str] = field(default_factory=set)
    """The settings, as BLOCK.SETTING, that the user or the file gave."""
    _assumed: list[str] = field(default_factory=list)

    @property
    def source(self) -> Block:
        return self.flow[SOURCE]

    def require_complete(self) -> None:
        """Raise one error that names everything missing, and any value that was refused."""
        if self.missing:
            with warnings.catch_warnings(action="ignore", category=RadarflowWarning):
                mistakes = plan(self.flow).mistakes
            refused = [str(each) for each in mistakes if f"{each.block}.{each.setting}" in self.asked]
            raise MissingError(self.path, self.missing, [*refused, *self.other_readings])

    def assumptions(self) -> list[str]:
        """In plain sentences. Ask once the flow is checked; the source may add to them as it reads."""
        own = getattr(self.source, "assumptions", None)
        guesses = (f"{each.place} = {each.guess} is only a guess: {each.meaning}." for each in self.guessed)
        return [*guesses, *self._assumed, *(own() if own and not self.missing else ())]

    # For whoever fills the capture in

    def names(self, block: str) -> bool:
        """Whether the user set anything of this block."""
        return any(place.startswith(f"{block}.") for place in self.asked)

    def build(self, source: str, sender: str | None) -> None:
        """Add a source of this type after the sender of this name, with the user's settings."""
        if sender:
            self.add(sender, SENDERS[sender])
        self.add(SOURCE, source)
        if sender:
            self.flow.connect(sender, SOURCE)
        for place, value in ({f"{SOURCE}.file": self.path} | self.asked).items():
            self.set(place, value)

    def add(self, name: str, type_name: str) -> Block:
        kind = installed_blocks().types[type_name]
        unset: dict[str, Any] = {
            key: Written() for key, each in kind.declared_settings.items() if each.required
        }
        return self.flow.add(kind(name=name, **unset))

    def set(self, place: str, value: Any) -> None:
        self.flow.assign(place, value)
        self.given.add(place)

    def value(self, place: str) -> Any:
        """What a setting was given, or None if it was left alone or refused."""
        name, _, key = place.partition(".")
        if place not in self.given or self.flow[name]._written_settings.get(key, Written()).refusal:
            return None
        return self.flow[name].settings.get(key)

    def offer(self, place: str, value: Any, assumption: str = "") -> None:
        """Fill in a setting that is not given yet, if `value` is known."""
        if place not in self.given and value is not None:
            self.set(place, value)
            if assumption:
                self.assume(assumption)

    def need(self, place: str, meaning: str, guess: Any = None) -> None:
        if place not in self.given:
            self.missing.append(Missing(place, meaning, guess))

    def assume(self, sentence: str) -> None:
        self._assumed.append(sentence)

    def assume_unless_given(self, sentence: str, place: str) -> None:
        if place not in self.given:
            self.assume(f"{sentence} To change that, set {place}.")
