"""The retention that makes the growth factor least, for any laws and then in closed form."""

import sympy as sp

from derivations.claim_laws import argument, cap, general_limited_moment, log_mgf
from derivations.derivation import Derivation, Work, derived
from derivations.premium import retained_mean
from derivations.symbols import claim, loading, mean, reinsurer_loading, survival
from derivations.utility.expectation import Expectation
from derivations.utility.growth import (
    aversion,
    default,
    income,
    income_rate,
    insurance_factor,
    kept,
    mean_wait,
    retention,
    wait,
)

KINDS = [("quota-share",), ("excess-of-loss",)]

size = sp.Symbol("size", positive=True)  # a value that the claim may take
claims_factor = sp.Symbol("claims_factor", positive=True)  # E[exp(aversion · claim paid)]
tilted_wait = sp.Symbol("tilted_wait", positive=True)  # the mean wait, weighted by exp(−aversion·premium)
tilted_claim = sp.Symbol("tilted_claim", positive=True)  # the mean claim, weighted by exp(aversion·kept)
log_wait, log_whole, log_kept, log_claims = sp.symbols("log_wait log_whole log_kept log_claims", real=True)
odds = sp.Symbol("odds", nonnegative=True)  # of default, weighted by the whole claim's factor
room = sp.Symbol("room", positive=True)  # how far the kept claim's factor is from diverging
reach = sp.Symbol("reach", positive=True)  # the room at which the premium's factor would diverge

_PREMIUM = Expectation(sp.exp(-aversion * income(retention) * wait), wait)
_WHOLE = Expectation(sp.exp(aversion * claim), claim)
_KEPT = Expectation(sp.exp(aversion * kept(retention, claim)), claim)
_SHARE = _KEPT.subs(kept(retention, claim), retention * claim)
_LIGHT = (aversion * mean < 1, loading > 0, reinsurer_loading > loading)


def _kept_moments(kind: str) -> tuple[sp.Expr, sp.Expr]:
    """The mean of the kept claim, and that of its exponential."""
    if kind == "quota-share":
        return retention * mean, _SHARE
    area = general_limited_moment(1).result.xreplace({cap: retention, claim: size})
    # The same integration by parts, with exp(aversion·y) in place of y.
    return area, 1 + aversion * sp.Integral(sp.exp(aversion * size) * area.function, *area.limits)


def _claims(kind: str) -> sp.Expr:
    return (insurance_factor() / _PREMIUM).subs(_KEPT, _kept_moments(kind)[1])


@derived(cases=KINDS)
def marginal_cost(kind: str) -> Derivation:
    """A positive multiple of the slope of ln G in the retention: added risk, less added premium."""
    work = Work(default < 1)
    claims, earned = _claims(kind), income_rate().result.subs(retained_mean, _kept_moments(kind)[0])
    work.define(claims_factor, claims, "the factor of the claim")
    weighted = sp.cancel(_PREMIUM.diff(retention) / (-aversion * income(retention).diff(retention)))
    work.define(tilted_wait, weighted / _PREMIUM, "the mean wait, with more weight on the short ones")
    risk, premium = claims.diff(retention), earned.diff(retention)
    work.show(sp.Derivative(claims, retention), "==", risk, "keeping more adds risk")
    work.show(sp.Derivative(earned, retention), "==", premium, "and it adds premium")
    slope = risk / claims_factor + (_PREMIUM.diff(retention) / _PREMIUM).subs(
        weighted, tilted_wait * _PREMIUM
    )
    slope = slope.subs(income(retention).diff(retention), premium)
    work.define("log_slope", slope, "add the logarithmic derivatives of the two factors")
    common = aversion * (survival(retention) if kind == "excess-of-loss" else 1)
    bracket = sp.Add(*(term / common for term in slope.args))
    work.equals(sp.Mul(common, bracket, evaluate=False), "take out what is positive")
    return work.done(bracket)


@derived()
def tilted_mean_slope() -> Derivation:
    """A mean under exponential weights rises with their exponent, because its slope is a variance."""
    work = Work()
    weight = sp.exp(argument * claim)
    total = Expectation(weight, claim)
    tilted = total.diff(argument) / total
    slope = work.show(sp.Derivative(tilted, argument), "==", tilted.diff(argument), "differentiate")
    work.show(slope, ">=", sp.S.Zero, "a second moment less a squared mean, under the same weights")
    return work.done(slope)


@derived()
def priority_risk_slope() -> Derivation:
    """Under excess of loss, the added risk in `marginal_cost` rises with the priority."""
    work = Work(default < 1)
    claims, exponential = _claims("excess-of-loss"), _kept_moments("excess-of-loss")[1]
    risk = marginal_cost("excess-of-loss").result.as_independent(claims_factor)[1]
    chain = risk.diff(retention) + risk.diff(claims_factor) * claims.diff(retention)
    slope = sp.collect(sp.Add(*(term / risk for term in chain.args)), aversion)
    work.define("risk_slope", slope, "the logarithmic derivative of the added risk")
    capped = sp.exp(aversion * retention) * survival(retention)
    work.show(exponential, ">=", capped, "the kept claim's factor is at least its part at the priority")
    work.show(claims, ">=", (1 - default) * capped, "so the fraction in the first line is at most 1")
    return work.done(slope)


