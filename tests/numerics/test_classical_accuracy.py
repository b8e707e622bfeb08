"""Seeded sweeps of ruin under Poisson claims: the true error, by routes that share nothing with the solvers."""

import itertools
import math

import mpmath as mp
import numpy as np
import pytest
from scipy import special, stats

import ruinlab as rl

ruin, minimum = rl.classical.ruin_probability, rl.classical.minimum_capital
EXP = rl.Exponential(rate=1)


def assert_covers(found, truth, slack=0.0):
    """The truth is within the stated error, up to the `slack` of the reference. A missed rtol would warn."""
    assert np.all(np.abs(found.value - truth) <= found.error + slack), (found.value - truth, found.error)


def spread(rng, low, high, size=None):
    return np.exp(rng.uniform(math.log(low), math.log(high), size))


def talbot(tail, mean, loading, capital):
    """Ultimate ruin from the Pollaczek–Khinchine formula, given the transform of the survival function."""
    with mp.workdps(25):
        share = 1 / (1 + mp.mpf(loading))
        return float(
            mp.invertlaplace(lambda s: (1 - (1 - share) / (1 - share * tail(s) / mean)) / s, capital)
        )


def unit_steps(points, masses, loading, capital):
    """Ultimate ruin for claims made of atoms: Erlang's alternating sum over the counts of each."""
    with mp.workdps(60):
        points, masses = [mp.mpf(x) for x in points], [mp.mpf(p) / mp.fsum(masses) for p in masses]
        pace, total = 1 / ((1 + mp.mpf(loading)) * mp.fdot(points, masses)), 0
        for counts in itertools.product(*(range(int(capital / x) + 1) for x in points)):
            if (left := pace * (capital - mp.fdot(counts, points))) >= 0:
                terms = [(-left * p) ** n / mp.factorial(n) for n, p in zip(counts, masses, strict=True)]
                total += mp.exp(left) * mp.fprod(terms)
        return float(1 - total * loading / (1 + mp.mpf(loading)))


def by_reflection(premium, horizon, capital):
    """Exp(1) claims at rate 1. Ruin is the overflow of a queue, whose random walk can be reflected."""

    def log_ahead(first, second, lead):
        """ln P(one Poisson count exceeds another by `lead` or more)."""
        centre = math.sqrt(first * second)
        n = np.arange(int(max(centre, second) + 40 * math.sqrt(max(centre, second)) + 200))
        tails = np.logaddexp.accumulate(
            stats.poisson.logpmf(np.arange(2 * n.size + 3 * int(first)), first)[::-1]
        )
        return special.logsumexp(stats.poisson.logpmf(n, second) + tails[::-1][n + lead])

    income, share = premium * horizon, 1 / premium
    back = math.log(share) - (1 - share) * capital + log_ahead(income, horizon + share * capital, 2)
    return math.exp(log_ahead(horizon, income + capital, 1)) + math.exp(back)


def seal_for_gamma(shape, premium, horizon, capital):
    """Gamma(shape, 1) claims at rate 1: Seal's integral by the tanh-sinh rule, with exact sums of claims."""
    step = 1 / (40 + math.sqrt(8 * shape * horizon))  # claims of nearly one size make the integrand wavy
    k = np.arange(-3.1, 3.1, step)
    before, after = (horizon * special.expit(sign * math.pi * np.sinh(k)) for sign in (1, -1))
    weights = before * after / horizon * math.pi * np.cosh(k) * step

    def mixed(time, term, least=0.0):
        n = np.arange(max(int(time - 9 * math.sqrt(time)), 1), int(time + 9 * math.sqrt(time)) + 25)
        return np.exp(n * math.log(time) - time - special.gammaln(n + 1)) @ term(
            n * shape
        ) + least * math.exp(-time)

    def stays(time):
        x = premium * time
        return mixed(time, lambda a: special.gammainc(a, x) - a / x * special.gammainc(a + 1, x), 1)

    def density(time):
        x = capital + premium * time
        return mixed(time, lambda a: np.exp((a - 1) * math.log(x) - x - special.gammaln(a)))

    if capital == 0:
        return 1 - stays(horizon)
    ends_below = mixed(horizon, lambda a: special.gammaincc(a, capital + premium * horizon))
    return ends_below + premium * weights @ [
        density(s) * stays(t) for s, t in zip(before, after, strict=True)
    ]


