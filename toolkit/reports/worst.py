"""Each heuristic's worst instance, with its schedule against the best one."""

from typing import TYPE_CHECKING, Any

import pandas as pd
from matplotlib.figure import Figure

from truegap.reports.drawing import shortened
from truegap.reports.formats import in_full, interval
from truegap.reports.gantt import draw_schedule, legend_entries, natural_height
from truegap.reports.tables import Table

if TYPE_CHECKING:
    from truegap.studies.study import Study

_WIDTH, _LEFT, _TOP, _BETWEEN, _BOTTOM, _TALLEST = 10, 1.1, 0.35, 0.7, 0.85, 6  # inches


def worst_runs(rows: pd.DataFrame) -> pd.DataFrame:
    """Each heuristic's run with the largest certain gap, and on a tie the fewest jobs."""
    runs = rows[(rows.kind == "heuristic") & (rows.status == "ok")]
    ranked = runs.sort_values(["gap_low", "gap_high", "jobs"], ascending=[False, False, True])
    return (
        ranked.drop_duplicates("method").set_index("method").loc[runs.method.unique()].reset_index()
    )


def worst_table(worst: pd.DataFrame) -> Table:
    def between(low: str, high: str) -> list[str]:
        pairs = zip(worst[low], worst[high], strict=True)
        return [in_full(a) if a == b else interval(a, b) for a, b in pairs]

    shown = worst[["method", "instance", "jobs"]].assign(
        value=worst.value.map(in_full),
        optimum=between("lower_bound", "best"),
        gap=between("gap_low", "gap_high"),
    )
    note = "The instance with the largest gap, and among those the one with the fewest jobs."
    return Table("worst", "Each heuristic's worst instance", note, shown.astype(str), worst, 2)


def worst_chart(study: "Study", run: Any) -> Figure | None:
    """The two schedules on one time axis. None if the heuristic's is the best known."""
    own = study.schedule(run.instance, run.method, run.repeat)
    best = study.schedule(run.instance)
    if own is None or best is None or own.cost == best.cost:
        return None
    heights = [min(natural_height(schedule), _TALLEST) for schedule in (own, best)]
    height = sum(heights) + _TOP + _BETWEEN + _BOTTOM
    figure = Figure(figsize=(_WIDTH, height))
    titles = [
        f"{shortened(run.method, 40)} on {shortened(run.instance, 60)}",
        "Optimum" if run.proven else "Best schedule known, not proven optimal",
    ]
    bottoms = [_BOTTOM + heights[1] + _BETWEEN, _BOTTOM]
    for schedule, title, bottom, tall in zip((own, best), titles, bottoms, heights, strict=True):
        ax = figure.add_axes(
            (_LEFT / _WIDTH, bottom / height, 0.98 - _LEFT / _WIDTH, tall / height)
        )
        draw_schedule(ax, schedule, f"{title}: {in_full(schedule.objective)}")
    limits = max((ax.get_xlim() for ax in figure.axes), key=lambda ends: ends[1])
    for ax in figure.axes:
        ax.set_xlim(limits)
    figure.axes[0].set_xlabel("")
    figure.legend(handles=legend_entries(own, best), loc="lower center", ncols=3)
    return figure
