import pickle

import numpy as np
import pytest

from truegap import InputError, Instance


def test_an_instance_cannot_be_changed_even_after_pickling():
    processing = np.array([1, 2])
    instance = Instance(processing, [3, 4])
    processing[0] = 9

    for each in (instance, pickle.loads(pickle.dumps(instance))):
        assert each.processing.tolist() == [1, 2]
        with pytest.raises(ValueError, match="read-only"):
            each.due[0] = 0
        with pytest.raises(AttributeError, match="immutable"):
            each.due = None


def test_decimals_and_speeds_scale_exactly():
    instance = Instance([0.1, 1], [0.3, 2], weight=[0.5, 2], speeds=[3, 1])

    assert (instance.time_scale, instance.weight_scale) == (30, 2)
    assert instance.times.tolist() == [[1, 10], [3, 30]]
    assert instance.due.tolist() == [9, 60]


def test_numbers_beyond_64_bits_stay_exact():
    assert Instance([10**25, 1], [10**25 + 1, 1]).due.tolist() == [10**25 + 1, 1]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"processing": [1, -2]}, "Job 2, processing: -2 is negative"),
        ({"processing": [1]}, "processing has 1 values, but there are 2 jobs"),
        ({"weight": [1, float("nan")]}, "Job 2, weight: nan is not a finite number"),
        ({"release": ["0", 0]}, "Job 1, release: '0' is not a number"),
        ({"earliest": [0, 9]}, "Job 2, earliest: 9 is after the due date"),
        ({"speeds": [1, 0]}, "Speed of machine 2: 0 is not above 0"),
        ({"machines": 2, "problem": "earliness"}, "has one machine"),
        ({"problem": "tardi"}, 'Did you mean "tardy"'),
        ({"job_names": ["A", "A"]}, 'More than one job is named "A"'),
    ],
)
def test_bad_values_are_named(arguments, message):
    with pytest.raises(InputError, match=message):
        Instance(**{"processing": [1, 2], "due": [3, 4]} | arguments)


def test_infeasibility_names_the_due_date_and_its_jobs():
    instance = Instance([3, 4, 1], [5, 6, 20], problem="earliness", job_names=["A", "B", "C"])

    assert instance.why_infeasible() == (
        "The due date 6 cannot be met: the jobs due by then (A, B) take 7."
    )


def test_machines_cannot_be_replaced_where_they_set_the_times():
    with pytest.raises(InputError, match="times depend on the machine"):
        Instance([2, 4], [3, 3], speeds=[1, 2]).replace(machines=3)
