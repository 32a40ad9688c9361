"""One entry of the catalogue."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from importlib import import_module
from typing import Any, Literal, NamedTuple

from truegap.models.instance import Instance
from truegap.models.problem import Problem
from truegap.models.problems import PROBLEMS
from truegap.models.problems.bases.linear import LinearProblem
from truegap.models.problems.bases.selection import SelectionProblem
from truegap.models.result import INTEGERS
from truegap.models.rounding import Precision
from truegap.models.runtime.budget import clock

Scope = Callable[[Problem], bool]  # which problems a method is for


def only(*problems: Problem) -> Scope:
    return lambda problem: problem in problems


def every_problem(_: Problem) -> bool:
    return True


def selection(problem: Problem) -> bool:
    """The problems that choose the heaviest set of jobs that fit their windows."""
    return isinstance(problem, SelectionProblem)


def linear(problem: Problem) -> bool:
    """The problems with a rate for earliness and one for tardiness, and no deadlines."""
    return isinstance(problem, LinearProblem) and not problem.due_is_deadline


def regular_linear(problem: Problem) -> bool:
    """Those of them in which no job gains by ending later."""
    return linear(problem) and problem.is_regular


def tabulated(problem: Problem) -> bool:
    """The problems that are known only by the values of their cost, as users' own are."""
    return problem.is_tabulated


def linear_or_tabulated(problem: Problem) -> bool:
    """What the general engines solve: every job runs, at a cost of its completion time."""
    return linear(problem) or tabulated(problem)


_A_USERS_PROBLEM = Problem("your own problems", cost=lambda *_: 0)
_ON_MACHINES = {"one": " on one machine", "several": " on several machines", "any": ""}

OWN = "truegap"
TEXTBOOK = "textbook"
AKINRINDE = "Akinrinde, Oyetunji and Oluleye"
OYETUNJI = "Oyetunji and Oluleye"
ADAMU = "Adamu and Idowu"
ABDUL_RAZAQ = "Abdul-Razaq and Al-Ayoubi"


def _any_size(_: Instance) -> bool:
    return True


class Case(NamedTuple):
    """The instances for which an entry stands in for a later one of the same name."""

    label: str
    holds: Callable[[Instance], bool]


def up_to(jobs: int) -> Callable[[Instance], bool]:
    return lambda instance: instance.num_jobs <= jobs


def few_jobs(most: int) -> Case:
    return Case(f"up to {most} jobs", up_to(most))


@dataclass(frozen=True)
class Method:
    """A built-in method. `target` is "module:function" under truegap, imported on first use.

    An exact method takes (instance, budget) and returns an Outcome. A heuristic or bound takes the
    instance, and `rng`, `budget` or `iterations` if it names them; a heuristic that finds no
    allowed schedule returns None. No method meets an instance that `why_infeasible` explains, nor
    numbers beyond its `precision`; None there means that any size is exact.
    """

    name: str
    kind: Literal["exact", "heuristic", "bound"]
    problems: Scope
    target: str
    source: str
    summary: str
    machines: Literal["one", "several", "any"] = "one"
    case: Case | None = None
    precision: Precision | None = None
    is_practical: Callable[[Instance], bool] = _any_size  # quick enough to run unasked?
    takes_solver: bool = False  # whether it runs on the MILP solver that the budget names
    proven_by: str = INTEGERS  # what a bound rests on; an exact method's outcome says so itself

    @property
    def setting(self) -> str:
        """What it is for, in words."""
        built_in = list(PROBLEMS.values())
        if all(map(self.problems, built_in)):
            names = "every problem" if self.problems(_A_USERS_PROBLEM) else "every built-in problem"
            return self._in_words(names, built_in)
        return self.setting_among([*built_in, _A_USERS_PROBLEM])

    def setting_among(self, candidates: Sequence[Problem]) -> str:
        """Likewise, naming only these problems. It must be for one of them at least."""
        problems = list(filter(self.problems, candidates))
        *others, last = (problem.name for problem in problems)
        return self._in_words(f"{', '.join(others)} and {last}" if others else last, problems)

    def _in_words(self, names: str, problems: Sequence[Problem]) -> str:
        has_choice = any(problem.allows_several_machines for problem in problems)
        text = names + (_ON_MACHINES[self.machines] if has_choice else "")
        return text if self.case is None else f"{text}, with {self.case.label}"

    def applies_to(self, instance: Instance) -> bool:
        machines = "one" if instance.num_machines == 1 else "several"
        is_for_it = self.problems(instance.definition) and self.machines in ("any", machines)
        return is_for_it and (self.case is None or self.case.holds(instance))

    def load(self) -> Callable[..., Any]:
        """The function, with its libraries loaded and its kernels compiled off the clock."""
        module, function = self.target.split(":")
        with clock.paused():
            return getattr(import_module(f"truegap.{module}"), function)
