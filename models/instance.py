"""The immutable description of one scheduling problem."""

import hashlib
import inspect
import json
from collections import Counter
from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from functools import cached_property
from types import MappingProxyType
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from truegap.models.columns import Column, column, common_scale, length
from truegap.models.errors import InputError
from truegap.models.limits import check_size
from truegap.models.numbers import Exact, as_text, exact, unscale, whole_number
from truegap.models.problem import STANDARD_COLUMNS, Problem
from truegap.models.problems import find_problem, implied_problem, is_built_in
from truegap.models.rounding import Precision, Rounding
from truegap.models.tags import Tags, checked_tags

Numbers = Sequence[Any] | NDArray[Any]
_ARRAYS = ("times", "release", "earliest", "due", "weight")
_LABELS = ("problem", "name", "job_names", "time_scale", "weight_scale", "time_unit", "origin")
_PROCESSING_OR_TIMES = "Give either processing, or times with a row for each machine."
_WEIGHTS = ("weight", "earliness_weight")
_SET_THROUGH = {
    "num_machines": "replace(machines=...)",
    "num_jobs": "subset(jobs)",
    "definition": "replace(problem=...)",
}


class Instance:
    """The jobs, the machines, and the problem to solve on them.

    Give `processing` for one machine. Add `machines` for identical machines or `speeds` for uniform
    ones, or give `times` instead for unrelated ones. Each column has one number for each job.

    ```python
    import truegap

    instance = truegap.Instance(
        processing=[4, 3, 6], due=[6, 5, 12], release=[0, 1, 0], weight=[3, 4, 5]
    )
    assert truegap.solve(instance).objective == 3
    assert truegap.solve(instance.replace(speeds=[2, 1])).objective == 0
    ```

    An instance is immutable, and its arrays are read-only and always hold integers. Where the input
    has decimals, or a speed does not divide a time, all times are multiplied by `time_scale`, and
    all weights by `weight_scale`. Heuristics and bounds work on these arrays, while results are
    reported in the input's units.

    Args:
        processing: Each job's processing time. Give either this or `times`.
        due: Each job's due date, which may be negative. Every built-in problem but `completion`
            needs them.
        release: The time before which each job may not start. The default is 0.
        earliest: For `jit`, the time before which each job should not end. The default is 0.
        weight: Each job's weight. The default is 1.
        earliness_weight: For `earliness-tardiness`, what each job pays for a unit of time by which
            it is early. The default is 1.
        problem: The name of a built-in problem, or a `Problem` of your own. The default is `jit` if
            `earliest` is given, `earliness-tardiness` if `earliness_weight` is, and else `tardy`.
        times: For unrelated machines, a row of the jobs' processing times for each machine.
        machines: The number of identical machines. The default is 1.
        speeds: The speed of each uniform machine. A job takes its processing time divided by that.
        name: What studies and reports call the instance.
        job_names: A distinct name for each job. By default the jobs are numbered from 1.
        time_scale: The factor by which the given times have already been multiplied. It lets
            `to_dict` and `replace` rebuild an instance, and you rarely need it.
        weight_scale: The same for the given weights.
        time_unit: The unit of the times, such as `"hours"`.
        origin: The calendar date of time 0, such as `"2027-03-01"`.
        tags: The instance's class, such as `{"T": 0.2, "R": 0.6}`, by which a study can be
            summarised. Each value is a number, text or a truth value.
        **columns: The further columns that your own `Problem` declares. Each becomes an attribute
            of the same name, which is an integer array over the jobs.

    Attributes:
        problem: The problem's name. It is always text, also for a problem of your own.
        definition: The `Problem` itself.
        name: The instance's name, or None.
        times: An integer array of machines × jobs. `times[i, j]` is the time of job j on machine i.
        release: An integer array of the jobs' release dates.
        earliest: An integer array of the jobs' earliest dates.
        due: An integer array of the jobs' due dates.
        weight: An integer array of the jobs' weights.
        tags: The instance's class, such as its generator's parameters. Like the name, the tags play
            no part in the fingerprint, nor in whether two instances are equal.
        time_scale: The factor that made all times whole. It is 1 if they were whole already.
        weight_scale: The factor that made all weights whole. It is 1 if they were whole already.
        time_unit: The unit of the times, as the file gave it, or None.
        origin: The calendar date of time 0, as the file gave it, or None.

    Raises:
        InputError: If a value cannot be used, such as a negative time, or an earliest date in a
            problem that has none. The message names the job and the column.
    """

    times: NDArray[Any]
    release: NDArray[Any]
    earliest: NDArray[Any]
    due: NDArray[Any]
    weight: NDArray[Any]
    problem: str
    definition: Problem
    further_columns: tuple[str, ...]  # beyond those that every instance has
    name: str | None
    tags: Tags
    time_scale: int
    weight_scale: int
    time_unit: str | None
    origin: str | None
    _job_names: tuple[str, ...] | None

    def __init__(
        self,
        processing: Numbers | None = None,
        due: Numbers | None = None,
        *,
        release: Numbers | None = None,
        earliest: Numbers | None = None,
        weight: Numbers | None = None,
        earliness_weight: Numbers | None = None,
        problem: str | Problem | None = None,
        times: Numbers | None = None,
        machines: int | None = None,
        speeds: Numbers | None = None,
        name: str | None = None,
        job_names: Sequence[Any] | None = None,
        time_scale: int = 1,
        weight_scale: int = 1,
        time_unit: str | None = None,
        origin: str | None = None,
        tags: Mapping[str, Any] | None = None,
        **columns: Numbers,
    ) -> None:
        definition = _definition(problem, earliest=earliest, earliness_weight=earliness_weight)
        _check_column_names(definition, columns)
        if due is None and definition.needs_due:
            raise InputError("An instance needs due dates: pass due=[...].")
        jobs = _count_jobs(due, processing, times)
        check_size(jobs, 1)
        names = None if job_names is None else _distinct_names(job_names, jobs)

        def read(label: str, values: Numbers | None, default: int = 0) -> Column:
            if values is None:
                return Column(np.full(jobs, default))
            return column(label, values, jobs, names, signed=label == "due" or label in columns)

        dates = [read("release", release), read("earliest", earliest), read("due", due)]
        rows = _machine_rows(processing, times, machines, speeds, jobs, names)
        scaled, time_scale = common_scale(
            "times", dates + rows, whole_number("time_scale", time_scale, 1)
        )
        arrays = dict(zip(_ARRAYS, [np.array(scaled[3:]), *scaled[:3]], strict=False))

        weight_scale = whole_number("weight_scale", weight_scale, 1)
        weights = [read("weight", weight, 1)]
        has_early_rate = "earliness_weight" in definition.uses
        if has_early_rate or earliness_weight is not None:
            weights.append(read("earliness_weight", earliness_weight, weight_scale))
        scaled, weight_scale = common_scale("weight", weights, weight_scale)
        if not has_early_rate and (scaled[-1] == weight_scale).all():
            del scaled[1:]  # earliness weights of 1 are the default
        arrays.update(zip(_WEIGHTS, scaled, strict=False))

        for label in definition.columns:
            (arrays[label],), scale = common_scale(label, [read(label, columns[label])], 1)
            if scale != 1:
                job = int(np.flatnonzero(arrays[label] % scale)[0])
                value = as_text(unscale(int(arrays[label][job]), scale))
                raise InputError(
                    f"Job {names[job] if names else job + 1}, {label}: {value} is not whole."
                )
        for array in arrays.values():
            array.flags.writeable = False
        vars(self).update(
            arrays,
            definition=definition,
            problem=definition.name,
            further_columns=tuple(arrays)[len(_ARRAYS) :],
            name=None if name is None else str(name),
            tags=MappingProxyType(checked_tags(tags)),
            time_scale=time_scale,
            weight_scale=weight_scale,
            time_unit=time_unit,
            origin=origin,
            _job_names=names,
        )
        definition.validate(self)

    @property
    def num_jobs(self) -> int:
        """The number of jobs."""
        return self.times.shape[1]

    @property
    def num_machines(self) -> int:
        """The number of machines."""
        return self.times.shape[0]

    @cached_property
    def processing(self) -> NDArray[Any]:
        """An integer array of the jobs' processing times, where these are the same on all machines.

        Raises:
            AttributeError: If the times depend on the machine. Use `times` then.
        """
        if self.num_machines > 1 and (self.times != self.times[0]).any():
            raise AttributeError(
                "Processing times differ between the machines: use instance.times[machine, job]."
            )
        return self.times[0]

    @cached_property
    def earliness_weight(self) -> NDArray[Any]:
        """An integer array of what each job pays for a unit of time by which it is early.

        Unless it was given, that is 1 in the input's units.
        """
        ones = np.full(self.num_jobs, self.weight_scale)
        ones.flags.writeable = False
        return ones

    @cached_property
    def job_names(self) -> tuple[str, ...]:
        """Each job's name, or its row number from 1 if none was given."""
        return self._job_names or tuple(str(job + 1) for job in range(self.num_jobs))

    @cached_property
    def earliest_start(self) -> NDArray[Any]:
        """An integer array of machines × jobs: when each job can start, and not end early.

        For job j on machine i this is `max(release[j], earliest[j] - times[i, j])`.
        """
        start = np.maximum(self.release, self.earliest - self.times)
        start.flags.writeable = False
        return start

    @property
    def objective_scale(self) -> int:
        """The factor between an objective computed from the arrays and one in the input's units.

        It is 1 if all times and weights were whole. Otherwise, divide by it to get those units.
        """
        return self.definition.objective_scale(self)

    def value(self, label: str, job: int) -> Exact:
        """A job's entry in one of the columns, in the input's units."""
        scale = self.weight_scale if label in _WEIGHTS else self.time_scale
        return unscale(int(getattr(self, label)[job]), scale if label in STANDARD_COLUMNS else 1)

    def why_infeasible(self) -> str | None:
        """Why there is no schedule, where the problem can tell without a search."""
        return self.definition.why_infeasible(self)

    def rounding(self, precision: Precision) -> Rounding:
        """This instance with its numbers brought within a method's precision."""
        return self.definition.rounding(self, precision)

    def unscaled_time(self, time: Exact) -> Exact:
        """A time on the arrays' scale, in the input's units."""
        return unscale(time, self.time_scale)

    def unscaled_objective(self, objective: Exact) -> Exact:
        """An objective on the arrays' scale, in the input's units."""
        return unscale(objective, self.objective_scale)

    def replace(self, **changes: Any) -> "Instance":
        """Make a copy with some of the constructor's arguments changed.

        Args:
            **changes: Any arguments of `Instance`, such as `machines=3` or `problem="tardiness"`.
                New times and weights are on the scale of the arrays, so that
                `instance.replace(due=instance.due)` changes nothing.

        Returns:
            The new instance. This one stays as it is.

        Raises:
            InputError: If the changed values make no instance, as when `machines` or `speeds` is
                changed without `processing`, where the times already depend on the machine.
        """
        arguments = self._arguments()
        if changes.get("problem") is not None:  # the old problem's own columns go with it
            new = find_problem(changes["problem"])
            for label in set(self.further_columns).difference(new.uses, new.columns):
                if label not in STANDARD_COLUMNS or not new.is_tabulated:
                    del arguments[label]
        if "times" not in changes and changes.keys() & {"processing", "machines", "speeds"}:
            del arguments["times"]
            if "processing" not in changes:
                if (self.times != self.times[0]).any():
                    raise InputError(
                        "This instance's times depend on the machine. To change its machines, "
                        "give processing or times as well."
                    )
                arguments["processing"] = self.processing
            if not changes.keys() & {"machines", "speeds"}:
                arguments["machines"] = self.num_machines
        return Instance(**(arguments | changes))

    def subset(self, jobs: Numbers) -> "Instance":
        """Make a copy that has only some of the jobs.

        Args:
            jobs: The indices of the jobs to keep, from 0, in the order that they should have.

        Returns:
            The instance of these jobs on the same machines. The jobs keep their names.
        """
        arrays = {label: getattr(self, label)[..., list(jobs)] for label in self._arrays}
        return self.replace(**arrays, job_names=[self.job_names[job] for job in jobs])

    def to_dict(self) -> dict[str, Any]:
        """Give the instance as plain lists, numbers and text, which JSON can hold.

        Returns:
            The arguments from which `Instance(**values)` builds this instance again. A problem of
                your own appears by its name alone, so put the `Problem` back in its place first.
        """
        values = self._arguments() | {"problem": self.problem}
        values |= {label: getattr(self, label).tolist() for label in self._arrays}
        values["job_names"] = self._job_names and list(self._job_names)
        return values

    @cached_property
    def fingerprint(self) -> str:
        """A digest of the problem's name and the instance's numbers.

        Names and tags play no part in it. Studies and certificates identify an instance by it.
        """
        content = [self.problem, self.time_scale, self.weight_scale]
        content += [getattr(self, label).tolist() for label in _ARRAYS]
        content += [[label, getattr(self, label).tolist()] for label in self.further_columns]
        return hashlib.sha256(json.dumps(content).encode()).hexdigest()

    @property
    def _arrays(self) -> tuple[str, ...]:
        return _ARRAYS + self.further_columns

    def _arguments(self) -> dict[str, Any]:
        arguments = {
            label: getattr(self, "_job_names" if label == "job_names" else label)
            for label in _LABELS + self._arrays
        }
        if self.tags:
            arguments["tags"] = dict(self.tags)
        return (
            arguments if is_built_in(self.definition) else arguments | {"problem": self.definition}
        )

    def __setattr__(self, name: str, value: object) -> NoReturn:
        advice = "It takes no further attributes, but it takes tags: instance.replace(tags={...})."
        if name in (*_CONSTRUCTOR_NAMES, *self.further_columns):
            advice = f"Make a changed copy: instance.replace({name}=...)."
        elif name in _SET_THROUGH:
            advice = f"Make a changed copy: instance.{_SET_THROUGH[name]}."
        elif name in _TAKEN_NAMES:
            advice = f"Its {name} follows from its other values."
        raise AttributeError(f"An instance is immutable. {advice}")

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


