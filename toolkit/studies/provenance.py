"""What a study records of how it was run, so that others can repeat it."""

import math
import platform
import re
import shlex
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

from truegap.models.runtime.machine import available_cores
from truegap.reports.formats import counted
from truegap.studies.records import StudyPlan
from truegap.studies.worker import Limits
from truegap.versions import versions


def provenance(plan: StudyPlan, limits: Limits, scheduler: str | None) -> dict[str, Any]:
    is_command = sys.argv[1:2] in (["compare"], ["reproduce"])
    return {
        "command": shlex.join(["truegap", *sys.argv[1:]]) if is_command else "truegap.compare(...)",
        "versions": versions(),
        "hardware": _hardware() + (" (the client of a Dask cluster)" if scheduler else ""),
        "seed": plan.seed,
        "repeats": plan.repeats,
        "time_limit": limits.time if math.isfinite(limits.time) else None,
        "method_time_limit": limits.method_time if math.isfinite(limits.method_time) else None,
        "workers": limits.workers,
        "threads": limits.threads,
    }


def _hardware() -> str:
    processor = platform.machine()
    with suppress(OSError, IndexError):  # only Linux has this file
        details = Path("/proc/cpuinfo").read_text(encoding="utf-8", errors="replace")
        processor = re.findall(r"model name\s*: (.+)", details)[0]
    cores, gigabytes = counted(available_cores(), "core"), psutil.virtual_memory().total / 2**30
    return f"{processor}, {cores}, {gigabytes:.0f} GB, {platform.system()}"