def by_counting(points, masses, premium, horizon, capital):
    """Two sizes of claim at rate 1: carry the counts forward, dropping the totals that cannot yet be paid."""
    counts = [
        np.arange(int(min((capital + premium * horizon) / x, horizon + 9 * horizon**0.5 + 20)) + 1)
        for x in points
    ]
    due = (np.add.outer(counts[0] * points[0], counts[1] * points[1]) - capital) / premium
    alive, now = 1.0 * (due == due.min()), 0.0
    for time in [*np.unique(due[(due > 0) & (due < horizon)]), horizon]:
        first, second = (
            np.tril(
                np.exp(special.xlogy(gain := np.abs(n[:, None] - n), mean) - mean - special.gammaln(gain + 1))
            )
            for n, mean in zip(counts, np.multiply(masses, time - now), strict=True)
        )
        alive, now = (first @ alive @ second.T) * (due <= now), time
    return 1 - alive.sum()


@pytest.mark.parametrize("seed", range(8))
def test_ultimate_ruin_against_talbot_inversion(seed):
    rng = np.random.default_rng(seed)
    shape, loading = rng.uniform(1.1, 3.4), spread(rng, 0.01, 2)
    root, a, b = mp.sqrt, *rng.integers(1, 5, 2).tolist()
    claims, tail = [
        (rl.Gamma(shape=shape - 1, scale=1), lambda s: (1 - (1 + s) ** (1 - mp.mpf(shape))) / s),
        (rl.Lomax(shape=shape, scale=1), lambda s: mp.exp(s) * mp.expint(shape, s)),
        (
            rl.Weibull(shape=0.5, scale=1),
            lambda s: (1 - root(mp.pi) / root(s) / 2 * mp.exp(1 / (4 * s)) * mp.erfc(1 / root(s) / 2)) / s,
        ),
        (
            rl.Mixture([rl.Gamma(shape=a, scale=0.5), rl.Gamma(shape=b, scale=2)], [0.75, 0.25]),
            lambda s: (1 - 0.75 * (1 + s / 2) ** -a - 0.25 * (1 + 2 * s) ** -b) / s,
        ),
    ][seed % 4]
    capitals = claims.mean * spread(rng, 0.01, 15, 2)
    truth = [talbot(tail, claims.mean, loading, capital) for capital in capitals]
    assert_covers(ruin(rl.Portfolio(claims, loading, rate=spread(rng, 0.01, 1e4)), capitals), truth, 1e-15)


@pytest.mark.parametrize("seed", range(8))
def test_ultimate_ruin_of_atoms_against_erlangs_sum(seed):
    rng = np.random.default_rng(seed)
    points, masses, loading = rng.uniform(1, 4, 1 + seed % 3), rng.random(1 + seed % 3), spread(rng, 0.01, 2)
    capitals = [0, points[0], *rng.uniform(0, 16, 2)]
    found = ruin(rl.Portfolio(rl.Empirical(points, masses), loading), capitals)
    assert_covers(found, [unit_steps(points, masses, loading, capital) for capital in capitals])


@pytest.mark.parametrize("seed", range(4))
def test_ultimate_ruin_of_many_atoms_against_erlangs_sum(seed):
    rng = np.random.default_rng(seed)
    points, loading = np.append(rng.uniform(1, 2.5, 3), rng.uniform(5, 20, 30)), spread(rng, 0.02, 1)
    masses = np.append([9, 5, 7], np.ones(30))
    capitals = [points[0], *rng.uniform(0, 5, 2)]
    found = ruin(rl.Portfolio(rl.Empirical(points, masses), loading), capitals)
    assert "lattices" in found.method
    assert_covers(found, [unit_steps(points, masses, loading, capital) for capital in capitals])


