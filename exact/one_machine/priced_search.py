"""Price the occurrences, discard what cannot beat the best schedule, and label what is left."""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from truegap.exact.one_machine.breakpoints import missing_breakpoints, rounded
from truegap.exact.one_machine.capacity import GRID, Rents
from truegap.exact.one_machine.jobs import Jobs, Progress
from truegap.exact.one_machine.labelling import LABEL_BYTES, Labelling
from truegap.exact.one_machine.occurrences import Occurrences
from truegap.exact.one_machine.repair import try_set
from truegap.exact.pricing import PriceSearch, beam_widths, price_grid
from truegap.models.budget import Budget

_MAX_CELLS = 24_000_000


class PricedJobs:
    """The occurrences still in question, and the search for their best prices."""

    def __init__(
        self, progress: Progress, jobs: Jobs, prices: NDArray[np.float64], step: float
    ) -> None:
        self.progress = progress
        hopeful_due = np.where(progress.hopeful, jobs.due, -1)
        self.occurrences = Occurrences(jobs.release, jobs.processing, hopeful_due)
        self.grid = price_grid(progress.total + int(jobs.weight @ self.occurrences.counts()))
        self._worth = jobs.weight * self.grid
        self.search = PriceSearch(prices * self.grid, self.grid, 0, self._worth, 10, step)

    @property
    def prices(self) -> NDArray[np.int64]:
        """A job that occurs once cannot repeat, so it needs no price."""
        return self.search.prices * (self.occurrences.counts() > 1)

    def fit(self, budget: Budget) -> None:
        """Choose the finest time scale for which there is memory."""
        cells = min(_MAX_CELLS, budget.spare_memory() // (64 * budget.threads))
        self.occurrences = self.occurrences.within_cells(cells)

    def improve_prices(self, rounds: int, budget: Budget) -> None:
        progress, repeats = self.progress, self.occurrences.counts() > 1

        def relaxation(prices: NDArray[np.int64]) -> tuple[int, NDArray[np.int64]]:
            prices = prices * repeats
            profit, path = self.occurrences.best_path(self._worth - prices)
            uses = np.bincount(path, minlength=len(prices))
            return progress.total * self.grid - profit - int(prices.sum()), (uses - 1) * repeats

        self.search.improve(relaxation, lambda: progress.total - progress.gain, budget, rounds)
        progress.cap(progress.total - self.search.lower_bound, is_root=True)

    def discard(self) -> None:
        """A better schedule is a path that earns its gain less the prices, each paid once at most."""
        progress, prices = self.progress, self.prices
        needed = (progress.gain + 1) * self.grid - int(prices.sum())
        self.occurrences = self.occurrences.reaching(self._worth - prices, needed)
        progress.rule_out(self.occurrences.counts() == 0)
        self.occurrences = self.occurrences.only(progress.hopeful)


def _rounds(
    priced: PricedJobs, budget: Budget, accept: Callable[[NDArray[np.int64]], bool]
) -> Iterator[None]:
    """Ever better prices and wider beams, until `accept` refuses a path that a beam found."""
    progress = priced.progress
    for turn, width in enumerate(beam_widths(budget, LABEL_BYTES * budget.threads, first=32)):
        if not len(priced.occurrences.steps):
            progress.cap(0)
            return
        priced.fit(budget)
        priced.improve_prices(min(12 * 3**turn, 120), budget)
        if progress.is_proven or budget.expired():
            return
        labelling = Labelling(priced.occurrences, progress.jobs.weight, priced.prices, priced.grid)
        found = labelling.run(progress.gain + 1, width, budget)
        if found is None:
            return
        del labelling
        progress.nodes += found.labels
        is_accepted = not len(found.order) or accept(found.order)
        progress.cap(found.most)
        if progress.is_proven or not is_accepted or budget.expired():
            return
        priced.discard()
        yield


def search_true_windows(progress: Progress, budget: Budget, mirror: bool = False) -> Iterator[None]:
    """The strategy for narrow windows. With `mirror`, time runs backwards."""
    jobs = progress.jobs.mirrored() if mirror else progress.jobs
    priced = PricedJobs(progress, jobs, jobs.weight / 2, step=1.0)
    yield from _rounds(priced, budget, lambda path: progress.offer(path[:: -1 if mirror else 1]))


def search_rounded_windows(
    progress: Progress, budget: Budget, rents: Rents, mirror: bool = False
) -> Iterator[None]:
    """The strategy for wide windows: start from the releases at which the LP charges rent."""
    jobs = progress.jobs.mirrored() if mirror else progress.jobs
    last_due = int(progress.jobs.due.max())
    breakpoints = {last_due - end if mirror else start for start, end in rents.intervals}
    breakpoints.add(int(jobs.release.min()))
    prices = (np.maximum(rents.surplus, 0) / GRID).astype(np.float64)

    def accept(path: NDArray[np.int64]) -> bool:
        if (
            progress.offer(path[:: -1 if mirror else 1])
            or try_set(progress, path, budget).is_on_time
        ):
            return True
        breakpoints.update(missing_breakpoints(jobs.take(path), breakpoints, budget))
        return False

    tried = 0
    while tried < len(breakpoints) and not progress.is_proven and not budget.expired():
        tried = len(breakpoints)
        progress.rule_out(rents.hopeless(progress.gain + 1))
        priced = PricedJobs(progress, rounded(jobs, breakpoints), prices, step=0.3)
        yield from _rounds(priced, budget, accept)
        yield
