"""The master for wide windows: a variable for each path, and no more paths than machines."""

from collections.abc import Iterable, Iterator

import numpy as np

from truegap.exact.core.master import BoxedMaster
from truegap.exact.selection.parallel.master import FractionalSchedule
from truegap.exact.selection.parallel.paths import on_time_part, start_times
from truegap.exact.selection.parallel.relaxation import Priced
from truegap.exact.selection.parallel.shop import Array, MachinePath, Shop
from truegap.models.runtime.budget import Budget

_FIRST_BOX, _BOX_GROWTH = 0.2, 3  # as a share of the gap: a small box is steady, and slow to move


class PathMaster:
    """A price lies between 0 and its job's weight, and a machine that stays idle earns 0."""

    def __init__(
        self, shop: Shop, grid: int, best: Priced, cost: int, columns: Iterable[MachinePath]
    ) -> None:
        self._shop, self._grid, self._windows = shop, grid, shop.windows
        self._highest = np.append(shop.weight * grid, 0 * shop.counts)
        self._lowest = np.append(0 * shop.weight, np.full(len(shop.counts), -np.inf))
        gap = max(cost * grid - best.value, grid)
        distinct = {(each.kind, each.jobs.tobytes()): each for each in self._on_time(columns)}
        self._program = BoxedMaster(shop.counts, _duals(best), gap, distinct.values())
        self._box = _FIRST_BOX * gap
        self.value, self.prices = np.inf, np.empty(0)

    def _on_time(self, columns: Iterable[MachinePath]) -> Iterator[MachinePath]:
        for kind, jobs in columns:
            if len(kept := on_time_part(jobs, *self._windows[kind])):
                yield MachinePath(kind, kept)

    def solve(self, best: Priced, budget: Budget) -> bool:
        program = self._program
        program.confine(_duals(best), self._box, self._lowest, self._highest)
        for _ in self._highest:  # a call for each row at most, in case rounding makes it cycle
            if budget.expired():
                break
            if program.solve():
                self.value = program.value / self._grid
                self.prices = (best.prices + program.steps_from(best.prices)) / self._grid
                return True
        return False

    def widen(self) -> bool:
        if self._program.leans_on_box and self._box < self._highest.max():
            self._box *= _BOX_GROWTH
            return True
        return False

    def add(self, columns: Iterable[MachinePath]) -> int:
        return self._program.add_improving(self._on_time(columns))

    def support(self) -> list[tuple[float, MachinePath]]:
        """The columns in use, with their shares."""
        shares = self._program.shares()
        return [(shares[at], path) for at, path in self._program.paths.items() if shares[at] > 0]

    def plan(self) -> FractionalSchedule:
        nothing = np.empty(0, dtype=np.int64)
        shares, columns = zip((0.0, MachinePath(0, nothing)), *self.support(), strict=True)
        sizes = [len(path) for _, path in columns]
        return FractionalSchedule(
            np.repeat(shares, sizes),
            np.repeat([kind for kind, _ in columns], sizes),
            np.concatenate([path for _, path in columns]),
            np.concatenate([start_times(path, *self._windows[kind][:2]) for kind, path in columns]),
        )

    def best_columns(self) -> list[MachinePath]:
        """From the least reduced cost up. A similar program can start from them."""
        return self._program.best_paths()


def _duals(priced: Priced) -> Array:
    return np.append(priced.prices, [-profit for profit in priced.profits])
