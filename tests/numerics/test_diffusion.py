"""Ruin, capital, hitting times and simulation in the diffusion model."""

import math

import mpmath
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.integrate import quad

import ruinlab as rl
from ruinlab import diffusion

BOOK = rl.Portfolio(rl.Gamma(shape=2, scale=3), loading=0.6, reinsurer_loading=0.8)
UNIT = rl.Portfolio(rl.Exponential(mean=1), loading=0.3)  # drift 0.3 and variance 2


def test_values_from_a_separate_mpmath_program():
    ruin = diffusion.ruin_probability
    assert ruin(BOOK, 1, treaty=rl.QuotaShare(0.5)).value == pytest.approx(0.837128431, abs=1e-9)
    assert ruin(BOOK, 1, treaty=rl.ExcessOfLoss(3.202975182)).value == pytest.approx(0.778981657, abs=1e-9)
    assert ruin(UNIT, 1).value == pytest.approx(0.740818221, abs=1e-9)
    assert ruin(UNIT, 1, horizon=5).value == pytest.approx(0.631542346, abs=1e-9)


def exact_ruin(drift, variance, distance, horizon):
    weight = mpmath.exp(-2 * drift * distance / variance)
    if horizon == math.inf:
        return min(weight, 1)
    spread = mpmath.sqrt(variance * horizon)
    return mpmath.ncdf(-(distance + drift * horizon) / spread) + weight * mpmath.ncdf(
        (drift * horizon - distance) / spread
    )


def test_the_true_error_is_within_the_stated_one_on_a_seeded_sweep():
    rng = np.random.default_rng(3)
    with mpmath.workdps(60):
        for _ in range(150):
            own, theirs, rate = rng.uniform(-0.5, 1), rng.uniform(0, 1.5), 10 ** rng.uniform(-2, 4)
            start, width = rng.choice([0, 10 ** rng.uniform(-6, 1)]), 10 ** rng.uniform(-3, 1.7)
            low, top = mpmath.mpf(start), mpmath.mpf(start) + width
            # By hand, for exponential claims of mean 1.
            drift = rate * (own - theirs * (mpmath.exp(-low) - mpmath.exp(-top)))
            variance = 2 * rate * (1 - (1 + low) * mpmath.exp(-low) + (1 + low) * mpmath.exp(-top))
            capital = float(mpmath.sqrt(variance)) * 10 ** rng.uniform(-2, 1.5)
            horizon = rng.choice([math.inf, 10 ** rng.uniform(-1, 2)])
            book = rl.Portfolio(rl.Exponential(mean=1), own, theirs, rate)
            found = diffusion.ruin_probability(
                book, capital, treaty=rl.ExcessOfLoss(start, width), horizon=horizon
            )
            assert abs(found.value - exact_ruin(drift, variance, capital, horizon)) <= found.error + 1e-300
            assert found.error <= 1e-5 * found.value + 1e-300


@pytest.mark.parametrize(
    ("claims", "mean", "square"),
    [
        (stats.fisk(4), math.pi / 4 * math.sqrt(2), math.pi / 2),
        (stats.gamma(2, loc=0.5), 2.5, 8.25),
        (stats.invgamma(3.5), 1 / 2.5, 1 / 2.5 / 1.5),
        (rl.Empirical(pd.Series([1, 2, 6])), 3, 41 / 3),
        (rl.LogNormal(meanlog=0, sdlog=1), math.exp(0.5), math.exp(2)),
        (rl.Mixture([rl.Exponential(mean=1), rl.Gamma(shape=3, scale=0.5)], [0.5, 0.5]), 1.25, 2.5),
    ],
)
def test_any_claim_law_against_its_textbook_moments(claims, mean, square):
    found = diffusion.ruin_probability(rl.Portfolio(claims, 0.2, rate=1000), 7)
    assert abs(found.value - math.exp(-0.4 * mean / square * 7)) <= found.error < 1e-9


