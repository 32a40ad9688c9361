"""What the earliness methods share: the ratio p/w, backward sequencing, and a sequence's cost."""

from collections.abc import Sequence
from heapq import heappop, heappush
from itertools import accumulate

import numpy as np
from numpy.typing import NDArray

from truegap.heuristics.ratios import ratio_keys
from truegap.models.instance import Instance


def int64_columns(
    instance: Instance,
) -> tuple[NDArray[np.int64], NDArray[np.int64], NDArray[np.int64]]:
    """Processing times, due dates and weights, as kernels take them."""
    processing, due, weight = np.array(
        [instance.processing, instance.due, instance.weight], dtype=np.int64
    )
    return processing, due, weight


def ratios(instance: Instance) -> list[int]:
    """Integers that compare exactly as p/w does."""
    return ratio_keys(instance.processing, instance.weight)


def sorted_by(keys: Sequence[int], descending: bool = False) -> list[int]:
    """The jobs in the order of their keys, and in job order on a tie."""
    return sorted(range(len(keys)), key=keys.__getitem__, reverse=descending)


def lwpt_order(instance: Instance) -> list[int]:
    """Largest p/w first. No order has a larger Σw·C, so it is optimal if it is feasible."""
    return sorted_by(ratios(instance), descending=True)


def backward(instance: Instance, preferred: Sequence[int]) -> list[int]:
    """Fill the machine from its end, each time with the first preferred job that is on time there.

    The jobs left stay feasible whichever is taken, so this never gets stuck.
    """
    processing, due = instance.processing.tolist(), instance.due.tolist()
    due_by_rank = [due[job] for job in preferred]
    waiting = sorted_by(due_by_rank)
    eligible: list[int] = []
    order = []
    end = sum(processing)
    for _ in preferred:
        while waiting and due_by_rank[waiting[-1]] >= end:
            heappush(eligible, waiting.pop())
        job = preferred[heappop(eligible)]
        order.append(job)
        end -= processing[job]
    return order[::-1]


def earliness(instance: Instance, order: Sequence[int]) -> list[int]:
    """d − C at each position, which is negative for a late job."""
    processing, due = instance.processing.tolist(), instance.due.tolist()
    ends = accumulate(processing[job] for job in order)
    return [due[job] - end for job, end in zip(order, ends, strict=True)]


def is_feasible(instance: Instance, order: Sequence[int]) -> bool:
    return min(earliness(instance, order)) >= 0


def cost(instance: Instance, order: Sequence[int]) -> int:
    """Σw(d − C)."""
    weight = instance.weight.tolist()
    early = earliness(instance, order)
    return sum(weight[job] * time for job, time in zip(order, early, strict=True))
