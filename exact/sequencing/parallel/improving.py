"""The heuristics that run beside the search, and feed its cutoff."""

from collections.abc import Callable, Generator, Iterator
from itertools import chain, count

import numpy as np

from truegap.exact.core.incumbent import Incumbent
from truegap.heuristics.sequencing import rules
from truegap.heuristics.sequencing.dynasearch import dynasearch
from truegap.heuristics.sequencing.interchange import api
from truegap.heuristics.sequencing.local_search import local_search
from truegap.models.instance import Instance
from truegap.models.problem import Problem
from truegap.models.runtime.budget import Budget
from truegap.models.schedule import Orders

_SHORT_RUN = 40  # iterations of local search: more find more, and keep the search waiting
_LONGEST_RUN = 6  # doublings of that
_LONGEST_TURN = 0.15  # of the whole time, for one built-in heuristic or suggestion
_SECONDS_PER_JOB, _OVERRUN = 1e-5, 0.05  # that a static rule takes with its check, and may be late


class Improver:
    """Offers schedules to the incumbent. `suggestion` is a start for its next local search."""

    def __init__(self, instance: Instance, incumbent: Incumbent[Orders], budget: Budget) -> None:
        self.instance, self.incumbent = instance, incumbent
        self.suggestion: Orders | None = None
        self._seeds, self._untried = count(1), _heuristics(instance.definition)
        self._longest_turn = _LONGEST_TURN * budget.remaining()

    def _offer(self, orders: Orders | None) -> None:
        if orders is not None:
            self.incumbent.offer(orders)

    def start(self, budget: Budget) -> None:
        iterations = min(_SHORT_RUN, self.instance.num_jobs)
        self._offer(local_search(self.instance, budget=budget, iterations=iterations))

    def search(self, budget: Budget, iterations: int = _SHORT_RUN) -> None:
        """Local search from the latest suggestion, or else from the best schedule."""
        orders, self.suggestion = self.suggestion, None
        if orders is None and self.incumbent.has_schedule:
            orders = self.incumbent.best
        rng = np.random.default_rng(next(self._seeds))
        self._offer(local_search(self.instance, rng, budget, iterations, orders))

    def search_suggestion(self, budget: Budget) -> None:
        self.search(budget.part(self._longest_turn), self.instance.num_jobs)

    def searches(self, budget: Budget) -> Generator[None, None, None]:
        """Endless local searches. Each length of run gets about the same time."""
        for turn in count(1):
            if not has_time_to_sort(self.instance, budget):
                return
            doublings = min(_LONGEST_RUN, (turn & -turn).bit_length() - 1)
            self.search(budget, _SHORT_RUN << doublings)
            yield

    def built_in_heuristics(self, budget: Budget) -> Generator[None, None, None]:
        """Each heuristic as a user would run it, so that none does better. One that the budget
        cuts short runs again at the next call."""
        while self._untried and has_time_to_sort(self.instance, budget):
            self._offer(self._untried[0](self.instance, budget=budget.part(self._longest_turn)))
            if not budget.expired():
                del self._untried[0]
            yield

    def steps(self, budget: Budget) -> Iterator[float]:
        """The built-in heuristics and then endless searches, as a strategy."""
        return (1.0 for _ in chain(self.built_in_heuristics(budget), self.searches(budget)))


def has_time_to_sort(instance: Instance, budget: Budget) -> bool:
    """Whether a step that does not watch the clock would end in time, or all but."""
    return _SECONDS_PER_JOB * instance.num_jobs < budget.remaining() + _OVERRUN


def _heuristics(problem: Problem) -> list[Callable[..., Orders | None]]:
    """Those that `compare` has for the problem, the quickest first."""
    if problem.is_tabulated:
        return [local_search]
    static = [rules.list_scheduling, rules.wspt, rules.spt, rules.edd, rules.min_slack]
    timed = [rules.atc, rules.covert, rules.wmdd, rules.mdd] if "due" in problem.uses else []
    timed = [*timed, dynasearch] if problem.is_regular else [rules.lin_et, rules.exp_et]
    untimed = [lambda instance, budget, rule=rule: rule(instance) for rule in static]
    return [*untimed, *timed, local_search, api]
