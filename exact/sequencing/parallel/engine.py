"""`auto` and `lagrangian` for any cost on several machines. The numbers are within INT64."""

import math
from dataclasses import replace
from functools import partial

from truegap.exact.core.incumbent import Incumbent
from truegap.exact.core.portfolio import Strategy, promising, take_turns
from truegap.exact.core.scaling import solve_scaled
from truegap.exact.formulations.precision import CPSAT_PRECISION
from truegap.exact.formulations.scoring import CheckedIncumbent
from truegap.exact.sequencing.bounds.pooled import potts_van_wassenhove, preemptive
from truegap.exact.sequencing.parallel.improving import Improver, has_time_to_sort
from truegap.exact.sequencing.parallel.nodes import NodePricer
from truegap.exact.sequencing.parallel.tree import BranchAndPrice
from truegap.exact.sequencing.parallel.workload import ParallelWorkload
from truegap.models.cost_table import FORBIDDEN, cost_table
from truegap.models.instance import Instance
from truegap.models.problems.bases.linear import rates_of
from truegap.models.result import Outcome
from truegap.models.rounding import INT64, Precision, wide
from truegap.models.runtime.budget import Budget, clock
from truegap.models.schedule import Orders

# What a network's cell takes, up to the root's bound. One that would not fit is not begun.
_CELL_BYTES, _CELLS_PER_SECOND, _MOST_CELLS = 350, 400_000, 20_000_000
_FEW_CELLS = 100_000  # so few are begun however little time is left
_MOST_JOBS, _MOST_TIMES = 5000, 1_000_000  # beyond these, even measuring the network takes long
_COARSE_CELLS = 500_000  # in a network on rounded times: more give a stronger bound, and later
_MOST_JOBS_FOR_CPSAT = 30  # beyond this it proves nothing, and local search is the better use
# Shares of the remaining time, at most.
_START_SHARE, _QUICK_BOUND_SHARE, _COARSE_SHARE = 0.25, 0.1, 0.4
# Shares of the time beside one worker on the tree.
_WIDENING_SHARE, _HEURISTICS_SHARE = 0.7, 0.15
_HEURISTICS_DELAY = 2.0  # seconds, in which most instances of 50 jobs are proven
_DELAY_SHARE = 0.25  # of the remaining time, at most, so that they still run under a short limit


def solve_parallel(instance: Instance, budget: Budget, start: Orders | None = None) -> Outcome:
    """The best schedule and a proven bound. `nodes` counts the nodes of the tree."""
    incumbent = CheckedIncumbent(instance)
    if start is not None:
        incumbent.offer(start)
    improver = Improver(instance, incumbent, budget)
    tree = _priced_root(improver, budget, with_heuristics=True)
    if tree is not None and tree.has_root:
        _search(tree, improver, budget)
    if tree is not None and tree.is_proven and not incumbent.has_schedule:
        return replace(incumbent.outcome(), is_infeasible=True)
    if not incumbent.is_proven and not budget.expired():
        _without_network(improver, budget)
    return incumbent.outcome()


def lagrangian(instance: Instance, budget: Budget | None = None) -> int:
    """The bound of the priced paths, before any labelling or branching."""
    incumbent, budget = CheckedIncumbent(instance), budget or Budget()
    _priced_root(Improver(instance, incumbent, budget), budget)
    return incumbent.bound


def _priced_root(
    improver: Improver, budget: Budget, with_heuristics: bool = False
) -> BranchAndPrice | None:
    """Find a first schedule and the root's bound. None if there is no need or room for a tree."""
    instance, incumbent = improver.instance, improver.incumbent
    if has_time_to_sort(instance, budget):
        incumbent.raise_bound(_quick_bound(instance, budget), is_root=True)
    if not incumbent.is_proven and not budget.expired() and has_time_to_sort(instance, budget):
        improver.start(budget.part(_START_SHARE * budget.remaining()))
    if incumbent.is_proven or budget.expired():
        return None
    if instance.num_jobs > _MOST_JOBS or instance.times.size > _MOST_TIMES:
        return None
    workload = ParallelWorkload(instance)
    if workload.cells > _room_for_cells(budget):
        if not instance.definition.is_tabulated:
            share = budget.part(_COARSE_SHARE * budget.remaining())
            _bound_on_rounded_times(workload, incumbent, share)
        return None

    turns = budget.part()
    tree = BranchAndPrice(NodePricer(workload, incumbent, budget, improver))
    strategies = [Strategy(promising(tree.price_root(), 1))]
    if with_heuristics:
        strategies.append(_heuristics(improver, turns))
    take_turns(strategies, lambda: tree.has_tried_root or tree.is_proven, turns)
    return tree


