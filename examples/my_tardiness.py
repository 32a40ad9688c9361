"""A rule, a search, a formulation and a generator of your own, for tardiness on one machine."""

import math
import time

import truegap


def atc(instance, k=2.0):
    """Apparent tardiness cost: run the job with the highest (w/p) · exp(−slack/(k · mean p))."""
    p, d, w = instance.processing.tolist(), instance.due.tolist(), instance.weight.tolist()
    scale = k * sum(p) / len(p)
    waiting, order, now = list(range(len(p))), [], 0
    while waiting:
        priority = [math.log(w[j] / p[j]) - max(0, d[j] - p[j] - now) / scale for j in waiting]
        order.append(waiting.pop(priority.index(max(priority))))
        now += p[order[-1]]
    return order


def swaps(instance, rng, time_limit, report):
    """Swap two random jobs until time is up, and keep each swap that does no harm."""

    def cost(order):
        lateness = instance.processing[order].cumsum() - instance.due[order]
        return instance.weight[order] @ lateness.clip(0)

    stop = time.monotonic() + time_limit
    order = instance.due.argsort()
    best = cost(order)
    report(order)
    while best and time.monotonic() < stop:
        pair, other = rng.integers(instance.num_jobs, size=2), order.copy()
        other[pair] = order[pair[::-1]]
        if (value := cost(other)) < best:
            report(other)
        if value <= best:
            order, best = other, value


def ordering(instance):
    """A linear ordering model, in which x[i, j] is 1 if job i runs before job j.

    Like `atc` and `swaps`, it takes no notice of releases.
    """
    import pulp

    p, d, w = instance.processing.tolist(), instance.due.tolist(), instance.weight.tolist()
    jobs, model = range(instance.num_jobs), pulp.LpProblem("ordering", pulp.LpMinimize)
    x = {
        (i, j): model.add_variable(f"x_{i}_{j}", cat="Binary") for i in jobs for j in jobs if i != j
    }
    late = [model.add_variable(f"T_{j}", 0) for j in jobs]
    model += pulp.lpSum(w[j] * late[j] for j in jobs)
    for j in jobs:
        model += late[j] >= p[j] + pulp.lpSum(p[i] * x[i, j] for i in jobs if i != j) - d[j]
    for i, j in x:
        model += x[i, j] + x[j, i] == 1
        for k in range(max(i, j) + 1, len(jobs)):
            model += x[i, j] + x[j, k] + x[k, i] <= 2

    def read_orders():
        return sorted(jobs, key=lambda j: sum(x[i, j].value() for i in jobs if i != j))

    return model, read_orders


def rush_orders(jobs, rng, share=0.2, pressure=0.5):
    """A generator: this share of the jobs is ten times as important as the rest."""
    processing = rng.integers(1, 101, jobs)
    due = rng.integers(0, 1 + int(2 * (1 - pressure) * processing.sum()), jobs)
    weight = 1 + 9 * (rng.random(jobs) < share)
    return truegap.Instance(processing, due, weight=weight, problem="tardiness")