def test_a_far_tail_keeps_its_relative_accuracy():
    assert diffusion.ruin_probability(UNIT, 400).value == pytest.approx(math.exp(-120), rel=1e-12, abs=0)
    law = diffusion.hitting_time(drift=-30, variance=1, distance=100)  # the image's weight is exp(6000)
    with mpmath.workdps(50):
        expected = [float(exact_ruin(mpmath.mpf(-30), 1, 100, mpmath.mpf(t))) for t in (2.5, 3.3, 4)]
    assert law.cdf([2.5, 3.3, 4]) == pytest.approx(expected, rel=1e-11, abs=0)


@given(st.floats(-1, 2), st.floats(0, 1), st.floats(-9, 12), st.floats(0.01, 100))
def test_probabilities_are_ordered_and_free_of_the_currency(loading, retained, power, horizon):
    def ruin(unit, end):
        book = rl.Portfolio(rl.Gamma(shape=2, scale=3 * unit), loading, 0.8)
        capitals = unit * np.array([0, 0.3, 4.1, 50.3])
        return diffusion.ruin_probability(
            book, capitals, treaty=rl.QuotaShare(round(retained, 2)), horizon=end
        ).value

    table = np.array([ruin(1, end) for end in (horizon, 2 * horizon, math.inf)])
    assert ((table >= 0) & (table <= 1)).all()
    assert (np.diff(table, axis=0) >= -1e-15).all()
    assert (np.diff(table, axis=1) <= 1e-15).all()
    assert ruin(10**power, horizon) == pytest.approx(table[0], rel=1e-8, abs=1e-300)


def test_a_barrier_shifts_the_capital():
    found = diffusion.ruin_probability(UNIT, [[1, 2], [3, 4]], barrier=2).value
    assert found == pytest.approx(np.array([[1, 1], [math.exp(-0.3), math.exp(-0.6)]]))
    assert diffusion.ruin_probability(UNIT, 0, barrier=-1).value == pytest.approx(math.exp(-0.3))


@pytest.mark.parametrize("loading", [0, -0.1, rl.premiums.Variance(0)])
def test_without_a_profit_ruin_is_certain(loading):
    book = rl.Portfolio(rl.Gamma(shape=0.7, scale=1.3), loading, 0.2, rate=0.3)
    assert diffusion.ruin_probability(book, 1e6).value == 1
    assert 0 < diffusion.ruin_probability(book, 5, horizon=10).value < 1
    with pytest.raises(rl.InputError, match=r"no profit.*no adjustment coefficient"):
        diffusion.adjustment_coefficient(book)
    with pytest.raises(rl.InputError, match="no capital is enough"):
        diffusion.minimum_capital(book, 0.05)


@pytest.mark.parametrize(("own", "theirs", "share"), [(0.1, 0.5, 0.8), (0.1, 0.3, 2 / 3), (0.6, 0.8, 0.25)])
def test_a_retention_that_breaks_even_has_no_coefficient_whichever_way_it_rounds(own, theirs, share):
    with pytest.raises(rl.InputError, match="no profit"):
        diffusion.adjustment_coefficient(rl.Portfolio(BOOK.claims, own, theirs), treaty=rl.QuotaShare(share))


@pytest.mark.parametrize("everything", [rl.QuotaShare(0), rl.ExcessOfLoss(0)])
def test_without_variance_the_surplus_is_a_straight_line(everything):
    # Ceding everything costs 1.2 a unit of time.
    assert list(diffusion.ruin_probability(BOOK, [0, 11.9, 12.1], treaty=everything, horizon=10).value) == [
        1,
        1,
        0,
    ]
    assert diffusion.ruin_probability(BOOK, 1e9, treaty=everything).value == 1
    assert diffusion.minimum_capital(BOOK, 0.01, treaty=everything, horizon=10).value == pytest.approx(12)
    run = diffusion.simulate(BOOK, [11.9, 12.1], treaty=everything, horizon=10, paths=50, seed=0)
    assert list(run.value) == [1, 0]
    for free in (UNIT, rl.Portfolio(UNIT.claims, rl.premiums.AdjustedRisk(0.7))):
        found = diffusion.ruin_probability(free, [0, 1], treaty=everything)
        assert list(found.value) == list(found.error) == [0, 0]
        assert diffusion.minimum_capital(free, 0.01, treaty=everything).value == 0
        assert diffusion.adjustment_coefficient(free, treaty=everything) == math.inf


