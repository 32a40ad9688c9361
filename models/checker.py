"""The one judge of schedules: exact arithmetic, and no code shared with any solver."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from truegap.models.instance import Instance
from truegap.models.numbers import Exact, as_text, plain


class Slot(NamedTuple):
    """A job on a machine, both counted from 0, with times on the scale of the instance's arrays."""

    job: int
    machine: int
    start: Exact
    end: Exact


@dataclass(frozen=True)
class Verdict:
    """What `check` returns: the rules that a schedule breaks, or its score if it breaks none.

    Read `valid` first. `check` builds the verdict, so you never call the constructor.

    Args:
        instance: The instance that the schedule is for.
        violations: The rules that the schedule breaks.
        cost: `objective`, on the scale of the instance's arrays.
        missed: The jobs that miss their dates.
        job_costs: Each job's cost, on the scale of `cost`.

    Attributes:
        violations: A sentence for each rule that is broken, which names the job.
        missed: The indices of the jobs that are late, or that end outside their window. It is empty
            for an invalid schedule.
    """

    instance: Instance
    violations: tuple[str, ...]
    cost: Exact | None = None
    missed: tuple[int, ...] = ()
    job_costs: tuple[Exact, ...] = field(default=(), repr=False)

    @property
    def valid(self) -> bool:
        """Whether the schedule breaks no rule."""
        return not self.violations

    @property
    def objective(self) -> int | float | None:
        """The score in the input's units, or None if the schedule is invalid."""
        return None if self.cost is None else plain(self.instance.unscaled_objective(self.cost))


def check_slots(instance: Instance, slots: Iterable[Slot]) -> Verdict:
    """Name every rule that the slots break, and score them if they break none."""
    times, release = instance.times.tolist(), instance.release.tolist()
    problem = instance.definition
    violations = []

    def report(job: int, what: str, *moments: Exact) -> None:
        shown = (as_text(instance.unscaled_time(moment)) for moment in moments)
        violations.append(f"Job {instance.job_names[job]} {what.format(*shown)}.")

    runs = [0] * instance.num_jobs
    lanes = defaultdict(list)
    sound: list[tuple[int, Exact]] = []  # the jobs and ends whose cost is defined
    for job, machine, start, end in slots:
        if not 0 <= job < instance.num_jobs:
            violations.append(f"There is no job with index {job}.")
            continue
        runs[job] += 1
        if not 0 <= machine < instance.num_machines:
            report(job, f"is on machine {machine + 1}, which does not exist")
            continue
        lanes[machine].append((start, end, job))
        known = len(violations)
        if end - start != times[machine][job]:
            report(job, "runs from {} to {}, but takes {}", start, end, times[machine][job])
        if start < release[job]:
            report(job, "starts at {}, before its release at {}", start, release[job])
        if len(violations) == known:
            sound.append((job, end))

    sound.sort()
    jobs = np.array([job for job, _ in sound], dtype=np.int64)
    ends = np.array([end for _, end in sound], dtype=object)  # Python's numbers cannot overflow
    costs = problem.costs(instance, jobs, ends)
    for place in np.flatnonzero(costs < 0).tolist():
        job, end = sound[place]
        report(job, f"ends at {{}}, {_literal(problem.why_forbidden(instance, job, end))}", end)

    for job, count in enumerate(runs):
        if count != 1:
            report(job, f"is scheduled {count} times" if count else "is not scheduled")

    for machine, lane in sorted(lanes.items()):
        # A job of length 0 sorts before one that starts with it, so it may touch, not sit inside.
        free: Exact = 0
        running = None
        for start, end, job in sorted(lane):
            if running is not None and start < free:
                other = _literal(instance.job_names[running])
                clash = (
                    f"starts at {{}} on machine {machine + 1}, where job {other} runs until {{}}"
                )
                report(job, clash, start, free)
            elif not problem.idle and start > free:
                report(job, "starts at {}, leaving the machine idle from {}", start, free)
            if running is None or end > free:
                free, running = end, job

    if violations:
        return Verdict(instance, tuple(violations))
    job_costs = tuple(costs.tolist())
    missed = tuple(jobs[problem.misses(instance, jobs, ends)].tolist())
    return Verdict(instance, (), sum(job_costs), missed, job_costs)


def _literal(text: str) -> str:
    """Text that `str.format` leaves as it is."""
    return text.replace("{", "{{").replace("}", "}}")
