"""The value of an expression at a rational point: exact where possible, and otherwise an interval.

Arithmetic, powers, exp, log, sin and cos are rigorous. Other functions, integrals, infinite sums and
limits get an interval from two evaluations and a wide margin.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

import mpmath
import sympy as sp
from mpmath.ctx_iv import MPIntervalContext
from sympy.core.relational import Relational

from ruinlab.checker import analysis
from ruinlab.checker.quadrature import on_mpmath
from ruinlab.checker.values import BEYOND, NotReal, Point, Undefined, Unresolved, Value, ends, sign

EXACT_BITS = 20_000  # a longer power is enclosed, not multiplied out
MOST_TERMS = 400
SLOW_ARGUMENT = 10**5  # mpmath's special functions may not return beyond it

_STEPS = {sp.floor: mpmath.floor, sp.ceiling: mpmath.ceil, sp.sign: mpmath.sign}
_CONTEXTS: dict[int, Any] = {}


class Evaluator:
    """Evaluates expressions at one point, working with `bits` of precision."""

    def __init__(self, point: Point, bits: int) -> None:
        if bits not in _CONTEXTS:
            _CONTEXTS[bits] = MPIntervalContext()
            _CONTEXTS[bits].prec = bits
        self.point, self.bits, self.iv = point, bits, _CONTEXTS[bits]
        self._known: dict[sp.Basic, Value] = dict(point)

    def __call__(self, expr: sp.Expr) -> Value:
        if expr not in self._known:
            with mpmath.workprec(self.bits):
                self._known[expr] = self._evaluate(expr)
        return self._known[expr]

    def interval(self, value: Value) -> Value:
        """`value` as an interval."""
        return self.iv.mpf(value.numerator) / value.denominator if isinstance(value, Fraction) else value

    def moved(self, symbol: sp.Symbol, value: Fraction, bits: int) -> Evaluator:
        """An evaluator for the point with one coordinate changed."""
        return Evaluator({**self.point, symbol: value}, bits)

    def infinity(self, direction: int | None) -> Value:
        """+∞ or −∞, as the interval of all numbers beyond any that can be met."""
        return direction * self.iv.mpf([BEYOND, mpmath.inf])

    def difference(self, left: sp.Expr, right: sp.Expr) -> Value:
        """left − right."""
        return self._add([self(left), -self(right)])

    def holds(self, condition: sp.Basic) -> bool:
        """Whether a relation, or a Boolean combination of relations, is true here."""
        if isinstance(condition, Relational):
            order = sign(self.difference(*condition.args))
            if order is None:
                raise Unresolved
            return bool(condition.func(order, 0))
        if isinstance(condition, sp.And | sp.Or | sp.Not):
            return bool(condition.func(*map(self.holds, condition.args)))
        if condition not in (sp.true, sp.false):
            raise Unresolved
        return bool(condition)

    def _add(self, terms: Iterable[Value]) -> Value:
        terms = list(terms)
        exact = sum((term for term in terms if isinstance(term, Fraction)), Fraction(0))
        others = [term for term in terms if not isinstance(term, Fraction)]
        return sum(others, self.interval(exact)) if others else exact

    def _multiply(self, factors: Iterable[Value]) -> Value:
        factors = list(factors)
        exact = math.prod((factor for factor in factors if isinstance(factor, Fraction)), start=Fraction(1))
        others = [factor for factor in factors if not isinstance(factor, Fraction)]
        return math.prod(others, start=self.interval(exact)) if others and exact else exact

    def _exp(self, power: Value) -> Value:
        if sign(power) == 0:
            return Fraction(1)
        if max(map(mpmath.mag, ends(power))) > 2 * self.bits:
            raise Unresolved
        return self.iv.exp(self.interval(power))

    def _log(self, value: Value) -> Value:
        if sign(value) != 1:
            raise {0: Undefined, -1: NotReal, None: Unresolved}[sign(value)]
        return Fraction(0) if isinstance(value, Fraction) and value == 1 else self.iv.ln(self.interval(value))

    def _power(self, base: Value, power: Value) -> Value:
        if sign(base) == 0:
            if sign(power) in (None, -1):
                raise Undefined if sign(power) else Unresolved
            return Fraction(sign(power) == 0)
        if isinstance(power, Fraction) and power.denominator == 1 and abs(power) < 2**64:
            if isinstance(base, Fraction):
                length = max(base.numerator.bit_length(), base.denominator.bit_length()) - 1
                if length * abs(power) < EXACT_BITS:
                    return base ** int(power)
            if power < 0 and sign(base) is None:
                raise Unresolved
            return self.interval(base) ** int(power)
        if sign(base) == -1 and not (isinstance(power, Fraction) and power.denominator > 1):
            if isinstance(power, Fraction):
                return (-1) ** (power.numerator % 2) * self._power(-base, power)
            if mpmath.floor(ends(power)[1]) >= ends(power)[0]:  # it may be a whole number
                raise Unresolved
        if isinstance(base, Fraction) and isinstance(power, Fraction) and base > 0 and power.denominator < 9:
            roots = [sp.integer_nthroot(part, power.denominator) for part in base.as_integer_ratio()]
            if all(exact for _, exact in roots) and power.denominator > 1:
                return self._power(Fraction(int(roots[0][0]), int(roots[1][0])), Fraction(power.numerator))
        return self._exp(self._multiply([power, self._log(base)]))

    def _extreme(self, expr: sp.Expr) -> Value:
        choose, values = min if isinstance(expr, sp.Min) else max, [self(part) for part in expr.args]
        best = values[0]
        for value in values[1:]:
            order = sign(self._add([value, -best]))
            if order is None:
                best = self.iv.mpf([choose(pair) for pair in zip(ends(best), ends(value), strict=True)])
            elif order == choose(-1, 1):
                best = value
        return best

    def around(self, centre: mpmath.mpf, radius: mpmath.mpf) -> Value:
        """The interval with this centre and radius."""
        if not mpmath.isfinite(centre) or not mpmath.isfinite(radius):
            raise Undefined
        if mpmath.im(centre) != 0:
            raise NotReal if abs(mpmath.im(centre)) > radius else Unresolved
        return self.iv.mpf(mpmath.re(centre)) + self.iv.mpf([-radius, radius])

    def _function(self, expr: sp.Expr) -> Value:
        values = [self(argument) for argument in expr.args]
        if expr.func not in _STEPS and any(
            abs(end) > SLOW_ARGUMENT for value in values for end in ends(value)
        ):
            raise Unresolved
        stepwise = isinstance(expr, sp.floor | sp.ceiling | sp.sign | sp.Heaviside | sp.Mod | sp.binomial)
        if all(isinstance(value, Fraction) and (stepwise or abs(value) in range(200)) for value in values):
            exact = expr.func(*map(sp.Rational, values))
            if exact.is_Rational:
                return Fraction(exact.p, exact.q)
            if exact.has(sp.zoo, sp.nan, sp.oo, -sp.oo):
                raise Undefined
        if expr.func in _STEPS:
            if max(map(mpmath.mag, ends(values[0]))) > self.bits:
                raise Unresolved
            steps = {Fraction(int(_STEPS[expr.func](end))) for end in ends(values[0])}
            if len(steps) > 1:
                raise Unresolved
            return steps.pop()
        names = tuple(sp.Symbol(f"x{index}") for index in range(len(values)))
        corners = itertools.product(*(set(ends(self.interval(value))) for value in values))
        # mpmath takes minutes over an incomplete gamma function at the thousands of bits that probe a limit.
        bits = min(self.bits, 700) if isinstance(expr, sp.lowergamma | sp.uppergamma) else self.bits
        try:
            with mpmath.workprec(bits):
                found = [mpmath.mpmathify(on_mpmath(names, expr.func(*names))(*corner)) for corner in corners]
        except (ValueError, ZeroDivisionError, NameError, TypeError, mpmath.libmp.NoConvergence) as error:
            raise Unresolved from error
        spread = max(abs(value - found[0]) for value in found)
        return self.around(found[0], 4 * spread + mpmath.ldexp(abs(found[0]), 24 - bits))

    def _terms(self, expr: sp.Expr) -> Value:
        *inner, (index, first, last) = expr.limits
        body = expr.func(expr.function, *inner) if inner else expr.function
        if last is sp.oo and isinstance(expr, sp.Sum):
            return analysis.series(body, index, first, self)
        if first.is_infinite or last.is_infinite:
            raise Unresolved
        start, stop = self(first), self(last)
        if not all(isinstance(end, Fraction) and end.denominator == 1 for end in (start, stop)):
            raise Undefined
        if not -1 <= stop - start <= MOST_TERMS:
            raise Unresolved
        terms = (self.moved(index, Fraction(k), self.bits)(body) for k in range(int(start), int(stop) + 1))
        return self._add(terms) if isinstance(expr, sp.Sum) else self._multiply(terms)

    def _evaluate(self, expr: sp.Expr) -> Value:
        if expr.is_Rational:
            return Fraction(expr.p, expr.q)
        if expr in (sp.oo, -sp.oo):
            return self.infinity(int(sp.sign(expr)))
        if isinstance(expr, sp.NumberSymbol):
            centre = expr._to_mpmath(self.bits)
            return self.around(centre, mpmath.ldexp(centre, 4 - self.bits))
        if expr.is_Add:
            return self._add(map(self, expr.args))
        if expr.is_Mul:
            return self._multiply(map(self, expr.args))
        if expr.is_Pow:
            return self._power(*map(self, expr.args))
        if isinstance(expr, sp.exp):
            return self._exp(self(expr.args[0]))
        if isinstance(expr, sp.log) and len(expr.args) == 1:
            return self._log(self(expr.args[0]))
        if isinstance(expr, sp.sin | sp.cos) and sign(self(expr.args[0])) != 0:
            if max(map(mpmath.mag, ends(self(expr.args[0])))) > self.bits:
                raise Unresolved
            return getattr(self.iv, expr.func.__name__)(self.interval(self(expr.args[0])))
        if isinstance(expr, sp.Abs):
            return abs(self(expr.args[0]))
        if isinstance(expr, sp.UnevaluatedExpr):
            return self(expr.args[0])
        if isinstance(expr, sp.Min | sp.Max):
            return self._extreme(expr)
        if isinstance(expr, sp.Piecewise):
            for piece, condition in expr.args:
                if self.holds(condition):
                    return self(piece)
            raise Undefined
        if isinstance(expr, sp.Sum | sp.Product):
            return self._terms(expr)
        if isinstance(expr, sp.Integral):
            return analysis.integral(expr, self)
        if isinstance(expr, sp.Limit):
            return analysis.limit(expr, self)
        if isinstance(expr, sp.Function):
            return self._function(expr)
        raise NotReal if expr is sp.I else Undefined if expr in (sp.nan, sp.zoo) else Unresolved
