"""The master for narrow windows: each kind's machines flow through time, along jobs or idle.

Where windows are narrow, paths are long and differ in many places independently, so a variable for
each path would need very many. Here a path is cut into arcs, and the arcs of different paths
combine freely. An arc ends only once none of its jobs could start again, since combining would
otherwise repeat jobs and weaken the prices. One program serves the whole tree.
"""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

import highspy
import numpy as np
from numpy.typing import NDArray

from truegap.exact.core.highs import run_highs
from truegap.exact.selection.parallel.master import TOLERANCE, FractionalSchedule
from truegap.exact.selection.parallel.paths import on_time_part, start_times
from truegap.exact.selection.parallel.relaxation import Priced
from truegap.exact.selection.parallel.shop import Array, MachinePath, Shop
from truegap.models.runtime.budget import Budget

_DUAL_SIMPLEX, _PRIMAL_SIMPLEX, _DEVEX = 1, 4, 1
_PIVOTS_PER_CALL = 500  # between looks at the clock
_COST_RANGE = 1e4  # the largest cost in the program, beyond which the simplex method is unsteady
_Runs = tuple[tuple[int, int], ...]  # jobs with their starts


class FlowMaster:
    """Each moment of each kind has a row: no more machines leave it than arrive.

    The program is large and sparse, so HiGHS solves it.
    """

    def __init__(self, shop: Shop, columns: Iterable[MachinePath]) -> None:
        self.shop = shop
        ordinary = shop.weight[shop.weight > 0]
        self._unit = float(max(ordinary.min(initial=2**62), shop.weight.max() / _COST_RANGE))
        self._lp = highspy.Highs()
        for name, value in (
            ("output_flag", False),
            ("threads", 1),
            ("presolve", "off"),
            ("simplex_strategy", _PRIMAL_SIMPLEX),
            ("simplex_scale_strategy", 0),
            ("simplex_dual_edge_weight_strategy", _DEVEX),
            ("simplex_iteration_limit", _PIVOTS_PER_CALL),
        ):
            self._lp.setOptionValue(name, value)
        jobs = np.arange(shop.num_jobs)
        self._add_rows(np.ones(len(jobs)), np.full(len(jobs), np.inf))
        self._add_variables(shop.weight / self._unit, jobs, jobs, np.ones(len(jobs)))
        self.value, self.prices = np.inf, np.empty(0)
        self._last_start = shop.due - shop.times
        kinds = range(len(shop.machines))
        self._moments = [[0] for _ in kinds]
        self._rows = {(kind, 0): shop.num_jobs + kind for kind in kinds}
        self._arcs: set[tuple[int, _Runs]] = set()
        self._table = np.empty((0, 4), dtype=np.int64)  # a kind, a job, its start, and the variable
        self._add_rows(np.full(len(kinds), -np.inf), shop.counts)
        self.add(columns)

    def move_to(self, shop: Shop) -> None:
        """Take on another node's weights, and close the arcs outside its windows."""
        self.shop = shop
        kind, job, start, variable = self._table.T
        is_open = start >= shop.release[kind, job]
        is_open &= start + shop.times[kind, job] <= shop.due[kind, job]
        arcs = np.unique(variable).astype(np.int32)
        upper = np.where(np.isin(arcs, variable[~is_open]), 0, np.inf)
        self._lp.changeColsBounds(len(arcs), arcs, np.zeros(len(arcs)), upper)
        jobs = np.arange(shop.num_jobs, dtype=np.int32)
        self._lp.changeColsCost(len(jobs), jobs, shop.weight / self._unit)
        self._lp.setOptionValue("simplex_strategy", _DUAL_SIMPLEX)

    def add(self, columns: Iterable[MachinePath]) -> int:
        known_rows, first = len(self._rows), self._lp.getNumCol()
        variables: list[dict[int, int]] = []  # each new one's coefficient in each of its rows
        entries = []
        for kind, path in columns:
            for runs, end in self._cut(kind, path):
                if (kind, runs) not in self._arcs:
                    self._arcs.add((kind, runs))
                    arc = Counter(job for job, _ in runs)
                    arc[self._row(kind, runs[0][1], variables)] += 1
                    arc[self._row(kind, end, variables)] -= 1
                    entries += [(kind, *run, first + len(variables)) for run in runs]
                    variables.append(arc)
        if entries:
            moments = len(self._rows) - known_rows
            self._add_rows(np.full(moments, -np.inf), np.zeros(moments))
            self._add_variables(
                np.zeros(len(variables)),
                np.cumsum([0] + [len(each) for each in variables[:-1]]),
                np.array([row for each in variables for row in each]),
                np.array([value for each in variables for value in each.values()]),
            )
            self._table = np.concatenate((self._table, entries))
            self._lp.setOptionValue("simplex_strategy", _PRIMAL_SIMPLEX)
        return len(entries)

    def _cut(self, kind: int, path: Array) -> Iterator[tuple[_Runs, int]]:
        """A path's arcs, each with the time at which it hands the machine on."""
        release, times, due = self.shop.release[kind], self.shop.times[kind], self.shop.due[kind]
        path = on_time_part(path, release, times, due)
        starts = start_times(path, release, times)
        runs = list(zip(path.tolist(), starts.tolist(), strict=True))
        # Beyond this time, no job so far could start again. It comes from the root's windows, so
        # that a path is cut alike in every node.
        closes = np.maximum(
            np.maximum.accumulate(self._last_start[kind, path]) + 1, starts + times[path]
        )
        begin = 0
        for last in np.flatnonzero(closes <= np.append(starts[1:], closes[-1:])).tolist():
            yield tuple(runs[begin : last + 1]), int(closes[last])
            begin = last + 1

    def _row(self, kind: int, time: int, variables: list[dict[int, int]]) -> int:
        """A moment's row. A new one is joined to its neighbours by idle arcs."""
        if (kind, time) not in self._rows:
            row = self._rows[kind, time] = self.shop.num_jobs + len(self._rows)
            moments = self._moments[kind]
            place = bisect_left(moments, time)
            variables.append({self._rows[kind, moments[place - 1]]: 1, row: -1})
            if place < len(moments):
                variables.append({row: 1, self._rows[kind, moments[place]]: -1})
            moments.insert(place, time)
        return self._rows[kind, time]

    def plan(self) -> FractionalSchedule:
        shares = np.array(self._solution.col_value)[self._table[:, 3]]
        return FractionalSchedule(
            shares[shares > TOLERANCE], *self._table[shares > TOLERANCE, :3].T
        )

    def solve(self, best: Priced, budget: Budget) -> bool:
        status = highspy.HighsModelStatus.kIterationLimit
        while status == highspy.HighsModelStatus.kIterationLimit and not budget.expired():
            run_highs(self._lp)
            status = self._lp.getModelStatus()
        if status != highspy.HighsModelStatus.kOptimal:
            return False
        self._solution = self._lp.getSolution()
        self.prices = np.array(self._solution.row_dual[: self.shop.num_jobs]) * self._unit
        self.value = self._lp.getObjectiveValue() * self._unit
        return True

    def widen(self) -> bool:
        return False  # its prices are free

    def _add_rows(self, lower: NDArray[Any], upper: NDArray[Any]) -> None:
        self._lp.addRows(len(lower), lower, upper.astype(np.float64), 0, [], [], [])

    def _add_variables(
        self, costs: NDArray[Any], starts: NDArray[Any], rows: NDArray[Any], values: NDArray[Any]
    ) -> None:
        count = len(costs)
        matrix = starts.astype(np.int32), rows.astype(np.int32), values.astype(np.float64)
        self._lp.addCols(count, costs, np.zeros(count), np.full(count, np.inf), len(rows), *matrix)
