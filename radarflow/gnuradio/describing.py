"""A block's declared settings and ports as the .block.yml file that GNU Radio Companion reads.

Companion evaluates defaults as Python, and templates as Mako. So a default is always written as a literal,
help goes only where nothing is evaluated, and templates hold only names that are identifiers.
"""

import inspect
import math
from collections.abc import Mapping
from pathlib import Path
from types import NoneType
from typing import Any

import yaml

from radarflow.errors import InputError
from radarflow.graph import Block
from radarflow.graph.choice import contested, sections
from radarflow.settings import Setting, alternatives, describe, to_plain

from .port_forms import Fit, fit_of

HEADING = "# Written by `radarflow gnuradio install`, which replaces this file.\n"

# Parameters that Companion gives to every block, and names that Mako keeps for itself.
_TAKEN = {"id", "alias", "affinity", "minoutbuf", "maxoutbuf", "comment", "no_quotes"}
_TAKEN |= {"context", "loop", "self", "local", "caller", "capture", "parent", "next", "pageargs", "str"}
_DTYPES = {int: "int", float: "real", str: "string", Path: "file_open"}


def block_yaml(kind: type[Block]) -> str:
    fit = fit_of(kind)
    if not kind.type_name.isidentifier():
        raise InputError(f"{kind.type_name!r} cannot be a block's name in GNU Radio. Use letters and _.")
    options = _options(kind, fit)
    declared_settings = kind.declared_settings | contested(kind)  # Companion has one field for each name
    pairs = (f"{name!r}: {_code(declared)}" for name, declared in declared_settings.items())
    settings = "{" + ", ".join(pairs) + "}"
    keywords = "".join(f", {option['id'].removeprefix('rf_')}=${{{option['id']}}}" for option in options)
    description = {
        "id": f"radarflow_{kind.type_name}",
        "label": kind.type_name.replace("_", " ").title(),
        "category": f"[radarflow]/{kind.category}",
        "flags": ["python", "show_id"],
        "parameters": [*map(_parameter, declared_settings.values()), *options],
        "inputs": _inputs(fit),
        "outputs": _ports(fit.stream_out, fit.messages_out, "rf_vlen_out"),
        "templates": {
            "imports": "import radarflow as rf\nimport radarflow.gnuradio",
            "make": f"radarflow.gnuradio.from_grc(self, {kind.type_name!r}, '${{id}}', {settings}{keywords})",
            # One call for all, so that settings which share a variable change together.
            "callbacks": [f"self.${{id}}.change({settings})"],
        },
        "documentation": _documentation(kind),
        "file_format": 1,
    }
    return HEADING + yaml.safe_dump(description, sort_keys=False, width=110)


def filled_in(kind: type[Block], settings: Mapping[str, Any]) -> dict[str, Any]:
    """Companion's settings without those whose None leaves the default to the block's choice."""
    left_open = contested(kind)
    return {name: value for name, value in settings.items() if value is not None or name not in left_open}


def literal(value: Any) -> str:
    """Python for a plain value. Quotes are spelt in hex, since Companion's scanner misreads escaped ones."""
    if isinstance(value, str):
        escaped = value.encode("unicode_escape").decode()
        return "'" + escaped.replace("'", r"\x27").replace('"', r"\x22") + "'"
    if isinstance(value, list):
        return f"[{', '.join(map(literal, value))}]"
    if isinstance(value, dict):
        return "{" + ", ".join(f"{literal(key)}: {literal(item)}" for key, item in value.items()) + "}"
    if isinstance(value, float) and not math.isfinite(value):
        return f"float('{value}')"
    return repr(value)


def _id(declared: Setting) -> str:
    name = declared.name
    return f"rf_setting_{name}" if name in _TAKEN or name.startswith("rf_") else name


def _dtype(declared: Setting) -> str:
    kinds = alternatives(declared.annotation)
    if set(kinds) == {Path, NoneType}:
        return "file_open"
    return _DTYPES.get(kinds[0], "raw") if len(kinds) == 1 else "raw"


