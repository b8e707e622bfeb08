"""Integrals and infinite sums by mpmath, each done twice so that its error is known."""

import itertools
from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import lru_cache
from typing import Any

import mpmath
import sympy as sp
from sympy.core.relational import Relational

from ruinlab.checker.values import Unresolved

DIGITS = 38
_FAILURES = (ValueError, ZeroDivisionError, OverflowError, NameError, TypeError, mpmath.libmp.NoConvergence)


@lru_cache(maxsize=512)
def on_mpmath(symbols: tuple[sp.Symbol, ...], expr: sp.Expr) -> Callable[..., Any]:
    """`expr` as an mpmath function. Symbols are renamed first, so no name of a user's becomes code."""
    everything = [*symbols, *sorted(expr.atoms(sp.Symbol) - set(symbols), key=str)]
    safe = {old: sp.Symbol(f"v{index}", **old.assumptions0) for index, old in enumerate(everything)}
    if expr.atoms(sp.core.function.AppliedUndef):
        raise Unresolved
    arguments = [safe[symbol] for symbol in symbols]
    try:
        function: Callable[..., Any] = sp.lambdify(
            arguments, expr.xreplace(safe), "mpmath", docstring_limit=0
        )
    except NotImplementedError as error:
        raise Unresolved from error
    return function


def _of_one_variable(
    expr: sp.Expr, variable: sp.Symbol, point: Mapping[sp.Symbol, Fraction]
) -> Callable[[Any], Any]:
    others = tuple(sorted(expr.free_symbols - {variable}, key=str))
    function = on_mpmath((variable, *others), expr)
    values = [mpmath.mpf(point[symbol].numerator) / point[symbol].denominator for symbol in others]
    return lambda x: function(x, *values)


@lru_cache(maxsize=512)
def corners(expr: sp.Expr, variable: sp.Symbol) -> tuple[sp.Expr, ...]:
    """Where `expr` may switch from one formula to another, or have a pole or a narrow peak."""
    switches = [part.args[0] for part in expr.atoms(sp.Abs, sp.sign, sp.Heaviside, sp.log)]
    switches += [part.lhs - part.rhs for part in expr.atoms(Relational)]
    switches += [a - b for part in expr.atoms(sp.Min, sp.Max) for a in part.args for b in part.args]
    switches += [
        part.base
        for part in expr.atoms(sp.Pow)
        if part.exp.is_even or not part.exp.is_positive or not part.exp.is_integer
    ]
    switches += [part.exp.diff(variable) for part in expr.atoms(sp.exp) if part.exp.is_polynomial(variable)]
    plain = [
        switch
        for switch in switches
        if switch.has(variable) and switch.free_symbols <= expr.free_symbols | {variable}
    ]
    slopes = [(switch, switch.diff(variable)) for switch in plain]
    found = {-switch.subs(variable, 0) / k for switch, k in slopes if k != 0 and not k.has(variable)}
    return tuple(sorted(found, key=sp.default_sort_key))


def integral(
    body: sp.Expr, variable: sp.Symbol, low: Any, high: Any, point: Mapping[sp.Symbol, Fraction]
) -> tuple[Any, Any]:
    """An integral's value and a generous bound on its error."""
    if low > high:
        value, error = integral(body, variable, high, low, point)
        return -value, error
    if low == high:
        return mpmath.mpf(0), mpmath.mpf(0)
    try:
        function = _of_one_variable(body, variable, point)
        places = [_of_one_variable(corner, variable, point)(0) for corner in corners(body, variable)]
        cuts = sorted({low, high, *(place for place in places if low < place < high)})
        if len(cuts) == 2 and not (mpmath.isfinite(low) or mpmath.isfinite(high)):
            cuts.insert(1, mpmath.mpf(0))
        pieces = [_piece(function, *ends) for ends in itertools.pairwise(cuts)]
    except _FAILURES as failure:
        raise Unresolved from failure
    return mpmath.fsum(value for value, _ in pieces), mpmath.fsum(error for _, error in pieces)


