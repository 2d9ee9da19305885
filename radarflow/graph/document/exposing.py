"""Give a setting a variable of its own, as a control or a sub-flow's setting needs, or take it away."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from radarflow.settings import Written, to_plain

from ..choice import relevant_settings
from ..subflows.block import is_reserved
from . import editing
from .formulas import names_used
from .variables import is_free_name
from .writing import spelling

if TYPE_CHECKING:
    from ..flow import Flow


def offered_settings(flow: "Flow", names: Iterable[str]) -> dict[str, bool]:
    """Each "block.setting" that a variable could hold, and whether the user has changed it."""
    offered = {}
    for name in names:
        block = flow[name]
        for key, declared in relevant_settings(block).items():
            value, kept = block.settings.get(key), block._written_settings.get(key)
            fits = isinstance(value, int | float) or (isinstance(value, str) and value in declared.choices)
            if fits and key != "keep_names" and key not in names_used(block) and not (kept and kept.refusal):
                offered[f"{name}.{key}"] = declared.required or value != declared.initial()
    return offered


def expose(flow: "Flow", name: str, key: str) -> str:
    """Move a setting's value into a new variable, whose name is returned."""
    block = flow[name]
    variable, value = free_variable(flow, key), to_plain(block.settings[key])
    if isinstance(value, bool):
        flow.variables.set_control(variable, {"kind": "switch"}, value)
    elif isinstance(value, str):
        words = [choice for choice in block.declared_settings[key].choices if isinstance(choice, str)]
        flow.variables.set_control(variable, {"kind": "choice", "choices": words}, value)
    else:
        flow.variables[variable] = value
    block.configure(**{key: Written(variable, variables=flow.variables.numbers)})
    return variable


def suits_setting(name: str) -> bool:
    return is_free_name(name) and not is_reserved(name)


def free_variable(flow: "Flow", wanted: str) -> str:
    return editing.free_name(wanted if suits_setting(wanted) else f"{wanted}_value", flow.variables)


def dissolve(flow: "Flow", variable: str) -> None:
    """Remove a variable. Each setting that is just that variable keeps its value."""
    for name, _, key in (user.partition(".") for user in flow.variables.users(variable)):
        if key and spelling(flow[name], key, None) == variable:
            flow[name].configure(**{key: Written(flow.variables.numbers[variable])})
    del flow.variables[variable]
