"""Turning a drag in a display into an edit of the block that made what it shows."""

import cmath
import math
from typing import Any, NamedTuple

from radarflow.errors import InputError
from radarflow.graph.run.context import RunContext
from radarflow.graph.subflows.flattening import flatten
from radarflow.graph.wiring import trace
from radarflow.model.arrays import AntennaArray
from radarflow.model.motion import State
from radarflow.settings import to_plain

from .editor.document import Document
from .session import Session


class Mark(NamedTuple):
    """One of the scene's targets, as it is now."""

    number: int
    state: State
    turn_rate: float
    is_listed: bool


class _Upstream:
    """Finds the nearest block that feeds a display and has these settings. One in a sub-flow is not ours."""

    keys: tuple[str, ...]

    def __init__(self, display: str, document: Document, session: Session) -> None:
        self._display, self.document, self._session = display, document, session
        self._found: tuple[object, str | None] = None, None

    @property
    def name(self) -> str | None:
        flow = self.document.flow
        if self._found[0] is not flow:
            feeds, reached = trace(flat := flatten(flow)).feeds, [self._display]
            for name in reached:
                reached += [
                    wire.source for wire in feeds.get(name, {}).values() if wire.source not in reached
                ]
            suited = (n for n in reached if n in flat and flat[n].declared_settings.keys() >= set(self.keys))
            self._found = flow, (name if (name := next(suited, "")) in flow else None)
        return self._found[1]


class AntennaEditor(_Upstream):
    keys = "tx", "rx"

    def array(self) -> AntennaArray | None:
        """What the flow says, if it places every antenna."""
        settings = self.document.flow[self.name].settings if self.name else {}
        try:
            return AntennaArray(settings["tx"], settings["rx"]) if all(map(settings.get, self.keys)) else None
        except InputError:
            return None

    def place(self, array: AntennaArray) -> None:
        """A random array stays as it is from here on."""
        name, document = self.name, self.document
        assert name
        with document.macro("Move an antenna"):
            unused = document.unused_settings(name)
            for key, places in array.arguments().items():
                document.set_setting(name, key, places)
            for key in document.unused_settings(name).keys() - unused.keys():  # or each would be warned of
                document.reset_setting(name, key)


class SceneEditor(_Upstream):
    """A random or waypoint target becomes a listed one when it is first moved.

    The flow lists a target where it was put. In this run it sets out from there at that moment, and in any
    later run at the start.
    """

    keys = "targets", "left_out"
    _twin: tuple[object, Any] = None, None

    def marks(self) -> list[Mark]:
        if (scene := self._scene()) is None:
            return []
        time_s = scene._time_s
        return [
            Mark(number, state, getattr(path, "turn_rate", 0.0), number < len(scene.targets))
            for number, path in scene._world()[0].everyone(time_s)
            if path and (state := path.at(time_s))
        ]

    @property
    def is_editable(self) -> bool:
        return self._scene() is not None

    @property
    def has_listed(self) -> bool:
        return bool(self.name and self.document.flow[self.name].settings["targets"])

    def add(self, place: complex) -> int:
        """A target that stands still, as strong as the others."""
        scene = self._scene()
        rcs_m2 = math.sqrt(math.prod(scene.rcs_m2))
        return self.put("Add a target", None, State(place, 0j, rcs_m2, scene.swerling))

    def put(self, label: str, mark: Mark | None, state: State, gesture: object = None) -> int:
        """Give a target, or a new one, this state from now on. Returns its id."""
        scene, running = self._scene(), self._running()
        targets, left_out = to_plain(scene.targets), scene.left_out
        number = mark.number if mark and mark.is_listed else len(targets)
        if number == len(targets):
            turn = math.degrees(mark.turn_rate) if mark else 0
            left_out = [*left_out, mark.number - len(targets)] if mark else left_out
            targets.append({"rcs_m2": _rounded(state.rcs_m2, 3), "turn_deg_per_s": _rounded(turn, 3)})
        target = targets[number] = targets[number] | _described(state)
        if mark and state.velocity != mark.state.velocity:  # it was steered, and must hold that heading
            target["turn_deg_per_s"] = 0.0
        running._placed = {**running._placed, (target["range_m"], target["azimuth_deg"]): scene._time_s}
        self._write(label, targets, left_out, gesture)
        return number

    def delete(self, mark: Mark) -> None:
        scene = self._scene()
        targets = [each for number, each in enumerate(to_plain(scene.targets)) if number != mark.number]
        gone = [] if mark.is_listed else [mark.number - len(targets)]
        self._write("Delete a target", targets, [*scene.left_out, *gone], None)

    def _write(self, label: str, targets: list[Any], left_out: list[int], gesture: object) -> None:
        name, scene = self.name, self._scene()
        assert name
        with self.document.macro(label, gesture=gesture):
            if scene.random_targets is None:  # or listing a target would send the random ones away
                self.document.set_setting(name, "random_targets", scene._world()[0].slots)
            self.document.set_setting(name, "targets", targets)
            if left_out != scene.left_out:
                self.document.set_setting(name, "left_out", left_out)

    def _running(self) -> Any:
        runner = self._session.runner
        return runner.flow.blocks.get(self.name or "") if runner else None

    def _scene(self) -> Any:
        """The edited block at the run's time. It shows an edit at once, even while the run is paused."""
        running, document = self._running(), self.document
        if not hasattr(running, "_placed") or any(each.block == self.name for each in document.mistakes):
            return None
        key = document.flow[running.name], document.flow.seed
        if self._twin[0] != key:
            self._twin = key, key[0]._copy()
            self._twin[1]._run_context = RunContext(key[1])
        twin = self._twin[1]
        twin._placed, twin._time_s = running._placed, running._time_s
        return twin


def hand_over(widget: Any, name: str, document: Document, session: Session) -> None:
    """Let a display edit the flow, if it is of a kind that can."""
    if hasattr(getattr(widget, "picture", None), "steer_through"):
        widget.picture.steer_through(SceneEditor(name, document, session))
    elif hasattr(widget, "dragger"):
        widget.dragger.edit_through(AntennaEditor(name, document, session))


def _described(state: State) -> dict[str, float]:
    ground = abs(state.place)
    return {
        "range_m": _rounded(math.hypot(ground, state.height_m), 6),
        "azimuth_deg": round(_bearing(state.place), 3),
        "elevation_deg": round(math.degrees(math.atan2(state.height_m, ground)), 3),
        "speed_mps": _rounded(abs(state.velocity), 4),
        "heading_deg": round(_bearing(state.velocity), 1),
        "climb_mps": _rounded(state.climb_mps, 4),
    }


def _bearing(step: complex) -> float:
    return math.degrees(cmath.phase(complex(step.imag, step.real)))


def _rounded(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")
