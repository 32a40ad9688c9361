"""Instances as plain tuples, which are cheap to change, and the space that a hunt searches."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from truegap.models.instance import Instance

# A job's row. OPENS is its release for `tardy`, and its earliest date for `jit`.
OPENS, DUE, WEIGHT, TIME = range(4)

Rows = list[list[int]]


class Case(NamedTuple):
    """A row for each job, and how many times as long each machine takes.

    On unrelated machines a row ends with a time for each machine, and every slowness is 1.
    """

    jobs: tuple[tuple[int, ...], ...]
    slowness: tuple[int, ...]

    @classmethod
    def of(cls, rows: Iterable[Sequence[int]], slowness: Sequence[int]) -> "Case":
        return cls(tuple(map(tuple, rows)), tuple(slowness))

    def rows(self) -> Rows:
        return list(map(list, self.jobs))

    @property
    def size(self) -> tuple[int, int, int]:
        """What shrinking lowers: the jobs, then the columns, then the sum of all numbers."""
        return len(self.jobs), len(self.jobs[0]), sum(map(sum, self.jobs)) + sum(self.slowness)

    @property
    def zero_times(self) -> int:
        return sum(job[TIME:].count(0) for job in self.jobs)

    def arrays(self, problem: str) -> dict[str, NDArray[Any]]:
        """An instance's arrays, read-only and under their names."""
        columns: list[Sequence[int]] = list(zip(*self.jobs, strict=True))
        if len(columns) < TIME + len(self.slowness):
            columns[TIME:] = ([time * each for time in columns[TIME]] for each in self.slowness)
        table = np.array([*columns, (0,) * len(self.jobs)], dtype=np.int64)
        table.flags.writeable = False
        times, zeros = table[TIME:-1], table[-1]
        return {
            "times": times,
            "release": table[OPENS] if problem == "tardy" else zeros,
            "earliest": table[OPENS] if problem == "jit" else zeros,
            "due": table[DUE],
            "weight": table[WEIGHT],
        }

    def instance(self, problem: str) -> Instance:
        """Built past the constructor, whose checks would take longer than the optimum does.

        `Space.holds` is what makes the numbers valid.
        """
        instance = object.__new__(Instance)
        vars(instance).update(_labels(problem), **self.arrays(problem))
        return instance


@cache
def _labels(problem: str) -> dict[str, Any]:
    return vars(Instance([1], [1], problem=problem))


@dataclass(frozen=True)
class Space:
    """The instances that a hunt may try."""

    problem: str
    machines: int
    max_jobs: int
    max_value: int
    unit_weights: bool

    def columns(self, width: int) -> list[int]:
        """Those of a row's columns that may vary."""
        opens, weight = [OPENS] * (self.problem != "earliness"), [WEIGHT] * (not self.unit_weights)
        return [*opens, DUE, *weight, *range(TIME, width)]

    def sample(self) -> Instance:
        """Some instance of this problem on these machines."""
        return Instance([1], [1], problem=self.problem, machines=self.machines)

    def holds(self, case: Case) -> bool:
        """Whether the case is a feasible instance within the limits."""
        if not 1 <= len(case.jobs) <= self.max_jobs:
            return False
        longest = self.max_value // max(case.slowness)
        for job in case.jobs:
            if min(job) < 0 or max(job) > self.max_value or job[TIME] > longest:
                return False
            if self.problem == "jit" and job[OPENS] > job[DUE]:
                return False
        if self.problem == "earliness":
            end = 0
            for job in sorted(case.jobs):  # by due date, as OPENS is 0
                end += job[TIME]
                if end > job[DUE]:
                    return False
        return True

    def fitted(self, rows: Rows, slowness: Sequence[int]) -> Case:
        """These rows, with each number moved into its range and due dates made reachable."""
        top = self.max_value
        longest = top // max(slowness)
        rows = [[0 if x < 0 else top if x > top else x for x in row] for row in rows]
        for row in rows:
            if row[TIME] > longest:
                row[TIME] = longest
            if self.unit_weights:
                row[WEIGHT] = 1
            if self.problem == "earliness":
                row[OPENS] = 0
            elif self.problem == "jit" and row[OPENS] > row[DUE]:
                row[OPENS] = row[DUE]
        if self.problem == "earliness":
            end, load = 0, {}
            for row in sorted(rows):
                row[TIME] = min(row[TIME], top - end)
                load[row[DUE]] = end = end + row[TIME]
            for row in rows:  # equal due dates stay equal
                row[DUE] = max(row[DUE], load[row[DUE]])
        return Case.of(rows, slowness)

    def candidates(self) -> int:
        """How many tables of numbers `every_case` goes through."""
        rows = (self.max_value + 1) ** len(self.columns(TIME + self.machines))
        return sum(rows**jobs for jobs in range(1, self.max_jobs + 1))

    def every_case(self) -> Iterator[Case]:
        """Each instance, fewest jobs first, and in every job order, since that breaks ties."""
        width = TIME + self.machines
        values = [
            range(self.max_value + 1) if column in self.columns(width) else [int(column == WEIGHT)]
            for column in range(width)
        ]
        slowness = (1,) * self.machines
        rows = [row for row in product(*values) if self.holds(Case((row,), slowness))]
        for jobs in range(1, self.max_jobs + 1):
            cases = (Case(table, slowness) for table in product(rows, repeat=jobs))
            yield from filter(self.holds, cases)
