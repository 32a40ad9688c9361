"""Column generation: a linear program over paths, whose duals are good prices.

    minimise Σ w_j·u_j   subject to   u_j + Σ_paths (uses of j)·x_path ≥ 1   for each job,
                                      Σ_paths of a kind x_path ≤ its machines.

It is solved in floats, so it only advises: which prices to try, and what to branch on.
"""

from collections.abc import Iterable
from typing import NamedTuple

import highspy
import numpy as np
from numpy.typing import NDArray

from truegap.exact.parallel.paths import on_time_part
from truegap.exact.parallel.shop import Array, Shop
from truegap.models.budget import Budget

TOLERANCE = 1e-6
_PIVOTS_PER_CALL = 500
_PRIMAL_SIMPLEX = 4
_KEEP = 3


class Column(NamedTuple):
    kind: int
    path: Array


class Master:
    """The program for one shop. After `solve`, it holds `value`, `prices` and `support()`."""

    def __init__(self, shop: Shop, columns: Iterable[Column]) -> None:
        self.shop = shop
        self.columns: list[Column] = []
        self._known: set[tuple[int, bytes]] = set()
        jobs, kinds = shop.num_jobs, len(shop.machines)
        self._unit = float(max(shop.weight.min(), shop.weight.max() / 1e4, 1))
        self._lp = lp = highspy.Highs()
        options = {
            "output_flag": False,
            "threads": 1,
            "presolve": "off",
            "simplex_strategy": _PRIMAL_SIMPLEX,
            "simplex_scale_strategy": 0,
            "simplex_iteration_limit": _PIVOTS_PER_CALL,
        }
        for name, value in options.items():
            lp.setOptionValue(name, value)
        lower = np.concatenate((np.ones(jobs), np.full(kinds, -np.inf)))
        upper = np.concatenate((np.full(jobs, np.inf), shop.counts))
        lp.addRows(jobs + kinds, lower, upper, 0, [], [], [])
        each = np.arange(jobs)
        self._add_variables(shop.weight / self._unit, each, each, np.ones(jobs))
        self.value = np.inf
        self.prices = self._rents = self._shares = np.empty(0)
        self.add(columns)

    def _add_variables(self, costs: NDArray, starts: NDArray, rows: NDArray, uses: NDArray) -> None:
        count = len(costs)
        bounds = np.zeros(count), np.full(count, np.inf)
        starts, rows = starts.astype(np.int32), rows.astype(np.int32)
        self._lp.addCols(count, costs, *bounds, len(rows), starts, rows, uses.astype(np.float64))

    def add(self, columns: Iterable[Column]) -> int:
        """Add the new ones, less the jobs that this shop does not let them run. Says how many."""
        shop, new = self.shop, []
        windows = list(zip(shop.release, shop.times, shop.due, strict=True))
        for kind, path in columns:
            path = on_time_part(path, *windows[kind])
            key = kind, path.tobytes()
            if len(path) and shop.machines[kind] and key not in self._known:
                self._known.add(key)
                new.append(Column(kind, path))
        if new:
            height = shop.num_jobs + len(shop.machines)
            firsts = height * np.arange(len(new))
            job_cells = np.repeat(firsts, [len(path) for _, path in new])
            job_cells += np.concatenate([path for _, path in new])
            kind_cells = firsts + [shop.num_jobs + kind for kind, _ in new]
            cells, uses = np.unique(np.concatenate((job_cells, kind_cells)), return_counts=True)
            starts = cells.searchsorted(firsts)
            self._add_variables(np.zeros(len(new)), starts, cells % height, uses)
            self.columns += new
        return len(new)

    def solve(self, budget: Budget) -> bool:
        """False if the budget ended or the solver failed."""
        status = highspy.HighsModelStatus.kIterationLimit
        while status == highspy.HighsModelStatus.kIterationLimit and not budget.expired():
            if self._lp.run() == highspy.HighsStatus.kError:  # other code set a thread count
                self._lp.setOptionValue("threads", 0)
                self._lp.run()
            status = self._lp.getModelStatus()
        if status != highspy.HighsModelStatus.kOptimal:
            return False
        solution, jobs = self._lp.getSolution(), self.shop.num_jobs
        duals = np.array(solution.row_dual) * self._unit
        self.prices, self._rents = duals[:jobs], -duals[jobs:]
        self.value = self._lp.getObjectiveValue() * self._unit
        self._solution = solution
        return True

    def would_gain(self, kind: int, path: Array) -> bool:
        return self.prices[path].sum() > self._rents[kind] + TOLERANCE * self._unit

    def support(self) -> list[tuple[float, Column]]:
        """The columns in use with their shares, the largest first."""
        shares = np.array(self._solution.col_value[self.shop.num_jobs :])
        used = np.argsort(-shares, kind="stable")[: (shares > TOLERANCE).sum()]
        return [(shares[index], self.columns[index]) for index in used]

    def best_columns(self) -> list[Column]:
        """Those of least reduced cost, from which a similar program can start."""
        jobs = self.shop.num_jobs
        reduced = np.array(self._solution.col_dual[jobs:]) - self._solution.col_value[jobs:]
        kept = np.argsort(reduced, kind="stable")[: int(_KEEP * jobs)]
        return [self.columns[index] for index in kept] + self.columns[len(reduced) :]
