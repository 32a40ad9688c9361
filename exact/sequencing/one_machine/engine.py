"""`auto` and `lagrangian` for any cost on one machine."""

from dataclasses import replace

import numpy as np

from truegap.exact.core.incumbent import Incumbent
from truegap.exact.core.scaling import solve_scaled
from truegap.exact.sequencing.one_machine.periods import busy_periods, solve_periods
from truegap.exact.sequencing.one_machine.search import PricedSearch
from truegap.exact.sequencing.one_machine.workload import Workload
from truegap.heuristics.sequencing.local_search import local_search
from truegap.models.instance import Instance
from truegap.models.result import Outcome
from truegap.models.rounding import INT64
from truegap.models.runtime.budget import Budget


def solve_one_machine(instance: Instance, budget: Budget) -> Outcome:
    """The best sequence and a proven bound. `nodes` counts the labels."""
    workload = Workload(instance)
    periods = busy_periods(workload)
    if len(periods) == 1:
        return _solve(workload, budget)

    def solve_part(part: Instance, share: Budget) -> Outcome:
        """Its times count from its own start, so that it has a short horizon."""
        return solve_scaled(lambda moved, _: _solve(Workload(moved), share), part, share, INT64)

    return solve_periods(workload, periods, solve_part, budget)


def lagrangian(instance: Instance, budget: Budget | None = None) -> int:
    """The bound of the priced path, before the search for a proof starts."""
    workload, budget = Workload(instance), budget or Budget()
    periods = busy_periods(workload)
    if len(periods) == 1:
        return _root_bound(workload, budget)
    for period in periods:
        if len(period.order) > 1 and not budget.expired():
            rounding = workload.subset(period.order).rounding(INT64)
            bound = _root_bound(Workload(rounding.favourable()), budget)
            period.bound = max(period.bound, rounding.original_bound(bound))
    return sum(period.bound for period in periods)


def _solve(workload: Workload, budget: Budget) -> Outcome:
    search = _search(workload, budget)
    search.solve()
    incumbent = search.incumbent
    if incumbent.bound >= workload.above_any_cost:
        return replace(incumbent.outcome(), is_infeasible=True)
    if not incumbent.is_proven and not budget.expired():
        incumbent.gave_up = "memory"
    return incumbent.outcome()


def _root_bound(workload: Workload, budget: Budget) -> int:
    search = _search(workload, budget)
    search.find_root_bound()
    return search.incumbent.bound


def _search(workload: Workload, budget: Budget) -> PricedSearch:
    rng = np.random.default_rng(0)

    def search_locally(start: list[int] | None, iterations: int, share: Budget) -> list[int] | None:
        first = None if start is None else workload.as_orders(start)
        orders = local_search(workload.instance, rng, share, iterations, first)
        return None if orders is None else workload.from_orders(orders)

    by_number = None if budget.expired() else list(range(workload.rows.jobs))
    incumbent = Incumbent(workload.cost, by_number, as_orders=workload.as_orders)
    return PricedSearch(workload, incumbent, budget, search_locally)