def _heuristics(improver: Improver, budget: Budget) -> Strategy:
    delay = min(_HEURISTICS_DELAY, _DELAY_SHARE * budget.remaining())
    return Strategy(improver.steps(budget), _HEURISTICS_SHARE, delay=delay)


def _room_for_cells(budget: Budget) -> float:
    by_time = max(_FEW_CELLS, _CELLS_PER_SECOND * budget.remaining())
    return min(_MOST_CELLS, budget.spare_memory() / _CELL_BYTES, by_time)


def _search(tree: BranchAndPrice, improver: Improver, budget: Budget) -> None:
    if tree.is_proven or any(budget.expired() for _ in tree.split_root()):
        return
    turns = budget.part()
    pastime = partial(improver.search, turns)
    strategies = [Strategy(promising(tree.work(pastime), 1)) for _ in range(budget.threads)]
    strategies += [Strategy(promising(tree.widen_at_root(), 1), _WIDENING_SHARE)]
    take_turns([*strategies, _heuristics(improver, turns)], lambda: tree.is_over, turns)


def _quick_bound(instance: Instance, budget: Budget) -> int:
    problem = instance.definition
    if problem.is_tabulated:  # each job pays at least its lowest cost
        lowest = cost_table(instance).costs.min(axis=1)
        return sum(lowest[lowest < FORBIDDEN].tolist())
    # A job pays at least w·(C − d), and `preemptive` bounds Σ w·C.
    target, _, late = rates_of(instance)
    bound = preemptive(instance) - int((wide(late) * target).sum())
    if problem.is_regular and "due" in problem.uses and instance.num_jobs <= _MOST_JOBS:
        share = budget.part(_QUICK_BOUND_SHARE * budget.remaining())
        bound = max(bound, potts_van_wassenhove(instance, share))
    return math.ceil(bound)


def _bound_on_rounded_times(
    workload: ParallelWorkload, incumbent: Incumbent[Orders], budget: Budget
) -> None:
    """The root's bound and schedule, with times rounded until the network is small."""
    instance = workload.instance
    cells = min(_COARSE_CELLS, _room_for_cells(budget) / 2)
    steps = int(instance.definition.horizon(instance) * cells / workload.cells)
    if steps < instance.num_jobs:  # most jobs would take no time
        return
    rounding = instance.rounding(Precision(max(2, steps), INT64.objective))
    coarse = CheckedIncumbent(rounding.favourable(), incumbent.best)
    _priced_root(Improver(rounding.favourable(), coarse, budget), budget)
    incumbent.offer(coarse.best)
    incumbent.raise_bound(rounding.original_bound(coarse.bound), is_root=True)


def _without_network(improver: Improver, budget: Budget) -> None:
    """What is left where the network or the tree does not fit."""
    instance, incumbent = improver.instance, improver.incumbent
    has_limit = not math.isinf(budget.remaining())
    incumbent.gave_up = None if has_limit else "memory"
    if not instance.definition.is_tabulated and has_time_to_sort(instance, budget):
        with clock.paused():  # these load solvers that most runs do not need
            from truegap.exact.formulations.cpsat.solver import is_within_limit, solve_cpsat
            from truegap.exact.sequencing.bounds.transportation import transportation

        share = budget.part(_QUICK_BOUND_SHARE * budget.remaining())
        incumbent.raise_bound(transportation(instance, share), is_root=True)
        suits_cpsat = instance.num_jobs <= _MOST_JOBS_FOR_CPSAT or not has_limit
        if suits_cpsat and is_within_limit(instance) and not incumbent.is_proven:
            from_best = partial(solve_cpsat, start=incumbent.best)
            outcome = solve_scaled(from_best, instance, budget, CPSAT_PRECISION)
            incumbent.offer(outcome.orders or incumbent.best)
            incumbent.raise_bound(outcome.lower_bound, proven_by=outcome.proven_by)
            incumbent.gave_up = outcome.gave_up
    turns = budget.part()
    steps = [improver.built_in_heuristics(turns)]
    if has_limit and incumbent.gave_up != "precision":
        steps += [improver.searches(turns) for _ in range(budget.threads)]
    take_turns([Strategy(promising(each, 1)) for each in steps], lambda: incumbent.is_proven, turns)