def _code(declared: Setting) -> str:
    """An empty field is None, or an empty text."""
    if _dtype(declared) == "file_open":
        return f"(${{{_id(declared)}}}) or None"
    return f"${{str({_id(declared)}) or 'None'}}"


def _parameter(declared: Setting) -> dict[str, Any]:
    dtype, kinds = _dtype(declared), alternatives(declared.annotation)
    if declared.required or (declared.default is None and dtype == "file_open"):
        default = ""
    else:
        default = literal(None if declared.default is None else to_plain(declared.default))
    parameter: dict[str, Any] = {
        "id": _id(declared),
        "label": declared.name + (f" ({declared.unit})" if declared.unit else ""),
        "dtype": dtype,
        "default": default,
        "hide": "part" if declared.default is None else "none",
    }
    # A list to choose from, but no enum: that would refuse a variable, and so a change while running.
    if choices := [*declared.choices, *((True, False) if bool in kinds else ())]:
        choices += [None] * (NoneType in kinds)
        parameter |= {"options": [*map(literal, choices)], "option_labels": [*map(str, choices)]}
    return parameter


def _options(kind: type[Block], fit: Fit) -> list[dict[str, Any]]:
    """The adapter's keywords, as far as they bear on this block."""
    saves = kind.save is not Block.save or not fit.output
    rows = [
        (True, "seed", "Seed", "int", "0"),
        (not fit.input, "frames", "Frames (0: endless)", "int", "0"),
        (saves, "out", "Results folder", "string", "'results'"),
        (fit.has_two_ways_in, "messages", "Take detections, not echoes", "bool", "False"),
        (bool(fit.scene), "scene", "Take a scene", "bool", "False"),
        (fit.stream_in, "vlen_in", "Input vector length", "int", "1"),
        (fit.stream_out, "vlen_out", "Output vector length", "int", "1"),
        (fit.stream_in, "offset", "Frame offset (samples per channel)", "int", "0"),
        (fit.echo_in, "radar", "Radar (untagged input)", "raw", "None"),
        (fit.echo_in, "interleave", "Receivers take turns each", "enum", "'frame'"),
    ]
    turns = {"options": ["'frame'", "'sample'"], "option_labels": ["frame", "sample"]}
    return [
        {
            "id": f"rf_{name}",
            "label": label,
            "category": "Run",
            "dtype": dtype,
            "default": default,
            "hide": "part",
        }
        | (turns if dtype == "enum" else {})
        for wanted, name, label, dtype, default in rows
        if wanted
    ]


def _inputs(fit: Fit) -> list[dict[str, Any]]:
    ports = _ports(fit.stream_in, fit.messages_in, "rf_vlen_in")
    if fit.scene:
        ports.append({"label": "scene", "domain": "stream", "dtype": "complex", "hide": "${ not rf_scene }"})
    if not fit.has_two_ways_in:
        return ports
    messages = _ports(False, fit.by_messages().messages_in, "")
    return [
        ports[0] | {"hide": "${ rf_messages }"},
        *(port | {"hide": "${ not rf_messages }"} for port in messages),
    ]


def _ports(stream: bool, messages: list[str], vlen: str) -> list[dict[str, Any]]:
    if stream:
        return [{"domain": "stream", "dtype": "complex", "vlen": f"${{{vlen}}}"}]
    return [{"domain": "message", "id": name, "optional": True} for name in messages]


def _documentation(kind: type[Block]) -> str:
    paragraphs = [inspect.cleandoc(kind.__doc__ or "")]
    for title, about, settings in sections(kind):
        paragraphs += [f"{title}: {about}"] * bool(title)
        for name, declared in settings.items():
            limits = "".join(f", {words} {limit:g}" for words, limit, _ in declared.limits)
            paragraphs.append(f"{name}: {describe(declared.annotation)}{limits}. {declared.help}")
    return "\n\n".join(paragraphs).replace("\\\n", "\\ \n")  # Companion would join those lines
