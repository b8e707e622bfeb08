"""Values at a point, which are exact fractions or intervals, and the ways in which there may be none."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import mpmath
import sympy as sp

Value = Any  # a Fraction, or an mpmath interval
Point = Mapping[sp.Symbol, Fraction]

BEYOND = mpmath.ldexp(1, 2**2000)  # infinity is the interval from here up


class Unresolved(ArithmeticError):
    """The value could not be pinned down at this point. That is evidence of nothing."""


class Undefined(ArithmeticError):
    """The expression has no value here, as with a division by zero."""


class NotReal(Undefined):
    """The expression is complex here, as with the root of a negative number."""


class NoLimit(Undefined):
    """An integral, sum or limit tends to nothing here, not even to an infinity."""


def sign(value: Value) -> int | None:
    """−1, 0 or 1, and None if an interval leaves it open."""
    if isinstance(value, Fraction):
        return (value > 0) - (value < 0)
    return 1 if value.a > 0 else -1 if value.b < 0 else 0 if value.a == 0 == value.b else None


def ends(value: Value) -> tuple[mpmath.mpf, mpmath.mpf]:
    """The ends of an interval, as mpmath numbers."""
    if isinstance(value, Fraction):
        return (mpmath.mpf(value.numerator) / value.denominator,) * 2
    low, high = value._mpi_
    return mpmath.mp.make_mpf(low), mpmath.mp.make_mpf(high)


def is_infinite(value: Value) -> bool:
    """Whether `value` stands for +∞ or −∞."""
    return bool(sign(value)) and not all(map(mpmath.isfinite, ends(value)))
