"""Exact numbers on their way in from users, and on their way out again."""

from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Real

from truegap.models.errors import InputError
from truegap.models.limits import MAX_DIGITS

Exact = int | Fraction


def exact(value: object) -> Exact:
    """The value as an int or Fraction. A float counts as the decimal it prints as: 0.1 is 1/10."""
    if type(value) is int:
        return value
    if isinstance(value, bool) or not isinstance(value, Real | Decimal):
        raise InputError(f"{value!r} is not a number")
    if isinstance(value, Integral):
        return int(value)
    if not isinstance(value, Fraction):
        decimal = Decimal(str(value))
        if not decimal.is_finite():
            raise InputError(f"{value} is not a finite number")
        if decimal and abs(decimal.adjusted()) > 10 * MAX_DIGITS:
            raise InputError(f"{value} has more than the limit of {MAX_DIGITS} digits")
        value = Fraction(decimal)
    return value.numerator if value.denominator == 1 else value


def unscale(value: Exact, scale: int) -> Exact:
    """value ÷ scale, as an int where it is whole."""
    whole, rest = divmod(value, scale)
    return Fraction(value, scale) if rest else whole


def plain(value: Exact) -> int | float:
    """The value as users expect it: an int where it is whole, else the nearest float."""
    return int(value) if value.denominator == 1 else float(value)


def as_text(value: Exact) -> str:
    """Every digit of a decimal that ends, and the nearest float's digits of one that does not."""
    if value.denominator == 1:
        return str(value)
    places = value.denominator.bit_length()
    shifted, rest = divmod(abs(value.numerator) * 10**places, value.denominator)
    if rest:
        return repr(float(value))
    digits = str(shifted).rjust(places + 1, "0")
    return f"{'-' if value < 0 else ''}{digits[:-places]}.{digits[-places:].rstrip('0')}"


def whole_number(name: str, value: object, least: int) -> int:
    """An argument that must be a whole number of at least `least`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    return int(value)
