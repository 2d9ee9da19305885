"""Which of a block's ports GNU Radio sees, and in what form."""

from typing import NamedTuple

from radarflow.errors import InputError
from radarflow.graph import Block
from radarflow.graph.ports import Port
from radarflow.model.frames import Chirps, Detections, Echo, Waveforms

MESSAGE_PORT = "detections"


class Fit(NamedTuple):
    """A block's one input and one output, where it has them."""

    input: Port | None
    output: Port | None

    @property
    def stream_in(self) -> bool:
        return _carries(self.input, Echo, Waveforms, Chirps)

    @property
    def stream_out(self) -> bool:
        return _carries(self.output, Echo, Waveforms, Chirps)

    @property
    def echo_in(self) -> bool:
        return _carries(self.input, Echo)

    @property
    def echo_out(self) -> bool:
        return _carries(self.output, Echo)

    @property
    def message_in(self) -> bool:
        return _carries(self.input, Detections) and not self.stream_in

    @property
    def message_out(self) -> bool:
        return _carries(self.output, Detections) and not self.stream_out


def _carries(port: Port | None, *kinds: type) -> bool:
    return port is not None and any(kind in port.types for kind in kinds)


def fit_of(kind: type[Block]) -> Fit:
    """Optional inputs beside the main one stay open. Raises InputError for a block that does not fit."""
    ports = kind.ports()
    inputs = [port for port in ports.inputs.values() if not port.optional] or [*ports.inputs.values()][:1]
    fit = Fit(next(iter(inputs), None), next(iter(ports.outputs.values()), None))
    if len(inputs) > 1 or ports.bundled:
        reason = "it has several inputs or outputs"
    elif fit.input and not (fit.stream_in or fit.message_in):
        reason = f"it takes {fit.input.type_name}"
    elif fit.output and not (fit.stream_out or fit.message_out):
        reason = f"it gives {fit.output.type_name}"
    elif fit.message_in and fit.stream_out:
        reason = "it makes a stream of messages"
    elif not (fit.input or fit.stream_out):
        reason = "no stream sets its pace"
    else:
        return fit
    raise InputError(f"{kind.type_name} cannot run in GNU Radio: {reason}.")