def test_infinite_variance_is_refused_unless_the_treaty_caps_it():
    book = rl.Portfolio(rl.Lomax(shape=2, scale=1), 0.5, 0.7)
    for treaty in (None, rl.QuotaShare(0.1), rl.ExcessOfLoss(1, 1e6)):
        with pytest.raises(rl.InputError, match="infinite variance, so no Brownian motion"):
            diffusion.ruin_probability(book, 1, treaty=treaty)
    by_hand = (0.5 - 0.7 / 4) / (math.log(4) - 3 / 4)
    assert diffusion.adjustment_coefficient(book, treaty=rl.ExcessOfLoss(3)) == pytest.approx(
        by_hand, rel=1e-12
    )


@pytest.mark.parametrize(("loading", "horizon"), [(0.3, math.inf), (0.3, 5), (0, 5), (-0.4, 1e4)])
@pytest.mark.parametrize("level", [0.9, 0.05, 1e-40])
def test_minimum_capital_meets_the_level(loading, horizon, level):
    found = diffusion.minimum_capital(rl.Portfolio(UNIT.claims, loading), level, horizon=horizon)
    ends = [mpmath.mpf(found.value) + side * found.error for side in (-1, 1)]
    with mpmath.workdps(40):
        assert exact_ruin(loading, 2, ends[0], horizon) > level > exact_ruin(loading, 2, ends[1], horizon)
    assert found.error < 1e-8 * found.value


@pytest.mark.parametrize("drift", [-0.7, 0, 0.3])
def test_the_hitting_time_against_quadrature_of_its_density(drift):
    law = diffusion.hitting_time(drift=drift, variance=2, distance=1.5)
    assert law.cdf(4) == pytest.approx(quad(law.pdf, 0, 4)[0])
    assert law.laplace(0.4) == pytest.approx(quad(lambda t: math.exp(-0.4 * t) * law.pdf(t), 0, math.inf)[0])
    assert law.laplace(0) == law.cdf(math.inf) == pytest.approx(min(1, math.exp(-1.5 * drift)))
    assert list(law.cdf([-1, 0])) == list(law.pdf([0, math.inf])) == [0, 0]
    assert (law.mean == law.var == math.inf) == (drift >= 0)


def test_with_a_negative_drift_the_hitting_time_is_scipys_inverse_gaussian():
    law, shape = diffusion.hitting_time(drift=-0.5, variance=2, distance=3), 9 / 2
    twin, times = stats.invgauss(6 / shape, scale=shape), [0.1, 1, 10, 100]
    assert [law.mean, law.var, *law.pdf(times), *law.cdf(times)] == pytest.approx(
        [twin.mean(), twin.var(), *twin.pdf(times), *twin.cdf(times)], rel=1e-10, abs=0
    )


def test_a_hitting_time_that_is_not_random():
    falling, flat, there = (
        diffusion.hitting_time(drift=drift, variance=variance, distance=distance)
        for drift, variance, distance in ((-2, 0, 6), (0, 0, 6), (1, 2, 0))
    )
    assert [falling.mean, falling.var, *falling.cdf([2.9, 3])] == [3, 0, 0, 1]
    assert falling.laplace(0.5) == pytest.approx(math.exp(-1.5))
    assert [flat.mean, flat.cdf(math.inf), flat.laplace(0)] == [math.inf, 0, 0]
    assert [there.mean, there.var, there.cdf(0), there.laplace(3)] == [0, 0, 1, 1]
    with pytest.raises(rl.InputError, match="not random"):
        falling.pdf(3)


