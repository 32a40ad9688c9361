"""From a promising set of jobs to a schedule."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from truegap.exact.one_machine.jobs import Progress
from truegap.exact.one_machine.sequencing import Sequencing, sequence
from truegap.models.budget import Budget, clock


def try_set(progress: Progress, chosen: NDArray[np.int64], budget: Budget) -> Sequencing:
    """Offer these jobs if they can be sequenced, and otherwise what local search makes of them."""
    sequencing = sequence(progress.jobs.take(chosen))
    order = chosen[sequencing.order]
    if sequencing.is_on_time:
        progress.offer(order)
    else:
        _anneal(progress, order, min(40 * len(order), 200_000), budget, heat=0.0)
    return sequencing


def keep_annealing(progress: Progress, budget: Budget) -> Iterator[None]:
    """Ever longer local searches from the best schedule."""
    moves = 100_000
    while moves < 10**9:
        _anneal(progress, progress.order, moves, budget, heat=0.4)
        moves += moves // 2
        yield


def _anneal(
    progress: Progress, order: NDArray[np.int64], moves: int, budget: Budget, heat: float
) -> None:
    with clock.paused():
        from truegap.heuristics.local_search import LocalSearch

    search = LocalSearch(progress.instance, np.random.default_rng(moves), [order.tolist()])
    search.run(moves, budget, target=progress.total - progress.ceiling, heat=heat)
    progress.offer(search.orders[0])
