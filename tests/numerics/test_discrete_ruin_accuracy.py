"""Ruin and minimum capital in the discrete model, against routes that share nothing with the solvers."""

import math
from collections import Counter
from fractions import Fraction
from itertools import pairwise

import mpmath as mp
import numpy as np
import pytest
from scipy import integrate, optimize, stats

import ruinlab as rl
from numerics.discrete.static import curves

ruin, minimum = rl.discrete.ruin_probability, rl.discrete.minimum_capital
EXP = rl.Exponential(rate=1)


def assert_covers(estimate, truth, most=1e-6, slack=1e-14):
    """The truth is within the stated error, up to the `slack` of the reference, and that error is small."""
    assert np.all(np.abs(estimate.value - truth) <= estimate.error + slack), (
        estimate.value - truth,
        estimate.error,
    )
    assert np.max(estimate.error) <= most


def by_phases(weights, premium, horizon, capitals):
    """Erlang mixtures of rate 1: the peak loss has a whole number of phases, which the premium wears down."""
    size = 400 + int(4 * max(capitals)) + 3 * horizon
    phases, worn = np.eye(1, size)[0], stats.poisson.pmf(np.arange(80), premium)
    for _ in range(horizon):
        phases = np.convolve(np.convolve(phases, [0, *weights]), worn[::-1])[worn.size - 1 :][:size]
        phases[0] = 1 - phases[1:].sum()
    return stats.poisson.cdf(np.arange(size) - 1, np.array(capitals)[:, None]) @ phases


def by_roots(weights, rates, premium, capitals):
    """Ultimate ruin for mixed exponentials is a sum of exponentials, with one root between each two rates."""

    def gap(r, upper):
        below = [rate for rate in rates if rate < upper]
        poles = (upper - r) * (r - below[-1] if below else 1)
        return poles * (np.sum(weights / (rates - r)) - math.expm1(min(r * premium, 600)) / r)

    roots = []
    for lower, upper in zip([rates[0] * 1e-9, *rates], rates, strict=False):
        ends = lower * (1 + 2e-16 * 2), upper * (1 - 2e-16 * 2)
        found = gap(ends[0], upper) < 0 < gap(ends[1], upper)
        roots.append(optimize.brentq(gap, *ends, args=(upper,), xtol=1e-300, rtol=1e-15) if found else upper)
    roots = np.array(roots)
    with np.errstate(divide="ignore"):
        ratios = (1 - roots[:, None] / rates) / np.where(np.eye(roots.size), 1, 1 - roots[:, None] / roots)
    return np.exp(-np.outer(capitals, roots)) @ ratios.prod(axis=1)


def by_paths(values, premium, horizon, capital):
    """Every path of equally likely claims, in exact fractions."""
    unit = math.lcm(*(Fraction(amount).denominator for amount in (*values, premium, capital)))
    values, premium = [int(value * unit) for value in values], int(premium * unit)
    alive = Counter({int(capital * unit): 1})
    for _ in range(horizon):
        later = Counter()
        for surplus, count in alive.items():
            for value in values:
                if (left := surplus + premium - value) >= 0:
                    later[left] += count
        alive = later
    return float(1 - Fraction(sum(alive.values()), len(values) ** horizon))


def by_quadrature(law, priorities, premiums, capital):
    """Two periods by conditioning on the first claim, which is kept up to the first priority."""
    (first, second), cover = priorities, capital + premiums[0]

    def later(claim):
        return law.sf(cover - claim + premiums[1]) * (cover - claim + premiums[1] < second)

    end = min(cover, first)
    breaks = [*law.support(), *(cover + premiums[1] - edge for edge in (second, *law.support()))]
    edges = sorted({0, end, *(point for point in breaks if 0 < point < end)})
    inside = sum(
        integrate.quad(lambda p: later(law.ppf(p)), law.cdf(a), law.cdf(b), epsabs=1e-12, epsrel=1e-11)[0]
        for a, b in pairwise(edges)
    )
    return inside + law.sf(end) * (later(first) if first <= cover else 1)


