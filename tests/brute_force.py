"""Optima by plain enumeration, sharing nothing with the methods under test, and small instances."""

from functools import cache
from itertools import permutations

import numpy as np

from truegap import Instance

SETTINGS = [
    ("tardy", "one"),
    ("jit", "one"),
    ("earliness", "one"),
    *((p, m) for p in ("tardy", "jit") for m in ("identical", "uniform", "unrelated")),
]


@cache
def optimum(instance):
    """The least cost on the scale of the instance's arrays, or None if it is infeasible."""
    if instance.problem == "earliness":
        return _least_earliness(instance)
    weight = instance.weight.tolist()
    on_time = {0}
    for machine in range(instance.num_machines):
        fitting = _sets_that_fit(instance, machine)
        on_time = {used | more for used in on_time for more in fitting if not used & more}
    return min(sum(w for j, w in enumerate(weight) if not used >> j & 1) for used in on_time)


def _sets_that_fit(instance, machine):
    """Every set of jobs, as a bit mask, that some order finishes inside their windows."""
    times, release = instance.times[machine].tolist(), instance.release.tolist()
    earliest, due = instance.earliest.tolist(), instance.due.tolist()
    seen = {(0, 0)}
    stack = [(0, 0)]
    while stack:
        used, free = stack.pop()
        for job in range(instance.num_jobs):
            end = max(max(free, release[job]) + times[job], earliest[job])
            state = (used | 1 << job, end)
            if not used >> job & 1 and end <= due[job] and state not in seen:
                seen.add(state)
                stack.append(state)
    return {used for used, _ in seen}


def _least_earliness(instance):
    columns = (instance.processing.tolist(), instance.due.tolist(), instance.weight.tolist())
    costs = []
    for order in permutations(zip(*columns, strict=True)):
        end = cost = 0
        for processing, due, weight in order:
            end += processing
            if end > due:
                break
            cost += weight * (due - end)
        else:
            costs.append(cost)
    return min(costs, default=None)


@cache
def small_instances(problem, machines="one", count=200, seed=0, max_jobs=7):
    """Seeded instances full of ties, zero times, zero weights and impossible jobs.

    `machines` is one, identical, uniform or unrelated. A few `earliness` ones are infeasible.
    """
    rng = np.random.default_rng([seed, SETTINGS.index((problem, machines))])
    return tuple(_draw(rng, problem, machines, max_jobs) for _ in range(count))


def _draw(rng, problem, machines, max_jobs):
    jobs = int(max(rng.integers(1, max_jobs + 1, 2)))
    longest = int(rng.choice([2, 5, 20]))
    processing = rng.integers(rng.integers(0, 2), longest + 1, jobs)
    heaviest = rng.choice([0, 3, 20])
    weight = rng.integers(0, heaviest + 1, jobs) if heaviest else None

    if problem == "earliness":
        order = rng.permutation(jobs)
        end = np.cumsum(processing[order])[np.argsort(order)]
        slack = rng.integers(-(rng.random() < 0.1), rng.choice([1, 2, 6]) * longest, jobs)
        return Instance(processing, np.maximum(end + slack, 0), weight=weight, problem=problem)

    count = 1 if machines == "one" else int(rng.integers(2, 4))
    spread = int(rng.choice([0, 1, 2, 3])) * longest // count
    opens = rng.integers(0, spread + 1, jobs)
    slack = rng.integers(-1, rng.choice([1, 2, 3]) * longest // count + 1, jobs)
    due = np.maximum(opens + processing + slack, 0)
    dates = {"release": opens}
    if problem == "jit":
        dates = {"earliest": np.minimum(opens + rng.integers(0, longest + 1, jobs), due)}
        if rng.random() < 0.3:
            dates["release"] = rng.integers(0, opens + 1)
    if machines == "unrelated":
        shop = {"times": np.maximum(processing + rng.integers(-2, longest, (count, jobs)), 0)}
    elif machines == "uniform":
        shop = {"processing": processing, "speeds": rng.choice([0.5, 1, 1.5, 2, 3], count)}
    else:
        shop = {"processing": processing, "machines": count}
    return Instance(due=due, weight=weight, problem=problem, **dates, **shop)
