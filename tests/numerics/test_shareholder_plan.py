"""The cheapest shareholder plan, against searches that know neither its closed forms nor that it is convex."""

import math

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, optimize, stats

import ruinlab as rl

KINDS = ("quota-share", "excess-of-loss")
BOOK = rl.Portfolio(rl.Exponential(rate=1.2), loading=0.2, reinsurer_loading=0.25)
EXAMPLE = {"capital": 10, "target": 60, "horizon": 100, "penalty": 0.05}


def solve(book=BOOK, kind="quota-share", **changes):
    return rl.shareholder.optimal_plan(book, kind, **{**EXAMPLE, **changes})


def level(plan):
    return plan.treaty.retained if isinstance(plan.treaty, rl.QuotaShare) else plan.treaty.priority


def kept(kind, retention, claims):
    return retention * claims if kind == "quota-share" else np.minimum(retention, claims)


@pytest.mark.parametrize(
    ("tolerance", "share", "paid_in", "cost"),
    [(None, 0.773223, 0.319814, 17.164135), (0.1, 0.872982, 0.362420, 19.414548)],
)
def test_the_thesis_example_agrees_with_a_separate_mpmath_program(tolerance, share, paid_in, cost):
    plan = solve(tolerance=tolerance)
    assert (plan.treaty.retained, plan.input, plan.cost) == pytest.approx((share, paid_in, cost), abs=1e-6)


def test_the_priority_agrees_with_the_definition_differentiated_by_mpmath():
    def cost(priority, paid_in):
        first = -mpmath.expm1(-1.2 * priority) / 1.2
        second = 2 * (first - priority * mpmath.exp(-1.2 * priority)) / 1.2
        income = 1 - 1.25 * (1 / mpmath.mpf(1.2) - first)
        gap = -50 + 99 * paid_in + 100 * (income - first)
        return 99 * paid_in**2 + 0.05 * (100 * (income**2 + second - first**2) + gap**2)

    with mpmath.workdps(30):
        slopes = [lambda *point, order=order: mpmath.diff(cost, point, order) for order in ((1, 0), (0, 1))]
        best = mpmath.findroot(slopes, (1, 0.3))
        expected = [*map(float, best), float(cost(*best))]
    plan = solve(kind="excess-of-loss")
    assert (plan.treaty.priority, plan.input, plan.cost) == pytest.approx(expected, rel=1e-12)


def random_case(seed):
    """Few claim sizes, so that moments are plain sums. Loadings of both signs, and every kind of bound."""
    rng = np.random.default_rng(seed)
    claims, waits = rng.lognormal(0, 1, rng.integers(1, 7)), rng.exponential(2, rng.integers(1, 4))
    loadings = rng.choice([-1, -0.3, 0, 0.1, 0.4, 0.9, 2.5], 2, p=[0.04, 0.12, 0.12, 0.22, 0.2, 0.2, 0.1])
    terms = {
        "capital": rng.choice([0, 1, 5]),
        "target": rng.choice([0, 0.3, 4, 10, 30]),
        "horizon": rng.integers(2, 9),
        "penalty": 10 ** rng.uniform(-2, 1),
        "tolerance": rng.choice([math.inf, math.inf, 0, 0.5, 3]),
    }
    return claims, waits, loadings, terms


def by_definition(kind, case, retentions, inputs):
    """The cost, the gap and the net premium rates of plans, whose periods run along the last axis."""
    claims, waits, (own, theirs), terms = case
    paid = kept(kind, np.asarray(retentions)[..., None], claims)
    income = ((1 + own) * claims.mean() - (1 + theirs) * (claims - paid).mean(axis=-1)) / waits.mean()
    gap = terms["capital"] - terms["target"] + np.sum(inputs, axis=-1)
    gap = gap + (income * waits.mean() - paid.mean(axis=-1)).sum(axis=-1)
    spread = (income**2 * waits.var() + paid.var(axis=-1)).sum(axis=-1)
    return np.sum(np.square(inputs), axis=-1) + terms["penalty"] * (spread + gap**2), gap, income


def solve_case(kind, case):
    claims, waits, loadings, terms = case
    book = rl.Portfolio(rl.Empirical(claims), *loadings)
    return rl.shareholder.optimal_plan(book, kind, waiting=rl.Empirical(waits), **terms)


