"""Everything that users may rely on, as text. To accept an addition: python tests/compatibility/surface.py"""

import ast
import inspect
import re
import tempfile
from functools import partial
from importlib import import_module
from operator import attrgetter
from pathlib import Path
from unittest.mock import patch

import typer

import radarflow as rf
from radarflow import blocks
from radarflow.analysis.studies import Point, shipped_studies
from radarflow.analysis.studies.results import write_tables
from radarflow.cli import app
from radarflow.graph import shipped_flows

RELEASED = Path(__file__).with_name("surface.txt")  # never edited
ADDITIONS = Path(__file__).with_name("additions.txt")
SAMPLES = Path(__file__).parent / "samples" / "format-1"

# What the manual imports besides `rf` and the blocks.
BY_MODULE = {
    "radarflow.analysis.design": ["assess", "probe", "Row", "Section", "assessment.Analysis"],
    "radarflow.analysis.means": ["MeanTally"],
    "radarflow.analysis.views.maps": ["MapView.of"],
    "radarflow.gnuradio": ["adapt", "exit_on_failure", "from_grc"],
    "radarflow.graph.export": ["write_script"],
    "radarflow.io.sigmf": ["SigmfRecording", "SigmfWriter"],
    "radarflow.model.atoms": ["Atoms"],
    "radarflow.model.grid": ["Axis.of", "Grid.position", "centred", "even_azimuths"],
    "radarflow.model.units": ["Units"],
}

# Members that radarflow's own modules share, and that may change.
_INTERNAL = {
    "AntennaArray": "arguments",
    "Block": "declared_settings validate_setting",
    "Calibration": "flaws require_suits",
    "CodedRadar": "beams receive_steering spectra transmit_steering",
    "Detector": "declared_settings",
    "Flow": "file_mistakes file_text",
    "FlowError": "subject",
    "FmcwRadar": "lags virtual",
    "Radar": "cell_atoms cell_scales checked echo_with_gains exact fast fast_by_beam finer inverse_norms "
    "own_arguments path_signals rx_places sample_axes slopes strongest_direction tapered tx_places "
    "virtual_places complex_arguments distorted distortion takes_the_samples_of taper_weights usual_taper",
    "RocTally": "as_one_trial",
    "ScoreTally": "as_one_trial",
    "SigmfRecording": "radar_changes stretches",
    "StudyResult": "of",
    "Variables": "faults merge require users with_needs",
    "ZmqSink": "waiting warn_of",
}


def python_names():
    named = [("rf", rf, rf.__all__), *((name, import_module(name), own) for name, own in BY_MODULE.items())]
    for prefix, module, names in named:
        for name in sorted(names):
            yield from _described(f"{prefix}.{name}", attrgetter(name)(module))
    yield from _described("rf.Flow.variables", type(rf.Flow().variables), made_by_users=False)
    yield from _described("rf.StudyResult.points[]", Point, made_by_users=False)


def _described(name, thing, made_by_users=True):
    if not inspect.isclass(thing):
        yield name + _signature(thing)
        return
    if made_by_users:
        yield name + (_signature(thing) if inspect.isfunction(thing.__init__) else "")
    for base in thing.__mro__[1:]:
        if base.__name__ in rf.__all__ or base in (ValueError, RuntimeError, UserWarning):
            yield f"{name} extends {base.__name__}"
    yield from _members(name, thing)


def _members(name, thing, but=()):
    """Those that no public base class has listed."""
    listed = {key for base in thing.__mro__[1:] if base.__name__ in rf.__all__ for key in _keys(base)}
    internal = {key for cls in thing.__mro__ for key in _INTERNAL.get(cls.__name__, "").split()}
    for key in sorted(_keys(thing) - listed - internal - set(but)):
        member = getattr(thing, key, None)
        yield f"{name}.{key}" + (_signature(member) if inspect.isroutine(member) and callable(member) else "")


def _keys(thing):
    ours = [cls for cls in thing.__mro__ if cls.__module__.startswith("radarflow")]
    keys = {key for cls in ours for key in [*vars(cls), *inspect.get_annotations(cls), *_set_by_init(cls)]}
    return {key for key in keys if not key.startswith("_")}


def _set_by_init(cls):
    code = getattr(vars(cls).get("__init__"), "__code__", None)
    source = inspect.getsource(code) if code and code.co_filename.endswith(".py") else ""
    targets = re.findall(r"^\s+(self\.[^=(\n]*) = ", source, re.MULTILINE)
    return re.findall(r"self\.(\w+)", " ".join(targets))


def _signature(function):
    """Without annotations, whose spelling changes with Python and NumPy."""
    given = inspect.signature(function).parameters.values()
    kept = [each.replace(annotation=each.empty) for each in given if not re.match(r"self$|_", each.name)]
    return re.sub(r"<function .*? at 0x\w+>", "<function>", str(inspect.Signature(kept)))


