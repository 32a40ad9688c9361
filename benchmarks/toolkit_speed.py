"""The toolkit's other speed targets, measured through the command: `make speed ARGS=--help`."""

import argparse
import json
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple

import psutil

import truegap
from truegap.reproduction.akinrinde import SIZES

EXAMPLES = Path(__file__).parent.parent / "examples"
PAPER_SIZES = ",".join(map(str, SIZES))
HEURISTICS = ["eoo", "hr2", "hr3", "dau", "dau-simple", "jb1", "jb2", "jb3", "jb4"]


class Run(NamedTuple):
    seconds: float
    megabytes: float  # the peak of the command and its children together, sampled
    output: str


def run(*arguments: object, sampled: bool = True) -> Run:
    command = [sys.executable, "-m", "truegap", *map(str, arguments)]
    with tempfile.TemporaryFile("w+") as output:
        started, peak = time.perf_counter(), 0
        process = subprocess.Popen(command, stdout=output, stderr=subprocess.DEVNULL)
        while sampled and process.poll() is None:
            with suppress(psutil.Error):
                root = psutil.Process(process.pid)
                family = [root, *root.children(recursive=True)]
                peak = max(peak, sum(each.memory_info().rss for each in family))
            time.sleep(0.05)
        status = process.wait()
        seconds = time.perf_counter() - started
        if status > 1:
            raise RuntimeError(f"truegap {command[3:]} exited with {status}")
        output.seek(0)
        return Run(seconds, peak / 2**20, output.read())


def saved(folder: Path, family: str, jobs: int, **options: int) -> Path:
    instance = truegap.generate(family, jobs, seed=2026, **options)[0]
    truegap.write(instance, folder / f"{instance.name}.json")
    return folder / f"{instance.name}.json"


def start_up(folder: Path) -> None:
    commands = {
        "--help": ["--help"],
        "solve, 12 jobs": ["solve", EXAMPLES / "jobs.csv"],
        "solve, 50 jobs": ["solve", saved(folder, "oyetunji", 50)],
        "solve, uniform machines": ["solve", EXAMPLES / "deliveries.csv", "--speeds", "3,2,1"],
        "solve, earliness": ["solve", EXAMPLES / "storage.csv", "--problem", "earliness"],
    }
    for name, command in commands.items():
        times = [run(*command, sampled=False).seconds for _ in range(8)][1:]
        print(f"{name}: {statistics.median(times):.2f} s")


def large_input(folder: Path) -> None:
    for jobs in (10_000, 100_000):
        table, schedule = folder / "jobs.csv", folder / "schedule.json"
        truegap.write(truegap.generate("oyetunji", jobs)[0], table)
        times = {
            name: run("solve", table, "--method", name, "--out", schedule).seconds
            for name in ("eoo", "jb1")
        } | {"check": run("check", table, schedule).seconds}
        print(f"{jobs} jobs:", ", ".join(f"{name} {each:.1f} s" for name, each in times.items()))


def limits(folder: Path) -> None:
    """Each exact method on hard and huge instances, with 2 s and 500 MB."""
    files = [saved(folder, "windows", n, k1=20, k2=5) for n in (500, 5000, 100_000)]
    files += [saved(folder, "adamu-congested", n, machines=6) for n in (300, 20_000)]
    files += [saved(folder, "abdul-razaq", n, max_weight=10) for n in (24, 500, 100_000)]
    general = ["auto", "cpsat", "milp-disjunctive", "milp-positional", "milp-time-indexed"]
    for method in [*general, "subset-dp", "branch-and-bound"]:
        runs = [
            run("solve", file, "--method", method, "--time-limit=2", "--memory-limit=500", "--json")
            for file in (files if method in general else files[5:])
        ]
        times = " ".join(f"{json.loads(each.output)['seconds']:.1f}" for each in runs)
        print(f"{method}: {times} s; peak {max(each.megabytes for each in runs):.0f} MB")


def studies(folder: Path) -> None:
    named = [f"--heuristic={name}" for name in HEURISTICS]
    for count in (50, 500):
        family = ["--family=oyetunji", f"--jobs={PAPER_SIZES}", f"--count={count}"]
        done = run("compare", *family, *named, "--workers=2", "--out", folder / str(count))
        print(f"{22 * count} instances: {done.seconds:.0f} s, {done.megabytes:.0f} MB")


def local_search(_: Path) -> None:
    for family in ("abdul-razaq", "earliness-tight"):
        both = [truegap.generate(family, 150, 6, 2026, max_weight=most) for most in (1, 10)]
        summary = truegap.compare(both[0] + both[1], "local-search", progress=False).summary()
        gap, slowest = summary.iloc[-1][["mean_relative_gap_high", "max_seconds"]]
        print(f"{family}, 150 jobs: {gap:.3%} above the optimum, in at most {slowest:.2f} s")


def hunts(_: Path) -> None:
    for command in (
        "--heuristic h3 --problem earliness --unit-weights",
        "--heuristic eoo --problem tardy",
        "--bound smith --problem earliness",
    ):
        done = run("hunt", *command.split())
        searched = next(line for line in done.output.splitlines() if line.startswith("Searched"))
        print(f"{command}: {done.seconds:.1f} s. {searched}")


def scoring(_: Path) -> None:
    """`study.score` of a quick rule on 100 instances. CPU time includes the rule's process."""

    def by_slack(instance: truegap.Instance, k: float) -> object:
        return (instance.due - k * instance.processing).argsort()

    def cpu_seconds() -> float:
        family = [psutil.Process(), *psutil.Process().children(recursive=True)]
        return sum(sum(each.cpu_times()[:2]) for each in family)

    study = truegap.compare(truegap.generate("oyetunji", 40, 100), [], progress=False)
    walls, cpus = [], []
    for k in range(11):
        wall, cpu = time.perf_counter(), cpu_seconds()
        if study.score(partial(by_slack, k=k / 10)).measured.item() != 100:
            raise RuntimeError("the rule failed")
        walls.append(time.perf_counter() - wall)
        cpus.append(cpu_seconds() - cpu)
    print(f"first call, which starts the process: {walls[0]:.2f} s, {cpus[0]:.2f} s of CPU")
    wall, cpu = statistics.median(walls[1:]), statistics.median(cpus[1:])
    print(f"median of the next ten: {wall:.2f} s, {cpu:.2f} s of CPU")


def main() -> None:
    every = (start_up, large_input, limits, studies, scoring, local_search, hunts)
    parts = {part.__name__: part for part in every}
    parser = argparse.ArgumentParser(description="Measure the toolkit's speed and limits.")
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    for name in parser.parse_args().only:
        print(f"# {name}", flush=True)
        with tempfile.TemporaryDirectory() as folder:
            parts[name](Path(folder))


if __name__ == "__main__":
    main()
