"""Integrals, infinite sums and limits at a point, and whether they converge.

Each function looks at its expression far beyond the scale of any number in it, and raises `Unresolved`
unless what it sees there is clear.
"""

from __future__ import annotations

import itertools
from fractions import Fraction
from typing import TYPE_CHECKING

import mpmath
import sympy as sp

from ruinlab.checker import quadrature
from ruinlab.checker.values import NoLimit, Undefined, Unresolved, Value, ends, sign

if TYPE_CHECKING:
    from ruinlab.checker.enclosure import Evaluator

_WAVY = (sp.sin, sp.cos, sp.tan, sp.cot, sp.floor, sp.ceiling, sp.Mod)


def _depth(expr: sp.Expr, at: Evaluator) -> int:
    """A number of bits that no constant of `expr` comes near."""
    numbers = [part for number in expr.atoms(sp.Rational) for part in (number.p, number.q)]
    numbers += [part for s in expr.free_symbols if s in at.point for part in at.point[s].as_integer_ratio()]
    powers = [abs(call.exp) for call in expr.atoms(sp.exp) if call.exp.is_Rational]
    return min(150 + 3 * max(map(int.bit_length, numbers), default=0) + 3 * int(max(powers, default=0)), 5000)


def _approach(
    body: sp.Expr, variable: sp.Symbol, target: Fraction | None, direction: int, at: Evaluator
) -> list[tuple[Value, Fraction]]:
    """`body` and the step, at three points ever nearer to `target`, or to infinity if that is None."""
    depth, found = _depth(body, at), []
    for turn in (1, 2, 3):
        # An uneven factor, so that sin(πx) does not look constant.
        size = Fraction(2) ** (turn * depth) + (0 if variable.is_integer else Fraction(turn, 7))
        step = size if target is None else 1 / size
        place = (target or 0) + direction * step
        found.append((at.moved(variable, place, at.bits + 12 * depth)(body), step))
    return found


def _grows(sizes: list[mpmath.mpf]) -> bool:
    return all(later > 2**20 * earlier > 0 for earlier, later in itertools.pairwise(sizes))


def _one_sided(expr: sp.Limit, direction: int, at: Evaluator) -> Value:
    body, variable, target, _ = expr.args
    if not (target.is_infinite or isinstance(at(target), Fraction)):
        raise Unresolved
    values = [
        value
        for value, _ in _approach(body, variable, None if target.is_infinite else at(target), direction, at)
    ]
    lows = [ends(value)[0] for value in values]
    signs = set(map(sign, values))
    if signs in ({1}, {-1}) and _grows([abs(low) for low in lows]) and not body.has(*_WAVY):
        return at.infinity(signs.pop())
    early, late = (max(abs(a - b) for a in ends(x) for b in ends(y)) for x, y in itertools.pairwise(values))
    noise = mpmath.ldexp(abs(lows[-1]), -140)
    if late > max(early / 2**20, noise):  # as slow as a logarithm, or not settling at all
        raise Unresolved
    return at.around(lows[-1], 8 * late + noise)


def limit(expr: sp.Limit, at: Evaluator) -> Value:
    """A limit, from values ever nearer to its point."""
    _, _, target, side = expr.args
    directions = (
        [int(sp.sign(target))] if target.is_infinite else [{"+": 1, "-": -1}[mark] for mark in str(side)]
    )
    first, *others = (_one_sided(expr, direction, at) for direction in directions)
    if others and sign(first - others[0]):
        raise NoLimit
    return first


def _blow_up(
    body: sp.Expr, variable: sp.Symbol, target: Fraction | None, direction: int, at: Evaluator
) -> int:
    """The sign of `body` if it is too large near `target` to be integrated, and otherwise 0."""
    try:
        found = _approach(body, variable, target, direction, at)
    except ArithmeticError:
        return 0
    signs = {sign(value) for value, _ in found}
    if len(signs) > 1 or not signs <= {1, -1}:
        return 0
    sizes = [abs(ends(value)[0] * ends(step)[0]) for value, step in found]
    level = all(abs(size / sizes[0] - 1) < 2**-100 for size in sizes)  # as with 1/x
    return int(signs.pop() or 0) if level or _grows(sizes) else 0


def _divergence(expr: sp.Integral, at: Evaluator) -> Value | None:
    """±∞ if the integral clearly diverges at an end or at a pole."""
    variable, *limits = expr.limits[0]
    if expr.function.has(*_WAVY):
        return None
    low, high = map(at, limits)
    if not (turned := sign(at.difference(*reversed(limits)))):
        return None
    (low, first), (high, last) = [(low, limits[0]), (high, limits[1])][::turned]
    sides = [(None, -1) if first.is_infinite else (low, 1), (None, 1) if last.is_infinite else (high, -1)]
    for corner in quadrature.corners(expr.function, variable):
        if ends(low)[1] < ends(at(corner))[0] < ends(high)[0]:
            sides += [(at(corner), 1), (at(corner), -1)]
    exact = [(target, side) for target, side in sides if target is None or isinstance(target, Fraction)]
    signs = {_blow_up(expr.function, variable, target, side, at) for target, side in exact} - {0}
    if len(signs) > 1:
        raise NoLimit
    return at.infinity(turned * signs.pop()) if signs else None


def integral(expr: sp.Integral, at: Evaluator) -> Value:
    """A definite integral in one variable."""
    if len(expr.limits) > 1 or len(expr.limits[0]) != 3 or expr.function.has(sp.Integral):
        raise Unresolved
    variable, *limits = expr.limits[0]
    low, high = (mpmath.mpf(float(end)) if end.is_infinite else ends(at(end))[0] for end in limits)
    # First, since quadrature may take very long over what grows without bound.
    if (infinite := _divergence(expr, at)) is not None:
        return infinite
    return at.around(*quadrature.integral(expr.function, variable, low, high, at.point))


def series(body: sp.Expr, index: sp.Symbol, first: sp.Expr, at: Evaluator) -> Value:
    """An infinite sum."""
    if not isinstance(start := at(first), Fraction) or start.denominator > 1:
        raise Unresolved if first.is_infinite else Undefined
    try:
        return at.around(*quadrature.series(body, index, ends(start)[0], at.point))
    except Unresolved:
        if body.has(*_WAVY):
            raise
    whole = sp.Dummy(integer=True)
    even, odd = (_blow_up(body.xreplace({index: 2 * whole + k}), whole, None, 1, at) for k in (0, 1))
    if even and even == odd:
        return at.infinity(even)
    if even and odd and _blow_up(abs(body.xreplace({index: whole})) / whole, whole, None, 1, at):
        raise NoLimit  # the terms alternate, and do not die out
    raise Unresolved
