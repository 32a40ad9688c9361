"""The errors that truegap raises on purpose. Each message says where, what, and what to do."""

from collections.abc import Iterable
from difflib import get_close_matches


class TruegapError(Exception):
    """The base of `InputError`, `InvalidScheduleError` and `ContradictionError`.

    Catch it to catch them all. `solve` raises it as it is if your heuristic or a solver fails.
    """


class InputError(TruegapError, ValueError):
    """A file, value or option cannot be used.

    The message says where the fault is and what to do about it. This is a `ValueError` too.
    """


class InvalidScheduleError(TruegapError):
    """An order, or a method's answer, gives no valid schedule of the instance.

    `Schedule.from_orders` raises it, and so does `solve` for such an answer of your own heuristic.
    `check` does not, since it lists the broken rules in its `Verdict`.
    """


class ContradictionError(TruegapError):
    """Built-in methods disagree, so one of them is wrong.

    This is a fault in truegap or in a solver. The instance is saved, and the message says where.
    Please report it with that file.
    """


class InputWarning(UserWarning):
    """A warning that the input was read, and that something about it deserves a look.

    For example, a column of numbers was not used, or a unit had to be assumed.
    """


def unknown_name(what: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not among the known ones."""
    names = list(dict.fromkeys(known))
    close = get_close_matches(str(name), names, n=1)
    hint = f'Did you mean "{close[0]}"? ' if close else ""
    return InputError(f'There is no {what} "{name}". {hint}Choose from: {", ".join(names)}.')
