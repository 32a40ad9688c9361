"""`truegap generate`."""

import sys
from pathlib import Path
from typing import Annotated

from truegap.cli.drawing import FAMILY_HELP, FamilyOptions
from truegap.cli.help import Panel, argument
from truegap.cli.options import Seed, with_option_groups
from truegap.models.errors import unknown_name

EXAMPLES = """
# Ten weighted tardiness instances of 40 jobs, and ten of 50.
truegap generate potts-van-wassenhove --jobs 40,50 --out instances

# Three instances from a generator of your own.
truegap generate examples/my_tardiness.py:rush_orders --jobs 20 \\
    --count 3 --out rush
"""
_FORMATS = ("json", "csv", "txt")


@with_option_groups
def command(
    family: Annotated[str, argument("FAMILY", FAMILY_HELP)],
    drawing: FamilyOptions,
    out: Annotated[Path, Panel.OUTPUT.option("DIR", "The folder to write the files to.")],
    seed: Seed = 0,
    machines: Annotated[
        str | None,
        Panel.FAMILY.option(
            "M,M...", "The number of machines, or several such as 2,4.", default="the family's own"
        ),
    ] = None,
    format: Annotated[
        str, Panel.OUTPUT.option("NAME", "The files' format: json, csv or txt.")
    ] = "json",
) -> None:
    """Write random instances of a family to files.

    The same family, size and seed always give the same instances, so others can repeat an
    experiment from one line.
    """
    from truegap.io.writing import write
    from truegap.reports.formats import counted

    if format not in _FORMATS:
        raise unknown_name("format", format, _FORMATS)
    instances = drawing.generate(family, seed, machines)
    for instance in instances:
        write(instance, out / f"{instance.name}.{format}")
    print(f"Wrote {counted(len(instances), f'{instances[0].problem} instance')} to {out}")
    if format != "json" and instances[0].tags:
        tags = ", ".join(instances[0].tags)
        print(f"Only json keeps the tags ({tags}), which `compare --by` uses.", file=sys.stderr)
