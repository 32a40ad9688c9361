"""Exhaustive search for linear costs, in plain Python: exact on numbers of any size."""

import math
from functools import partial

import numpy as np

from truegap.exact.sequencing.exhaustive.partition import (
    ALWAYS_FINISHED,
    SetCosts,
    best_partition,
)
from truegap.models.cost_curve import CostCurve
from truegap.models.instance import Instance
from truegap.models.problems.bases.linear import rates_of
from truegap.models.result import Outcome
from truegap.models.runtime.budget import Budget

Label = tuple[CostCurve, tuple[int, ...]]  # an order of some jobs, behind its cost against time

_BYTES_PER_SET = 2_000  # for its labels, which are Python objects


def search_orders(instance: Instance, budget: Budget) -> Outcome:
    return best_partition(instance, budget, partial(_set_costs, instance, budget), math.inf)


def _set_costs(instance: Instance, budget: Budget, machine: int) -> SetCosts | None:
    """Build each set's orders from those of its subsets.

    An order is dropped when another of the same set costs no more, whenever the set must be done
    by. Whatever follows the dropped order can follow the other at no more cost.
    """
    if _BYTES_PER_SET << instance.num_jobs > budget.spare_memory():
        return None
    columns = (instance.times[machine], instance.release, *rates_of(instance))
    jobs = list(zip(*(column.tolist() for column in columns), strict=True))
    labels: list[list[Label]] = [[(CostCurve(), ())]]
    for subset in range(1, 1 << len(jobs)):
        if len(jobs) > ALWAYS_FINISHED and budget.expired():
            return None
        candidates = []
        for last, job in enumerate(jobs):
            for before, order in labels[subset ^ 1 << last] if subset >> last & 1 else ():
                curve = before.copy()
                curve.append(*job)
                candidates.append((curve, (*order, last)))
        kept: list[Label] = []
        for label in sorted(candidates, key=lambda each: (each[0].least, each[0].least_idle)):
            if not any(curve.dominates(label[0]) for curve, _ in kept):
                kept.append(label)
        labels.append(kept)
    least = np.array([each[0][0].least for each in labels], dtype=object)
    return SetCosts(least, lambda subset: list(labels[subset][0][1]))