def _definition(problem: str | Problem | None, **given: Numbers | None) -> Problem:
    if problem:
        return find_problem(problem)
    return implied_problem({label for label, values in given.items() if values is not None})


def _check_column_names(problem: Problem, columns: dict[str, Any]) -> None:
    for label in problem.columns:
        if label in _TAKEN_NAMES:
            raise InputError(
                f'Problem "{problem.name}": an instance has a "{label}" of its own, so a column '
                "cannot have that name. Choose another."
            )
        if columns.get(label) is None:
            raise InputError(f'The problem "{problem.name}" needs {label}: pass {label}=[...].')
    for label in columns:
        if label not in problem.columns:
            close = get_close_matches(label, [*_CONSTRUCTOR_NAMES, *problem.columns], n=1)
            hint = f'Did you mean "{close[0]}"? ' if close else ""
            raise InputError(
                f'An instance of {problem.name} has no "{label}". {hint}A problem of your own '
                "declares further columns with Problem(..., columns=[...])."
            )


_CONSTRUCTOR_NAMES = list(inspect.signature(Instance).parameters)[:-1]
_TAKEN_NAMES = {
    *_CONSTRUCTOR_NAMES,
    *vars(Instance),
    *Instance.__annotations__,
    "self",
    "format",
    "version",
}


def _count_jobs(due: Numbers | None, processing: Numbers | None, times: Numbers | None) -> int:
    if due is not None:
        jobs = length("due", due)
    elif processing is not None:
        jobs = length("processing", processing)
    elif times is not None and length("times", times):
        jobs = length("time on machine 1", times[0])
    else:
        raise InputError(_PROCESSING_OR_TIMES)
    if jobs == 0:
        raise InputError("An instance needs at least one job.")
    return jobs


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
        raise InputError(_PROCESSING_OR_TIMES)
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
