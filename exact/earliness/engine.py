"""`auto` for `earliness`, and its root bound `lagrangian`. docs/earliness.md explains the whole.

The search is the general one. This gives it what holds for earliness alone: its mirror image,
a first sequence and bound, a local search that keeps deadlines, and a way on for any numbers.
"""

from dataclasses import replace

import numpy as np

from truegap.exact.core.incumbent import Incumbent
from truegap.exact.earliness.jobs import ReducedJobs
from truegap.exact.earliness.long_horizon import search_sets
from truegap.exact.earliness.mirror import MirroredWorkload
from truegap.exact.earliness.preemptive import preemptive_bound
from truegap.exact.sequencing.one_machine.search import PricedSearch
from truegap.heuristics.earliness.annealing import anneal
from truegap.models.instance import Instance
from truegap.models.result import Outcome
from truegap.models.rounding import INT64
from truegap.models.runtime.budget import Budget

_FEW_JOBS = 20_000  # so few get `h3` and the preemptive bound even from a spent budget
_ITERATIONS = 200  # of annealing, where there is no general search to ask for it
_ANNEALING_SHARE = 0.25  # of the time, at most, for that
_MOVES_PER_JOB = 20  # in one iteration of annealing


def solve_earliness(instance: Instance, budget: Budget) -> Outcome:
    """The best sequence and a proven bound. `nodes` counts the labels."""
    jobs = ReducedJobs(instance)
    incumbent = _first_incumbent(jobs, budget)
    if search := priced_search(jobs, incumbent, budget):
        search.solve()
    root_bound = incumbent.root_bound or incumbent.bound
    if not incumbent.is_proven:
        if search is None and not budget.expired() and sum(jobs.weight) * jobs.total < 2**62:
            rng = np.random.default_rng(0)
            share = budget.part(_ANNEALING_SHARE * budget.remaining())
            incumbent.offer(_anneal(jobs, incumbent.best, _ITERATIONS, rng, share))
        search_sets(jobs, incumbent, budget)
    return replace(
        incumbent.outcome(),
        lower_bound=jobs.original_cost(incumbent.bound),
        nodes=incumbent.nodes or 0,
        root_bound=jobs.original_cost(root_bound),
        gave_up=None if incumbent.is_proven or budget.expired() else "memory",
    )


def lagrangian(instance: Instance, budget: Budget | None = None) -> int:
    """The priced path's bound, or the preemptive one where the numbers are too large for that."""
    jobs, budget = ReducedJobs(instance), budget or Budget()
    incumbent = _first_incumbent(jobs, budget)
    if search := priced_search(jobs, incumbent, budget):
        search.find_root_bound()
    return jobs.original_cost(incumbent.bound)


def _first_incumbent(jobs: ReducedJobs, budget: Budget) -> Incumbent[list[int]]:
    """`h3` meets the preemptive bound in each of the paper's special cases, which so end here."""
    incumbent = Incumbent(jobs.cost, jobs.by_due_date, as_orders=jobs.as_orders)
    if len(jobs) <= _FEW_JOBS or not budget.expired():
        incumbent.offer(jobs.h3())
    if len(jobs) <= _FEW_JOBS or not budget.expired():
        incumbent.raise_bound(preemptive_bound(jobs, jobs.by_due_date, jobs.total))
    return incumbent


def priced_search(
    jobs: ReducedJobs, incumbent: Incumbent[list[int]], budget: Budget
) -> PricedSearch | None:
    """The general search, or None if nothing is left to do or the numbers are too large for it."""
    fits = jobs.total <= INT64.time and sum(jobs.weight) * jobs.total <= INT64.objective
    if incumbent.is_proven or budget.expired() or not fits:
        return None
    rng = np.random.default_rng(0)

    def local_search(order: list[int] | None, iterations: int, budget: Budget) -> list[int]:
        start = incumbent.best if order is None or jobs.cost(order) is None else order
        return _anneal(jobs, start, iterations, rng, budget)

    return PricedSearch(MirroredWorkload(jobs), incumbent, budget, local_search)


def _anneal(
    jobs: ReducedJobs, start: list[int], iterations: int, rng: np.random.Generator, budget: Budget
) -> list[int]:
    columns = list(np.array([jobs.processing, jobs.due, jobs.weight]))
    return anneal(columns, start, rng, iterations * _MOVES_PER_JOB * len(jobs), budget)
