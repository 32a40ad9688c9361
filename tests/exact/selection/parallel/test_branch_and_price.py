"""The tree alone, from an empty schedule and with no annealing, so that its rules do the work."""

from collections import Counter
from functools import cache

import numpy as np
import pytest
from brute_force import WINDOW_SETTINGS, optimum, small_instances

from truegap import Instance, generate, solve
from truegap.exact.selection.parallel import branching, diving, nodes, relaxation, tree
from truegap.exact.selection.parallel.incumbent import ShopIncumbent
from truegap.exact.selection.parallel.sweep import search_sweeps
from truegap.exact.selection.parallel.tree import branch_and_price
from truegap.models.runtime.budget import Budget
from truegap.models.schedule import Schedule


def searched(instance, cost=None):
    """The incumbent after the search. Given a `cost`, it looks only for cheaper schedules."""
    incumbent = ShopIncumbent(instance)
    incumbent.cost = incumbent.cost if cost is None else cost
    if incumbent.cost:
        for _ in branch_and_price(incumbent, Budget()):
            pass
    return incumbent


@pytest.fixture(autouse=True)
def no_dives_or_beams(monkeypatch):
    monkeypatch.setattr(diving.Diver, "dive", lambda *_: iter(()))
    monkeypatch.setattr(tree, "sweep", lambda *_: iter(()))


@pytest.fixture
def reached(monkeypatch):
    """How often each rule has fired."""
    counts = Counter()

    def watch(owner, name, has_fired):
        function = getattr(owner, name)

        def watched(*arguments):
            answer = function(*arguments)
            counts[name] += bool(has_fired(answer, *arguments))
            return answer

        monkeypatch.setattr(owner, name, watched)

    for name in ("split_on_job", "split_on_kinds", "split_on_start"):
        watch(branching, name, lambda answer, *_: answer)
    watch(nodes.NodeSolver, "prunes", lambda answer, _, node, __: answer and node.depth)
    watch(nodes.FlowMaster, "move_to", lambda *_: True)
    watch(relaxation, "exact_best_path", lambda *_: True)
    watch(
        relaxation.ShopRelaxation, "fixed", lambda shop, old, *_: (shop.due != old.shop.due).any()
    )
    return counts


@cache
def medium_instances():
    """10 to 25 jobs with narrow and wide windows, each with its optimum by CP-SAT."""
    rng = np.random.default_rng(4)
    shops = [{"machines": 2}, {"machines": 3}, {"speeds": [3, 2, 1]}, {"speeds": [1.71, 1.3, 1.3]}]
    instances = generate("adamu-congested", [14, 25], count=3, machines=3)
    for index in range(40):
        jobs = int(rng.integers(10, 17))
        processing = rng.integers(index % 2, 30, jobs)
        release = rng.integers(0, 2 * jobs, jobs)
        due = release + processing + rng.integers(0, (10, 20, 45)[index % 3], jobs)
        if index % 4 > 1:
            processing = processing * 2
        weight = rng.integers(1, 10, jobs) + processing // 2
        instances.append(
            Instance(processing, due, release=release, weight=weight, **shops[index % 4])
        )
    results = [solve(instance, "cpsat", None, threads=1) for instance in instances]
    return [(result.instance, result.schedule.cost) for result in results]


@pytest.mark.parametrize("setting", [each for each in WINDOW_SETTINGS if each[1] != "one"])
def test_the_tree_equals_brute_force(setting):
    for instance in small_instances(*setting, 40):
        incumbent = searched(instance)

        assert incumbent.bound == incumbent.cost == optimum(instance), instance.to_dict()


def test_every_rule_fires_and_the_tree_equals_cpsat(reached):
    for instance, least in medium_instances():
        incumbent = searched(instance)

        assert incumbent.bound == incumbent.cost == least, instance.to_dict()
        assert Schedule.from_orders(instance, incumbent.best).cost == least
    assert len(+reached) == 7, reached


def test_the_tightest_fixing_keeps_the_optimum():
    for instance, least in medium_instances():
        assert searched(instance, cost=least + 1).cost == least, instance.to_dict()


def test_the_beams_alone_equal_cpsat():
    for instance, least in medium_instances():
        incumbent = ShopIncumbent(instance)
        list(search_sweeps(incumbent, Budget()))

        assert incumbent.bound == incumbent.cost == least, instance.to_dict()


def test_a_failing_linear_program_gives_no_false_proof(monkeypatch):
    for master in (nodes.FlowMaster, nodes.PathMaster):
        monkeypatch.setattr(master, "solve", lambda *_: False)
    for instance, least in medium_instances()[:12]:
        assert searched(instance).bound <= least
