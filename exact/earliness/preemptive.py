"""The relaxation in which jobs may be interrupted. It needs no table, and is exact on any numbers.

A job that runs in one piece ends p/2 after its mean busy time M. Σw·M is largest when, going
backward, the machine always runs the job of smallest p/w that is not yet due.
"""

from collections.abc import Iterator
from heapq import heappop, heappush

import numpy as np
from numpy.typing import NDArray

from truegap.exact.earliness.bounds import PLACES, whole_bound
from truegap.exact.earliness.jobs import Jobs


def pieces(jobs: Jobs, by_due_date: list[int], end: int) -> Iterator[tuple[int, int, int]]:
    """(job, start, end) of each piece, last first, for feasible jobs that fill [0, end]."""
    processing, due = jobs.processing, jobs.due
    waiting = [job for job in by_due_date if processing[job]]
    eligible: list[tuple[int, int]] = []
    while end:
        while waiting and due[waiting[-1]] >= end:
            job = waiting.pop()
            heappush(eligible, (-job, processing[job]))
        rank, left = heappop(eligible)
        start = end - left
        if waiting and due[waiting[-1]] > start:
            heappush(eligible, (rank, due[waiting[-1]] - start))
            start = due[waiting[-1]]
        yield -rank, start, end
        end = start


def preemptive_bound(jobs: Jobs, by_due_date: list[int], end: int) -> int:
    """The least Σw(d − M − p/2). It is the optimum when no job is interrupted."""
    processing, due, weight = jobs.processing, jobs.due, jobs.weight
    bound = 0
    for job, start, stop in pieces(jobs, by_due_date, end):
        twice_early = 2 * due[job] - processing[job] - start - stop
        bound += (weight[job] * (stop - start) * twice_early << PLACES) // (2 * processing[job])
    return whole_bound(bound)


def dual_prices(jobs: Jobs) -> NDArray[np.float64]:
    """Prices with which the diagram's bound starts about where this one ends.

    The relaxation's dual gives time a worth, which falls at the rate w/p of the job that runs, and
    lies on one line for all pieces of a job. A job's price makes its best place break even.
    """
    worth = np.zeros(jobs.total + 1)
    level: dict[int, float] = {}
    latest = 0.0
    for job, start, end in reversed(list(pieces(jobs, jobs.by_due_date, jobs.total))):
        rate = jobs.weight[job] / jobs.processing[job]
        level.setdefault(job, latest + rate * start)
        worth[start + 1 : end + 1] = level[job] - rate * (np.arange(start, end) + 0.5)
        latest = level[job] - rate * end
    worth_by = worth.cumsum()
    prices = np.zeros(len(jobs))
    for job, first_start in enumerate(jobs.first_starts()):
        if processing := jobs.processing[job]:
            ends = np.arange(first_start + processing, jobs.due[job] + 1)
            gain = worth_by[ends] - worth_by[ends - processing]
            prices[job] = (gain - jobs.weight[job] * (jobs.due[job] - ends)).max()
    return prices
