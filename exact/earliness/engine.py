"""`auto` for `earliness`, and its root bound `lagrangian`."""

from truegap.exact.earliness.jobs import Incumbent, Jobs
from truegap.exact.earliness.long_horizon import search_sets
from truegap.exact.earliness.preemptive import preemptive_bound
from truegap.models.budget import Budget
from truegap.models.instance import Instance
from truegap.models.result import Outcome


def solve_earliness(instance: Instance, budget: Budget) -> Outcome:
    jobs = Jobs(instance)
    incumbent = Incumbent(jobs)
    incumbent.raise_bound(preemptive_bound(jobs, jobs.by_due_date, jobs.total))
    root = incumbent.bound
    if not incumbent.is_proven:
        search_sets(incumbent, budget)
    order = [jobs.original[job] for job in incumbent.order]
    return Outcome(
        [order],
        jobs.original_cost(incumbent.bound),
        incumbent.labels,
        jobs.original_cost(root),
        "memory",
    )


def lagrangian(instance: Instance, budget: Budget | None = None) -> int:
    jobs = Jobs(instance)
    return jobs.original_cost(preemptive_bound(jobs, jobs.by_due_date, jobs.total))
