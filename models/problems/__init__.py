"""The built-in problems. Each file here defines one, and needs to be listed nowhere else."""

from collections.abc import Container
from importlib import import_module
from pkgutil import iter_modules

from truegap.models.errors import InputError, unknown_name
from truegap.models.problem import Problem
from truegap.models.problems.tardy import TARDY

PROBLEMS: dict[str, Problem] = {
    value.name: value
    for module in iter_modules(__path__)
    if not module.ispkg
    for value in vars(import_module(f"{__name__}.{module.name}")).values()
    if isinstance(value, Problem)
}


def find_problem(problem: object) -> Problem:
    """The problem that an argument means: a built-in one's name, or a `Problem`."""
    if isinstance(problem, Problem):
        if PROBLEMS.get(problem.name, problem) is not problem:
            raise InputError(f'"{problem.name}" is a built-in problem. Give yours another name.')
        return problem
    if isinstance(problem, type):
        name = problem.__name__
        raise InputError(f"problem is the class {name}. Give an object of it: {name}(...).")
    if callable(problem):
        raise InputError(
            "problem takes a name or a Problem, not a function. Wrap it: "
            'truegap.Problem("mine", cost=function).'
        )
    if not isinstance(problem, str) or problem not in PROBLEMS:
        raise InputError(
            f"{unknown_name('problem', problem, PROBLEMS)} For a problem of your own, give the "
            "Problem itself, or --problem FILE.py:NAME on the command line."
        )
    return PROBLEMS[problem]


def implied_problem(columns: Container[str | None]) -> Problem:
    """The problem of an instance with these columns, when none is named."""
    return next((each for each in PROBLEMS.values() if each.implied_by in columns), TARDY)


def is_built_in(problem: Problem) -> bool:
    return PROBLEMS.get(problem.name) is problem
