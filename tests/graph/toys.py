"""Blocks with no radar in them, whose results can be worked out by hand."""

import signal
import warnings
from pathlib import Path
from typing import Any, Literal, NamedTuple

from pydantic import BaseModel

from radarflow.errors import InputError, RadarflowWarning
from radarflow.graph import Block, setting


class Count(Block):
    """Give each frame's index."""

    category = "Sources"
    stop: int | None = setting(None, minimum=0, help="Frames held.")

    def frame_count(self):
        return self.stop

    def process(self) -> float:
        return float(self.frame)


class Gain(Block):
    """Multiply by a [bold]factor[/bold]."""

    factor: float = setting(2.0, unit="V/V", minimum=0, help="The multiplier.")

    def check(self):
        if self.factor == 13:
            raise InputError("13 is unlucky.")

    def process(self, value: float) -> float:
        return value * self.factor


class Dither(Block):
    def process(self, value: float) -> float:
        return value + self.rng.random()


class Subtract(Block):
    def process(self, left: float, right: float = 0.0) -> float:
        return left - right


class Parts(NamedTuple):
    text: str
    half: float


class Split(Block):
    def process(self, value: float) -> Parts:
        return Parts(str(value), value / 2)


class Shout(Block):
    def process(self, text: str) -> str:
        return text + "!"


class Trouble(Block):
    at: int = 2
    kind: Literal["crash", "refuse", "ctrl_c", "warn"] = "crash"

    def process(self, value: float) -> float:
        if self.kind == "warn":
            print("chatter")
            warnings.warn("odd", RadarflowWarning, stacklevel=1)
        elif self.frame == self.at:
            if self.kind == "ctrl_c":
                signal.raise_signal(signal.SIGINT)
            raise InputError("NaN samples") if self.kind == "refuse" else ZeroDivisionError("oops")
        return value


class Keep(Block):
    def start(self):
        self.values, self.finished = [], False

    def process(self, value: Any) -> None:
        self.values.append(value)

    def finish(self):
        self.finished = True

    def summary(self):
        return {"last": self.values[-1] if self.values else None, "undefined": float("nan")}

    def save(self, folder):
        path = folder / f"{self.name}.txt"
        path.write_text(str(self.values))
        return [path]


class Target(BaseModel):
    delay: float
    gain: float = 1.0


class Everything(Block):
    flag: bool = False
    count: int = setting(1, minimum=1, maximum=9)
    label: str = "x"
    method: Literal["lasso", "matched"] = "lasso"
    level: float | None = 3.0
    path: Path | None = None
    paths: list[Path] = setting([])
    gains: float | list[float] = setting(1.0, above=0)
    window: tuple[float, float] | None = None
    targets: list[Target] = setting([])

    def process(self) -> float:
        return 0.0


TYPES = [Count, Gain, Dither, Subtract, Split, Shout, Trouble, Keep, Everything]
