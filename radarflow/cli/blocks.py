"""The subcommand that lists and describes the installed blocks."""

import inspect
import json
from typing import TYPE_CHECKING, Annotated

import typer

from radarflow.errors import InputError

from .terminal import ShowTraceback, command, say, warn

if TYPE_CHECKING:
    from radarflow.graph import Block
    from radarflow.settings import Setting


def blocks(
    type_name: Annotated[str | None, typer.Argument(metavar="TYPE", help="The type to describe.")] = None,
    traceback: ShowTraceback = False,
) -> None:
    """List the installed block types, or describe the ports and settings of one."""
    with command(traceback=traceback):
        from radarflow.graph import installed_blocks
        from radarflow.graph.choice import plugin_failures
        from radarflow.wording import quote, suggest

        catalog = installed_blocks()
        for failure in plugin_failures(catalog):
            warn(failure)
        if type_name is None:
            _list_blocks(list(catalog.types.values()))
        elif type_name in catalog.types:
            _describe_block(catalog.types[type_name])
        else:
            raise InputError(
                f"No block type {quote(type_name)} is installed. {suggest(type_name, catalog.types)}"
            )


def _list_blocks(classes: "list[type[Block]]") -> None:
    from .summary import show_table

    say("Describe one with: radarflow blocks TYPE")
    width = max((len(cls.type_name) for cls in classes), default=0)
    for category in dict.fromkeys(cls.category for cls in classes):
        members = [cls for cls in classes if cls.category == category]
        show_table(category, [(cls.type_name.ljust(width), _help(cls).partition("\n")[0]) for cls in members])


def _describe_block(cls: "type[Block]") -> None:
    from radarflow.graph.choice import sections

    from .summary import show_table

    say(f"{cls.type_name} ({cls.category})", "bold")
    say(_help(cls))
    for title, ports in (("Inputs", cls.ports().inputs), ("Outputs", cls.ports().outputs)):
        if ports:
            show_table(
                title,
                [(name, port.type_name + " (optional)" * port.optional) for name, port in ports.items()],
            )
    for title, about, settings in sections(cls):
        if title or settings:
            rows = [(key, _describe_setting(declared)) for key, declared in settings.items()]
            show_table(title or "Settings", rows, about)


def _describe_setting(declared: "Setting") -> str:
    from radarflow.settings import describe, to_plain

    facts = [describe(declared.annotation) + (f", in {declared.unit}" if declared.unit else "")]
    facts += [f"{words} {limit}" for words, limit, _ in declared.limits]
    default = (
        "" if declared.required else json.dumps(to_plain(declared.default), ensure_ascii=False, default=str)
    )
    facts.append(f"default {default.replace('Infinity', 'inf')}" if default else "required")
    return f"{declared.help}\n{'; '.join(facts)}".strip()


def _help(cls: type) -> str:
    return inspect.cleandoc(cls.__doc__ or "")
