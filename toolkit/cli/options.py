"""Options that several commands share, each declared once."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import is_dataclass
from typing import Annotated, Any

from truegap.cli.help import Panel, argument

InstanceFile = Annotated[
    str,
    argument(
        "FILE",
        "The instance: a table with a row for each job (CSV, text or Excel), our JSON, a "
        "benchmark file, or - for standard input.",
    ),
]
By = Annotated[
    str | None,
    Panel.OUTPUT.option(
        "TAG,TAG...",
        "Add tables with a row for each class of instances. Group by jobs, machines, or a tag "
        "such as a family's parameter: jobs,T.",
    ),
]
Seed = Annotated[int, Panel.RUNNING.option("K", "The seed of all random numbers.")]


def with_option_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Show each dataclass parameter of a command as its fields' options, and rebuild it.

    Where two groups have an option of one name, it goes to the first of them.
    """
    groups = {}
    parameters: list[inspect.Parameter] = []
    for parameter in inspect.signature(command).parameters.values():
        if isinstance(parameter.annotation, type) and is_dataclass(parameter.annotation):
            taken = {each.name for each in parameters}
            declared = inspect.signature(parameter.annotation).parameters
            fields = {name: each for name, each in declared.items() if name not in taken}
            groups[parameter.name] = (parameter.annotation, fields)
            parameters += fields.values()
        else:
            parameters.append(parameter)

    @functools.wraps(command)
    def flat(**values: Any) -> None:
        built = {
            name: group(**{field: values.pop(field) for field in fields})
            for name, (group, fields) in groups.items()
        }
        command(**values, **built)

    keywords = [each.replace(kind=inspect.Parameter.KEYWORD_ONLY) for each in parameters]
    vars(flat)["__signature__"] = inspect.Signature(keywords)
    flat.__annotations__ = {each.name: each.annotation for each in keywords}
    return flat
