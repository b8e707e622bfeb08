"""The search for a counterexample among seeded points of the domain."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction

import mpmath
import sympy as sp
from sympy.core.function import AppliedUndef

from ruinlab.checker.domain import Domain
from ruinlab.checker.enclosure import Evaluator, NotReal, Point, Undefined, Value, ends, sign
from ruinlab.checker.quadrature import Unresolved

BITS = 330  # a hundred digits
AGREEMENT = mpmath.mpf(10) ** -30
POINTS, POINTS_WITH_QUADRATURE = 48, 6

_x = sp.Symbol("x", real=True)
LAWS = (sp.exp(-_x), (1 + 2 * _x) * sp.exp(-2 * _x), (1 + _x**2) ** -3)
"""The survival functions that stand in for an undefined function."""


@dataclass
class Findings:
    """What the search saw: the number of points that agree, or one that does not."""

    agreeing: int = 0
    unresolved: int = 0  # points where the sides have values that could not be told apart or alike
    counterexample: dict[str, sp.Expr] | None = None
    sides: tuple[str, str] = ("", "")
    functions: dict[str, sp.Expr] = field(default_factory=dict)


def _size(value: Value) -> mpmath.mpf:
    low, high = ends(value)
    return min(abs(low), abs(high)) if sign(value) else mpmath.mpf(0)


def _is_real(side: sp.Expr, evaluate: Evaluator) -> bool:
    try:
        evaluate(side)
    except NotReal:
        return False
    return True


def holds_at(relation: sp.Rel, point: Point, bits: int = BITS) -> bool | None:
    """Whether `relation` holds at `point`, to 30 digits or better. None if a side has no value.

    Raises `Unresolved` if the precision does not settle it.
    """
    widths = []
    try:
        for precision in (bits, 4 * bits):
            evaluate = Evaluator(point, precision)
            real = [_is_real(side, evaluate) for side in relation.args]
            if not all(real):
                return False if any(real) and relation.rel_op == "==" and _differ(relation, point) else None
            difference = evaluate.difference(*relation.args)
            if (order := sign(difference)) is not None:
                return bool(relation.func(order, 0))
            low, high = ends(difference)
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


def _differ(relation: sp.Rel, point: Point) -> bool:
    """Whether the sides differ as complex numbers: a complex part on the way may have cancelled."""
    values = {symbol: sp.Rational(value) for symbol, value in point.items()}
    left, right = (side.evalf(50, subs=values) for side in relation.args)
    return bool((abs(left - right) - (abs(left) + abs(right)) / 10**20).is_positive)


def _shown(relation: sp.Rel, point: Point) -> tuple[str, str]:
    """Both sides' values, with enough digits to tell them apart."""
    evaluate = Evaluator(point, 4 * BITS)

    def text(side: sp.Expr, digits: int) -> str:
        if not _is_real(side, evaluate):
            return "not real"
        value = evaluate(side)
        if isinstance(value, Fraction) and max(map(abs, value.as_integer_ratio())) < 10**6:
            return str(value)
        with mpmath.workprec(4 * BITS):
            return "0" if sign(value) is None else str(mpmath.nstr(sum(ends(value)) / 2, digits))

    for digits in (8, 20, 50, 110, 390):
        left, right = (text(side, digits) for side in relation.args)
        if left.removesuffix(".0") != right.removesuffix(".0"):
            break
    return left, right


def _instances(relation: sp.Rel) -> Iterator[tuple[dict[str, sp.Expr], sp.Rel]]:
    """The relation with its derivatives taken, and each undefined function replaced by a law."""
    functions = sorted({(call.func, len(call.args)) for call in relation.atoms(AppliedUndef)}, key=str)
    for turn in range(len(LAWS) if functions else 1):
        sides, chosen = list(relation.args), {}
        for index, (function, arity) in enumerate(functions):
            variables = [_x] if arity == 1 else sp.symbols(f"x1:{arity + 1}", real=True)
            laws = (LAWS[(turn + index + k) % len(LAWS)].subs(_x, x) for k, x in enumerate(variables))
            law = sp.Lambda(tuple(variables), sp.Mul(*laws))
            chosen[str(function(*variables))] = law.expr
            sides = [side.replace(function, law) for side in sides]
        yield chosen, relation.func(*map(_differentiated, sides), evaluate=False)


def _differentiated(expr: sp.Expr) -> sp.Expr:
    """`expr` with derivatives and substitutions carried out, but no integral, sum or limit."""
    expr = expr.replace(lambda part: isinstance(part, sp.Derivative), lambda part: part.doit(deep=False))
    return expr.replace(
        lambda part: isinstance(part, sp.Subs),
        lambda part: part.expr.subs(list(zip(part.variables, part.point, strict=True))),
    )


def search(relation: sp.Rel, domain: Domain, findings: Findings) -> None:
    """Try `relation` across `domain`, writing to `findings` as it goes, until a point refutes it."""
    slow = relation.has(sp.Integral) or any(part.has(sp.oo) for part in relation.atoms(sp.Sum))
    longest = max((max(abs(n.p), n.q).bit_length() for n in relation.atoms(sp.Rational)), default=0)
    bits = BITS + 2 * longest
    for functions, instance in _instances(relation):
        count = (POINTS_WITH_QUADRATURE if slow else POINTS) // (2 if functions else 1)
        for point in domain.points(count, extreme=not slow and not relation.has(sp.Limit)):
            try:
                outcome = holds_at(instance, point, bits)
                refuted = outcome is False and holds_at(instance, point, 2 * bits) is False
            except ArithmeticError:
                findings.unresolved += 1
                continue
            findings.agreeing += outcome is True
            if refuted:
                findings.sides, findings.functions = _shown(instance, point), functions
                named = sorted((symbol.name, sp.Rational(value)) for symbol, value in point.items())
                findings.counterexample = dict(named)
                return
