from itertools import combinations

import numpy as np
import pytest
from brute_force import LINEAR_SETTINGS, OWN_PROBLEMS, OWN_SETTINGS, optimum, small_instances

from truegap import Instance, Problem, Schedule, generate, solve
from truegap.heuristics.sequencing import dynasearch
from truegap.heuristics.sequencing.annealing import Annealing
from truegap.heuristics.sequencing.local_search import local_search
from truegap.models.cost_table import why_no_table
from truegap.models.runtime.budget import Budget


def cost(instance, orders):
    return Schedule.from_orders(instance, orders).cost


def in_turn(instance):
    machines = instance.num_machines
    return [list(range(machine, instance.num_jobs, machines)) for machine in range(machines)]


def larger(problem, machines):
    (drawn,) = generate("earliness-tardiness-releases", 24, machines=machines, release_range=0.5)
    columns = {"times": drawn.times // 10, "due": drawn.due // 10, "release": drawn.release // 10}
    if problem == "earliness-tardiness":
        columns["earliness_weight"] = drawn.earliness_weight - 1
    return Instance(**columns, weight=drawn.weight - 1, problem=OWN_PROBLEMS.get(problem, problem))


LARGER = [
    pytest.param(larger(problem, machines), id=f"{problem}-{machines}")
    for problem in ("tardiness", "completion", "earliness-tardiness", "squared", "tariff")
    for machines in (1, 3)
]


@pytest.mark.parametrize(("problem", "machines"), LINEAR_SETTINGS + OWN_SETTINGS)
def test_it_finds_the_optimum_of_nearly_every_small_instance(problem, machines):
    instances = small_instances(problem, machines)[:20]
    answers = [local_search(instance) for instance in instances]
    found = [orders and cost(each, orders) for each, orders in zip(instances, answers, strict=True)]

    missed = sum(value != optimum(each) for each, value in zip(instances, found, strict=True))
    assert missed <= (problem == "gapless")  # there, most moves meet a forbidden end


@pytest.mark.parametrize("instance", LARGER)
def test_annealing_never_believes_in_a_cost_below_the_checkers(instance):
    annealing = Annealing(instance, np.random.default_rng(0))
    annealing.offer(in_turn(instance))
    assert annealing._cost == cost(instance, in_turn(instance))

    annealing._cool(np.arange(24), 10, 1.0, Budget())
    now = annealing._now
    starts = now.end - instance.times[now.machine, np.arange(24)]
    assert cost(instance, annealing.orders) <= annealing._cost <= now.paid.sum()
    assert annealing._cost < cost(instance, in_turn(instance))
    assert (now.paid == instance.definition.costs(instance, np.arange(24), now.end)).all()
    assert (starts >= instance.release).all()
    for order, count in zip(now.order, now.job_count, strict=True):
        assert (now.end[order[: count - 1]] <= starts[order[1:count]]).all()


@pytest.mark.parametrize("instance", [*LARGER, *generate("potts-van-wassenhove", 130, 3)[2:]])
def test_it_repeats_from_its_seed_and_never_spoils_a_schedule(instance):
    first, again = (solve(instance, "local-search", seed=4, iterations=30) for _ in range(2))
    improved = local_search(instance, iterations=5, start=first.schedule.orders)

    assert first.schedule == again.schedule
    assert cost(instance, improved) <= first.schedule.cost


@pytest.mark.parametrize("insertions", [False, True])
def test_no_single_move_improves_on_dynasearch(insertions):
    for instance in [*generate("potts-van-wassenhove", 12, 25), larger("tardiness", 1)]:
        instance = instance.replace(release=None)
        (order,) = dynasearch.descend(instance, in_turn(instance), Budget(), insertions)
        least = cost(instance, order)
        for i, j in combinations(range(len(order)), 2):
            first, between, last = [order[i]], order[i + 1 : j], [order[j]]
            moves = [last + between + first, last + first + between, between + last + first]
            for moved in moves[: 3 if insertions else 1]:
                assert cost(instance, order[:i] + moved + order[j + 1 :]) >= least


def test_dynasearch_keeps_a_job_behind_its_release():
    instance = Instance([4, 1, 1], release=[0, 9, 0], weight=[1, 1, 1], problem="completion")

    assert dynasearch.descend(instance, [[0, 2, 1]], Budget()) == [[2, 0, 1]]


def test_it_meets_published_optima(shared):
    numbers = np.array(
        (shared / "data/orlib/wt40.txt").read_text(encoding="utf-8").split(), dtype=int
    )
    known = (shared / "data/orlib/wt-known.csv").read_text(encoding="utf-8").split()[1:126]
    for (p, w, d), line in list(zip(numbers.reshape(125, 3, 40), known, strict=True))[::12]:
        instance = Instance(p, d, weight=w, problem="tardiness")

        assert solve(instance, "local-search").objective == int(line.split(",")[1])


def test_it_finds_the_one_order_that_is_allowed():
    def exactly(instance, job, end):
        return 0 if end == instance.slot[job] else None

    slot = np.random.default_rng(0).permutation(30) + 1
    problem = Problem("slots", cost=exactly, columns=["slot"], idle=False)
    instance = Instance(np.ones(30, int), slot=slot, problem=problem)

    assert local_search(instance, start=in_turn(instance)) == [np.argsort(slot).tolist()]
    assert local_search(instance.replace(slot=np.maximum(slot, 2)), iterations=20) is None


def test_huge_costs_in_a_table_do_not_overflow():
    problem = Problem("huge", cost=lambda _, job, end: None if end == 3 else 2**46 * end * job)

    assert local_search(Instance([300, 1, 2], [9, 9, 9], problem=problem)) == [[2, 1, 0]]


@pytest.mark.parametrize("family", ["potts-van-wassenhove", "earliness-tardiness-releases"])
def test_a_long_horizon_needs_no_table_and_no_time_still_gives_a_schedule(family):
    instance = generate(family, 600, 3, machines=2)[2]

    assert why_no_table(instance)
    hurried = solve(instance, "local-search", time_limit=0).objective
    assert solve(instance, "local-search", iterations=0).objective < hurried
