"""Which of a block's ports GNU Radio sees, and in what form."""

from dataclasses import replace
from typing import NamedTuple

from radarflow.errors import InputError
from radarflow.graph import Block
from radarflow.graph.ports import Port
from radarflow.model.frames import Chirps, Detections, Echo, Scene, Waveforms
from radarflow.tracking.tracks import Tracks

MESSAGES: dict[type, str] = {Detections: "detections", Tracks: "tracks"}
"""What travels as messages, with the name of its port."""


class Fit(NamedTuple):
    """A block's one input and one output, where it has them."""

    input: Port | None
    output: Port | None
    scene: Port | None = None
    """An optional input of scenes beside the main one, which becomes a second stream if the user asks."""

    @property
    def stream_in(self) -> bool:
        return _carries(self.input, Echo, Waveforms, Chirps, Scene)

    @property
    def stream_out(self) -> bool:
        return _carries(self.output, Echo, Waveforms, Chirps, Scene)

    @property
    def echo_in(self) -> bool:
        return _carries(self.input, Echo)

    @property
    def echo_out(self) -> bool:
        return _carries(self.output, Echo)

    @property
    def messages_in(self) -> list[str]:
        """The names of the message inputs. A block that takes a stream too has none: see `by_messages`."""
        return [name for kind, name in MESSAGES.items() if _carries(self.input, kind) and not self.stream_in]

    @property
    def messages_out(self) -> list[str]:
        return [
            name for kind, name in MESSAGES.items() if _carries(self.output, kind) and not self.stream_out
        ]

    @property
    def has_two_ways_in(self) -> bool:
        """GNU Radio cannot leave a stream input open, so the user says which of them is used."""
        return self.stream_in and _carries(self.input, *MESSAGES) and not self.stream_out

    def by_messages(self) -> "Fit":
        """The same block without its stream input."""
        assert self.input
        kinds = tuple(kind for kind in self.input.types if kind in MESSAGES)
        return self._replace(input=replace(self.input, types=kinds))


def _carries(port: Port | None, *kinds: type) -> bool:
    return port is not None and any(kind in port.types for kind in kinds)


def fit_of(kind: type[Block]) -> Fit:
    """Other optional inputs stay open. Raises InputError for a block that does not fit."""
    ports = kind.ports()
    inputs = [port for port in ports.inputs.values() if not port.optional] or [*ports.inputs.values()][:1]
    fit = Fit(next(iter(inputs), None), next(iter(ports.outputs.values()), None))
    if fit.stream_in:
        beside = (port for port in ports.inputs.values() if port is not fit.input and _carries(port, Scene))
        fit = fit._replace(scene=next(beside, None))
    if len(inputs) > 1 or ports.bundled:
        reason = "it has several inputs or outputs"
    elif fit.input and not (fit.stream_in or fit.messages_in):
        reason = f"it takes {fit.input.type_name}"
    elif fit.output and not (fit.stream_out or fit.messages_out):
        reason = f"it gives {fit.output.type_name}"
    elif fit.input and not fit.stream_in and fit.stream_out:
        reason = "it makes a stream of messages"
    elif not (fit.input or fit.stream_out):
        reason = "no stream sets its pace"
    else:
        return fit
    raise InputError(f"{kind.type_name} cannot run in GNU Radio: {reason}.")
