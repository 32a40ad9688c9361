"""`local-search`: simulated annealing from `h3`, on moves that repair their own lateness."""

import numpy as np
from numpy.random import Generator

from truegap.heuristics.compiled import Floats, Ints, MutableInts, kernel
from truegap.heuristics.earliness.constructive import h3
from truegap.models.budget import Budget
from truegap.models.instance import Instance

_MOVES_AT_ONCE = 5000
_MOST_MOVES = 5_000_000
_REACH = 100  # positions
_HOTTEST, _COLDEST = 0.5, 0.02  # in units of mean weight × mean processing time


def local_search(
    instance: Instance, rng: Generator, iterations: int | None = None, budget: Budget | None = None
) -> list[int]:
    """The best sequence met in `iterations` moves. By default they grow with the instance."""
    jobs = instance.num_jobs
    if iterations is None:
        iterations = min(60 * jobs * jobs, _MOST_MOVES)
    columns = [
        np.ascontiguousarray(column, dtype=np.int64)
        for column in (instance.processing, instance.due, instance.weight)
    ]
    order = np.array(h3(instance))
    best = order.copy()
    unit = float(columns[0].mean() * columns[2].mean())
    excess = 0
    for done in range(0, iterations, _MOVES_AT_ONCE):
        if budget is not None and budget.expired():
            break
        count = min(_MOVES_AT_ONCE, iterations - done)
        progress = np.arange(done, done + count) / iterations
        temperature = unit * _HOTTEST * (_COLDEST / _HOTTEST) ** progress
        tolerance = temperature * rng.standard_exponential(count)
        excess = _anneal(*columns, order, best, excess, rng.random(3 * count), tolerance)
    return best.tolist()


@kernel
def _propose(order: Ints, left: int, right: int, kind: float, wanted: MutableInts) -> None:
    """Write into `wanted` the jobs from `left` to `right`, with an end moved or both exchanged."""
    size = right - left + 1
    shift = 1 if kind < 0.35 else -1 if kind < 0.7 else 0
    for place in range(max(0, -shift), size - max(0, shift)):
        wanted[place] = order[left + place + shift]
    if shift >= 0:
        wanted[size - 1] = order[left]
    if shift <= 0:
        wanted[0] = order[right]


@kernel
def _make_feasible(processing: Ints, due: Ints, wanted: MutableInts, size: int, end: int) -> None:
    """Going backward from `end`, give each place to the nearest wanted job that is on time there.

    These jobs have a feasible order, so there always is one.
    """
    for place in range(size - 1, -1, -1):
        nearest = place
        while due[wanted[nearest]] < end:
            nearest -= 1
        job = wanted[nearest]
        for passed in range(nearest, place):
            wanted[passed] = wanted[passed + 1]
        wanted[place] = job
        end -= processing[job]


@kernel
def _anneal(
    processing: Ints,
    due: Ints,
    weight: Ints,
    order: MutableInts,
    best: MutableInts,
    excess: int,
    draws: Floats,
    tolerance: Floats,
) -> int:
    """Try one move for each tolerance, and take it unless it costs more than that.

    `excess` is what `order` costs more than `best`, and its new value is returned.
    """
    jobs = len(order)
    end = np.empty(jobs, dtype=np.int64)
    time = 0
    for job in order:
        time += processing[job]
        end[job] = time
    reach = min(_REACH, jobs - 1)
    wanted = np.empty(reach + 1, dtype=np.int64)
    changed_from, changed_to = 0, jobs  # outside these positions, `order` and `best` agree

    for move in range(len(tolerance) if reach else 0):
        size = 2 + int(reach * draws[3 * move] ** 4)
        left = int((jobs - size + 1) * draws[3 * move + 1])
        right = left + size - 1
        _propose(order, left, right, draws[3 * move + 2], wanted)
        _make_feasible(processing, due, wanted, size, end[order[right]])
        start = time = end[order[left]] - processing[order[left]]
        loss = 0
        for place in range(size):
            job = wanted[place]
            time += processing[job]
            loss += weight[job] * (end[job] - time)
        if loss > tolerance[move]:
            continue
        for place in range(size):
            job = order[left + place] = wanted[place]
            start += processing[job]
            end[job] = start
        excess += loss
        changed_from, changed_to = min(changed_from, left), max(changed_to, right + 1)
        if excess < 0:
            for place in range(changed_from, changed_to):
                best[place] = order[place]
            excess, changed_from, changed_to = 0, jobs, 0
    return excess
