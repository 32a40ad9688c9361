"""The paper's bounds and exact methods, on worked examples."""

import pytest
from brute_force import optimum, small_instances

from truegap import Instance, generate, solve
from truegap.heuristics.earliness.constructive import starting_sequence
from truegap.heuristics.earliness.sequences import cost

AGAINST_LEMMA_1 = Instance([1, 3, 4], [4, 8, 8], problem="earliness")


@pytest.mark.parametrize(
    ("method", "bound"),
    [
        ("lwpt", 1),  # Σd = 20, and the order 4, 3, 1 ends at 4, 7, 8
        ("smith", 4),  # the order 1, 4, 3 is early by 3, 3 and 0, and the first is cut to 1
        ("weight-relaxation", 4),  # on that order u = 1/4, 1, 1, which gives 3.75
        ("dpssr", 4),  # the job of length 4 twice, early by 4 and 0
        ("lagrangian", 5),
    ],
)
def test_bounds_on_the_counterexample(method, bound):
    assert solve(AGAINST_LEMMA_1, method).lower_bound == bound


@pytest.mark.parametrize("method", ["auto", "subset-dp", "branch-and-bound"])
def test_shortest_eligible_job_last_is_not_always_optimal(method):
    assert solve(AGAINST_LEMMA_1, "h3").objective == 6
    assert solve(AGAINST_LEMMA_1, method).objective == 5  # the order 3, 1, 4 ends at 3, 4, 8


def test_branch_and_bound_counts_the_root_and_each_feasible_child():
    result = solve(AGAINST_LEMMA_1, "branch-and-bound")

    # Only the jobs of length 1 and 3 can go first, with bounds 6 and 5. Two more nodes lead from
    # the second to a sequence of cost 5, which discards the first.
    assert (result.nodes, result.root_bound) == (5, 4)


def test_branch_and_bound_agrees_with_the_engine_on_tight_instances():
    for instance in generate("earliness-tight", [12, 20], count=6):
        result = solve(instance, "branch-and-bound")

        assert (result.status, result.objective) == ("optimal", solve(instance).objective)
        assert result.root_bound == solve(instance, "smith").lower_bound


def test_tthm_improves_on_its_start_but_does_not_backtrack():
    instances = generate("earliness-tight", 20, count=12)
    values = [solve(instance, "tthm").objective for instance in instances]
    starts = [cost(instance, starting_sequence(instance)) for instance in instances]

    assert all(value <= start for value, start in zip(values, starts, strict=True))
    assert sum(solve(instance).objective for instance in instances) < sum(values) < sum(starts)


def test_subset_dp_gives_up_where_its_table_cannot_fit():
    result = solve(generate("earliness-tight", 70)[0], "subset-dp")

    assert (result.status, result.stop_reason) == ("feasible", "memory")


def test_lwpt_and_weight_relaxation_are_exact_under_a_common_due_date():
    for instance in small_instances("earliness", count=60):
        common = instance.replace(due=[int(instance.processing.sum())] * instance.num_jobs)

        assert solve(common, "lwpt").lower_bound == optimum(common)
        assert solve(common, "weight-relaxation").lower_bound == optimum(common)
