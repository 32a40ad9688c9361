"""What the two master programs share: a row for each job, whose duals are good prices.

Each minimises Σ w_j·u_j subject to u_j + (uses of job j) ≥ 1. They are solved in floats, so they
only advise: which prices to try, and what to branch on.
"""

from collections.abc import Iterable
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from truegap.exact.selection.parallel.relaxation import Priced
from truegap.exact.selection.parallel.shop import Array, MachinePath, Shop
from truegap.models.runtime.budget import Budget

TOLERANCE = 1e-6


class FractionalSchedule(NamedTuple):
    """A master's plan: each entry runs a share of a job on a kind of machine from a start."""

    share: NDArray[np.float64]
    kind: Array
    job: Array
    start: Array

    def within(self, shop: Shop) -> "FractionalSchedule":
        """Without the entries that the shop bars."""
        kept = shop.allowed[self.kind, self.job]
        return FractionalSchedule(
            self.share[kept], self.kind[kept], self.job[kept], self.start[kept]
        )


class Master(Protocol):
    """After `solve`, `value` and `prices` are in the objective's units."""

    value: float
    prices: NDArray[np.float64]

    def solve(self, best: Priced, budget: Budget) -> bool:
        """It may keep the prices near the best ones. False if the budget ended or it failed."""

    def widen(self) -> bool:
        """Let the prices move further from the best ones. False if that would change nothing."""

    def add(self, columns: Iterable[MachinePath]) -> int:
        """Add paths, less the jobs that the shop does not let them run. 0 if nothing is new."""

    def plan(self) -> FractionalSchedule: ...
