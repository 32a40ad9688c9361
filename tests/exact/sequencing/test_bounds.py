from math import ceil

import numpy as np
import pytest
from brute_force import optimum, small_instances
from scipy.optimize import linear_sum_assignment, linprog

from truegap import Instance, generate, solve
from truegap.exact.sequencing.bounds import transportation
from truegap.heuristics.sequencing import rules


def bound(instance, method):
    return solve(instance, method).lower_bound


def test_eastman_even_isaacs_is_its_formula():
    instance = Instance([1, 2, 3], weight=[3, 2, 1], machines=2, problem="completion")

    assert bound(instance, "eastman-even-isaacs") == 10  # 15/2 + (3 + 4 + 3)/4; the optimum is 11


def test_a_slow_machine_adds_only_its_speed_to_the_pool():
    instance = Instance([10] * 4, speeds=[1, 0.25], problem="completion")

    # At speed 1.25 the mean busy times are 4, 12, 20 and 28, and each job ends 5 later.
    assert bound(instance, "eastman-even-isaacs") == 84


def test_preemptive_on_a_worked_example():
    instance = Instance([4, 2], release=[0, 1], weight=[2, 6], problem="completion")

    # SRPT ends the jobs at 6 and 3, for 2·9. The second job's other 4 units of weight add 12.
    assert bound(instance, "preemptive") == 30
    # With weights 1 and 6 it gives 9 + 15, and the mean busy times only 5.5 + 18.
    assert bound(instance.replace(weight=[1, 6]), "preemptive") == 24


def test_preemptive_is_exact_without_releases():
    for instance in small_instances("completion")[:40]:
        instance = instance.replace(release=None)

        assert bound(instance, "preemptive") == optimum(instance)


def test_potts_van_wassenhove_has_the_best_multipliers_for_its_sequences():
    for instance in generate("potts-van-wassenhove", 12, count=25):
        values = []
        for (order,) in (rules.wspt(instance), rules.atc(instance)):
            p, w, d = instance.processing[order], instance.weight[order], instance.due[order]
            rising = np.diff(np.diag(1 / p), axis=0)
            lp = linprog(d - p.cumsum(), rising, np.zeros(11), bounds=[(0, each) for each in w])
            values.append(ceil(-lp.fun - 1e-6))

        assert bound(instance, "potts-van-wassenhove") == max(values)


@pytest.mark.parametrize("problem", ["tardiness", "earliness-tardiness"])
def test_transportation_is_the_cheapest_assignment_of_unit_pieces(problem):
    for instance in small_instances(problem)[:60]:
        instance = instance.replace(processing=instance.processing * 2 + 1)
        instance = instance.replace(due=np.maximum(instance.due, instance.release) + 1)
        if np.gcd.reduce(instance.processing) > 1:  # a common factor would make the pieces longer
            continue
        job = np.repeat(np.arange(instance.num_jobs), instance.processing)[:, None]
        p, d, ends = instance.processing[job], instance.due[job], np.arange(1, 250)
        early = instance.earliness_weight[job] * ((d - ends) // p) * (problem != "tardiness")
        costs = np.where(ends > d, instance.weight[job] * np.ceil((ends - d) / p), early)
        costs[ends <= instance.release[job]] = 1e9

        assert bound(instance, "transportation") == costs[linear_sum_assignment(costs)].sum()


@pytest.mark.parametrize("problem", ["tardiness", "completion", "earliness-tardiness"])
def test_transportation_stays_valid_when_times_are_rounded(problem, monkeypatch):
    monkeypatch.setattr(transportation, "_MOST_CELLS", 60)
    for instance in small_instances(problem, "unrelated")[:40]:
        assert bound(instance, "transportation") <= optimum(instance)


@pytest.mark.parametrize("method", ["transportation", "potts-van-wassenhove"])
def test_huge_numbers_are_exact(method):
    small = Instance([2, 3], [3, 2], weight=[4, 3], problem="tardiness")
    huge = small.replace(times=[[2 * 10**20, 3 * 10**20]], due=[3 * 10**20, 2 * 10**20])

    assert 0 < bound(small, method) * 10**20 == bound(huge, method) <= 9 * 10**20
