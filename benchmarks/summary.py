"""Tables, a plot and the check for contradictions, from the rows of a benchmark run."""

from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

SHIFT = 0.1  # seconds added before the geometric mean, so that the quickest runs do not rule it


def with_derived(rows: pd.DataFrame) -> pd.DataFrame:
    """A proof counts only within the limit, and any other run counts as the limit."""
    objective, bound = rows.objective.astype(float), rows.lower_bound.astype(float).fillna(0)
    is_proven = rows.status.isin(["optimal", "infeasible"]) & (rows.seconds <= rows.time_limit)
    gap = ((objective - bound) / objective.where(objective > 0, 1)).fillna(1)
    return rows.assign(
        proven=is_proven,
        charged=rows.seconds.where(is_proven, rows.time_limit),
        gap=gap.mask(rows.status == "infeasible", 0),
    )


def contradictions(rows: pd.DataFrame) -> list[str]:
    """Instances on which one method's bound is above another's checked schedule."""
    found = []
    for _, runs in rows.groupby(["group", "number"]):
        highest, lowest = runs.lower_bound.astype(float).max(), runs.objective.astype(float).min()
        if highest > lowest:
            name = runs.instance.iloc[0]
            found.append(f"{name}: a bound of {highest:g} against a schedule of {lowest:g}")
    return found


def table(rows: pd.DataFrame, by: list[str]) -> str:
    lines = [[*by, "limit", "proven", "mean gap", "worst gap", "time", "slowest proof", "peak"]]
    lines.append(["---"] * len(lines[0]))
    for key, runs in rows.groupby(by, sort=False):
        slowest = runs.seconds[runs.proven].max()
        lines.append(
            [
                *map(str, key),
                f"{runs.time_limit.max():g} s",
                f"{runs.proven.sum()} of {len(runs)}",
                f"{runs.gap.mean():.2%}",
                f"{runs.gap.max():.2%}",
                f"{np.exp(np.log(runs.charged + SHIFT).mean()) - SHIFT:.3f} s",
                "none" if np.isnan(slowest) else f"{slowest:.2f} s",
                f"{runs.megabytes.max():.0f} MB",
            ]
        )
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def growth(rows: pd.DataFrame) -> str:
    """Seconds to a proof by size, or the gap left in brackets."""
    methods = list(rows.method.unique())
    lines = [["group", "jobs", *methods], ["---"] * (2 + len(methods))]
    for (group, jobs), runs in rows.groupby(["group", "jobs"], sort=False):
        cells = [
            f"{some.seconds.mean():.2f}" if some.proven.all() else f"({some.gap.mean():.1%})"
            for some in (runs[runs.method == method] for method in methods)
        ]
        lines.append([str(group), str(jobs), *cells])
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def auto_against_others(rows: pd.DataFrame) -> list[str]:
    wide = rows.pivot(index=["group", "number"], columns="method", values=["proven", "charged"])
    proven, charged = wide.proven.astype(bool), wide.charged.astype(float)
    if "auto" not in proven:
        return []
    missed = int((proven.any(axis=1) & ~proven.auto).sum())
    facts = [f"Instances that another method proves and auto does not: {missed}."]
    if "pyjobshop" in charged and (slow := charged.pyjobshop > 1).any():
        ratio = np.exp(np.log(charged.pyjobshop[slow] / charged.auto[slow]).mean())
        facts.append(
            f"On the {slow.sum()} instances where PyJobShop needs over a second, auto is "
            f"{ratio:.0f} times faster in geometric mean."
        )
    return facts


def plot_proven(rows: pd.DataFrame, path: Path) -> None:
    figure = Figure(figsize=(6.4, 3.6), layout="constrained")
    axes = figure.subplots()
    limit = rows.time_limit.max()
    for method, runs in rows.groupby("method", sort=False):
        times = np.sort(runs.seconds[runs.proven].clip(lower=1e-3))
        counts = [0, *range(1, len(times) + 1), len(times)]
        axes.step([1e-3, *times, limit], counts, where="post", label=f"{method} ({len(times)})")
    total = len(rows) // rows.method.nunique()
    axes.set(xscale="log", xlim=(1e-3, limit), ylim=(0, total + 0.5))
    axes.set(xlabel="seconds", ylabel=f"instances proven, of {total}")
    axes.grid(alpha=0.3)
    axes.legend(loc="upper left")
    figure.savefig(path, dpi=130)
