"""From a SymPy relation to a verdict: numbers first, then proof."""

import contextlib
import reprlib
import time
from collections.abc import Iterable
from typing import Any

import sympy as sp
from sympy.codegen.cfunctions import expm1, log1p
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from derivations.special import opened
from numerics.errors import InputError, positive
from ruinlab.checker.budget import within
from ruinlab.checker.domain import Domain
from ruinlab.checker.proof import proves
from ruinlab.checker.search import Findings, search
from ruinlab.checker.verdict import Verdict

SECONDS = 20.0


def _exact(item: sp.Basic) -> sp.Basic:
    """`item` with real symbols, exact decimals and no named functions."""
    if isinstance(item, Relational):
        return item.func(*map(_exact, item.args), evaluate=False)
    plain = [symbol for symbol in item.atoms(sp.Symbol) if symbol.is_real is None]
    changes = {symbol: sp.Symbol(symbol.name, real=True) for symbol in plain}
    changes |= {number: sp.Rational(str(number)) for number in item.atoms(sp.Float)}
    item = item.xreplace(changes).replace(lambda e: isinstance(e, sp.UnevaluatedExpr), lambda e: e.args[0])
    return opened(
        item.replace(lambda e: isinstance(e, expm1 | log1p), lambda e: e.expand(func=True, deep=False))
    )


def _relation(statement: Any) -> sp.Rel:
    if isinstance(statement, Relational):
        return statement
    if statement is sp.true or statement is sp.false:  # SymPy settled it while it was being built
        return sp.Eq(0, 0 if statement else 1, evaluate=False)
    hint = "; Python's == compares at once, so write sympy.Eq(a, b)" if isinstance(statement, bool) else ""
    raise InputError(f"statement must be an equation or an inequality, not {reprlib.repr(statement)}{hint}")


def _conditions(assume: Any) -> list[sp.Basic]:
    conditions: list[sp.Basic] = []
    for given in assume if isinstance(assume, Iterable) and not isinstance(assume, str) else [assume]:
        if not isinstance(given, Boolean) or isinstance(given, sp.Symbol):
            raise InputError(f"assume must hold equations or inequalities, not {reprlib.repr(given)}")
        conditions += map(_exact, sp.And.make_args(given))
    return conditions


def _refutation(findings: Findings) -> str:
    values = {**findings.functions, **(findings.counterexample or {})}
    where = ", ".join(f"{name} = {value}" for name, value in values.items())
    left, right = findings.sides
    return f"{f'at {where} ' if where else ''}the left side is {left} and the right side is {right}"


def decide(statement: Any, assume: Any, *, seconds: float, proof_seconds: float) -> Verdict:
    """The verdict within `seconds`, of which the proof may take `proof_seconds` at most.

    The search is a fixed amount of work and comes first. A slow machine can therefore turn
    "proved" into "supported", but cannot change whether a statement holds.
    """
    deadline, given = time.monotonic() + seconds, _relation(statement)
    text = f"{given.lhs} {given.rel_op.replace('==', '=')} {given.rhs}"
    findings = Findings()

    def explore() -> tuple[sp.Rel, Domain]:
        relation = _exact(given)
        domain = Domain(relation.free_symbols, _conditions(assume))
        if next(domain.points(8, extreme=True), None) is None:
            raise InputError("assume: found no point that satisfies all the assumptions")
        search(relation, domain, findings)
        return relation, domain

    try:
        relation, domain = within(seconds, explore)
    except TimeoutError:
        return Verdict("undecided", text, detail=f"no answer within {seconds:g} seconds")
    if findings.counterexample is not None:
        return Verdict("refuted", text, findings.counterexample, _refutation(findings))
    with contextlib.suppress(TimeoutError):
        if within(min(proof_seconds, deadline - time.monotonic()), lambda: proves(relation, domain)):
            return Verdict("proved", text)
    if findings.agreeing >= max(3 if domain.order else 1, findings.unresolved):
        return Verdict("supported", text, detail=f"holds to 30 digits at {findings.agreeing} points")
    return Verdict("undecided", text, detail="no proof, and too few points where both sides have a value")


def check(statement: Any, *, assume: Any = (), seconds: float = SECONDS) -> Verdict:
    """Prove or refute an equation or inequality.

    Parameters
    ----------
    statement : SymPy relation
        Its symbols are real, and keep any sign or integrality that they were declared with.
    assume : relation or sequence of relations
        The domain on which the statement should hold.
    seconds : float
        The time budget.
    """
    budget = positive("seconds", seconds)
    return decide(statement, assume, seconds=budget, proof_seconds=budget)
