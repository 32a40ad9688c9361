"""A result as a notebook shows it."""

from collections.abc import Iterable
from html import escape

from truegap.models.numbers import as_text
from truegap.models.result import Result
from truegap.models.schedule import Schedule

_JOBS_SHOWN = 200
_JOBS_UNFOLDED = 12
# Notebooks look for mathematics between dollar signs, except inside these classes.
NO_MATHEMATICS = "tex2jax_ignore mathjax_ignore"


def result_html(result: Result) -> str:
    """The result's figures, and its schedule as a table that starts folded when it is long."""
    instance, values = result.instance, result.to_dict(exact=True)
    stopped = result.stop_reason not in ("proof", "finished")
    facts = {
        "instance": instance.name,
        "problem": result.problem,
        "jobs": instance.num_jobs,
        "machines": instance.num_machines,
        "method": result.method,
        "status": result.status + f" (stopped: {result.stop_reason})" * stopped,
        "reason": result.infeasibility,
        "objective": None if result.objective is None else as_text(values["objective"]),
        "lower bound": None if result.lower_bound is None else as_text(values["lower_bound"]),
        "seconds": f"{result.seconds:.3f}",
    }
    known = {name: value for name, value in facts.items() if value is not None}
    table = f"<table>{_row(known, 'th')}{_row(known.values())}</table>"
    schedule = "" if result.schedule is None else _schedule_html(result.schedule)
    return f'<div class="{NO_MATHEMATICS}">{table}{schedule}</div>'


def _schedule_html(schedule: Schedule) -> str:
    instance, missed = schedule.instance, set(schedule.missed)
    rows = [_row(["job", "machine", "start", "end", "due", ""], "th")]
    for job, machine, start, end in schedule.slots[:_JOBS_SHOWN]:
        due = int(instance.due[job])
        times = [as_text(instance.unscaled_time(time)) for time in (start, end, due)]
        remark = "" if job not in missed else "late" if end > due else "early"
        rows.append(_row([instance.job_names[job], machine + 1, *times, remark]))
    more = len(schedule) - _JOBS_SHOWN
    rest = f"<p>And {more:,} more: see <code>schedule.to_list()</code>.</p>" * (more > 0)
    return (
        f"<details{' open' * (len(schedule) <= _JOBS_UNFOLDED)}><summary>Schedule</summary>"
        f"<table>{''.join(rows)}</table>{rest}</details>"
    )


def _row(cells: Iterable[object], tag: str = "td") -> str:
    return f"<tr>{''.join(f'<{tag}>{escape(str(cell))}</{tag}>' for cell in cells)}</tr>"
