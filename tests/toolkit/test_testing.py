import pytest

from truegap.testing import assert_feasible, assert_valid_bound, assert_within_ratio


def test_a_bound_that_holds_only_for_unit_weights():
    def late_alone(instance):
        return (instance.release + instance.processing > instance.due).sum()

    assert_valid_bound(late_alone, problem="tardy", unit_weights=True, max_instances=300)
    with pytest.raises(AssertionError, match="1 job: bound 1, optimum 0"):
        assert_valid_bound(late_alone, problem="tardy")


def test_job_order_is_not_feasible_for_earliness():
    with pytest.raises(AssertionError, match=r"2 jobs.*after its due date"):
        assert_feasible(lambda instance: range(instance.num_jobs), problem="earliness")


def test_h3_is_exact_on_two_jobs_and_not_within_a_tenth_on_more():
    options = {"problem": "earliness", "unit_weights": True}

    assert_within_ratio("h3", 1, **options, max_jobs=2, max_instances=300)
    with pytest.raises(AssertionError, match=r"3 jobs.*more than 1\.1 times"):
        assert_within_ratio("h3", 1.1, **options)


def test_trying_nothing_does_not_pass():
    with pytest.raises(AssertionError, match="No instance was tried"):
        assert_feasible("eoo", problem="tardy", time_limit=0)