@derived()
def log_claims_factor() -> Derivation:
    """ln E[exp(aversion · claim paid)] from the logarithms of its parts, safe from overflow."""
    work = Work(default < 1)
    plain = (insurance_factor() / _PREMIUM).xreplace({_WHOLE: sp.exp(log_whole), _KEPT: sp.exp(log_kept)})
    work.define(log_claims, sp.log(plain), "write each expectation through its logarithm")
    rest = sp.Add(*(sp.powsimp(term / sp.exp(log_whole)) for term in plain.args))
    work.equals(log_whole + sp.log(rest), "take out the larger one, that of the whole claim")
    return work.done()


@derived(cases=KINDS)
def stable_marginal_cost(kind: str) -> Derivation:
    """`marginal_cost` in logarithms and weighted means, which stay in the range of a float."""
    work = Work(default < 1)
    names = {
        claims_factor: sp.exp(log_claims),
        _SHARE.diff(retention) / aversion: tilted_claim * sp.exp(log_kept),
    }
    work.define("marginal_cost", marginal_cost(kind).result.xreplace(names), "name the expectations")
    work.equals(sp.powsimp(work.last, combine="exp"), "join the exponentials before either overflows")
    return work.done()


def _exponential_mgf(exponent: sp.Expr) -> sp.Expr:
    """E[exp(exponent·X)] for an exponential X of mean 1."""
    return log_mgf("exponential").steps[-1].relation.rhs.subs(argument, exponent)


@derived(cases=[("exponential",), ("fixed",)])
def exponential_factor(waits: str) -> Derivation:
    """The insurance factor under quota share, for exponential claims and exponential or fixed waits."""
    work = Work(*_LIGHT, default < 1, retention <= 1)
    premium = income_rate().result.subs(retained_mean, retention * mean) * mean_wait
    exponent = -aversion * mean * sp.collect(sp.expand(premium / mean), retention)
    known = {
        _PREMIUM: _exponential_mgf(exponent) if waits == "exponential" else sp.exp(exponent),
        _WHOLE: _exponential_mgf(aversion * mean),
        _KEPT: _exponential_mgf(aversion * mean * retention),
    }
    work.define("insurance_factor", insurance_factor().xreplace(known), "insert the generating functions")
    return work.done()


@derived()
def best_share() -> Derivation:
    """The stationary share for exponential claims and waits, at any default probability."""
    factor, gap = exponential_factor("exponential").result, 1 - aversion * mean * retention
    claims, premium = factor.as_independent(reinsurer_loading)
    (share,) = sp.solve(gap - room, retention, simplify=False, check=False)
    offset, rise = reversed(sp.Poly(sp.expand(1 / premium.subs(retention, share)), room).all_coeffs())
    names = {room: gap, odds: claims.subs(default, 1) * default / (1 - default), reach: offset / -rise}
    work = Work(*_LIGHT, default < 1, retention <= 1, *(sp.Eq(*pair) for pair in names.items()))
    reasons = ("a new unknown", "the odds of default, weighted by its cost", "a constant of the premium")
    for (name, value), reason in zip(names.items(), reasons, strict=True):
        work.define(name, value, reason)
    shape = (odds + sp.cancel(claims.subs(default, 0).subs(retention, share))) / (reach - room)
    work.show(factor, "==", (1 - default) / -rise * shape, "the insurance factor in these terms")
    quadratic = sp.Poly(sp.numer(sp.together(shape.diff(room))), room)
    equation = sp.Eq(quadratic.as_expr(), 0)
    work.define(equation.lhs, equation.rhs, "the numerator of its derivative must vanish")
    roots = sp.solve(equation, room, simplify=False, check=False)
    (negative,) = [root for root in roots if root.subs({odds: 1, reach: 1}) < 0]
    root = sp.factor(quadratic.TC() / quadratic.LC() / negative)
    work.solved(equation, room, root, "the positive root, in the form that also holds without default")
    work.define("best_retention", _over_one_line(share).subs(room, root), "return to the share")
    return work.done(work.last.xreplace(names))


@derived(cases=[("exponential",), ("fixed",)])
def best_share_without_default(waits: str) -> Derivation:
    """The stationary share for exponential claims, if the reinsurer always pays."""
    work = Work(*_LIGHT)
    factor = exponential_factor(waits).result.subs(default, 0)
    slope = sp.Add(*(part.diff(retention) / part for part in factor.args))
    work.define("log_slope", slope, "the logarithmic derivative of the insurance factor")
    work.solve(sp.Eq(slope, 0), retention, "it vanishes at one share", tidy=_over_one_line)
    return work.done()


def _over_one_line(expr: sp.Expr) -> sp.Expr:
    top, bottom = sp.fraction(sp.factor(expr))
    return sp.collect(sp.expand(top), aversion * mean) / bottom


@derived()
def critical_default() -> Derivation:
    """The default probability from which no quota share is bought, for exponential claims and waits."""
    work = Work(*_LIGHT)
    factor = exponential_factor("exponential").result
    slopes = (sp.factor((part.diff(retention) / part).subs(retention, 1)) for part in factor.args)
    slope = work.define("edge_slope", sp.Add(*slopes), "the logarithmic derivative when all is kept")
    paying = sp.Dummy()
    (root,) = sp.solve(slope.subs(default, 1 - paying), paying, simplify=False, check=False)
    work.solved(sp.Eq(slope, 0), default, 1 - sp.factor(root), "from here on, ceding a little does not help")
    return work.done()