@pytest.mark.parametrize(
    ("book", "capital", "treaty", "horizon", "expected"),
    [
        (rl.Portfolio(EXP, 0.1), 1, rl.QuotaShare(0.6), 10, "0.3466"),
        (rl.Portfolio(EXP, 0.1), 1, rl.ExcessOfLoss(3), 10, "0.458264"),
        (rl.Portfolio(EXP, 0.1), 14.2443, rl.ExcessOfLoss(100), 10_000, "0.0670"),
        (rl.Portfolio(EXP, 0.2, 0.3), 1, [rl.QuotaShare(b) for b in (1, 0.8, 0.6)], 3, "0.19885585"),
        (rl.Portfolio(rl.LogNormal(meanlog=0, sdlog=1), 0.2), 10, None, 20, "0.11416616"),
    ],
)
def test_ruin_from_a_separate_mpmath_or_grid_program(book, capital, treaty, horizon, expected):
    found = ruin(book, capital, treaty=treaty, horizon=horizon).value
    assert found == pytest.approx(float(expected), abs=10.0 ** (2 - len(expected)))


@pytest.mark.parametrize(("horizon", "expected"), [(10, 5.651480), (200, 14.603435), (10_000, 15.908243)])
def test_capital_from_a_separate_mpmath_program(horizon, expected):
    found = minimum(rl.Portfolio(EXP, 0.1), 0.05, treaty=rl.ExcessOfLoss(100), horizon=horizon)
    assert (found.value, found.method) == (pytest.approx(expected, abs=1e-6), "closed form")


@pytest.mark.parametrize(
    ("loading", "capital", "horizon"), [(0.1, 3, 172), (-0.4, 90, 300), (2, 130, 101), (-0.999999, 0, 5)]
)
def test_the_closed_form_against_thirty_digits(loading, capital, horizon):
    with mp.workdps(30):
        c = 1 + mp.mpf(loading)
        terms = [
            (capital + n * c) ** (n - 2) * mp.exp(-capital - n * c) / mp.factorial(n - 1)
            for n in range(1, horizon + 1)
        ]
        truth = float((capital + c) * mp.fsum(terms))
    assert_covers(ruin(rl.Portfolio(EXP, loading), capital, horizon=horizon), truth, 1e-10 * truth, 0)


@pytest.mark.parametrize(("loading", "capital"), [(0, 0), (0, 2000), (0.001, 500), (-0.01, 10_000)])
def test_a_million_periods_against_euler_maclaurin(loading, capital):
    with mp.workdps(30):
        c = 1 + mp.mpf(loading)

        def term(n):
            return (capital + c) * mp.exp(
                (n - 2) * mp.log(capital + n * c) - capital - n * c - mp.loggamma(n)
            )

        first, last = mp.mpf(400), mp.mpf(10**6)
        late = (
            mp.quad(term, [first, 10**3, 10**4, *mp.linspace(10**5, last, 10)])
            + (term(first) + term(last)) / 2
        )
        late += (mp.diff(term, last) - mp.diff(term, first)) / 12
        truth = float(mp.fsum(term(mp.mpf(n)) for n in range(1, 400)) + late)
    assert_covers(ruin(rl.Portfolio(EXP, loading), capital, horizon=10**6), truth, 1e-10)


@pytest.mark.parametrize(("loading", "capital"), [(1e-6, 1e5), (0.1, 0), (0.1, 660), (30, 1), (60, 40)])
def test_ultimate_ruin_keeps_its_relative_accuracy_to_1e_50(loading, capital):
    with mp.workdps(60):
        c = 1 + mp.mpf(loading)
        share = -mp.lambertw(-c * mp.exp(-c)).real / c
        truth = float(share * mp.exp((share - 1) * capital))
    for horizon in (math.inf, 10**30):
        assert_covers(ruin(rl.Portfolio(EXP, loading), capital, horizon=horizon), truth, 1e-9 * truth, 0)


@pytest.mark.parametrize("law", [EXP, rl.Gamma(shape=1, scale=1)], ids=["closed form", "grid"])
@pytest.mark.parametrize("reinsurer_loading", [1.0, 1.6])
def test_with_no_net_premium_ruin_is_the_tail_of_the_total_claims(law, reinsurer_loading):
    premium, capitals = 1 - (1 + reinsurer_loading) / 2, np.array([0, 0.2, 2, 5])
    found = ruin(rl.Portfolio(law, 0, reinsurer_loading), capitals, treaty=rl.QuotaShare(0.5), horizon=4)
    assert_covers(found, stats.gamma.sf(capitals + 4 * premium, 4, scale=0.5))


