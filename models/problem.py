"""`Problem`: what a job costs when it ends at a given time, and all that follows from that.

No other code compares a problem's name. It asks `instance.definition`, which is one of these.
"""

import keyword
from collections.abc import Callable, Iterable, Sequence
from numbers import Real
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from truegap.models.cost_table import cheapest_ends, cost_table
from truegap.models.errors import InputError
from truegap.models.numbers import Exact, as_text
from truegap.models.rounding import Precision, Rounding

if TYPE_CHECKING:
    from truegap.models.instance import Instance

Cost = Callable[["Instance", int, int], Any]

STANDARD_COLUMNS = ("release", "earliest", "due", "weight", "earliness_weight")


class Problem:
    """A scheduling problem, defined by what a job costs when it ends at a given time.

    Every job runs once, on one machine, and the total of the jobs' costs is minimised. Pass the
    object wherever the name of a built-in problem may stand.

    ```python
    import truegap


    def squared_lateness(instance, job, end):
        return instance.weight[job] * max(0, end - instance.due[job]) ** 2


    squared = truegap.Problem("squared", cost=squared_lateness)
    instance = truegap.Instance([2, 3, 4], due=[2, 3, 4], weight=[1, 5, 1], problem=squared)
    assert truegap.solve(instance).objective == 34
    ```

    Times and weights must be whole numbers. No job starts before its release date. Every job ends
    by the horizon, which is the latest release or due date plus the total of the jobs' longest
    processing times.

    Args:
        name: What results and stored files call the problem. It cannot be a built-in one's name.
        cost: A function `cost(instance, job, end)`, which says what the job with this index costs
            if it ends at that time. It returns a whole number of 0 or more, or None where the job
            may not end then. The cost need not grow with time.
        columns: The names of further columns of whole numbers that each job has. With
            `columns=["deadline"]`, `Instance(deadline=...)` and `read` take that column, and
            `instance.deadline` gives it. List `"due"` here to make due dates required.
        idle: Whether a machine may wait. If False, each machine runs without a gap from time 0
            until its last job ends.

    Raises:
        InputError: If the name is empty, the cost is no function, or a column cannot have its name.
    """

    # A built-in problem that knows more about itself overrides these, and the methods below.
    notation = "R|r_j|Σf_j(C_j)"
    summary = "the total of a cost of each job's completion time"
    uses: tuple[str, ...] = ("release", "due", "weight")  # the standard columns with a meaning
    implied_by: str | None = None  # a column that makes this the problem, when none is named
    needs_due = False
    allows_several_machines = True
    due_is_deadline = False  # whether no job may end after its due date
    may_leave_out = False  # whether an order may omit jobs, which then run after all others
    is_regular = False  # whether ending a job sooner is always allowed, and never costs more
    is_tabulated = True  # whether the cost is known only by its values, through `cost_table`
    span_label: str | None = None  # what `span` shows, for a chart's legend

    def __init__(
        self, name: str, cost: Cost, *, columns: Iterable[str] = (), idle: bool = True
    ) -> None:
        if not isinstance(name, str) or not name.strip():
            raise InputError(
                f'A problem needs a name, as in Problem("mine", cost=f), not {name!r}.'
            )
        if not callable(cost):
            raise InputError(
                f'Problem "{name}": cost must be a function of (instance, job, end), not {cost!r}.'
            )
        if not isinstance(idle, bool | np.bool_):
            raise InputError(f'Problem "{name}": idle must be True or False, not {idle!r}.')
        declared = _column_names(name, columns)
        self.name, self.cost, self.idle = name, cost, bool(idle)
        self.columns = tuple(each for each in declared if each not in STANDARD_COLUMNS)
        if standard := [each for each in declared if each in STANDARD_COLUMNS]:
            self.uses = tuple(dict.fromkeys([*self.uses, *standard]))
            self.needs_due = "due" in standard

    def __repr__(self) -> str:
        return f"Problem({self.name!r})"

    # The instance

    def validate(self, instance: "Instance") -> None:
        """Refuse an instance that has something which this problem would ignore or misread."""
        if instance.earliest.any():
            refuse(instance, "earliest", instance.earliest != 0, self._has_no("earliest dates"))
        for label, scale in (("times", instance.time_scale), ("weights", instance.weight_scale)):
            if scale != 1:
                speeds = ", on every machine's speed" * (label == "times")
                raise InputError(
                    f'The problem "{self.name}" needs whole {label}{speeds}, since its cost is '
                    f"given for whole numbers. Multiply the {label} by {scale}."
                )

    def _has_no(self, what: str) -> str:
        return f"cannot be kept: {self.name} has no {what}"

    def objective_scale(self, instance: "Instance") -> int:
        """How many times the objective in the input's units a cost on the arrays' scale is."""
        return 1

    def horizon(self, instance: "Instance") -> int:
        """A time by which every job ends, in some optimal schedule."""
        work = int(instance.times.max(axis=0).sum())
        if not self.idle:
            return work
        last_due = 0 if self.is_regular else int(instance.due.max())
        return work + max(int(instance.release.max()), last_due)

    def why_infeasible(self, instance: "Instance") -> str | None:
        """Why there is no schedule, where that can be seen without a search."""
        return None

    def rounding(self, instance: "Instance", precision: Precision) -> Rounding:
        """The instance within a method's precision. Without a safe rounding, it must fit as is."""
        largest_total = sum(cost_table(instance).largest_costs())
        for what, value, limit in (
            ("horizon", self.horizon(instance), precision.time),
            ("largest possible cost", largest_total, precision.objective),
        ):
            if value > limit:
                raise InputError(
                    f"The {what} is {value:,}, and this method is exact only up to {limit:,}. "
                    f'The problem "{self.name}" cannot be rounded safely, so use smaller numbers '
                    "or another method."
                )
        return Rounding(instance)

    # Costs

    def costs(self, instance: "Instance", jobs: NDArray[Any], ends: NDArray[Any]) -> NDArray[Any]:
        """What each of these jobs costs if it ends then, or −1 where it may not.

        Everything that scores a schedule goes through here. An `ends` of Python numbers gives an
        exact answer.
        """
        horizon, values = self.horizon(instance), []
        job = end = 0
        try:
            with np.errstate(over="raise"):  # NumPy's integers would wrap around in silence
                for job, end in zip(jobs.tolist(), ends.tolist(), strict=True):
                    is_allowed = end.denominator == 1 and end <= horizon
                    values.append(_whole(self.cost(instance, job, int(end))) if is_allowed else -1)
        except Exception as error:
            what = f"raised {type(error).__name__}: {error}"
            raise InputError(
                f'Problem "{self.name}", job {instance.job_names[job]} (index {job}) ending at '
                f"time {end}: the cost {error if isinstance(error, _BadCostError) else what}"
            ) from (None if isinstance(error, _BadCostError) else error)
        return np.array(values, dtype=object)

    def why_forbidden(self, instance: "Instance", job: int, end: Exact) -> str:
        """What is wrong with an end for which `costs` gives −1. It follows "ends at 7, "."""
        if end.denominator != 1:
            return "which is not a whole number"
        if end > self.horizon(instance):
            return f"after the horizon {self.horizon(instance)}"
        return f"which the problem {self.name} forbids"

    def misses(self, instance: "Instance", jobs: NDArray[Any], ends: NDArray[Any]) -> NDArray[Any]:
        """Whether each of these jobs counts as missing its date, if it ends then."""
        return np.zeros(len(jobs), dtype=np.bool_)

    def span(self, instance: "Instance", job: int, end: Exact) -> tuple[Exact, Exact] | None:
        """The stretch of time that explains the job's cost in a chart, if there is one."""
        return None

    # Timing

    def time_order(self, instance: "Instance", machine: int, order: Sequence[int]) -> list[int]:
        """When each job ends, in the cheapest timing of this order on this machine.

        An order with no allowed timing runs as early as it can, and the checker says what fails.
        """
        if self.idle and not self.is_regular and len(order):
            times = instance.times[machine]
            ends = cheapest_ends(cost_table(instance), times, instance.release, order)
            if ends is not None:
                return ends
        times = instance.times[machine].tolist()
        first_start = instance.earliest_start[machine].tolist()
        ends, free = [], 0
        for job in order:
            free = max(free, first_start[job]) + times[job]
            ends.append(free)
        return ends


