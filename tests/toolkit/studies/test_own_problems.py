import shutil
import sys
from pathlib import Path
from shlex import quote

import pytest
from brute_force import optimum

import truegap
from truegap import InputError, InputWarning, Instance, Problem

SAMPLES = Path(__file__).parents[2] / "samples"


def with_deadlines(rate):
    def cost(instance, job, end):
        return None if end > instance.deadline[job] else rate * instance.weight[job] * end

    return Problem("deadlines", cost, columns=["deadline"])


def instances(problem):
    columns = {"processing": [3, 1, 2], "weight": [1, 5, 2], "problem": problem}
    return {
        "loose": Instance(deadline=[9, 9, 9], **columns),
        "tight": Instance(deadline=[6, 6, 2], machines=1, **columns),
        "hopeless": Instance(deadline=[3, 3, 3], **columns),
        "two": Instance(deadline=[3, 3, 3], machines=2, **columns),
    }


def journal():
    return Path("out/results.jsonl").read_text().splitlines()


def test_a_study_of_ones_own_problem_resumes_and_notices_a_changed_cost(no_report):
    problem = with_deadlines(1)
    program = f"cmd:{quote(sys.executable)} -S -c 'print(3, 2, 1)' {{table}}"
    with pytest.warns(InputWarning, match="count jobs from 1"):
        study = truegap.compare(instances(problem), {"backward": program}, out="out")
    exact = study.rows.query("kind == 'exact'").set_index("instance")
    own = study.rows.query("kind == 'heuristic'").set_index("instance")

    assert exact.status.tolist() == ["optimal", "optimal", "infeasible", "optimal"]
    assert exact.optimum.dropna().tolist() == [
        optimum(instances(problem)[name]) for name in ("loose", "tight", "two")
    ]
    assert set(study.rows.proven_by) == {"integers"}
    assert own.status.to_dict() == {"loose": "ok", "tight": "ok", "two": "invalid"}
    assert own.value["loose"] == 2 * 2 + 5 * 3 + 1 * 6
    assert truegap.load_study("out", with_deadlines(1)).rows.equals(study.rows)

    done = len(journal())
    truegap.compare(instances(with_deadlines(1)), [], out="out")
    assert len(journal()) == done
    with pytest.warns(InputWarning, match='cost of "deadlines" has changed'):
        doubled = truegap.compare(instances(with_deadlines(2)), [], out="out")
    assert doubled.rows.optimum.dropna().tolist() == (2 * exact.optimum.dropna()).tolist()


@pytest.mark.parametrize(
    ("problem", "cause"),
    [
        (None, 'your own problem "deadlines".*Name it again'),
        (with_deadlines(2), "has changed since this study ran"),
        (Problem("other", lambda *_: 0), 'not of "other"'),
    ],
)
def test_the_second_format_opens_only_with_its_problem(problem, cause):
    folder = shutil.copytree(SAMPLES / "study-v2", "moved")

    study = truegap.load_study(folder, with_deadlines(1))

    assert study.schedule("loose").objective == 17
    assert study.rows.loc[0, ["slack", "known_verdict"]].tolist() == [3, "beaten"]
    with pytest.raises(InputError, match=cause):
        truegap.load_study(folder, problem)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        (
            [Instance([2], problem=Problem("p", lambda i, j, end: -end))],
            "instance-1.*job 1.*negative",
        ),
        ([Instance([10**9], problem=Problem("p", lambda *_: 1 // 0))], "horizon is too long"),
        ([instances(with_deadlines(k))["loose"] for k in (1, 2)], "two different problems"),
    ],
)
def test_a_faulty_problem_is_refused_before_any_work(given, cause):
    with pytest.raises(InputError, match=cause):
        truegap.compare(given, out="out")
    assert not Path("out").exists()
