"""The errors that truegap raises on purpose. Each message says where, what, and what to do."""

from collections.abc import Iterable
from difflib import get_close_matches


class TruegapError(Exception):
    """Base of truegap's own errors."""


class InputError(TruegapError, ValueError):
    """A file, value or option cannot be used."""


class InvalidScheduleError(TruegapError):
    """A method's answer is not a schedule of the instance."""


class ContradictionError(TruegapError):
    """Two built-in methods disagree, so one of them is wrong."""


class InputWarning(UserWarning):
    """The input was read, and something about the reading deserves a look."""


def unknown_name(what: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not among the known ones."""
    names = list(dict.fromkeys(known))
    close = get_close_matches(str(name), names, n=1)
    hint = f'Did you mean "{close[0]}"? ' if close else ""
    return InputError(f'There is no {what} "{name}". {hint}Choose from: {", ".join(names)}.')
