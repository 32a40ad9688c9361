"""Interval models. CP-SAT lets a zero-length interval touch another, but not lie inside it."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from ortools.sat.python.cp_model import CpModel, CpSolver, LinearExpr

from truegap.models.instance import Instance
from truegap.models.schedule import Orders, lay_out

CAPACITY_TERMS = 300_000  # over all machines; the rows only strengthen, so any may be left out


class IntervalModel:
    """An interval for each job on each machine where it can be on time; none overlap."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.model = CpModel()
        self.starts: list[dict[int, Any]] = [{} for _ in instance.times]
        self.chosen: list[dict[int, Any]] = [{} for _ in instance.times]

    def build(self, hint: Orders) -> Iterator[None]:
        """Add the model in short steps, between which the caller may stop."""
        instance = self.instance
        hinted = {slot[:2]: slot[2] for slot in lay_out(instance, hint)}
        for machine, order in enumerate(hint):
            yield from self._intervals(machine, {job: hinted[job, machine] for job in order})
            if instance.problem != "earliness":
                yield from self._capacity_rows(machine)
        costs = []
        for job, weight in enumerate(instance.weight.tolist()):
            places = [chosen[job] for chosen in self.chosen if job in chosen]
            if instance.problem == "earliness":
                self.model.add_exactly_one(places)
                latest = int(instance.due[job] - instance.processing[job])
                costs.append(weight * (latest - self.starts[0][job]))
            else:
                missed = self.model.new_bool_var("")
                self.model.add_exactly_one([*places, missed])
                costs.append(weight * missed)
            yield
        self.model.minimize(LinearExpr.sum(costs))

    def _intervals(self, machine: int, hinted: dict[int, Any]) -> Iterator[None]:
        instance, model = self.instance, self.model
        times, first = instance.times[machine], instance.earliest_start[machine]
        due = instance.due
        if instance.problem == "earliness":  # ending by the total time leaves no idle time
            due = np.minimum(due, times.sum())
        intervals = []
        for job in np.flatnonzero(first + times <= due).tolist():
            start = model.new_int_var(int(first[job]), int(due[job] - times[job]), "")
            chosen = model.new_bool_var("")
            intervals.append(
                model.new_optional_fixed_size_interval_var(start, int(times[job]), chosen, "")
            )
            model.add_hint(chosen, job in hinted)
            model.add_hint(start, int(hinted.get(job, first[job])))
            self.starts[machine][job], self.chosen[machine][job] = start, chosen
            yield
        model.add_no_overlap(intervals)

    def _capacity_rows(self, machine: int) -> Iterator[None]:
        """The chosen jobs whose windows lie in [a, b] take at most b − a."""
        instance, chosen = self.instance, self.chosen[machine]
        times, first, due = instance.times[machine], instance.earliest_start[machine], instance.due
        jobs = np.array(list(chosen), dtype=np.int64)
        jobs = jobs[np.argsort(due[jobs], kind="stable")]
        room = CAPACITY_TERMS // instance.num_machines
        for opening in np.unique(first[jobs]).tolist():
            inside = jobs[first[jobs] >= opening]
            overloaded = np.cumsum(times[inside]) > due[inside] - opening
            # Until a job opens at a, the row of a later opening is tighter.
            overloaded &= np.cumsum(first[inside] == opening) > 0
            for last in np.flatnonzero(overloaded).tolist():
                room -= last + 1
                if room < 0:
                    return
                row = inside[: last + 1].tolist()
                load = LinearExpr.weighted_sum([chosen[job] for job in row], times[row].tolist())
                self.model.add(load <= int(due[row[-1]]) - opening)
                yield
            yield

    def orders(self, solver: CpSolver) -> Orders:
        """Each machine's chosen jobs by start, zero-length ones first."""
        orders = []
        for starts, chosen, times in zip(
            self.starts, self.chosen, self.instance.times, strict=True
        ):
            runs = [
                (solver.value(starts[j]), times[j], j) for j in starts if solver.value(chosen[j])
            ]
            orders.append([job for *_, job in sorted(runs)])
        return orders
