"""The immutable description of one scheduling problem."""

import hashlib
import json
from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from truegap.models.columns import Column, column, common_scale, length
from truegap.models.errors import InputError, unknown_name
from truegap.models.limits import check_size
from truegap.models.numbers import Exact, as_text, exact, unscale, whole_number

PROBLEMS = {
    "tardy": "1|r_j|Σw_jU_j: the weight of the jobs that end after their due date",
    "jit": "Qm||Σw_j(U_j+V_j): the weight of the jobs that end outside [earliest, due]",
    "earliness": "1|C_j≤d_j|Σw_jE_j: weighted earliness, with no idle time and no late job",
}

Numbers = Sequence[Any] | NDArray[Any]
_ARRAYS = ("times", "release", "earliest", "due", "weight")
_LABELS = ("problem", "name", "job_names", "time_scale", "weight_scale", "time_unit", "origin")


class Instance:
    """Jobs, machines, and which problem to solve on them.

    Give `processing` for one machine, with `machines` for identical ones or `speeds` for uniform
    ones, or give `times` (machines × jobs) for unrelated ones. `problem` defaults to `jit` when
    there are earliest dates, and to `tardy` otherwise.

    The arrays are read-only and always hold integers. Where the input has decimals, or a speed
    does not divide a time, all times are multiplied by `time_scale`, and weights by
    `weight_scale`. Heuristics and bounds work on the arrays; results are in the input's units.
    """

    times: NDArray[Any]
    release: NDArray[Any]
    earliest: NDArray[Any]
    due: NDArray[Any]
    weight: NDArray[Any]
    problem: str
    name: str | None
    time_scale: int
    weight_scale: int
    time_unit: str | None
    origin: str | None  # the calendar date of time 0
    _job_names: tuple[str, ...] | None

    def __init__(
        self,
        processing: Numbers | None = None,
        due: Numbers | None = None,
        *,
        release: Numbers | None = None,
        earliest: Numbers | None = None,
        weight: Numbers | None = None,
        problem: str | None = None,
        times: Numbers | None = None,
        machines: int | None = None,
        speeds: Numbers | None = None,
        name: str | None = None,
        job_names: Sequence[Any] | None = None,
        time_scale: int = 1,
        weight_scale: int = 1,
        time_unit: str | None = None,
        origin: str | None = None,
    ) -> None:
        if due is None:
            raise InputError("An instance needs due dates: pass due=[...].")
        jobs = length("due", due)
        if jobs == 0:
            raise InputError("An instance needs at least one job.")
        check_size(jobs, 1)
        names = None if job_names is None else _distinct_names(job_names, jobs)

        def read(label: str, values: Numbers | None, default: int = 0) -> Column:
            if values is None:
                return Column(np.full(jobs, default, dtype=np.int64))
            return column(label, values, jobs, names)

        dates = [read("release", release), read("earliest", earliest), read("due", due)]
        rows = _machine_rows(processing, times, machines, speeds, jobs, names)
        scaled, time_scale = common_scale(
            "times", dates + rows, whole_number("time_scale", time_scale, 1)
        )
        weights, weight_scale = common_scale(
            "weight", [read("weight", weight, 1)], whole_number("weight_scale", weight_scale, 1)
        )
        arrays = [np.array(scaled[3:]), *scaled[:3], weights[0]]
        for array in arrays:
            array.flags.writeable = False
        vars(self).update(
            zip(_ARRAYS, arrays, strict=True),
            problem=problem or ("tardy" if earliest is None else "jit"),
            name=None if name is None else str(name),
            time_scale=time_scale,
            weight_scale=weight_scale,
            time_unit=time_unit,
            origin=origin,
            _job_names=names,
        )
        self._check_problem()

    def _check_problem(self) -> None:
        if not isinstance(self.problem, str) or self.problem not in PROBLEMS:
            raise unknown_name("problem", self.problem, PROBLEMS)
        if self.problem == "earliness" and self.num_machines > 1:
            raise InputError(f"The earliness problem has one machine, not {self.num_machines}.")
        if self.problem == "earliness" and self.release.any():
            self._refuse(self.release, "release", "cannot be kept: earliness has no releases")
        if self.problem != "jit" and self.earliest.any():
            self._refuse(self.earliest, "earliest", f"needs the problem jit, not {self.problem}")
        if self.problem == "jit" and (self.earliest > self.due).any():
            after_due = np.where(self.earliest > self.due, self.earliest, 0)
            self._refuse(after_due, "earliest", "is after the due date")

    def _refuse(self, offending: NDArray[Any], label: str, cause: str) -> NoReturn:
        job = int(np.flatnonzero(offending)[0])
        value = as_text(self.unscaled_time(int(offending[job])))
        raise InputError(f"Job {self.job_names[job]}, {label}: {value} {cause}.")

    @property
    def num_jobs(self) -> int:
        return self.times.shape[1]

    @property
    def num_machines(self) -> int:
        return self.times.shape[0]

    @cached_property
    def processing(self) -> NDArray[Any]:
        """Each job's time, where that does not depend on the machine."""
        if self.num_machines > 1 and (self.times != self.times[0]).any():
            raise AttributeError(
                "Processing times differ between the machines: use instance.times[machine, job]."
            )
        return self.times[0]

    @cached_property
    def job_names(self) -> tuple[str, ...]:
        """Each job's name, or its row number from 1 if none was given."""
        return self._job_names or tuple(str(job + 1) for job in range(self.num_jobs))

    @cached_property
    def earliest_start(self) -> NDArray[Any]:
        """Machines × jobs: the first start at which a job is released and does not end early."""
        start = np.maximum(self.release, self.earliest - self.times)
        start.flags.writeable = False
        return start

    @property
    def objective_scale(self) -> int:
        """An objective computed from the arrays is this many times the one in the input's units."""
        return self.weight_scale * (self.time_scale if self.problem == "earliness" else 1)

    def unscaled_time(self, time: Exact) -> Exact:
        """A time on the arrays' scale, in the input's units."""
        return unscale(time, self.time_scale)

    def unscaled_objective(self, objective: Exact) -> Exact:
        """An objective on the arrays' scale, in the input's units."""
        return unscale(objective, self.objective_scale)

    def replace(self, **changes: Any) -> "Instance":
        """A copy with some of the constructor's arguments changed, on the arrays' scale."""
        arguments = self._arguments()
        if "times" not in changes and changes.keys() & {"processing", "machines", "speeds"}:
            del arguments["times"]
            if "processing" not in changes:
                arguments["processing"] = self.processing
            if not changes.keys() & {"machines", "speeds"}:
                arguments["machines"] = self.num_machines
        return Instance(**(arguments | changes))

    def subset(self, jobs: Numbers) -> "Instance":
        """The instance of these jobs alone, in this order, under their names."""
        arrays = {label: getattr(self, label)[..., list(jobs)] for label in _ARRAYS}
        return self.replace(**arrays, job_names=[self.job_names[job] for job in jobs])

    def to_dict(self) -> dict[str, Any]:
        """Plain values from which `Instance(**values)` builds this instance again."""
        values = self._arguments() | {label: getattr(self, label).tolist() for label in _ARRAYS}
        values["job_names"] = self._job_names and list(self._job_names)
        return values

    @cached_property
    def fingerprint(self) -> str:
        """A digest of the problem and its numbers. Names play no part. Study folders store it."""
        content = [self.problem, self.time_scale, self.weight_scale]
        content += [getattr(self, label).tolist() for label in _ARRAYS]
        return hashlib.sha256(json.dumps(content).encode()).hexdigest()

    def _arguments(self) -> dict[str, Any]:
        return {
            label: getattr(self, "_job_names" if label == "job_names" else label)
            for label in _LABELS + _ARRAYS
        }

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(f"An instance is immutable: use instance.replace({name}=...).")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError("An instance is immutable.")

    def __reduce__(self) -> tuple[Any, ...]:
        # Unpickled arrays would be writable, so go through the constructor.
        return _rebuild, (self._arguments(),)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Instance):
            return NotImplemented
        return self.fingerprint == other.fingerprint and self.job_names == other.job_names

    def __hash__(self) -> int:
        return hash(self.fingerprint)

    def __repr__(self) -> str:
        name = f"{self.name!r}, " if self.name else ""
        return f"Instance({name}{self.problem}, jobs={self.num_jobs}, machines={self.num_machines})"