def test_simulation_has_no_bias_from_crossings_between_steps():
    # Each step is long beside the capital, so looking only at the steps would miss most ruins.
    capitals, state = [0, 0.2, 1, 8], np.random.get_state()[1].copy()  # noqa: NPY002
    run = diffusion.simulate(UNIT, capitals, horizon=200, paths=200_000, seed=4)
    expected = [float(exact_ruin(0.3, 2, capital, 200)) for capital in capitals]
    assert (np.abs(run.value - expected) < 4 * run.error).all()
    assert np.array_equal(state, np.random.get_state()[1])  # noqa: NPY002


def test_simulation_follows_a_policy_and_its_seed():
    policy = diffusion.optimal_policy(BOOK, "excess-of-loss")
    first, again, other = (
        diffusion.simulate(BOOK, 5, policy=policy, horizon=1000, paths=30_000, seed=seed)
        for seed in (1, 1, 2)
    )
    assert first.value == again.value != other.value
    assert abs(first.value - 0.778981657**5) < 4 * first.error
    assert len(first.paths) == 10
    for times, surplus in first.paths:
        assert surplus[0] == 5
        assert (surplus[:-1] > 0).all()
        assert times[-1] == 1000 or surplus[-1] == 0


RUN = {"horizon": 1, "paths": 10, "seed": 0}


@pytest.mark.parametrize(
    ("name", "call"),
    [
        ("book", lambda: diffusion.ruin_probability(BOOK.claims, 1)),
        ("capital", lambda: diffusion.ruin_probability(BOOK, [1, math.nan])),
        ("horizon", lambda: diffusion.ruin_probability(BOOK, 1, horizon=-1)),
        ("barrier", lambda: diffusion.ruin_probability(BOOK, 1, barrier="0")),
        ("treaty", lambda: diffusion.adjustment_coefficient(BOOK, treaty=0.5)),
        ("level", lambda: diffusion.minimum_capital(BOOK, 5)),
        ("kind", lambda: diffusion.optimal_treaty(BOOK, "stop-loss")),
        ("kind", lambda: diffusion.optimal_policy(BOOK, "layer")),
        ("horizon must be infinite", lambda: diffusion.optimal_policy(BOOK, "quota-share", horizon=5)),
        ("variance", lambda: diffusion.hitting_time(drift=1, variance=-1, distance=1)),
        ("s must", lambda: diffusion.hitting_time(drift=1, variance=1, distance=1).laplace(-1)),
        ("horizon", lambda: diffusion.simulate(BOOK, 1, **RUN | {"horizon": math.inf})),
        ("horizon", lambda: diffusion.simulate(BOOK, 1, **RUN | {"horizon": 1e308})),
        ("claims", lambda: diffusion.adjustment_coefficient(rl.Portfolio(rl.Exponential(mean=1e-170), 0.2))),
        (
            "claims",
            lambda: diffusion.optimal_treaty(rl.Portfolio(rl.Lomax(shape=1.001, scale=1), 0.1, 0.8), "layer"),
        ),
        ("treaty", lambda: diffusion.ruin_probability(UNIT, 1, treaty=rl.ExcessOfLoss(0, 1e4))),
        ("paths", lambda: diffusion.simulate(BOOK, 1, **RUN | {"paths": 10**12})),
        ("policy", lambda: diffusion.simulate(BOOK, 1, policy=rl.QuotaShare(1), **RUN)),
        ("treaty and policy", lambda: diffusion.simulate(BOOK, 1, treaty=rl.QuotaShare(1), policy=1, **RUN)),
    ],
)
def test_bad_input_is_named(name, call):
    with pytest.raises(rl.InputError, match=f"^{name}"):
        call()