@pytest.mark.parametrize("seed", range(12))
def test_erlang_mixtures_of_unequal_shapes(seed):
    rng = np.random.default_rng(seed)
    weights, loading = rng.dirichlet(np.full(5, 0.5)), rng.uniform(-0.3, 0.8)
    law = rl.Mixture([rl.Gamma(shape=k, scale=1) for k in range(1, 6)], weights)
    horizon, capitals = int(rng.choice([1, 2, 7, 40, 150])), [0, *rng.exponential(8, 4)]
    premium, book = (1 + loading) * weights @ np.arange(1, 6), rl.Portfolio(law, loading)
    assert_covers(
        ruin(book, capitals, horizon=horizon), by_phases(weights, premium, horizon, capitals), slack=1e-13
    )
    level = by_phases(weights, premium, horizon, capitals[1:2])[0]
    if 1e-6 < level < 0.999:
        assert_covers(minimum(book, level, horizon=horizon), capitals[1], 1e-6 * (capitals[1] + 5), 1e-10)


@pytest.mark.parametrize("seed", range(12))
def test_mixed_exponentials_over_an_infinite_horizon(seed):
    rng = np.random.default_rng(seed)
    weights, rates = rng.dirichlet(np.ones(3)), np.sort(10 ** rng.uniform(-1.5, 0.5, 3))
    loading, mean = 10 ** rng.uniform(-3, 0), weights @ (1 / rates)
    book = rl.Portfolio(rl.Mixture([rl.Exponential(rate=rate) for rate in rates], weights), loading)
    capitals = mean * np.array([0, *10 ** rng.uniform(-1, 2.5, 4)])
    assert_covers(ruin(book, capitals), by_roots(weights, rates, (1 + loading) * mean, capitals), slack=1e-11)


@pytest.mark.parametrize("shape", [2, 3.5])
def test_lomax_as_a_continuous_mixture_of_exponentials(shape):
    rates = np.exp(np.arange(-32, 3.8, 0.25))
    weights = 0.25 * rates * stats.gamma.pdf(rates, shape)
    capitals = [0, 1, 100, 1000, 1e5]
    truth = by_roots(weights, rates, 1.1 / (shape - 1), capitals)
    found = ruin(rl.Portfolio(rl.Lomax(shape=shape, scale=1), 0.1), capitals)
    assert_covers(found, truth, slack=1e-11)
    assert found.value[2] == pytest.approx(truth[2], rel=1e-6)


LAWS = [
    stats.expon(),
    stats.gamma(0.3),
    stats.uniform(1, 2),
    stats.fisk(2.5),
    stats.pareto(1.7),
    stats.lognorm(2),
]


@pytest.mark.parametrize("seed", range(12))
def test_two_periods_with_priorities_that_bind(seed):
    rng, law = np.random.default_rng(seed), LAWS[seed % len(LAWS)]
    mean, priorities = law.mean(), rng.choice([*law.ppf(rng.uniform(0.6, 0.97, 2)), math.inf], 2)
    ceded = [
        mean - integrate.quad(law.sf, 0, b, points=[min(b, 1)], epsabs=1e-13)[0] if b < math.inf else 0
        for b in priorities
    ]
    premiums, capitals = 1.1 * mean - 1.15 * np.array(ceded), mean * np.array([0, *rng.exponential(0.7, 2)])
    treaty = [rl.ExcessOfLoss(priority) for priority in priorities]
    found = ruin(rl.Portfolio(law, 0.1, 0.15), capitals, treaty=treaty, horizon=2)
    assert_covers(found, [by_quadrature(law, priorities, premiums, x) for x in capitals], slack=1e-9)


@pytest.mark.parametrize("horizon", [12, math.inf])
def test_a_priority_on_and_off_the_grid_agrees_at_and_between_its_jumps(horizon, monkeypatch):
    book, treaty = rl.Portfolio(EXP, 0.2, 0.25), rl.ExcessOfLoss(1.5)
    jump = 1.5 - (1.2 - 1.25 * math.exp(-1.5))
    capitals = jump * np.array([0, 1 - 1e-9, 1, 1.4, 2 - 1e-9, 2, 5.5])
    aligned = ruin(book, capitals, treaty=treaty, horizon=horizon)
    # A capped claim ruins just below the jump, and leaves zero at it.
    at_zero = ruin(book, 0, treaty=treaty, horizon=horizon - 1).value
    assert aligned.value[1] - aligned.value[2] == pytest.approx(math.exp(-1.5) * (1 - at_zero), abs=1e-6)
    monkeypatch.setattr(curves, "common_span", lambda *_: None)
    plain = ruin(book, capitals, treaty=treaty, horizon=horizon, rtol=2e-4)
    assert np.all(np.abs(plain.value - aligned.value) <= plain.error + aligned.error)


