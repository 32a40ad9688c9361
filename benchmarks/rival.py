"""PyJobShop on the built-in problems, modelled with its own jobs, tasks, modes and objectives."""

import math
import time

from pyjobshop import Model

from truegap import Instance, Result, Schedule

# Its jobs have one weight each, so it cannot state earliness-tardiness.
_OBJECTIVES = {
    "tardy": "weight_tardy_jobs",
    "jit": "weight_tardy_jobs",
    "earliness": "weight_total_earliness",
    "tardiness": "weight_total_tardiness",
    "completion": "weight_total_tardiness",  # from a due date of 0
}


def solve_with_pyjobshop(instance: Instance, time_limit: float, threads: int) -> Result:
    """Its schedule goes through our checker, and its bound is taken as it reports it."""
    started = time.perf_counter()
    model = Model()
    machines = [model.add_machine() for _ in range(instance.num_machines)]
    is_earliness = instance.problem == "earliness"
    total = int(instance.times[0].sum())
    dues = 0 * instance.due if instance.problem == "completion" else instance.due
    columns = (instance.release, instance.earliest, dues, instance.weight, instance.times.T)
    for release, earliest, due, weight, times in zip(*(c.tolist() for c in columns), strict=True):
        job = model.add_job(weight=weight, release_date=release, due_date=due)
        if is_earliness:  # ending by the total time leaves no room for idling
            task = model.add_task(job, latest_end=min(due, total))
        else:  # a job loses nothing by waiting for its earliest date
            task = model.add_task(job, earliest_end=earliest)
        for machine, duration in zip(machines, times, strict=True):
            model.add_mode(task, machine, duration)
    model.set_objective(**{_OBJECTIVES[instance.problem]: 1})

    left = max(0.0, time_limit - (time.perf_counter() - started))
    found = model.solve(time_limit=left, num_workers=threads, display=False)
    seconds = time.perf_counter() - started
    if not math.isfinite(found.objective):
        return Result(instance, "pyjobshop", "time", seconds)
    orders: list[list[int]] = [[] for _ in machines]
    tasks = found.best.tasks
    for job in sorted(range(len(tasks)), key=lambda job: (tasks[job].start, tasks[job].end)):
        orders[tasks[job].resources[0]].append(job)
    schedule = Schedule.from_orders(instance, orders)
    bound = max(0, math.ceil(found.lower_bound - 1e-6))
    stop_reason = "proof" if bound == schedule.cost else "time"
    return Result(instance, "pyjobshop", stop_reason, seconds, schedule, scaled_bound=bound)
