"""What must hold of ruin and minimum capital under Poisson claims, whatever the law."""

import math
import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import ruinlab as rl
from numerics.classical.static import few_claims, many_claims
from numerics.classical.static.surplus import Surplus

ruin, minimum = rl.classical.ruin_probability, rl.classical.minimum_capital
SAMPLE = np.random.default_rng(1).lognormal(size=200)
LAWS = {
    "gamma": lambda unit: rl.Gamma(shape=2.5, scale=unit),
    "erlangs": lambda unit: rl.Mixture(
        [rl.Exponential(mean=unit), rl.Gamma(shape=3, scale=unit / 2)], [0.5, 0.5]
    ),
    "lomax": lambda unit: rl.Lomax(shape=2, scale=unit),
    "pareto": lambda unit: rl.ParetoI(shape=2.5, minimum=unit),
    "lognormal": lambda unit: rl.LogNormal(meanlog=math.log(unit), sdlog=1),
    "weibull": lambda unit: rl.Weibull(shape=0.7, scale=unit),
    "uniform": lambda unit: rl.Uniform(low=unit / 2, high=2 * unit),
    "whole numbers": lambda unit: rl.Empirical(unit * np.array([1, 1, 2, 5])),
    "observed": lambda unit: rl.Empirical(unit * SAMPLE),
    "scipy": lambda unit: stats.invgauss(1, scale=unit),
}
TREATIES = [
    lambda unit: None,
    lambda unit: rl.QuotaShare(0.7),
    lambda unit: rl.ExcessOfLoss(1.7 * unit),
    lambda unit: rl.ExcessOfLoss(1.3 * unit, limit=2 * unit),
    lambda unit: rl.ExcessOfLoss(0, limit=0.4 * unit),
]
BOOK = rl.Portfolio(rl.Exponential(rate=1), 0.2, 0.3)


@settings(max_examples=15)
@given(st.sampled_from(list(LAWS)), st.sampled_from(TREATIES), st.floats(-0.2, 0.6), st.floats(0.5, 20))
def test_ruin_is_a_probability_that_falls_with_capital_and_rises_with_the_horizon(
    name, treaty, loading, time
):
    book, capitals = rl.Portfolio(LAWS[name](1), loading, loading + 0.1), np.linspace(0, 30, 7)
    found = [
        ruin(book, capitals, treaty=treaty(1), horizon=t, rtol=1e-4) for t in (0, time, 20 * time, math.inf)
    ]
    values, errors = np.array([each.value for each in found]), np.array([each.error for each in found])
    assert np.all((values >= 0) & (values <= 1))
    assert np.all(np.diff(values, axis=1) <= 0)
    assert np.all(np.diff(values, axis=0) >= -errors[1:] - errors[:-1])


@pytest.mark.parametrize(("index", "name"), list(enumerate(LAWS)))
def test_the_currency_unit_does_not_matter(index, name):
    def answers(unit):
        book, treaty = rl.Portfolio(LAWS[name](unit), 0.25, 0.3), TREATIES[index % 5](unit)
        found = [ruin(book, 4.3 * unit, treaty=treaty, horizon=t, rtol=1e-5) for t in (3, 300, math.inf)]
        capital = minimum(book, 0.05, treaty=treaty)
        return np.array(
            [*((each.value, each.error) for each in found), (capital.value / unit, capital.error / unit)]
        )

    plain = answers(1)
    for unit in (1e-9, 1e12):
        other = answers(unit)
        assert np.all(np.abs(other[:, 0] - plain[:, 0]) <= other[:, 1] + plain[:, 1])
        assert other[:, 0] == pytest.approx(plain[:, 0], rel=1e-6)


@pytest.mark.parametrize(("index", "name"), list(enumerate(LAWS)))
def test_the_three_finite_methods_agree_and_a_long_horizon_is_the_infinite_one(index, name):
    book, treaty = rl.Portfolio(LAWS[name](1), 0.5, 0.6), TREATIES[(index + 2) % 5](1)
    surplus, capitals = Surplus.of(book, treaty), np.array([0, 1.7, 6.1])
    found = ruin(book, capitals, treaty=treaty, horizon=60)
    for method in (few_claims.few_claims_curve, many_claims.many_claims_curve):
        values, errors = method(surplus, 60, capitals, lambda p: 1e-4 * p).at(capitals)
        assert np.all(np.abs(values - found.value) <= errors + found.error)
        assert errors.max() < 1e-3
    late, ultimate = (ruin(book, capitals, treaty=treaty, horizon=t, rtol=1e-5) for t in (1e8, math.inf))
    assert np.all(
        np.abs(late.value - ultimate.value) <= late.error + ultimate.error + 1e-7
    )  # Lomax: 1/horizon


@pytest.mark.parametrize("horizon", [4, 45])
@pytest.mark.parametrize("name", ["lognormal", "observed", "pareto"])
def test_a_layer_against_simulated_paths(name, horizon):
    rng, paths = np.random.default_rng(0), 20_000
    law = {"lognormal": stats.lognorm(1), "pareto": stats.pareto(2.5)}.get(name)
    grid = law.isf((np.arange(200_000) + 0.5) / 200_000) if law else SAMPLE
    claims = rng.choice(grid, (paths, 2 * horizon + 20))
    times = rng.exponential(size=claims.shape).cumsum(axis=1)
    premium = 1.2 * (law or SAMPLE).mean() - 1.3 * np.clip(grid - 2, 0, 3).mean()
    surplus = 3 + premium * times - (claims - np.clip(claims - 2, 0, 3)).cumsum(axis=1)
    share = ((surplus < 0) & (times <= horizon)).any(axis=1).mean()
    found = ruin(
        rl.Portfolio(LAWS[name](1), 0.2, 0.3), 3, treaty=rl.ExcessOfLoss(2, limit=3), horizon=horizon
    )
    assert found.value == pytest.approx(share, abs=4 * math.sqrt(share * (1 - share) / paths))