def least_on_a_grid(kind, case):
    """The least cost of the allowed plans among 2,001 retentions, each with its input found by trisection."""
    claims, _, _, terms = case
    periods, tolerance = terms["horizon"], terms["tolerance"]
    grid = np.linspace(0, 1 if kind == "quota-share" else claims.max(), 2001)
    risk, gap, income = by_definition(kind, case, np.repeat(grid[:, None], periods, 1), np.zeros((2001, 1)))
    low = np.maximum((-tolerance - gap) / (periods - 1), 0)
    high = np.minimum((tolerance - gap) / (periods - 1), terms["target"])
    allowed = (low <= high + 1e-13) & (income[:, 0] >= -1e-13)

    def cost(paid_in):
        total = (periods - 1) * paid_in
        return risk + total * paid_in + terms["penalty"] * ((gap + total) ** 2 - gap**2)

    for _ in range(60):
        left, right = (2 * low + high) / 3, (low + 2 * high) / 3
        low, high = np.where(cost(left) < cost(right), (low, right), (left, high))
    return cost(low)[allowed].min(initial=math.inf)


@pytest.mark.parametrize("kind", KINDS)
def test_on_a_seeded_sweep_the_plan_is_allowed_costs_what_it_says_and_beats_a_grid(kind):
    seen = set()
    for seed in range(250):
        *_, terms = case = random_case(seed)
        least = least_on_a_grid(kind, case)
        try:
            plan = solve_case(kind, case)
        except rl.InputError:
            assert least == math.inf, seed
            seen.add("refused")
            continue
        periods = terms["horizon"]
        cost, gap, income = by_definition(kind, case, [level(plan)] * periods, [plan.input] * (periods - 1))
        assert plan.cost == pytest.approx(cost, rel=1e-11, abs=1e-11), seed
        assert plan.cost <= least * (1 + 1e-10) + 1e-11, seed
        assert abs(gap) <= terms["tolerance"] + 1e-11, seed
        assert income[0] >= -1e-12, seed
        assert 0 <= plan.input <= terms["target"], seed
        cases = {
            "no input": plan.input == 0 < terms["target"],
            "largest input": 0 < plan.input == terms["target"],
            "no premium left": abs(income[0]) < 1e-12,
            "everything ceded": level(plan) == 0,
            "nothing ceded": level(plan) == (1 if kind == "quota-share" else math.inf),
            "lowest gap": abs(gap + terms["tolerance"]) < 1e-11,
            "highest gap": abs(gap - terms["tolerance"]) < 1e-11 < gap,
        }
        seen |= {name for name, met in cases.items() if met}
    assert seen == {"refused", *cases}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("tolerance", [math.inf, 0.2])
@pytest.mark.parametrize("seed", range(3))
def test_a_search_over_unequal_retentions_and_inputs_ends_at_the_plan(kind, tolerance, seed):
    rng = np.random.default_rng(seed)
    terms = {"capital": 1, "target": 9, "horizon": 4, "penalty": 0.4, "tolerance": tolerance}
    case = rng.lognormal(0, 1, 12), rng.exponential(1, 5), (0.2, 0.5), terms
    top = 1 if kind == "quota-share" else case[0].max()

    def part(index):
        return lambda plan: by_definition(kind, case, plan[:4], plan[4:])[index]

    limits = [optimize.NonlinearConstraint(part(2), 0, math.inf)]
    limits += [optimize.NonlinearConstraint(part(1), -tolerance, tolerance)] * math.isfinite(tolerance)
    start, bounds = rng.uniform(0.3, 1, 7), [(0, top)] * 4 + [(0, 9)] * 3
    found = optimize.minimize(part(0), start, method="SLSQP", bounds=bounds, constraints=limits, tol=1e-13)
    plan = solve_case(kind, case)
    assert plan.cost == pytest.approx(found.fun, rel=1e-8)
    assert found.x == pytest.approx([level(plan)] * 4 + [plan.input] * 3, abs=1e-3)


