"""Whether an `earliness` instance has any schedule, and why not."""

import numpy as np

from truegap.models.instance import Instance
from truegap.models.numbers import as_text

_JOBS_SHOWN = 50


def why_infeasible(instance: Instance) -> str | None:
    """The first due date that cannot be met and the jobs that overload it, or None if feasible.

    Due-date order minimises the largest lateness, so it is feasible if any order is.
    """
    if instance.problem != "earliness":
        return None
    order = np.argsort(instance.due, kind="stable")
    late = np.cumsum(instance.processing[order]) > instance.due[order]
    if not late.any():
        return None
    due = int(instance.due[order[late.argmax()]])
    jobs = np.flatnonzero((instance.due <= due) & (instance.processing > 0))
    load = int(instance.processing[jobs].sum())
    names = ", ".join(instance.job_names[job] for job in jobs[:_JOBS_SHOWN])
    if len(jobs) > _JOBS_SHOWN:
        names += f" and {len(jobs) - _JOBS_SHOWN} more"
    return (
        f"The due date {as_text(instance.unscaled_time(due))} cannot be met: the jobs due by then "
        f"({names}) take {as_text(instance.unscaled_time(load))}."
    )
