"""A flow as a Python script that gives the same results."""

import ast
import math
import re
import sys
from dataclasses import dataclass
from enum import Enum
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pydantic import BaseModel

from radarflow.errors import InputError
from radarflow.io.atomic import atomic_write
from radarflow.settings import to_plain

from ..block import Block, Placeholder
from ..checking import Plan, plan
from ..choice import uninstalled_choice
from ..mistakes import FlowError
from ..run.output_folder import check_export
from ..subflows.block import Subflow, leaves_of
from ..wires import Wire
from . import arithmetic
from .formulas import replace_formulas
from .python_layout import WIDTH, Code, Group, docstring, lay_out, number, text
from .reading import known_types
from .writing import spelling

if TYPE_CHECKING:
    from ..flow import Flow

_MAIN = """
if __name__ == "__main__":
    report = flow.run(out={out})
    pprint(report.summaries, sort_dicts=False)
"""


def write_script(flow: "Flow", path: str | PathLike[str]) -> None:
    """Write the script. It finds files that lie near it from its own folder, so they can move together."""
    path = Path(path)
    check_export(flow, path, ".py")
    script = as_script(flow, path.resolve().parent)
    with atomic_write(path, mode="wb") as file:
        file.write(script.encode())


def as_script(flow: "Flow", folder: Path | None = None) -> str:
    """The blocks that run, as a script to be kept in `folder`. Raises FlowError if the flow has mistakes."""
    checked = plan(flow)
    if checked.mistakes:
        raise FlowError(checked.mistakes, flow.path)
    return _Script(flow, checked, folder).compose()


@dataclass(frozen=True)
class _Formula:
    written: str


