"""A relation at one point: whether it holds there, and what its sides come to."""

from __future__ import annotations

from fractions import Fraction

import mpmath
import sympy as sp
from sympy.logic.boolalg import Boolean

from ruinlab.checker.claim import Link, Need
from ruinlab.checker.enclosure import Evaluator
from ruinlab.checker.values import (
    NoLimit,
    NotReal,
    Point,
    Undefined,
    Unresolved,
    Value,
    ends,
    is_infinite,
    sign,
)

BITS = 330  # a hundred digits
AGREEMENT = mpmath.mpf(10) ** -30
_NOT_REAL, _NO_LIMIT = "not real", "divergent"


def bits_for(*items: sp.Basic) -> int:
    """A precision at which the longest number in `items` still counts."""
    numbers = (number for item in items for number in item.atoms(sp.Rational))
    return BITS + 2 * min(max((max(abs(n.p), n.q).bit_length() for n in numbers), default=0), 4000)


def _size(value: Value) -> mpmath.mpf:
    low, high = ends(value)
    return min(abs(low), abs(high)) if sign(value) else mpmath.mpf(0)


def _side(side: sp.Expr, needs: tuple[Need, ...], evaluate: Evaluator) -> Value | str:
    """A side's value, or a word for why it has no real one. Raises `Undefined` at a pole."""
    real = True
    for need in needs:
        try:
            if not isinstance(need.condition, Boolean):
                if not side.has(need.condition) and is_infinite(evaluate(need.condition)):
                    raise Undefined
            elif not evaluate.holds(need.condition):
                if not need.real:
                    raise Undefined
                real = False
        except NotReal:
            real = False
    try:
        return evaluate(side) if real else _NOT_REAL
    except NotReal:
        return _NOT_REAL
    except NoLimit:
        return _NO_LIMIT


def _sides(link: Link, evaluate: Evaluator) -> list[Value | str]:
    return [_side(side, needs, evaluate) for side, needs in zip(link.relation.args, link.needs, strict=True)]


def _differ(relation: sp.Rel, point: Point) -> bool:
    """Whether the sides differ as complex numbers: a complex part on the way may have cancelled."""
    values = {symbol: sp.Rational(value) for symbol, value in point.items()}
    left, right = (side.evalf(50, subs=values) for side in relation.args)
    return bool((abs(left - right) - (abs(left) + abs(right)) / 10**20).is_positive)


def _without_values(relation: sp.Rel, words: list[str], point: Point) -> bool | None:
    """An equation fails if just one side has a real value."""
    if relation.rel_op != "==" or len(words) == 2:
        return None
    return False if words == [_NO_LIMIT] or _differ(relation, point) else None


def holds_at(link: Link, point: Point, bits: int = BITS) -> bool | None:
    """Whether `link` holds at `point`, to 30 digits or better. None if that has no meaning there.

    Raises `Unresolved` if the precision does not settle it.
    """
    relation, widths = link.relation, []
    try:
        for precision in (bits, 4 * bits):
            evaluate = Evaluator(point, precision)
            sides = _sides(link, evaluate)
            if words := [side for side in sides if isinstance(side, str)]:
                return _without_values(relation, words, point)
            difference = evaluate.difference(*relation.args)
            if (order := sign(difference)) is not None:
                return bool(relation.func(order, 0))
            if all(map(is_infinite, sides)):  # ∞ = ∞ says something only if one of them is written out
                return bool(relation.func(0, 0)) if any(side.is_infinite for side in relation.args) else None
            low, high = ends(difference)
            if not mpmath.isfinite(high - low):
                break
            widths.append(high - low)
            scale = max(_size(evaluate(term)) for side in relation.args for term in sp.Add.make_args(side))
            close = widths[-1] <= AGREEMENT * (scale or (widths[0] if len(widths) > 1 else 0))
            if close and relation.func(0, 0):
                return True
            if relation.has(sp.Integral, sp.Limit):  # more bits would not narrow these
                if relation.func(0, 0) and not scale and widths[0] < AGREEMENT:
                    return True
                break
    except Undefined:
        return None
    raise Unresolved


def _decimal(value: mpmath.mpf, digits: int) -> str:
    """`value` to so many digits. It is rounded first, since Python will not print a very long integer."""
    with mpmath.workdps(digits + 20):
        if mpmath.isfinite(value) and abs(mpmath.mag(value)) > 10**18:
            return ("-" if value < 0 else "") + ("almost 0" if abs(value) < 1 else "a huge number")
        return str(mpmath.nstr(+value, digits))


def shown(link: Link, point: Point, bits: int = BITS) -> tuple[str, str]:
    """Both sides' values, with enough digits to tell them apart."""
    sides = _sides(link, Evaluator(point, 4 * bits))

    def decimal(value: Value | str, digits: int) -> str:
        if isinstance(value, str):
            return value
        with mpmath.workprec(4 * bits):
            return "0" if not sign(value) else _decimal(sum(ends(value)) / 2, digits)

    def text(value: Value | str, digits: int) -> str:
        short = isinstance(value, Fraction) and max(map(abs, value.as_integer_ratio())) < 10**6
        return str(value) if short else decimal(value, digits)

    for digits in (8, 20, 50, 110):
        if decimal(sides[0], digits) != decimal(sides[1], digits):
            return text(sides[0], digits), text(sides[1], digits)
    return text(sides[0], 8), text(sides[1], 8)


def excess(link: Link, point: Point, bits: int) -> str:
    """Left side less right side, or nothing if that is zero or unknown."""
    try:
        gap = Evaluator(point, 4 * bits)(link.relation.lhs - link.relation.rhs)
    except ArithmeticError:
        return ""
    return _decimal(ends(gap)[0], 3) if sign(gap) else ""
