"""The subcommand that learns a radar's calibration from a capture."""

import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from radarflow.errors import InputError

from .capture import CalibrationFile, CaptureFile, Config, load_capture
from .loading import Assignments, assign
from .outcome import reporting
from .terminal import INTERRUPTED, AsJson, ShowTraceback, command, say, warn

if TYPE_CHECKING:
    from radarflow.captures import Capture
    from radarflow.model.frames import Echo

_FILE = "calibration.json"


def calibrate(
    recording: CaptureFile,
    reference: Annotated[
        str | None,
        typer.Option(
            metavar="PLACE",
            help="Where the strongest return truly is: leak, or its range in m and azimuth in degrees, "
            "such as 4.5,-10. A range rate in m/s and an elevation may follow.",
            show_default="learn from unknown targets",
        ),
    ] = None,
    config: Config = None,
    calibration: CalibrationFile = None,
    frames: Annotated[int, typer.Option(metavar="N", min=1, help="Learn from the first N frames.")] = 20,
    assignments: Assignments = None,
    out: Annotated[
        Path, typer.Option(metavar="FILE", help=f"The file to write, or a folder for {_FILE}.")
    ] = Path("results", "calibrate", _FILE),
    as_json: AsJson = False,
    traceback: ShowTraceback = False,
) -> None:
    """Learn a radar's calibration from a capture, for radarflow detect --calibration.

    It reads the capture as radarflow detect does, and refines any calibration that the capture has.
    """
    with command(traceback=traceback), reporting(str(recording), as_json, "recording") as outcome:
        from radarflow.calibration import calibrate as learn
        from radarflow.calibration.summary import reference_position, summarised
        from radarflow.io.calibration import save_calibration

        place = None if reference is None else _place(reference)
        path = out / _FILE if out.is_dir() or not out.suffix else out
        _require_free(path)
        capture, others = load_capture(recording, assignments, config=config, calibration=calibration)
        assign(capture.flow, others)
        echoes = _echoes(capture, frames, outcome)
        outcome["assumptions"] = capture.assumptions()
        if not as_json:
            _show_sentences("Assumed", outcome["assumptions"])

        radar = echoes[0].radar
        position = None if place is None else reference_position(radar, place)
        learnt = learn(radar, [echo.samples for echo in echoes], reference=position).calibration
        assert learnt is not None
        save_calibration(path, learnt)
        outcome.update(calibration=summarised(learnt), files=[str(path)])
        if not as_json:
            _show(outcome["calibration"], path)


def _place(text: str) -> list[float]:
    from radarflow.calibration.summary import check_reference
    from radarflow.io.text import parse_number

    try:
        place = (
            [0.0]
            if text.lower() == "leak"
            else [parse_number(part) for part in text.strip("[]() ").split(",")]
        )
        check_reference(place)
    except InputError as error:
        raise InputError(
            f"--reference: {error} Write leak, or such as 4.5,-10 for 4.5 m and -10 degrees."
        ) from None
    return place


def _require_free(path: Path) -> None:
    """A slip of the hand must not replace a capture, or the .json that describes one."""
    from radarflow.io.calibration import load_calibration

    if path.is_file() and path.stat().st_size:
        try:
            load_calibration(path)
        except InputError:
            raise InputError(f"--out: {path} exists and is not a calibration. Choose another name.") from None


def _echoes(capture: "Capture", frames: int, outcome: dict[str, Any]) -> list["Echo"]:
    from radarflow.captures import SOURCE
    from radarflow.graph import Block, Runner
    from radarflow.model.frames import Echo
    from radarflow.model.limits import require_fits

    echoes: list[Echo] = []

    class Keeper(Block):
        def process(self, echo: Echo) -> None:
            require_fits("A store of frames", len(echoes) + 1, echo.samples.size, mend="Lower --frames.")
            if echoes and not echo.radar.takes_the_samples_of(echoes[0].radar):
                raise InputError(f"The radar changes at frame {len(echoes)}. Add --frames {len(echoes)}.")
            echoes.append(echo)

    capture.flow.connect(SOURCE, Keeper(name="calibrate"))
    capture.flow.frames = frames
    report = Runner(capture.flow).run()
    outcome["warnings"] = list(report.warnings)
    for warning in report.warnings:
        warn(warning)
    if report.interrupted:
        raise typer.Exit(INTERRUPTED)
    if not echoes:
        raise InputError(f"{capture.path} holds no whole frame.")
    return echoes


def _show(summary: dict[str, Any], path: Path) -> None:
    from radarflow.wording import counted

    from .summary import show_table

    before, after = summary["unexplained_before_db"], summary["unexplained_db"]
    rows = [
        ("learnt from", f"{counted(summary['targets'], 'return')} in {counted(summary['frames'], 'frame')}"),
        ("unexplained", f"{before:.1f} dB of their energy before, {after:.1f} dB after"),
        ("phases", f"good to {summary['phase_std_deg']:.2g} degrees"),
    ]
    numbers = {
        "range_bias_m": ("range bias", "m"),
        "code_start": ("code start", "samples"),
        "frequency_offset_hz": ("frequency offset", "Hz"),
    }
    rows += [(name, f"{summary[key]:.5g} {unit}") for key, (name, unit) in numbers.items() if key in summary]
    for side in "tx", "rx":
        for name, shifts in zip(
            ("across", "up"), zip(*summary.get(f"{side}_shifts", ()), strict=True), strict=False
        ):
            if any(shifts):
                rows.append(
                    (f"{side} shifts {name}", f"{', '.join(f'{each:+.3f}' for each in shifts)} wavelengths")
                )
    rows += [("filters", ", ".join(summary["filters"]))] if summary["filters"] else []
    show_table("Calibration", rows)
    paths = [
        (
            each["tx"],
            each["rx"],
            f"{each['gain_db']:+7.2f}",
            f"{each['phase_deg']:+9.1f}",
            f"{each['delay_ns']:+8.3g}",
        )
        for each in summary["paths"]
    ]
    show_table("Paths", [("tx", "rx", "gain dB", "phase deg", "delay ns"), *paths])
    _show_sentences("Notes", summary["notes"])
    say(f"\nWrote {path}", "bold")
    say(f"  Add --calibration {shlex.quote(str(path))} to radarflow detect.")
    if not summary["trusted"]:
        warn("This calibration is in doubt. See the notes.")


def _show_sentences(title: str, sentences: list[str]) -> None:
    if sentences:
        say(f"\n{title}", "bold")
        for sentence in sentences:
            say(f"  {sentence}")
