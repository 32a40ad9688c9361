"""The earliness heuristics' own rules. test_against_brute_force.py checks all on tiny instances."""

import numpy as np
import pytest

from truegap import Instance, generate, solve
from truegap.heuristics.earliness.constructive import h3, h4, starting_sequence, ub1, ub2
from truegap.heuristics.earliness.repair import h1, h2
from truegap.heuristics.earliness.sequences import cost, is_feasible, lwpt_order
from truegap.models.runtime.budget import Budget

DESCENTS = [
    "api",
    "api2",
    "dm-insert",
    "dm-swap",
    "dm-insert-swap",
    "dm-swap2",
    "api2-swap",
    "api2-swap2",
]


@pytest.mark.parametrize(
    ("heuristic", "order"),
    [
        (h1, [0, 2, 3, 1]),  # LWPT order is 3 2 0 1, and job 0 is on time only in the place of 3
        (h2, [0, 3, 2, 1]),  # 0 alone is late in LWPT order, and goes first
        (h3, [0, 3, 2, 1]),
        (h4, [0, 3, 2, 1]),
        (ub1, [1, 0, 2, 3]),
        (ub2, [0, 1, 2, 3]),
    ],
)
def test_sequences_of_a_worked_example(heuristic, order):
    instance = Instance([2, 1, 3, 4], [5, 10, 10, 10], problem="earliness")

    assert heuristic(instance) == order


def test_h4_places_all_eligible_jobs_at_once_and_h3_does_not():
    instance = Instance([1, 2, 4], [5, 7, 7], problem="earliness")

    assert h4(instance) == [0, 2, 1]
    assert h3(instance) == [2, 0, 1]  # job 0 is eligible once job 1 is placed


def test_ratios_that_floats_cannot_tell_apart_are_ordered_exactly():
    big = 10**20
    processing, weight = [big + 2, big + 1, 0, 1], [big + 1, big, 5, 0]
    instance = Instance(processing, [3 * big] * 4, weight=weight, problem="earliness")

    assert lwpt_order(instance) == h3(instance) == [3, 1, 0, 2]


@pytest.mark.parametrize("family", ["abdul-razaq", "earliness-tight"])
@pytest.mark.parametrize("heuristic", [h1, h2])
def test_repair_ends_with_a_feasible_sequence_even_out_of_time(family, heuristic):
    for instance in generate(family, 60, count=6, max_weight=5):
        for order in (heuristic(instance), heuristic(instance, Budget(0))):
            assert sorted(order) == list(range(60))
            assert is_feasible(instance, order)


@pytest.mark.parametrize("method", DESCENTS)
def test_descent_leaves_the_start_only_for_the_better(method):
    instance = generate("abdul-razaq", 30, max_weight=10)[0]
    values = [solve(instance, method, iterations=count).objective for count in (0, 150, None)]

    assert cost(instance, starting_sequence(instance)) == values[0] > values[1] > values[2]


@pytest.mark.parametrize("method", [*DESCENTS, "local-search"])
def test_the_seed_decides_the_answer(method):
    instance = generate("abdul-razaq", 60, max_weight=10)[0]
    runs = [solve(instance, method, seed=seed, iterations=5000).schedule for seed in (1, 1, 2, 3)]

    assert runs[0] == runs[1]
    assert runs[0] != runs[2] or runs[0] != runs[3]


def test_local_search_closes_nearly_all_of_the_gap_that_h3_leaves():
    instances = generate("earliness-tight", 50, count=6, max_weight=10)
    start, found, best = (
        np.sum([solve(instance, method).objective for instance in instances])
        for method in ("h3", "local-search", "auto")
    )

    assert 0 <= found - best < (start - best) / 5