LAWS = [
    (rl.Gamma(shape=0.5, scale=2), stats.gamma(0.5, scale=2)),
    (rl.LogNormal(meanlog=0, sdlog=0.8), stats.lognorm(0.8)),
    (rl.Weibull(shape=0.7, scale=1), stats.weibull_min(0.7)),
    (rl.Uniform(low=0.2, high=2), stats.uniform(0.2, 1.8)),
    (rl.ParetoI(shape=3.5, minimum=0.5), stats.pareto(3.5, scale=0.5)),
    (stats.fisk(4), stats.fisk(4)),
    (stats.invgauss(0.9), stats.invgauss(0.9)),
]


def least_by_quadrature(kind, reference, dispersion, highest):
    """The example's least cost, from moments that integrate a SciPy law's tail and two nested searches."""
    mean, start = reference.mean(), reference.support()[0]

    def cost(retention):
        if kind == "quota-share":
            first, second = retention * mean, retention**2 * reference.moment(2)
        else:
            nodes = start + (retention - start) * np.linspace(0, 1, 2001) ** 4
            first = start + integrate.simpson(reference.sf(nodes), x=nodes)
            second = start**2 + integrate.simpson(2 * nodes * reference.sf(nodes), x=nodes)
        income = 1.2 * mean - 1.25 * (mean - first)
        risk, gap = 100 * (dispersion * income**2 + second - first**2), 100 * (income - first) - 50
        return optimize.minimize_scalar(lambda x: 99 * x**2 + 0.05 * (risk + (gap + 99 * x) ** 2)).fun

    lowest = 0.04 if kind == "quota-share" else start + 0.05
    found = optimize.minimize_scalar(cost, bounds=(lowest, highest), options={"xatol": 1e-10})
    return min(found.fun, cost(highest))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("law", "reference"), LAWS, ids=[pair[1].dist.name for pair in LAWS])
def test_named_and_scipy_laws_serve_as_claims_and_as_waiting_times(kind, law, reference):
    dispersion = reference.var() / reference.mean() ** 2
    highest = 1 if kind == "quota-share" else min(reference.support()[1], 6)
    plan = solve(rl.Portfolio(law, 0.2, 0.25), kind, waiting=law)
    assert plan.cost == pytest.approx(least_by_quadrature(kind, reference, dispersion, highest), rel=1e-8)


def test_a_priority_tames_claims_of_infinite_variance():
    book = rl.Portfolio(rl.Lomax(shape=1.5, scale=0.5), 0.2, 0.25)
    expected = least_by_quadrature("excess-of-loss", stats.lomax(1.5, scale=0.5), 1, 6)
    assert solve(book, "excess-of-loss").cost == pytest.approx(expected, rel=1e-8)
    with pytest.raises(rl.InputError, match="claims must have a finite variance"):
        solve(book, "quota-share")


@pytest.mark.parametrize("kind", KINDS)
def test_a_mixture_of_atoms_is_the_sample_that_it_equals(kind):
    mixed = rl.Mixture([rl.Empirical([0.2, 1]), rl.Empirical([4])], [2 / 3, 1 / 3])
    one, other = (solve(rl.Portfolio(law, 0.2, 0.25), kind) for law in (mixed, rl.Empirical([0.2, 1, 4])))
    assert (level(one), one.input, one.cost) == pytest.approx((level(other), other.input, other.cost))


def test_a_priority_far_beyond_every_likely_claim_is_still_found():
    # Out there nothing is ceded, so the slope vanishes at mean − 1.25·1.2·mean + 0.25·input/penalty.
    plan = solve(kind="excess-of-loss", target=1e5)
    assert plan.treaty.priority == pytest.approx(-0.5 / 1.2 + 0.25 * plan.input / 0.05, rel=1e-12)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("tolerance", [math.inf, 0.1])
@pytest.mark.parametrize("unit", [1e-9, 1e-3, 1e6, 1e12])
def test_the_currency_does_not_matter(kind, tolerance, unit):
    def in_units(unit):
        book = rl.Portfolio(rl.Gamma(shape=2, scale=0.4 * unit), 0.2, 0.25)
        plan = solve(book, kind, capital=10 * unit, target=60 * unit, tolerance=tolerance * unit)
        return level(plan) / (1 if kind == "quota-share" else unit), plan.input / unit, plan.cost / unit**2

    assert in_units(unit) == pytest.approx(in_units(1), rel=1e-11)