@pytest.mark.parametrize("seed", range(3))
def test_ultimate_ruin_under_excess_of_loss_against_a_series_in_the_delay(seed):
    """min(X, M) has the transform (1 − exp(−M(s + 1)))/(s + 1). Each power of the exponential delays by M."""
    rng = np.random.default_rng(seed)
    priority, capital = rng.uniform(0.8, 3), rng.uniform(0, 5)
    premium = 1.3 - 1.4 * math.exp(-priority)
    with mp.workdps(30):
        profit, survival = premium - 1 + mp.exp(-priority), 0
        for k in range(int(capital / priority) + 1):
            term = mp.invertlaplace(
                lambda s, k=k: (s + 1) / s / (premium * (s + 1) - 1) ** (k + 1), capital - k * priority
            )
            survival += profit * (-mp.exp(-priority)) ** k * term
    found = ruin(rl.Portfolio(EXP, 0.3, 0.4), capital, treaty=rl.ExcessOfLoss(priority))
    assert_covers(found, float(1 - survival), 1e-15)


@pytest.mark.parametrize("claims", [EXP, stats.genexpon(1, 1e-300, 1)], ids=["closed form", "general"])
def test_a_tail_of_1e_50_keeps_its_relative_accuracy(claims):
    capitals = np.array([0, 100, 575, 1000])
    found, truth = ruin(rl.Portfolio(claims, 0.25), capitals), 0.8 * np.exp(-0.2 * capitals)
    assert truth[2] < 1e-50
    assert found.value == pytest.approx(truth, rel=1e-11, abs=0)
    assert_covers(found, truth, 1e-13 * truth)


def test_a_heavy_tail_follows_its_asymptote_and_is_never_zero():
    capitals = np.array([1e12, 1e25, 1e50])
    found = ruin(rl.Portfolio(rl.Lomax(shape=2, scale=1), 0.1), capitals).value
    assert found == pytest.approx(10 / capitals, rel=1e-8, abs=0)


@pytest.mark.parametrize("seed", range(24))
def test_finite_ruin_of_exponential_claims_against_reflection(seed):
    rng = np.random.default_rng(seed)
    claims, rate = spread(rng, 0.01, 2e4), spread(rng, 0.1, 5000)
    premium = rng.choice([rng.uniform(0.8, 1.3), 1, spread(rng, 0.02, 10)])
    typical = max(1 - premium, 0) * claims + rng.uniform(0, 3, 2) * math.sqrt(1 + claims)
    capitals = [0, spread(rng, 1e-3, 10), *typical]
    found = ruin(rl.Portfolio(EXP, premium - 1, rate=rate), capitals, horizon=claims / rate)
    assert_covers(
        found, [by_reflection(premium, claims, capital) for capital in capitals], 1e-14 * (10 + claims)
    )


@pytest.mark.parametrize("premium", [0.9, 0.95, 1, 1.05, 1.1])
def test_the_cells_of_thorin_and_wikstad_against_reflection(premium):
    for horizon in (100, 1000, 10000):
        found = ruin(rl.Portfolio(EXP, premium - 1), [0, 100, 1000], horizon=horizon)
        assert_covers(found, [by_reflection(premium, horizon, capital) for capital in (0, 100, 1000)], 1e-10)


@pytest.mark.parametrize("seed", range(16))
def test_finite_ruin_of_gamma_claims_against_seals_integral(seed):
    rng = np.random.default_rng(seed)
    shape, horizon, loading = spread(rng, 0.2, 30), spread(rng, 0.05, 1000), rng.uniform(-0.2, 0.6)
    capitals = [0, *(shape * spread(rng, 0.05, 3 * math.sqrt(4 + horizon), 2))]
    found = ruin(rl.Portfolio(rl.Gamma(shape=shape, scale=1), loading), capitals, horizon=horizon)
    assert_covers(found, [seal_for_gamma(shape, shape * (1 + loading), horizon, u) for u in capitals], 1e-11)


