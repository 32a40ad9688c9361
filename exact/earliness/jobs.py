"""An instance in the form that the engine works on, and the best that is known about it."""

from bisect import bisect_left
from collections.abc import Sequence
from math import gcd

from truegap.heuristics.earliness.sequences import backward, ratios, sorted_by
from truegap.heuristics.greedy import by_due_date
from truegap.models.instance import Instance


class Jobs:
    """The jobs in their smallest numbers, as Python ints, numbered in LWPT order.

    Jobs of equal p/w are numbered by due date. Times and weights are divided by their common
    factors. A due date is lowered to the last time at which a job could end by it, which takes
    the same amount off every sequence's cost.
    """

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.original = sorted(
            by_due_date(instance), key=ratios(instance).__getitem__, reverse=True
        )
        processing, due, weight = (
            column[self.original].tolist()
            for column in (instance.processing, instance.due, instance.weight)
        )
        time_step, weight_step = gcd(*processing) or 1, gcd(*weight) or 1
        self.processing: list[int] = [time // time_step for time in processing]
        self.total = total = sum(self.processing)
        self.due: list[int] = [min(date // time_step, total) for date in due]
        self.weight: list[int] = [each // weight_step for each in weight]
        self.by_due_date = sorted_by(self.due)
        self._cost_step = time_step * weight_step
        self._fixed_cost = sum(
            w * (d - kept * time_step) for w, d, kept in zip(weight, due, self.due, strict=True)
        )

    def __len__(self) -> int:
        return len(self.due)

    def cost(self, order: Sequence[int]) -> int:
        end = cost = 0
        for job in order:
            end += self.processing[job]
            cost += self.weight[job] * (self.due[job] - end)
        return cost

    def first_starts(self) -> list[int]:
        """Each job's earliest start.

        Where the jobs due by some date leave less room than a later-due job takes, that job ends
        after the date, and so starts after them all.
        """
        starts = [0] * len(self)
        rooms: list[
            int
        ] = []  # rising: a later date with no more room makes an earlier one needless
        loads: list[int] = []
        load = 0
        for job in self.by_due_date:
            too_tight = bisect_left(rooms, self.processing[job])
            starts[job] = loads[too_tight - 1] if too_tight else 0
            load += self.processing[job]
            kept = bisect_left(rooms, self.due[job] - load)
            rooms[kept:], loads[kept:] = [self.due[job] - load], [load]
        return starts

    def original_cost(self, cost: int) -> int:
        return self._fixed_cost + cost * self._cost_step

    def h3(self) -> list[int]:
        """Backward, with the highest-numbered eligible job last."""
        number = sorted_by(self.original)
        return [number[job] for job in backward(self.instance, self.original[::-1])]


class Incumbent:
    """The best sequence so far and the best proven bound, in the numbers of `Jobs`.

    It starts from due-date order.
    """

    def __init__(self, jobs: Jobs) -> None:
        self.jobs = jobs
        self.order = jobs.by_due_date
        self.cost = jobs.cost(self.order)
        self.bound = 0
        self.labels = 0

    @property
    def is_proven(self) -> bool:
        return self.bound >= self.cost

    def offer(self, order: list[int]) -> None:
        cost = self.jobs.cost(order)
        if cost < self.cost:
            self.order, self.cost = order, cost

    def raise_bound(self, bound: int) -> None:
        """Take a bound that holds if any sequence is better than the best so far."""
        self.bound = max(self.bound, min(bound, self.cost))