@pytest.mark.parametrize("name", ["lomax", "lognormal", "observed", "whole numbers"])
def test_the_minimum_capital_is_enough_and_less_is_not(name):
    book = rl.Portfolio(LAWS[name](1), 0.2, 0.3, rate=100)
    for horizon in (0.02, 10, math.inf):
        capital = minimum(book, 0.01, horizon=horizon).value
        less, more = ruin(book, capital * np.array([1 - 1e-5, 1 + 1e-5]), horizon=horizon).value
        assert more < 0.01 < less


@pytest.mark.parametrize("name", list(LAWS))
def test_without_a_net_profit_ultimate_ruin_is_certain(name):
    for loading, treaty in [(-0.1, None), (0, None), (0.1, rl.QuotaShare(0.5)), (0.1, rl.QuotaShare(0))]:
        book = rl.Portfolio(LAWS[name](1), loading, 0.3)
        assert ruin(book, [0, 10, 1e6], treaty=treaty).value.tolist() == [1, 1, 1]
        with pytest.raises(rl.InputError, match="no net profit"):
            minimum(book, 0.05, treaty=treaty)


@pytest.mark.parametrize("name", list(LAWS))
def test_a_claim_rate_of_1000_only_changes_the_clock(name):
    slow, fast = (rl.Portfolio(LAWS[name](1), 0.1, rate=rate) for rate in (1, 1000))
    for years in (1, math.inf):
        found = ruin(fast, [0, 20, 60], horizon=years).value
        assert np.all((found > 0) & (found < 1))
        assert found == pytest.approx(ruin(slow, [0, 20, 60], horizon=1000 * years).value, abs=1e-8)


def test_ceding_everything_leaves_a_straight_line():
    everything = rl.QuotaShare(0)  # it costs 0.1 for each unit of time
    assert ruin(BOOK, [0.9, 1.1], treaty=everything, horizon=10).value.tolist() == [1, 0]
    assert minimum(BOOK, 0.5, treaty=everything, horizon=10).value == pytest.approx(1)
    assert ruin(rl.Portfolio(BOOK.claims, 0.2), 0, treaty=everything).value == 0


def test_results_are_shaped_like_the_capital():
    for horizon in (5, math.inf):
        assert isinstance(ruin(BOOK, 1, horizon=horizon).value, float)
        assert ruin(BOOK, [], horizon=horizon).value.shape == (0,)
        grid = ruin(BOOK, [[3, 1], [1, 0]], horizon=horizon)
        assert grid.error.shape == (2, 2)
        assert grid.value[0, 0] < grid.value[0, 1] == grid.value[1, 0] < grid.value[1, 1]


def test_a_tighter_rtol_is_met_and_an_impossible_one_warns():
    assert ruin(BOOK, 2, horizon=3, rtol=1e-9).error < 1e-9
    with pytest.warns(rl.AccuracyWarning, match="rtol=1e-14"):
        ruin(BOOK, 2, horizon=100, rtol=1e-14)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ruin(BOOK, -1), "capital"),
        (lambda: ruin(BOOK, math.nan), "capital"),
        (lambda: ruin(BOOK, "10"), "capital"),
        (lambda: ruin(BOOK, 1e101), "capital must be at most"),
        (lambda: ruin(BOOK.claims, 1), "book"),
        (lambda: ruin(BOOK, 1, treaty=[rl.QuotaShare(1)]), "treaty"),
        (lambda: ruin(BOOK, 1, horizon=-1), "horizon"),
        (lambda: ruin(BOOK, 1, horizon=2e9), "horizon must be infinite or hold at most"),
        (lambda: ruin(BOOK, np.broadcast_to(1.0, 10**9)), "capital must hold at most"),
        (lambda: ruin(BOOK, 1, rtol=0), "rtol"),
        (lambda: minimum(BOOK, 0), "level"),
        (lambda: minimum(BOOK, 1.5), "level"),
        (lambda: minimum(BOOK, 1e-300), "level must be at least"),
        (lambda: minimum(BOOK, 1e-12, horizon=1), "level must be at least"),
        (lambda: minimum(BOOK, 0.1, horizon=1e12), "horizon"),
    ],
)
def test_impossible_requests_are_refused_by_name_before_allocating(call, message):
    ruin(BOOK, 1)  # derive the formulas first
    tracemalloc.start()
    try:
        with pytest.raises(rl.InputError, match=message):
            call()
        assert tracemalloc.get_traced_memory()[1] < 1e6
    finally:
        tracemalloc.stop()


def test_a_moment_beyond_the_range_of_a_float_is_infinite():
    huge = rl.Exponential(mean=1e160)
    assert huge.moment(2) == huge.limited_moment(math.inf, 3) == math.inf
    assert ruin(rl.Portfolio(huge, 0.25), 5e160).value == pytest.approx(0.8 / math.e)