class _Script:
    def __init__(self, flow: "Flow", checked: Plan, folder: Path | None) -> None:
        self._flow, self._plan, self._folder = flow, checked, folder
        self._blocks = [block for name, block in flow.blocks.items() if name in checked.order]
        self._taken = {"rf", "flow", "report", "pprint", "Path", "HERE", *arithmetic.FUNCTIONS}
        self._imports: dict[str, dict[str, str]] = {"pprint": {"pprint": "pprint"}}
        self._uses_folder = False
        self._subflows: list[str] = []
        choices = (uninstalled_choice(block, key) for block in self._blocks for key in block.settings)
        classes = dict.fromkeys([*map(type, self._blocks), *filter(None, choices)])
        self._classes = {cls: self._import_class(cls) for cls in classes}
        self._variables = {name: self._claim(name) for name in flow.variables.numbers}

    def compose(self) -> str:
        flow, name = self._flow, self._flow.path.stem if self._flow.path else "flow"
        # `numbers` has each variable after those that it uses.
        variables = [f"{self._variables[key]} = {self._variable(key)}" for key in flow.variables.numbers]
        options: list[tuple[str, Code]] = [("seed=", str(int(flow.seed)))]
        if flow.frames is not None:
            options.append(("frames=", str(int(flow.frames))))
        blocks = [lay_out(Group("flow.add(", [("", self._block(block))], ")")) for block in self._blocks]
        wires = [
            lay_out(Group("flow.connect(", [("", text(end)) for end in ends], ")")) for ends in self._chains()
        ]
        paragraphs = [
            [docstring(flow.description or f"The flow {name}.")],
            *self._import_lines(),
            ["HERE = Path(__file__).resolve().parent"] * self._uses_folder,
            self._subflows,
            variables,
            [*self._left_out(), lay_out(Group("flow = rf.Flow(", options, ")")), *blocks],
            wires,
        ]
        body = "\n\n".join("\n".join(lines) for lines in paragraphs if lines)
        return body + "\n" + _MAIN.format(out=text(f"results/{name}"))

    def _left_out(self) -> list[str]:
        flow, dropped = self._flow, self._plan.dropped
        reasons = {
            "disabled": flow.disabled,
            "fed by a disabled block": dropped - flow.disabled,
            "bypassed": flow.bypassed - dropped,
        }
        return [
            f"# Left out, as {why}: {text(name)}" for why, names in reasons.items() for name in sorted(names)
        ]

    def _block(self, block: Block) -> Code:
        arguments: list[tuple[str, Code]] = [("name=", text(block.name))]
        for key, value in block.settings.items():
            declared = block.declared_settings[key]
            if choice := uninstalled_choice(block, key):
                arguments.append((f"{key}=", self._classes[choice]))
            elif declared.required or key in block._written_settings or value != declared.initial():
                spelt = replace_formulas(declared.annotation, spelling(block, key, None), _Formula)
                arguments.append((f"{key}=", self._value(value, spelt)))
        return Group(f"{self._classes[type(block)]}(", arguments, ")")

    def _value(self, value: Any, spelt: Any) -> Code:
        """`value` as code, with the formulas and the whole numbers that stand in its spelling."""
        if isinstance(spelt, _Formula):
            return self._formula(spelt.written)
        if isinstance(value, BaseModel):
            value = {
                key: item for key, item in value if key in value.model_fields_set or key in to_plain(value)
            }
        if isinstance(value, dict):
            parts = spelt if isinstance(spelt, dict) else {}
            pairs = [(f"{self._value(k, k)}: ", self._value(v, parts.get(k))) for k, v in value.items()]
            return Group("{", pairs, "}")
        if isinstance(value, list | tuple | set | frozenset):
            items = spelt if isinstance(spelt, list) and len(spelt) == len(value) else [None] * len(value)
            return Group("[", [("", self._value(*pair)) for pair in zip(value, items, strict=True)], "]")
        if isinstance(value, Path):
            return self._path(value)
        if isinstance(value, Enum):
            return self._value(value.value, None)
        if isinstance(value, float) and math.isinf(value):
            return self._formula(str(value))
        if value is None or isinstance(value, int | float):
            return number(spelt if type(value) is float and type(spelt) is int else value)
        return text(str(value))

    def _path(self, path: Path) -> str:
        spelt = to_plain(path, self._folder)
        if Path(spelt).is_absolute():
            return text(spelt)
        self._uses_folder = True
        self._imports["pathlib"] = {"Path": "Path"}
        return f"HERE / {text(spelt)}"

    def _variable(self, name: str) -> str:
        given = self._flow.variables[name]
        is_formula = given != self._flow.variables.numbers[name]
        return self._formula(given) if is_formula else lay_out(self._value(given, None))

    def _formula(self, formula: str) -> str:
        for name in arithmetic.names_in(formula):
            if name in arithmetic.CONSTANTS | arithmetic.FUNCTIONS and hasattr(math, name):
                self._imports.setdefault("math", {})[name] = name
        return ast.unparse(ast.parse(arithmetic.with_names(formula.strip(), self._variables)))

    def _chains(self) -> list[list[str]]:
        """The wires, joined end to end where no port has to be named."""
        chains: list[list[str]] = []
        for name in self._plan.order:
            for wire in self._plan.feeds[name].values():
                source, target = self._ends(wire)
                chain = next((ends for ends in chains if ends[-1] == source == wire.source), None)
                if chain:
                    chain.append(target)
                else:
                    chains.append([source, target])
        return chains

    def _ends(self, wire: Wire) -> tuple[str, str]:
        outputs, inputs = self._flow[wire.source].ports().outputs, self._flow[wire.target].ports().inputs
        return (
            f"{wire.source}.{wire.output}" if len(outputs) > 1 else wire.source,
            f"{wire.target}.{wire.input}" if len(inputs) > 1 else wire.target,
        )

    def _claim(self, name: str) -> str:
        while name in self._taken:
            name += "_"
        self._taken.add(name)
        return name

    def _import_class(self, cls: type) -> str:
        """Import it from the outermost package that offers it."""
        if issubclass(cls, Subflow):
            return self._load_subflow(cls)
        parts = cls.__module__.split(".")
        for module in (".".join(parts[: depth + 1]) for depth in range(len(parts))):
            if module != "__main__" and getattr(sys.modules.get(module), cls.__name__, None) is cls:
                names = self._imports.setdefault(module, {})
                names[cls.__name__] = names.get(cls.__name__) or self._claim(cls.__name__)
                return names[cls.__name__]
        raise InputError(f"A script could not import {cls.__name__}. Define it at the top level of a module.")

    def _load_subflow(self, cls: type[Subflow]) -> str:
        words = re.findall(r"[A-Za-z\d]+", cls.type_name)
        alias = self._claim("".join(map(str.capitalize, words)).lstrip("0123456789") + "Flow")
        arguments: list[tuple[str, Code]] = [("", self._path(cls._file))]
        kinds = dict.fromkeys(type(leaf) for _, leaf in leaves_of("", cls()))
        if extra := [kind for kind in kinds if kind not in (Placeholder, *known_types().values())]:
            arguments.append(("blocks=", Group("[", [("", self._import_class(kind)) for kind in extra], "]")))
        self._subflows.append(lay_out(Group(f"{alias} = rf.subflow(", arguments, ")")))
        return alias

    def _import_lines(self) -> list[list[str]]:
        standard: list[str] = []
        others = ["import radarflow as rf"]
        for module, names in sorted(self._imports.items()):
            items = [name if name == alias else f"{name} as {alias}" for name, alias in sorted(names.items())]
            line = f"from {module} import {', '.join(items)}"
            if len(line) > WIDTH:
                line = "\n".join([f"from {module} import (", *(f"    {item}," for item in items), ")"])
            (standard if module in sys.stdlib_module_names else others).append(line)
        return [standard, others]
