"""A start for each job, and a binary for the order of each pair."""

from itertools import combinations
from typing import Any

import numpy as np
from pulp import lpSum

from truegap.exact.formulations.load_rows import MAX_LOAD_TERMS, load_rows
from truegap.exact.formulations.milp.back_end import ReadOrders, Value
from truegap.exact.formulations.milp.model import Formulation, Model
from truegap.models.instance import Instance


def _selection(model: Model) -> ReadOrders:
    """x_ij runs job j on machine i from S_j to C_j = S_j + Σ_i p_ij x_ij, and y_jk puts j first.

    S_j ≥ Σ_i e_ij x_ij,   C_j ≤ d_j
    C_j ≤ S_k + (d_j − e_k)(3 − y_jk − x_ij − x_ik)   where the windows overlap; y_kj = 1 − y_jk
    Σ p_ij x_ij ≤ b − a   over the jobs whose windows on machine i lie in [a, b]

    e_k is job k's first start on any machine, so each big M is only the overlap of two windows.
    """
    times, first, due = model.times, model.first_start, model.due
    x = [{j: model.binary("x", i, j) for j in model.possible[i]} for i in model.machines]
    places = [[i for i in model.machines if j in x[i]] for j in model.jobs]
    opens = {j: min(first[i][j] for i in places[j]) for j in model.jobs if places[j]}
    start = {j: model.real("S", j, low=opens[j], high=due[j]) for j in opens}
    end = {j: start[j] + lpSum(times[i][j] * x[i][j] for i in places[j]) for j in opens}
    for j in opens:
        model.add(start[j] >= lpSum(first[i][j] * x[i][j] for i in places[j]))
        model.add(end[j] <= due[j])

    by_opening = sorted(opens, key=opens.__getitem__)
    for position, j in enumerate(by_opening):
        for k in map(by_opening.__getitem__, range(position + 1, len(by_opening))):
            if opens[k] >= due[j]:
                break
            y: Any = None
            for i in (i for i in places[j] if k in x[i]):
                both = times[i][j] + times[i][k]
                if first[i][j] + both > due[k] and first[i][k] + both > due[j]:
                    model.add(x[i][j] + x[i][k] <= 1)  # neither order fits
                    continue
                y = model.binary("y", j, k) if y is None else y
                apart = 2 - x[i][j] - x[i][k]
                model.add(end[j] <= start[k] + (due[j] - opens[k]) * (1 - y + apart))
                model.add(end[k] <= start[j] + (due[k] - opens[j]) * (y + apart))
    for i in model.machines:
        for jobs, room in load_rows(model.instance, i):
            model.add(lpSum(times[i][j] * x[i][j] for j in jobs) <= room)
    model.run_each_job_once([[x[i][j] for i in places[j]] for j in model.jobs])

    def order(i: int, value: Value) -> list[int]:
        """Midpoints differ by at least a half, where starts can tie for a job of length 0."""
        chosen = [j for j in x[i] if value(x[i][j]) > 0.5]
        return sorted(chosen, key=lambda j: value(start[j]) + times[i][j] / 2)

    return lambda value: [order(i, value) for i in model.machines]


def _linear(model: Model) -> ReadOrders:
    """Minimise Σ α_j E_j + w_j T_j, where job j runs from S_j to C_j = d_j − E_j + T_j.

    S_j = C_j − Σ_i p_ij x_ij ≥ r_j,   Σ_i x_ij = 1,   C_j ≤ H_j
    C_j ≤ S_k + (H_j − r_k)(1 − y_jk),   y_jk + y_kj ≥ x_ij + x_ik − 1

    H_j is the job's latest end. One machine needs no x and has y_kj = 1 − y_jk. It also has
    S_k ≥ min r + Σ_j p_j y_jk, which is an equation where it never idles.
    """
    model.break_symmetry()
    times, release, is_alone = model.times, model.first_start[0], len(model.machines) == 1
    x = [
        {j: 1 if is_alone else model.binary("x", i, j) for j in model.possible[i]}
        for i in model.machines
    ]
    places = [[i for i in model.machines if j in x[i]] for j in model.jobs]
    last = [max(model.last_end[i][j] for i in places[j]) for j in model.jobs]
    first = [release[j] + min(times[i][j] for i in places[j]) for j in model.jobs]
    end = [model.priced_end(j, first[j], last[j], 1, j) for j in model.jobs]
    start = [end[j] - lpSum(times[i][j] * x[i][j] for i in places[j]) for j in model.jobs]

    before: dict[tuple[int, int], Any] = {}
    for j, k in combinations(model.jobs, 2):
        if shared := [i for i in places[j] if k in x[i]]:
            before[j, k] = model.binary("y", j, k)
            before[k, j] = 1 - before[j, k] if is_alone else model.binary("y", k, j)
            for i in [] if is_alone else shared:
                model.add(before[j, k] + before[k, j] >= x[i][j] + x[i][k] - 1)
    for (j, k), y in before.items():
        model.add(end[j] <= start[k] + (last[j] - release[k]) * (1 - y))
    if is_alone:
        opening = min(release)
        for k in model.jobs:
            ready = opening + lpSum(times[0][j] * before[j, k] for j in model.jobs if j != k)
            model.add(start[k] >= ready if model.idle_until else start[k] == ready)
    else:
        model.run_each_job_once([[x[i][j] for i in places[j]] for j in model.jobs])
        for j in model.jobs:
            model.add(start[j] >= release[j])

    def order(i: int, value: Value) -> list[int]:
        ends = {j: _evaluate(end[j], value) for j in x[i] if is_alone or value(x[i][j]) > 0.5}
        return sorted(ends, key=lambda j: ends[j] - times[i][j] / 2)

    return lambda value: [order(i, value) for i in model.machines]


def _evaluate(expression: Any, value: Value) -> float:
    return expression.constant + sum(factor * value(each) for each, factor in expression.items())


def _fill(model: Model) -> ReadOrders:
    return _selection(model) if model.instance.definition.may_leave_out else _linear(model)


def _terms(instance: Instance) -> int:
    jobs, machines = instance.num_jobs, instance.num_machines
    if not instance.definition.may_leave_out:
        return jobs**2 * (3 + 3 * machines)
    opens = np.sort(instance.earliest_start.min(axis=0))
    pairs = max(0, int(np.searchsorted(opens, instance.due).sum()) - jobs * (jobs + 1) // 2)
    return (pairs + jobs) * machines * (10 + 2 * machines) + min(MAX_LOAD_TERMS, jobs**3)


DISJUNCTIVE = Formulation("disjunctive", _fill, _terms)