def require_instance(function: str, value: object) -> None:
    if not isinstance(value, Instance):
        raise InputError(
            f"{function} takes an Instance, not {type(value).__name__}. "
            "Make one with truegap.read or truegap.Instance."
        )


def _rebuild(arguments: dict[str, Any]) -> Instance:
    return Instance(**arguments)


def _distinct_names(job_names: Sequence[Any], jobs: int) -> tuple[str, ...]:
    if length("job_names", job_names) != jobs:
        raise InputError(f"job_names has {len(job_names)} values, but there are {jobs} jobs.")
    names = tuple(map(str, job_names))
    if len(set(names)) < jobs:
        name = Counter(names).most_common(1)[0][0]
        raise InputError(f'More than one job is named "{name}". Give each its own name.')
    return names


def _machine_rows(
    processing: Numbers | None,
    times: Numbers | None,
    machines: int | None,
    speeds: Numbers | None,
    jobs: int,
    names: Sequence[str] | None,
) -> list[Column]:
    """Each machine's processing times."""
    if (processing is None) == (times is None):
        raise InputError("Give either processing, or times with a row for each machine.")
    if times is not None and speeds is not None:
        raise InputError("Speeds cannot be combined with a processing time for each machine.")
    label, listed = ("speeds", speeds) if times is None else ("times", times)
    count = 1 if machines is None else whole_number("machines", machines, 1)
    if listed is not None:
        if length(label, listed) == 0:
            raise InputError(f"{label} is empty: there must be at least one machine.")
        if machines is not None and count != len(listed):
            raise InputError(f"There are {count} machines, but {label} for {len(listed)}.")
        count = len(listed)
    check_size(jobs, count)

    if times is not None:
        return [column(f"time on machine {i + 1}", row, jobs, names) for i, row in enumerate(times)]
    base = column("processing", processing, jobs, names)
    if speeds is None:
        return [base] * count
    return [_at_speed(base, machine, speed) for machine, speed in enumerate(speeds)]


def _at_speed(base: Column, machine: int, value: object) -> Column:
    try:
        speed = exact(value)
        if speed <= 0:
            raise InputError(f"{as_text(speed)} is not above 0")
    except InputError as error:
        raise InputError(f"Speed of machine {machine + 1}: {error}.") from None
    numerators = base.numerators.astype(object) * speed.denominator
    denominator = base.denominator * speed.numerator
    common = np.gcd(np.gcd.reduce(numerators), np.array(denominator, dtype=object))
    return Column(numerators // common, denominator // common)
