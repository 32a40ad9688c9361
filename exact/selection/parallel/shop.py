"""The problem as the engine sees it: kinds of machine, and each job's window on each kind."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from truegap.models.instance import Instance

Array = NDArray[np.int64]
BARRED = -1  # the due date of a job on a kind that may not run it


class MachinePath(NamedTuple):
    """Jobs in order, for one machine of a kind. A job may repeat."""

    kind: int
    jobs: Array

    @property
    def cost(self) -> int:
        return 0  # only the jobs that no machine runs cost anything


@dataclass(frozen=True)
class Shop:
    """Identical machines form one *kind*, and nothing in the engine tells them apart.

    The tables are kinds × jobs. Kinds go from fast to slow.
    """

    release: Array
    times: Array
    due: Array
    weight: Array
    machines: tuple[tuple[int, ...], ...]  # each kind's machines
    penalty: int = 0  # a cost above that of every schedule still sought
    # For each kind, the occurrences and starts that fixing has left. None stands for all of them.
    steps: tuple[Array, ...] | None = None

    @classmethod
    def of(cls, instance: Instance) -> "Shop":
        kinds: dict[bytes, list[int]] = {}
        for machine in np.argsort(instance.times.sum(axis=1), kind="stable").tolist():
            kinds.setdefault(instance.times[machine].tobytes(), []).append(machine)
        first = [machines[0] for machines in kinds.values()]
        release, times = instance.earliest_start[first], instance.times[first]
        due = np.where(release + times <= instance.due, instance.due, BARRED)
        weight = instance.weight.astype(np.int64, copy=False)
        return cls(release, times, due, weight, tuple(map(tuple, kinds.values())))

    @property
    def num_jobs(self) -> int:
        return len(self.weight)

    @property
    def counts(self) -> Array:
        """How many machines each kind has."""
        return np.array([len(machines) for machines in self.machines])

    @property
    def allowed(self) -> NDArray[np.bool_]:
        return self.due != BARRED

    @property
    def windows(self) -> list[tuple[Array, Array, Array]]:
        """Each kind's releases, times and due dates."""
        return list(zip(self.release, self.times, self.due, strict=True))

    def barring(self, kinds: Any, jobs: Any) -> "Shop":
        due = self.due.copy()
        due[kinds, jobs] = BARRED
        return replace(self, due=due)

    def requiring(self, jobs: Any) -> "Shop":
        """Missing one of these jobs costs the `penalty`, so every schedule sought runs them all.

        Such a schedule's cost is unchanged, so a bound on this shop still holds for it.
        """
        weight = self.weight.copy()
        weight[jobs] = np.maximum(weight[jobs], self.penalty)
        return replace(self, weight=weight)

    def running(self, column: MachinePath) -> tuple["Shop", int]:
        """The shop that is left once a machine of the column's kind runs it, and that machine."""
        kind, path = column
        machines = list(self.machines)
        machine, machines[kind] = machines[kind][0], machines[kind][1:]
        weight = self.weight.copy()
        weight[path] = 0
        shop = replace(self.barring(slice(None), path), weight=weight, machines=tuple(machines))
        return shop if machines[kind] else shop.barring(kind, slice(None)), machine

    def released_early(self, due_after: int = 0) -> "Shop":
        """The jobs due after this time are released with the first one.

        Earlier releases keep every schedule, so a bound on that shop holds for this one.
        """
        release = np.where(self.due > due_after, self.release.min(), self.release)
        return replace(self, release=release, steps=None)

    def narrowed(self, instance: Instance, weight: Array) -> Instance:
        """The instance that this shop came from, in which barred jobs take too long."""
        times = instance.times.copy()
        for machines, allowed in zip(self.machines, self.allowed, strict=True):
            times[np.ix_(machines, ~allowed)] = instance.due[~allowed] + 1
        return instance.replace(times=times, weight=weight)
