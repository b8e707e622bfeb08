"""Sections 1 and 2: the surplus process, and the costs of a plan."""

from collections.abc import Iterator

import sympy as sp

from derivations.utility import growth
from ruinlab.ledger import Formula, Holds, Supporting
from ruinlab.ledger.evidence import Evidence
from ruinlab.papers.credit_risk.notation import (
    K,
    R,
    S,
    Y,
    Z,
    b,
    c,
    delta,
    eta,
    h,
    kept_mean,
    ledger,
    mu,
    paper,
    tau,
    theta,
    x,
)  # fmt: skip

ledger.definition(["(1.1)", "(1.2)"], "The surplus just after each claim, without reinsurance or investment.")


@ledger.entry("(1.3)", "The net income rate is c₀ less the loaded mean recovery over E[Z], and rises with b.")
def _income() -> Iterator[Evidence]:
    derived = paper(growth.income_rate()).result
    yield Formula((1 + eta) * mu / tau - (1 + theta) * (mu - kept_mean) / tau, derived)
    yield Holds(derived.diff(kept_mean) > 0, [theta > -1])


@ledger.entry(
    ["(1.4)", "(1.5)", "(2.1)"],
    "A period adds L to the surplus. We read S_n as the price at time T_n, as the formulas do; "
    "our copy introduces it as the price at T_(n−1), and drops k from L in the system function.",
)
def _gain() -> Iterator[Evidence]:
    insurance, next_price = c(b) * Z - (h(b, Y) * K + Y * (1 - K)), sp.Symbol("S_1", positive=True)
    derived = paper(growth.period_gain()).result
    yield Formula(insurance + delta * R, derived)
    yield Formula(insurance - delta + delta / S * next_price, derived.subs(R, (next_price - S) / S))


ledger.definition(
    "Assumption 1",
    "The periods are independent and alike, and the returns are independent of default, claim and wait.",
)


@ledger.entry(
    "(2.2)",
    "The next state earns the premium c(b_n)·z_n.",
    expect="misprint",
    right="It earns c(b_n)·z_(n+1), the length of the coming period, as in (1.4).",
)
def _next_state() -> Iterator[Evidence]:
    earlier = sp.Symbol("z_n", positive=True)
    printed = x + c(b) * earlier - (h(b, Y) * K + Y * (1 - K)) + delta * R
    derived = x + paper(growth.period_gain()).result
    example = {K: 0, c(b): sp.Symbol("c", positive=True)}
    yield Formula(printed.subs(example), derived.subs(example))
    yield Supporting(Formula(printed.subs(earlier, Z), derived))


ledger.definition(
    "Definition 2.1", "A plan is a sequence of actions, and is stationary if they are all alike."
)
ledger.definition(["Definition 2.2", "(2.3)", "(2.4)"], "The total discounted cost, and the value function.")
