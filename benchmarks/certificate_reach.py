"""How far certificates reach: `python benchmarks/certificate_reach.py --help`."""

import argparse
import sys
import tempfile
import time
import warnings
from collections.abc import Iterator
from pathlib import Path

import pandas as pd
from parallel_suites import PARALLEL_SUITES
from sequencing_suites import SEQUENCING_SUITES

from truegap import InputWarning, Instance, generate, solve, verify
from truegap.reproduction.reproduce import PAPERS


def groups(seed: int, orlib: Path | None) -> Iterator[tuple[str, list[Instance]]]:
    for name in ("akinrinde", "oyetunji", "adamu"):
        paper = PAPERS[name]
        yield name, paper.experiments(False, paper.published_count, seed)[0].instances
    yield "abdul-razaq to 40", generate("abdul-razaq", [10, 15, 20, 25, 30, 40], 36, seed)
    for family, count in (("abdul-razaq", 12), ("earliness-tight", 12), ("windows", 16)):
        yield f"{family} 100", generate(family, 100, count, seed)
    yield "adamu-congested 30", generate("adamu-congested", 30, 4, seed, machines=[2, 4, 6, 12])
    for family in ("tardiness-releases", "completion-releases", "earliness-tardiness-distinct"):
        yield f"{family} 50", generate(family, 50, 25, seed)
    if orlib is not None:
        parallel = PARALLEL_SUITES["orlib-wt-parallel"](seed, orlib)
        forty = [group for group in parallel if group.instances[0].num_jobs == 40]
        for group in [*SEQUENCING_SUITES["orlib-wt"](seed, orlib), *forty]:
            yield group.name, group.instances


def measured(instance: Instance, seconds: float, path: Path) -> dict:
    made = solve(instance, time_limit=seconds, certificate=path).seconds
    started = time.perf_counter()
    is_optimal = verify(path).is_optimal
    checked = time.perf_counter() - started
    return {"optimal": is_optimal, "make": made, "check": checked, "kB": path.stat().st_size / 1000}


def line(name: str, rows: pd.DataFrame) -> str:
    return (
        f"| {name} | {rows.optimal.sum()} of {len(rows)} | {rows.make.max():.1f} s "
        f"| {rows.check.median():.2f} s | {rows.check.max():.1f} s | {rows.kB.median():.0f} kB |"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description="Make and check a certificate for each instance.")
    add = parser.add_argument
    add("--orlib", type=Path, help="the folder of OR-Library's files and their published values")
    add("--only", metavar="TEXT", nargs="+", default=[""], help="only groups with this in the name")
    add("--sample", type=int, metavar="N", help="take N instances, spread evenly over each group")
    add("--time-limit", type=float, default=120, help="for solving and certifying one instance")
    add("--seed", type=int, default=2026)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", InputWarning)  # the table says which proofs fall short

    print("| Instances | Optimal | Slowest making | Median check | Slowest check | Median file |")
    print("|---|---|---|---|---|---|")
    tables = []
    with tempfile.TemporaryDirectory() as folder:
        for name, instances in groups(arguments.seed, arguments.orlib):
            if any(text in name for text in arguments.only):
                count = min(arguments.sample or sys.maxsize, len(instances))
                chosen = [
                    instances[(2 * k + 1) * len(instances) // (2 * count)] for k in range(count)
                ]
                path = Path(folder, "proof.json")
                tables.append(
                    pd.DataFrame(measured(each, arguments.time_limit, path) for each in chosen)
                )
                print(line(name, tables[-1]), flush=True)
    if not tables:
        parser.error(f"No group's name holds {' or '.join(arguments.only)}.")
    print(line("all", pd.concat(tables)))


if __name__ == "__main__":
    main()