def refuse(instance: "Instance", label: str, offending: NDArray[Any], cause: str) -> NoReturn:
    """Raise the error for the first job whose value in a column is marked as offending."""
    job = int(np.flatnonzero(offending)[0])
    raise InputError(
        f"Job {instance.job_names[job]}, {label}: {as_text(instance.value(label, job))} {cause}."
    )


class _BadCostError(Exception):
    pass


def _whole(value: Any) -> int:
    """A cost function's answer as an int, and −1 for None."""
    if value is None:
        return -1
    if isinstance(value, int | np.integer | np.bool_):
        whole = int(value)
    elif not isinstance(value, Real):
        raise _BadCostError(f"is {value!r:.60}, which is not a number.")
    elif abs(value) == float("inf") or value != value:
        raise _BadCostError(f"is {value}. Return None where a job may not end.")
    elif (whole := int(value)) != value:  # type: ignore[call-overload]
        raise _BadCostError(f"is {value}, which is not whole. Scale the costs, or round them.")
    if whole < 0:
        raise _BadCostError(f"is {value}, which is negative. Add a constant to the job's costs.")
    return whole


def _column_names(problem: str, columns: Iterable[str]) -> list[str]:
    if isinstance(columns, str) or not isinstance(columns, Iterable):
        raise InputError(f'Problem "{problem}": columns must be a list of names, not {columns!r}.')
    names = list(columns)
    for name in names:
        is_name = isinstance(name, str) and name.isidentifier() and not keyword.iskeyword(name)
        if not is_name or name.startswith("_"):
            raise InputError(
                f'Problem "{problem}": {name!r} cannot name a column. Use letters, digits and '
                "underscores, as for a Python variable."
            )
        if name == "earliest":
            raise InputError(
                f'Problem "{problem}": the column "earliest" belongs to jit. Choose another name.'
            )
    return list(dict.fromkeys(names))
