"""The options that say how to read an instance file."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

from typer import Option

if TYPE_CHECKING:
    from truegap.models.instance import Instance


@dataclass(frozen=True)
class ReadOptions:
    problem: Annotated[str | None, Option(metavar="P", help="tardy, jit or earliness.")] = None
    machines: Annotated[int | None, Option(metavar="M", help="Number of machines.")] = None

    def read(self, file: str) -> "Instance":
        """The instance in a file, or on standard input for "-"."""
        from truegap.models.files.reading import read

        return read(file, problem=self.problem, machines=self.machines)

    def read_all(self, files: list[str]) -> "list[Instance]":
        """The instances in these files. A folder stands for its files."""
        return [self.read(file) for file in files]
