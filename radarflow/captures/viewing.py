"""From a capture to a flow that shows it, with a first look at its samples."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..graph import Block, BlockError, Flow, Runner, installed_blocks
from ..graph.mistakes import Mistake
from ..model.frames import Echo
from ..settings import Setting
from .capture import SENDERS, SOURCE, Capture, Missing
from .opening import BLOCKS, open_capture

_SIGMF = ".sigmf-meta", ".sigmf-data", ".sigmf-collection", ".sigmf"
_RAW = ".raw", ".dat", ".iq", ".cfile", ".cf32", ".cs16", ".cs8", ".cu8"
SUFFIXES = ".bin", ".pcap", ".pcapng", ".npy", ".npz", ".mat", ".wav", *_SIGMF, *_RAW
SETUP_SUFFIXES = ".cfg", ".json", ".lua", ".xml"
_JUDGED_BYTES = 4096
_PLACE = re.compile(rf"\b(?:{'|'.join(BLOCKS)})\.\w+")
_SOURCES = "dca1000_source", "cube_source", "recording_source", "sigmf_source"


def is_capture(path: Path) -> bool:
    """Or else it is taken for a flow, whose file may have any name but is always text."""
    if path.suffix.lower() in (*SUFFIXES, ".cfg"):
        return True
    with suppress(OSError, ValueError):
        if path.suffix.lower() != ".toml" and path.is_file():
            with path.open("rb") as file:
                start = file.read(_JUDGED_BYTES)
            is_utf16 = start[:2] in (b"\xff\xfe", b"\xfe\xff")
            return bool(re.search("[\0-\x08]", start.decode("utf-16" if is_utf16 else "latin-1", "replace")))
    return False


def with_detector(capture: Capture, method: str) -> Flow:
    capture.add("detector", "sparse_detector").configure(method=method)
    capture.add("detections", "detections_table")
    capture.add("maps", "map_display")
    capture.flow.connect(SOURCE, "detector", "detections")
    capture.flow.connect("detector", "maps")
    return capture.flow


def with_displays(capture: Capture) -> Flow:
    """The maps and the plan come before the table, and so open in front of it."""
    flow = with_detector(capture, "offgrid")
    flow.connect("detector", capture.add("plan", "plan_display"))
    flow.blocks["detections"] = flow.blocks.pop("detections")
    return flow


@dataclass
class Look:
    """What came of reading a capture's first frame with some answers, and guesses for the rest."""

    capture: Capture
    answers: dict[str, Any]
    echo: Echo | None = None
    frames: int | None = None
    mistakes: list[Mistake] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)

    @property
    def is_playable(self) -> bool:
        return self.echo is not None and not (self.mistakes or self.capture.missing)

    def questions(self) -> dict[str, str]:
        """What the file leaves open, by BLOCK.SETTING, with its meaning."""
        return {each.place: each.meaning for each in (*self.capture.missing, *self.capture.guessed)}

    def mentioned(self) -> list[str]:
        """The settings that some assumption, warning or mistake suggests."""
        readings = (text.replace("--config", f"{SOURCE}.config") for text in self.capture.other_readings)
        wrong = (f"{each.block}.{each.setting} {each.message}" for each in self.mistakes)
        beside = sorted(self.capture.given & {f"{SOURCE}.config", "waveforms.file"})
        text = " ".join([*beside, *wrong, *self.warnings, *self.assumptions, *readings])
        bare = (f"{SOURCE}.{key}" for key in re.findall(r"(?:[Ss]et |\b(?=\w+ = ))(\w+)\b(?!\.\w)", text))
        return [place for place in dict.fromkeys([*_PLACE.findall(text), *bare]) if self.declared(place)]

    def declared(self, place: str) -> Setting | None:
        """Giving a setting of another source or sender makes the file be read with that one."""
        name, _, key = place.partition(".")
        types, flow = installed_blocks().types, self.capture.flow
        others = _SOURCES if name == SOURCE else [SENDERS[name]] if name in SENDERS else []
        kinds: list[type[Block]] = [type(flow[name])] if name in flow else []
        kinds += [types[each] for each in others]
        return next((kind.declared_settings[key] for kind in kinds if key in kind.declared_settings), None)


def look_at(path: Path, answers: Mapping[str, Any]) -> Look:
    """`answers` are by BLOCK.SETTING. Raises InputError only for what is not a capture of any kind."""
    own = {place: value for place, value in answers.items() if place.partition(".")[0] in BLOCKS}
    capture = open_capture(path, own, guess=True)
    look, sources = Look(capture, dict(answers)), capture.flow.copy()
    flow = with_displays(capture)
    for place in answers.keys() - own.keys():
        flow.assign(place, answers[place])
    unasked = {each.place for each in capture.missing}
    look.mistakes = [each for each in flow.check() if f"{each.block}.{each.setting}" not in unasked]
    if capture.missing:  # what follows from that says nothing new
        look.mistakes = [each for each in look.mistakes if f"{each.block}.{each.setting}" in answers]
    elif not look.mistakes:
        _read_first_frame(look, sources)
    for place, warning in _switches_advised(look.warnings):
        if place not in answers and look.declared(place):
            mended = look_at(path, {**answers, place: True})
            mended.answers = dict(answers)
            mended.capture.guessed.append(Missing(place, warning, True))
            return mended
    with suppress(InputError):  # the mistakes say why
        look.assumptions = capture.assumptions()[len(capture.guessed) :]
    return look


def _switches_advised(warnings: list[str]) -> Iterator[tuple[str, str]]:
    """A reader that sees how its samples are stored names the setting, and leaves it to the user."""
    for warning in warnings:
        if found := re.search(r"([^:]*)\. Set (\w+) = true\.$", warning):
            yield f"{SOURCE}.{found[2]}", found[1].strip()


class _Glance(Block):
    """Asks the source its length while that is still open."""

    def __init__(self, source: Block) -> None:
        super().__init__(name="glance")
        self._source = source

    def process(self, echo: Echo) -> None:
        self.seen = echo, self._source.frame_count()


def _read_first_frame(look: Look, sources: Flow) -> None:
    glance = _Glance(sources[SOURCE])
    sources.connect(SOURCE, glance)
    try:
        report = Runner(sources, 1).run()
    except BlockError as error:
        look.mistakes = [Mistake(error.block, None, str(error).partition(": ")[2] or str(error))]
    else:
        look.warnings = [text.partition(": ")[2] or text for text in report.warnings]
        look.echo, look.frames = glance.seen