@pytest.mark.parametrize(
    ("claims", "loading", "treaty", "capitals", "horizon"),
    [
        (EXP, 0.2, rl.ExcessOfLoss(0.4), [0, 0.01, 0.1], 60),
        (rl.Gamma(shape=10_000, scale=1), 0.005, None, [0, 10, 300], 120),
        (
            rl.Mixture([rl.Empirical([0]), rl.Gamma(shape=12, scale=1)], [0.9, 0.1]),
            3,
            rl.ExcessOfLoss(1, 3),
            [6],
            90,
        ),
    ],
    ids=["a cap just above the premium", "claims that hardly vary", "mostly no claim"],
)
def test_the_factorisation_of_awkward_laws_is_the_limit_of_the_recursion(
    claims, loading, treaty, capitals, horizon
):
    book = rl.Portfolio(claims, loading)
    ever, soon = (ruin(book, capitals, treaty=treaty, horizon=end) for end in (math.inf, horizon))
    assert "factorisation" in ever.method
    assert "recursion" in soon.method
    assert_covers(ever, soon.value, slack=soon.error + 1e-7)


@pytest.mark.parametrize("route", ["enumeration", "lattice", "grid"])
@pytest.mark.parametrize("seed", range(6))
def test_atoms_against_every_path(seed, route, monkeypatch):
    rng = np.random.default_rng(seed)
    values = [Fraction(int(value), 10) for value in rng.integers(0, 60, rng.choice([2, 4, 10]))]
    horizon, premium = int(rng.integers(2, 25)), Fraction(6, 5) * sum(values) / len(values)
    capitals = [0, Fraction(7, 3), *(max(max(values) * k - premium * k, 0) for k in (1, 2))]  # two are jumps
    for shortcut in {"enumeration": [], "lattice": ["enumerated"], "grid": ["_exact", "common_span"]}[route]:
        monkeypatch.setattr(curves, shortcut, lambda *_: None)
    book = rl.Portfolio(rl.Empirical([float(value) for value in values]), 0.2)
    found = ruin(book, [float(x) for x in capitals], horizon=horizon, rtol=1e-3)
    assert route in found.method or not found.value.any()
    truth = [by_paths(values, premium, horizon, x) for x in capitals]
    assert_covers(found, truth, 1e-3 if route == "grid" else 1e-9)


def test_gamblers_ruin_and_its_minimum_capital():
    book = rl.Portfolio(rl.Empirical([0, 2], weights=[0.6, 0.4]), 0.25)  # the surplus moves by ±1
    capitals = np.array([0, 0.999, 1, 7.5, 20])
    assert_covers(ruin(book, capitals), (2 / 3) ** (np.floor(capitals) + 1), 1e-10)
    for level, least in [(0.7, 0), (2 / 3, 0), (0.5, 1), (4 / 9, 1), (0.44, 2), (0.001, 17)]:
        assert_covers(minimum(book, level), least, 1e-10)


def test_with_atoms_the_minimum_capital_is_the_foot_of_a_jump():
    values, premium = [Fraction(k) for k in (1, 2, 5, 9)], Fraction(51, 10)
    book = rl.Portfolio(rl.Empirical([1, 2, 5, 9]), 0.2)
    for level in (0.01, 0.05, 0.25, 17 / 256):
        least = next(k for k in range(200) if by_paths(values, premium, 4, Fraction(k, 10)) <= level) / 10
        found = minimum(book, level, horizon=4)
        assert_covers(found, least, 1e-10)
        assert ruin(book, found.value, horizon=4).value <= level


def test_a_tighter_rtol_is_met_and_an_impossible_one_warns():
    book, truth = rl.Portfolio(rl.Gamma(shape=2, scale=1), 0.2), by_phases([0, 1], 2.4, 10, [3])
    assert_covers(ruin(book, 3, horizon=10, rtol=1e-9), truth, 1e-9 * truth)
    assert_covers(minimum(book, truth[0], horizon=10, rtol=1e-9), 3, 3e-9)
    with pytest.warns(rl.AccuracyWarning, match="rtol=1e-17"):
        assert_covers(ruin(book, 3, horizon=10, rtol=1e-17), truth)