def _piece(function: Callable[[Any], Any], low: Any, high: Any) -> tuple[Any, Any]:
    """The integral of a function that is smooth between two ends, of which one at least is finite."""
    if not mpmath.isfinite(low):
        return _piece(lambda x: function(-x), -high, -low)
    finite, tiny = mpmath.isfinite(high), mpmath.mpf(10) ** -DIGITS
    width, top = (high - low, 1) if finite else (1, mpmath.inf)

    def stretched(t: Any) -> Any:
        with mpmath.workdps(10 * DIGITS):  # so that a point near an end stays distinct from it
            x = low + width * t**power
        return function(x) * width * power * t ** (power - 1)

    # The rule never sees the last 10^-DIGITS of an end. A high power of t empties a slow end.
    for power in (1, 8):  # noqa: B007
        with mpmath.workdps(15):
            size = mpmath.quad(lambda t: abs(stretched(t)), [0, top], maxdegree=2)
        far = abs(stretched(1 - tiny)) * tiny if finite else abs(stretched(1 / tiny)) / tiny
        unseen = abs(stretched(tiny)) * tiny + far
        if unseen <= 1000 * tiny * size:
            break
    if size == 0 and all(stretched(mpmath.mpf(k) / 17) == 0 for k in range(1, 17)):
        return mpmath.mpf(0), tiny**10
    # The rough pass cuts the range elsewhere. Both are scaled, since mpmath's tolerance is absolute.
    with mpmath.workdps(10):
        rough = mpmath.quad(lambda t: stretched(t) / size, [0, mpmath.mpf(5) / 7, top], maxdegree=5)
    with mpmath.workdps(DIGITS):
        value, error = mpmath.quad(lambda t: stretched(t) / size, [0, top], error=True, maxdegree=7)
    if not (error < 1e-12 and abs(value - rough) < 1e-5 and unseen < 1e-12 * size):
        raise Unresolved
    # Convergence that is not clearly complete points to a singularity, where mpmath's estimate is too low.
    margin = 10**4 * tiny if error < 10 * tiny else mpmath.sqrt(error)
    return value * size, margin * size * max(1, abs(value)) + 100 * unseen


def series(
    body: sp.Expr, index: sp.Symbol, first: Any, point: Mapping[sp.Symbol, Fraction]
) -> tuple[Any, Any]:
    """An infinite sum's value and a generous bound on its error."""
    try:
        term = _of_one_variable(body, index, point)
        with mpmath.workdps(DIGITS):
            # mpmath would also sum a divergent series, so the terms must be seen to die out.
            head = [term(first + k) for k in range(12)]
            size = mpmath.fsum(head, absolute=True)
            if size == 0 and body.subs({s: sp.Rational(x) for s, x in point.items() if s != index}) == 0:
                return mpmath.mpf(0), mpmath.mpf(0)
            if not abs(term(first + 10**5)) * 10**5 < size / 100:
                raise Unresolved
            # Nor may they rise again after the first few, which is where mpmath stops looking.
            rises = [first + int(1.5**k) for k in range(8, 29)]
            rises += [
                mpmath.nint(_of_one_variable(corner, index, point)(0)) for corner in corners(body, index)
            ]
            later = [abs(term(k)) for k in sorted(rises) if k > first + 20]
            if any(b > 2 * a and b > size * mpmath.mpf(10) ** -DIGITS for a, b in itertools.pairwise(later)):
                raise Unresolved
            value = mpmath.nsum(lambda k: term(k) / size, [first, mpmath.inf]) * size
            again = mpmath.nsum(lambda k: term(k) / size, [first + 12, mpmath.inf]) * size + mpmath.fsum(head)
    except _FAILURES as failure:
        raise Unresolved from failure
    if not abs(value - again) < size * 1e-20:
        raise Unresolved
    return value, 1000 * abs(value - again) + (size + abs(value)) * mpmath.mpf(10) ** (5 - DIGITS)
