"""Write blocks.md, the block reference, from what the blocks declare. Run by `make docs`."""

import inspect
import json
from collections.abc import Iterator, Mapping
from pathlib import Path

from radarflow.graph import Block, installed_blocks
from radarflow.graph.choice import sections
from radarflow.graph.ports import Port
from radarflow.settings import Setting, describe, to_plain

PAGE = Path(__file__).with_name("blocks.md")
HEAD = """<!-- Written by `make docs` from the blocks' settings. Edit those, not this page. -->
# Block reference

A block's heading is its `type` in a [flow file](flows.md#flow-files), and its class is in `radarflow.blocks`.
`radarflow blocks TYPE` prints the same for any installed block, a plugin's too.
"""


def page() -> str:
    categories: dict[str, list[type[Block]]] = {name: [] for name in ("Sources", "Channel", "Detectors")}
    for block in installed_blocks().types.values():
        if block.__module__.startswith("radarflow."):
            categories.setdefault(block.category, []).append(block)
    lines = [HEAD, _row("Category", "Blocks"), "|---|---|"]
    for category, blocks in categories.items():
        lines.append(_row(category, ", ".join(f"[`{b.type_name}`](#{b.type_name})" for b in blocks)))
    for category, blocks in categories.items():
        lines.append(f"\n## {category}")
        for block in blocks:
            lines += _section(block)
    return "\n".join(lines) + "\n"


def _section(block: type[Block]) -> Iterator[str]:
    yield f"\n### {block.type_name}\n\n{inspect.getdoc(block)}\n"
    ports = block.ports()
    yield f"Class `{block.__name__}`. Takes {_ports(ports.inputs)}. Gives {_ports(ports.outputs)}."
    for title, about, settings in sections(block):
        if title:
            yield f"\n#### {title}\n\n{about}"
        if settings:
            yield "\n| Setting | Default | Values | Meaning |\n|---|---|---|---|"
        for name, setting in settings.items():
            yield _row(f"`{name}`", _default(setting), _values(setting), setting.help)


def _ports(ports: Mapping[str, Port]) -> str:
    described = (f"`{name}` ({port.type_name}{', optional' * port.optional})" for name, port in ports.items())
    return " and ".join(described) or "nothing"


def _default(setting: Setting) -> str:
    if setting.required:
        return "required"
    if isinstance(setting.default, float):
        return f"`{setting.default:.10g}`"
    return f"`{json.dumps(to_plain(setting.default), ensure_ascii=False)}`"


def _values(setting: Setting) -> str:
    kind = describe(setting.annotation) + (f", in {setting.unit}" if setting.unit else "")
    return "; ".join([kind, *(f"{words} {limit:.10g}" for words, limit, _ in setting.limits)])


def _row(*cells: str) -> str:
    return "| " + " | ".join(cell.replace("|", r"\|").replace("*", r"\*") for cell in cells) + " |"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8", newline="\n")