@pytest.mark.parametrize("kind", KINDS)
def test_the_unit_of_time_does_not_matter(kind):
    busy = rl.Portfolio(BOOK.claims, 0.2, 0.25, rate=1000)
    costs = [solve(busy, kind).cost, solve(BOOK, kind, waiting=stats.expon(scale=7)).cost]
    assert costs == pytest.approx([solve(BOOK, kind).cost] * 2, rel=1e-13)


@given(
    shape=st.floats(0.3, 8),
    price=st.floats(0, 1),
    target=st.floats(60, 200),
    penalty=st.floats(0.001, 5),
    tolerance=st.floats(0, 5),
)
def test_a_tolerance_never_helps_and_excess_of_loss_never_hurts(shape, price, target, penalty, tolerance):
    book = rl.Portfolio(rl.Gamma(shape=shape, scale=1 / shape), 0.2, price)
    (share, tight_share), (layer, tight_layer) = (
        [solve(book, kind, target=target, penalty=penalty, tolerance=e).cost for e in (None, tolerance)]
        for kind in KINDS
    )
    slack = 1 + 1e-12
    assert layer <= min(share, tight_layer) * slack
    assert max(share, tight_layer) <= tight_share * slack


@pytest.mark.parametrize("kind", KINDS)
def test_at_the_largest_penalty_the_insurer_cedes_all_and_the_shareholders_pay_all(kind):
    plan = solve(rl.Portfolio(BOOK.claims, 0.2), kind, penalty=1e12)
    assert (plan.input, plan.cost) == pytest.approx((50 / 99, 50**2 / 99), rel=1e-10)


def test_the_insurer_s_premium_principle_comes_to_a_loading():
    # Exp(1.2) claims at rate 8 have a standard deviation of 4/1.2 a year, which is half their mean.
    priced = rl.Portfolio(
        BOOK.claims, rl.premiums.StandardDeviation(0.4), rl.premiums.ExpectedValue(0.25), rate=8
    )
    assert solve(priced).cost == pytest.approx(17.164135, abs=1e-6)
    with pytest.raises(rl.InputError, match="loading must be a number unless waiting is exponential"):
        solve(priced, waiting=rl.Gamma(shape=2, scale=1))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"book": "book"}, "book must be a Portfolio"),
        (
            {"book": rl.Portfolio(BOOK.claims, 0.2, rl.premiums.Variance(0.1))},
            "reinsurer_loading must be a number",
        ),
        ({"kind": "layer"}, "kind must be one of"),
        ({"capital": -1}, "capital must be zero or more"),
        ({"capital": [1, 2]}, "capital must be a number"),
        ({"target": math.nan}, "target must be a number"),
        ({"target": 1e200}, "beyond the range of a float"),
        ({"horizon": 1}, "horizon must be at least 2"),
        ({"horizon": 2.5}, "horizon must be a whole number"),
        ({"horizon": math.inf}, "horizon must be finite"),
        ({"horizon": 10**10}, "horizon must be at most"),
        ({"penalty": 0}, "penalty must be positive"),
        ({"penalty": 1e30}, "penalty must be at most"),
        ({"book": rl.Portfolio(rl.Exponential(mean=1e160), 0.2)}, "claims must have a positive mean from"),
        ({"tolerance": -0.1}, "tolerance must be zero or more"),
        ({"tolerance": 1, "capital": 70}, "tolerance 1 cannot be met.* 6.66667 above the target"),
        ({"tolerance": 1, "target": 0, "book": rl.Portfolio(BOOK.claims, -0.6, 0)}, "40 below the target"),
        ({"waiting": 2.0}, "waiting must be a claim law"),
        ({"waiting": rl.Lomax(shape=2, scale=1)}, "waiting must have a finite variance"),
        ({"waiting": rl.Empirical([0])}, "waiting must have a positive mean"),
    ],
)
@pytest.mark.parametrize("kind", KINDS)
def test_impossible_requests_name_the_parameter(kind, changes, message):
    with pytest.raises(rl.InputError, match=message):
        solve(**{"kind": kind, **changes})