@pytest.mark.parametrize("seed", range(10))
def test_finite_ruin_of_atoms_against_counting(seed):
    rng = np.random.default_rng(seed)
    points, share = np.sort(rng.uniform(1, 5, 2)), rng.uniform(0.1, 0.9)
    points = np.ceil(points) + np.array([0, 1]) if seed % 2 else points
    claims, horizon, loading = (
        rl.Empirical(points, [share, 1 - share]),
        spread(rng, 0.2, 40),
        rng.uniform(-0.3, 0.5),
    )
    capitals = [points[0], rng.uniform(0, 12)]
    found = ruin(rl.Portfolio(claims, loading), capitals, horizon=horizon, rtol=1e-5)
    truth = [
        by_counting(points, [share, 1 - share], claims.mean * (1 + loading), horizon, u) for u in capitals
    ]
    assert_covers(found, truth, 1e-12)


@pytest.mark.parametrize("loading", [0, 0.02])
def test_a_thousand_claims_of_one_size_against_counting(loading):
    premium, alive, now = 1 + loading, np.eye(1, 31)[0], 0.0
    for time in [*np.arange(0.5, 1000 * premium) / premium, 1000]:  # when one more claim can be paid
        alive, now = (
            np.append(np.convolve(alive, stats.poisson.pmf(np.arange(25), time - now))[: alive.size], 0),
            time,
        )
    found = ruin(rl.Portfolio(rl.Empirical([1]), loading, rate=1000), 30.5, horizon=1)
    assert_covers(found, 1 - alive.sum(), 1e-12)


@pytest.mark.parametrize("reinsurer_loading", [1.4, 2])
@pytest.mark.parametrize("horizon", [0.5, 8, 3000])
def test_without_a_net_premium_ruin_is_the_tail_of_the_total_claims(reinsurer_loading, horizon):
    book, n = rl.Portfolio(rl.Gamma(shape=1.5, scale=2), 0.2, reinsurer_loading), np.arange(1, 4000)
    cost = (1.5 * (1 + reinsurer_loading) - 3.6) * horizon
    totals = 1.5 * horizon + np.array([0, 1, 5]) * math.sqrt(horizon)
    truth = stats.poisson.pmf(n, horizon) @ special.gammaincc(1.5 * n[:, None], totals)
    assert_covers(ruin(book, totals + cost, treaty=rl.QuotaShare(0.5), horizon=horizon), truth, 1e-11)


def test_one_large_claim_ruins_a_large_capital():
    """Over 10 claims on average, a Lomax(2, 1) tail beyond u is about 10/u². Capitals far apart share one call."""
    found = ruin(rl.Portfolio(rl.Lomax(shape=2, scale=1), 0.2), [1e3, 1e4, 1e30], horizon=10)
    assert found.value == pytest.approx([1e-5, 1e-7, 0], rel=2e-3, abs=1e-12)


@pytest.mark.parametrize("seed", range(8))
def test_minimum_capital_brackets_the_true_one(seed):
    rng = np.random.default_rng(seed)
    premium, horizon, level = rng.uniform(0.9, 1.4), spread(rng, 1, 5000), spread(rng, 1e-5, 0.3)
    found = minimum(rl.Portfolio(EXP, premium - 1), level, horizon=horizon)
    less, more = (by_reflection(premium, horizon, found.value + side * found.error) for side in (-1, 1))
    assert more * (1 - 1e-10) <= level <= less * (1 + 1e-10)


@pytest.mark.parametrize("level", [0.9, 0.5, 1e-3, 1e-50])
def test_ultimate_minimum_capital_of_exponential_claims(level):
    assert_covers(minimum(rl.Portfolio(EXP, 0.25), level), max(5 * math.log(0.8 / level), 0))


def test_the_minimum_capital_is_the_foot_of_a_jump():
    found = minimum(rl.Portfolio(rl.Empirical([2]), -1, rate=3), 0.05, horizon=1)
    assert found.value == pytest.approx(2 * stats.poisson.ppf(0.95, 3), rel=1e-11)
