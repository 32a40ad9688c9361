"""`auto` on several machines: local search, branch-and-price and CP-SAT take turns on each part."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from truegap.exact.parallel.part import Part, contested, cut_into_parts, joined_orders
from truegap.exact.parallel.pooled import pooled_capacity
from truegap.exact.parallel.relaxation import OutOfTimeError
from truegap.exact.parallel.tree import branch_and_price
from truegap.exact.portfolio import Strategy, take_turns
from truegap.heuristics.local_search import LocalSearch
from truegap.models.budget import Budget, clock
from truegap.models.instance import Instance
from truegap.models.result import Outcome

_OPENING_MOVES = 500  # for each job
_LONGEST_COOLING = 4_000_000
_FIRST_CPSAT = 2.0  # seconds for which the other strategies have a part to themselves
_ASSIST_SHARE = 0.15


def solve_parallel(instance: Instance, budget: Budget) -> Outcome:
    is_possible = (instance.earliest_start + instance.times <= instance.due).any(axis=0)
    unavoidable = int(instance.weight[~is_possible].sum())
    search = LocalSearch(instance)
    search.run(20 * instance.num_jobs, budget.part(0.1 * budget.remaining()))
    if search.cost == unavoidable or budget.expired():
        return Outcome(search.orders, unavoidable, nodes=0, root_bound=unavoidable)

    jobs = contested(instance, np.flatnonzero(is_possible & (instance.weight > 0)))
    parts = cut_into_parts(instance, jobs, search.orders)
    # Small parts go first. A hard one gets twice its fair share of the time that is left.
    waiting = sorted((part for part in parts if part.cost), key=lambda part: len(part.jobs))
    while waiting and not budget.expired():
        cut_short = []
        for done, part in enumerate(waiting):
            if budget.expired():
                break
            share = budget.part(max(1.0, budget.remaining() * 2 / (len(waiting) - done + 1)))
            _solve_part(part, share)
            if share.expired() and not part.is_proven:
                cut_short.append(part)
        waiting = cut_short

    search.restart(joined_orders(parts, instance.num_machines))  # appends the uncontested jobs
    return Outcome(
        search.orders,
        lower_bound=unavoidable + sum(part.bound for part in parts),
        nodes=sum(part.nodes for part in parts),
        root_bound=unavoidable + sum(part.root_bound for part in parts),
        gave_up="memory",
    )


def _solve_part(part: Part, budget: Budget) -> None:
    search = LocalSearch(part.instance, start=part.orders)
    part.raise_bound(pooled_capacity(part.instance, budget.part(0.2 * budget.remaining())), True)
    jobs = len(part.jobs)
    moves = jobs * min(_OPENING_MOVES, 10 * jobs)
    search.run(moves, budget.part(0.3 * budget.remaining()), target=part.bound)
    part.offer(search.orders)
    if part.is_proven or budget.expired():
        return
    race = budget.part()
    tree = _search_tree(part, race)
    # The tree starts alone, so an easy part ends the same way every time.
    for _ in tree:
        if part.is_proven or race.elapsed() > min(0.5, race.remaining()):
            break
    strategies = [Strategy(tree), Strategy(_assist(part, search, race, moves), _ASSIST_SHARE)]
    take_turns(strategies, lambda: part.is_proven, race)


def _search_tree(part: Part, budget: Budget) -> Iterator[float]:
    """Branch-and-price. What it cannot settle is left to CP-SAT."""
    with suppress(MemoryError, OutOfTimeError):
        for _ in branch_and_price(part, budget):
            yield 1.0
    part.has_tree = False


def _assist(part: Part, search: LocalSearch, budget: Budget, moves: int) -> Iterator[float]:
    """Ever longer coolings, and now and then an ever longer run of CP-SAT."""
    cpsat_at, can_use_cpsat = _FIRST_CPSAT, True
    while True:
        moves = min(moves * 3 // 2, _LONGEST_COOLING)
        search.restart(part.orders)
        search.run(moves, budget.part(max(0.5, budget.elapsed() / 4)), target=part.bound)
        part.offer(search.orders)
        yield 1.0
        if not can_use_cpsat and not part.has_tree:
            return
        if can_use_cpsat and (budget.elapsed() > cpsat_at or not part.has_tree):
            seconds = budget.elapsed() * (0.3 if budget.threads == 1 else 1.0)
            can_use_cpsat = _try_cpsat(part, budget.part(seconds) if part.has_tree else budget)
            cpsat_at = 2 * budget.elapsed()
            yield 1.0


def _try_cpsat(part: Part, budget: Budget) -> bool:
    """Solve what reduced-cost fixing has left. False if more time would not help."""
    with clock.paused():
        from truegap.exact.cpsat.solver import solve_cpsat

    alone = budget.part()
    alone.threads = 1 if part.has_tree else budget.threads
    # A required job need weigh no more than the best cost, and smaller numbers suit the solver.
    shop, weight = part.shop, part.instance.weight
    narrowed = shop.narrowed(part.instance, np.maximum(weight, np.minimum(shop.weight, part.cost)))
    outcome = solve_cpsat(narrowed, alone, LocalSearch(narrowed, start=part.orders).orders)
    part.offer(LocalSearch(part.instance, start=outcome.orders).orders)
    part.raise_bound(outcome.lower_bound)
    return alone.expired()