def block_types():
    for name in blocks.__all__:
        kind = getattr(blocks, name)
        yield f"{kind.type_name}: radarflow.blocks.{name}"
        if not kind.ports().outputs:  # a script reads a sink's results
            yield from _members(name, kind, but=[*kind.declared_settings, "process", "view", "view_type"])
        for direction, ports in ("input", kind.ports().inputs), ("output", kind.ports().outputs):
            for port in ports.values():
                yield (
                    f"{kind.type_name} {direction} {port.name}: {port.type_name}"
                    + ", optional" * port.optional
                )
        for key, declared in kind.declared_settings.items():
            default = "" if declared.required else f" = {declared.default!r}"
            unit = f" ({declared.unit})" if declared.unit else ""
            yield f"{kind.type_name}.{key}{default}{unit}"
            yield from (f"{kind.type_name}.{key} may be {choice!r}" for choice in declared.choices)


def commands(command=None, name="radarflow"):
    command = command or typer.main.get_command(app)
    yield name
    for each in command.params:
        words = each.opts if each.param_type_name == "option" else [each.metavar]
        value = "" if getattr(each, "is_flag", True) else " VALUE"
        yield f"{name} {' | '.join(words)}{value}" + (f" = {each.default}" if each.default else "")
    for key, inner in sorted(getattr(command, "commands", {}).items()):
        yield from commands(inner, f"{name} {key}")


def shipped_names():
    yield from (f"flow {name}" for name in sorted(shipped_flows()))
    yield from (f"study {name}" for name in sorted(shipped_studies()))


def csv_columns():
    """The headings that a run writes, for either radar, and those of a study."""
    senders = {
        "coded.sigmf-meta": blocks.WaveformSource(length=7, count=2),
        "fmcw.sigmf": blocks.ChirpSource(),
    }
    for sample, sender in senders.items():
        flow = rf.Flow(frames=1)
        flow.connect(blocks.SigmfSource(file=SAMPLES / sample), blocks.SparseDetector(method="matched"))
        flow.connect(sender, blocks.WaveformDisplay())
        flow.connect("sigmf_source", blocks.ArrayDisplay())
        for name in "CubeDisplay", "DetectionsTable", "MapDisplay", "PlanDisplay", "RocSink", "ScoreSink":
            flow.connect("sparse_detector", getattr(blocks, name)())
        with patch("matplotlib.figure.Figure.savefig"):  # drawing would take most of the time
            yield from _headings(Path(sample).stem, partial(_run, flow))
    yield from _headings("study", partial(write_tables, points=rf.StudyResult.load(SAMPLES / "study").points))


def _run(flow, folder):
    flow.run(out=folder)


def _headings(label, write):
    with tempfile.TemporaryDirectory() as folder:
        write(Path(folder))
        for path in sorted(Path(folder).glob("*.csv")):
            yield f"{label} {path.name}: {path.read_text('utf-8').splitlines()[0]}"


def describe():
    parts = python_names, block_types, commands, shipped_names, csv_columns
    return "\n".join(
        f"# {part.__name__.replace('_', ' ')}\n" + "".join(f"{line}\n" for line in part()) for part in parts
    )


def additions(present):
    released = set(RELEASED.read_text("utf-8").splitlines())
    return [line for line in present if line not in released]


def keeps(present, released):
    """Whether a line only adds to the released one: optional arguments, final columns, types of input."""
    if present == released:
        return True
    if ".csv: " in released:
        return present.startswith(f"{released},")
    if re.match(r"\w+ input \w+: ", released):
        return _takes(present) >= _takes(released)
    name, _, old = released.partition("(")
    if not (old and " " not in name and present.startswith(f"{name}(")):
        return False
    old, new = _parameters(released.removeprefix(name)), _parameters(present.removeprefix(name))
    kept = all(new.get(key) == facts for key, facts in old.items())
    added = [facts for key, facts in new.items() if key not in old]
    # A new positional argument would take the first of *args.
    takes_any_number = any(kind == "*" for kind, _, _ in old.values())
    return kept and all(
        default is not None and not (takes_any_number and place is not None) for _, place, default in added
    )


def _takes(line):
    """An input's (port, type) pairs. An optional one also takes nothing at all."""
    port, _, types = line.partition(": ")
    return {(port, name) for name in re.split(r" or |, ", types)}


def _parameters(signature):
    """For each name its kind, its place if it has one, and its default as text or else None."""
    code = re.sub(r"<[^<>]*>", lambda found: repr(found[0]), signature)  # such as <factory>
    given = ast.parse(f"def function{code}: ...").body[0].args
    ordered = [*given.posonlyargs, *given.args]
    defaults = [None] * (len(ordered) - len(given.defaults)) + given.defaults
    found = {}
    for place, (each, default) in enumerate(zip(ordered, defaults, strict=True)):
        found[each.arg] = (
            "/" if each in given.posonlyargs else "either",
            place,
            default and ast.unparse(default),
        )
    for each, default in zip(given.kwonlyargs, given.kw_defaults, strict=True):
        found[each.arg] = "keyword", None, default and ast.unparse(default)
    return found | {
        stars: (stars, None, "") for stars, has in [("*", given.vararg), ("**", given.kwarg)] if has
    }


if __name__ == "__main__":
    ADDITIONS.write_text("".join(f"{line}\n" for line in additions(describe().splitlines())), "utf-8")
