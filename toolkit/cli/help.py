"""The pages that --help prints: options in titled panels, and examples at the end.

Typer draws panels only through Rich, which is slow to load and takes `[FILE]` for markup. So the
pages are laid out here, as plain text.
"""

from collections.abc import Iterator
from enum import Enum
from typing import Any

import typer
from typer.core import TyperCommand, TyperGroup

from truegap.cli.terminal import definitions, paragraph

_OPTION_COLUMN, _COMMAND_COLUMN = 26, 13  # where the descriptions start


class Panel(Enum):
    """The titles under which options are listed, in the order in which a page shows them."""

    ARGUMENTS = "Arguments"
    METHODS = "Methods"
    PROBLEM = "Problem"
    SEARCH = "Instances to try"
    FAMILY = "Random instances"
    OUTPUT = "Output"
    LIMITS = "Limits"
    RUNNING = "Running"
    SCHEDULE = "Reading the schedule"
    PARAMETERS = "Parameters of families"
    BENCHMARK = "Reading a benchmark file"
    TABLE = "Reading a table or workbook"
    ABOUT = "About"

    def option(self, metavar: str, help: str, *names: str, default: str | None = None) -> Any:
        """An option with a value. `default` says in words what a default of None stands for."""
        help += "" if default is None else f" [default: {default}]"
        return typer.Option(*names, metavar=metavar, help=help, rich_help_panel=self.value)

    def flag(self, name: str, help: str, **settings: Any) -> Any:
        return typer.Option(name, help=help, rich_help_panel=self.value, **settings)


_INTRODUCTIONS = {
    Panel.PARAMETERS: "A family goes through several settings of its parameters, which "
    "`truegap list` names. Give one value to fix a parameter, or a list to get --count instances "
    "for each value. --machines takes such a list too.",
}


def argument(metavar: str, help: str) -> Any:
    """A positional argument. One that may be left out has its `metavar` in square brackets."""
    return typer.Argument(metavar=metavar, help=help, rich_help_panel=Panel.ARGUMENTS.value)


class Command(TyperCommand):
    """Its page is its docstring, its panels, and its `epilog` of examples as they are written."""

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        arguments = (each for each in self.params if each.param_type_name == "argument")
        return [*(each.metavar or "" for each in arguments), "[OPTIONS]"]

    def format_help(self, ctx: Any, formatter: Any) -> None:
        formatter.write(_page(self, ctx))


class Program(TyperGroup):
    """Its page also lists the commands, in panels, each with the first line of its docstring."""

    def format_help(self, ctx: Any, formatter: Any) -> None:
        panels: dict[str, list[tuple[str, str]]] = {}
        for name, command in self.commands.items():
            summary = (command.help or "").partition("\n")[0]
            panels.setdefault(getattr(command, "rich_help_panel", ""), []).append((name, summary))
        lists = [
            f"{title}:\n{definitions(rows, _COMMAND_COLUMN)}" for title, rows in panels.items()
        ]
        formatter.write(_page(self, ctx, *lists))


def _page(command: Any, context: Any, *commands: str) -> str:
    usage = " ".join(["Usage:", context.command_path, *command.collect_usage_pieces(context)])
    about = [paragraph(text, 2) for text in command.help.split("\n\n")]
    examples = "\n".join(f"  {line}".rstrip() for line in command.epilog.strip().splitlines())
    ending = f"Examples, to run in truegap's source folder:\n{examples}"
    return "\n\n".join([usage, *about, *commands, *_panels(command, context), ending])


def _panels(command: Any, context: Any) -> Iterator[str]:
    rows: dict[Panel, list[tuple[str, str]]] = {panel: [] for panel in Panel}
    for parameter in command.params:
        rows[Panel(parameter.rich_help_panel)].append(parameter.get_help_record(context))
    rows[Panel.ABOUT].append(("-h, --help", "Show this page."))
    for panel in filter(rows.get, Panel):
        introduction = [paragraph(_INTRODUCTIONS[panel], 2)] if panel in _INTRODUCTIONS else []
        yield "\n".join(
            [f"{panel.value}:", *introduction, definitions(rows[panel], _OPTION_COLUMN)]
        )
