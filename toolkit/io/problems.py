"""Which problem a file is read as, and what the reader says where the two do not fit."""

from truegap.io.settings import note, quoted
from truegap.models.errors import InputError, unknown_name
from truegap.models.instance import Instance
from truegap.models.problem import Problem
from truegap.models.problems import PROBLEMS


def stored_problem(name: str, given: Problem | None) -> Problem:
    """The problem that a file names. A file holds no code, so a user's must be given again."""
    if name in PROBLEMS:
        return PROBLEMS[name]
    if given is not None and given.name == name:
        return given
    other = "" if given is None else f", not {quoted(given.name)}"
    raise InputError(
        f"Its problem is {quoted(name)}{other}. A file holds only the name of a problem of your "
        "own, so name that problem again: --problem FILE.py:NAME, or read(path, problem=...). "
        f"{unknown_name('built-in problem', name[:60], PROBLEMS)}"
    )


def note_unused(what: str, problem: Problem) -> None:
    note(f"{what} plays no part in the problem {problem.name}, so the result ignores it.")


def note_hopeless_jobs(instance: Instance) -> None:
    """Most jobs being late whatever the schedule is a sign that a column was misread."""
    if not instance.definition.needs_due:
        return
    first_end = (instance.release + instance.times).min(axis=0)
    hopeless = int((first_end > instance.due).sum())
    if 2 * hopeless > instance.num_jobs:
        note(
            f"{hopeless} of {instance.num_jobs} jobs cannot be on time even alone. Check the "
            "columns and their units: a due date is when a job should end, counted from time 0."
        )
