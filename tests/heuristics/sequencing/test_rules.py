import pytest
from brute_force import small_instances

from truegap import Instance, Schedule, generate, solve
from truegap.heuristics.sequencing import rules
from truegap.models.runtime.budget import Budget

TARDINESS = Instance([4, 2, 6, 3], [6, 12, 7, 9], weight=[1, 4, 3, 2], problem="tardiness")
EARLY_TARDY = TARDINESS.replace(earliness_weight=[2, 8, 1, 1], problem="earliness-tardiness")


def orders(instance, method):
    return solve(instance, method).schedule.orders


@pytest.mark.parametrize(
    ("method", "instance", "order"),
    [
        ("edd", TARDINESS, [0, 2, 3, 1]),
        ("spt", TARDINESS, [1, 3, 0, 2]),
        ("wspt", TARDINESS, [1, 3, 2, 0]),  # p/w is 4, 0.5, 2, 1.5
        ("min-slack", TARDINESS, [2, 0, 3, 1]),  # d − p is 2, 10, 1, 6
        ("mdd", TARDINESS, [0, 3, 1, 2]),  # at 4 the dates are 12, 10, 9, and at 7 they are 12, 13
        ("wmdd", TARDINESS, [2, 1, 3, 0]),  # 6, 3, 2.33, 4.5 at 0, and 4, 1.5, 1.5 at 6
        ("covert", TARDINESS, [2, 3, 1, 0]),  # 0.19, 0, 0.46, 0 at 0, and 0.25, 0, 0.67 at 6
        ("atc", TARDINESS, [1, 2, 3, 0]),  # 0.19, 0.53, 0.44, 0.30 at 0, and 0.25, 0.5, 0.42 at 2
        ("lin-et", EARLY_TARDY, [2, 3, 1, 0]),  # 0.17, −1.2, 0.46, 0.35, then 0.25, 0.4, 0.67
        ("exp-et", EARLY_TARDY, [2, 1, 3, 0]),  # 0.21, −0.11, 0.40, 0.26, then 0.25, 1.34, 0.67
    ],
)
def test_rule_on_a_worked_example(method, instance, order):
    assert orders(instance, method) == [order]


def test_exp_et_is_a_cubic_where_lin_et_is_negative():
    instance = Instance([2, 2], [10, 4], earliness_weight=[1, 9])

    assert orders(instance, "lin-et") == [[0, 1]]  # −0.3 and −0.5
    assert orders(instance, "exp-et") == [[1, 0]]  # −0.108 and −0.006


@pytest.mark.parametrize("method", ["edd", "spt", "wspt", "mdd", "wmdd", "covert", "atc"])
def test_a_rule_chooses_among_released_jobs_and_waits_only_for_the_first(method):
    instance = Instance([9, 3, 1, 1], [20, 16, 0, 0], release=[2, 3, 4, 30], problem="tardiness")

    assert orders(instance, method) == [[0, 2, 1, 3]]


def test_a_free_machine_chooses_by_its_own_times_and_a_list_by_the_soonest_end():
    instance = Instance(times=[[1, 2, 3], [9, 8, 7]], problem="completion")

    assert orders(instance, "spt") == [[0, 1], [2]]
    assert orders(instance, "list-scheduling") == [[0, 1, 2], []]  # ends 1, 3, 6


def test_list_scheduling_goes_by_due_date():
    assert orders(TARDINESS.replace(machines=2), "list-scheduling") == [[0, 3], [2, 1]]


@pytest.mark.parametrize("method", ["wspt", "wmdd", "covert", "atc"])
def test_a_job_without_time_goes_first_and_one_without_weight_last(method):
    instance = Instance([2, 3, 0], [0, 0, 0], weight=[0, 1, 1], problem="tardiness")

    assert orders(instance, method) == [[2, 1, 0]]


def test_atc_tells_distant_due_dates_apart():
    assert orders(Instance([1, 1], [9000, 8000], problem="tardiness"), "atc") == [[1, 0]]


def test_a_rule_that_is_out_of_time_falls_back_on_due_dates():
    assert rules.atc(TARDINESS, Budget(0)) == [[0, 2, 3, 1]]


def test_api_on_a_worked_example():
    # From EDD's 29, the first sweep takes job 0 to the end: 2 0 3 1 costs 24, 2 3 0 1 costs 19.
    result = solve(TARDINESS, "api")

    assert (result.schedule.orders, result.objective) == ([[2, 3, 1, 0]], 9)


@pytest.mark.parametrize("problem", ["tardiness", "completion", "earliness-tardiness"])
def test_no_adjacent_interchange_improves_on_api(problem):
    for instance in [*small_instances(problem)[:60], *generate("tardiness-releases", 15, 4)]:
        schedule = solve(instance, "api").schedule
        (order,) = schedule.orders
        for at in range(len(order) - 1):
            changed = [*order[:at], order[at + 1], order[at], *order[at + 2 :]]
            assert Schedule.from_orders(instance, changed).cost >= schedule.cost
