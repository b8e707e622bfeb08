"""Simulation with one claim a period, against the solvers and against its own sample paths."""

import math
import tracemalloc

import numpy as np
import pytest
from scipy import stats

import ruinlab as rl

simulate = rl.discrete.simulate
BOOK = rl.Portfolio(rl.Exponential(rate=1), 0.2, 0.3)
PLAN = [rl.QuotaShare(1), rl.ExcessOfLoss(1.5), None, rl.QuotaShare(0.3), rl.ExcessOfLoss(0.5, 1)]


@pytest.mark.parametrize(
    ("claims", "treaty", "horizon"),
    [
        (rl.Exponential(rate=1), rl.ExcessOfLoss(2), 30),
        (rl.Gamma(shape=0.5, scale=2), PLAN, 5),
        (rl.Lomax(shape=1.5, scale=1), None, 20),
        (rl.ParetoI(shape=2.5, minimum=1), rl.QuotaShare(0.7), 20),
        (rl.LogNormal(meanlog=0, sdlog=1), rl.ExcessOfLoss(2, 3), 10),
        (rl.Weibull(shape=0.7, scale=1), rl.ExcessOfLoss(0, 1), 10),
        (rl.Uniform(low=0, high=4), PLAN, 5),
        (stats.fisk(3), None, 10),
        (rl.Mixture([rl.Exponential(rate=1), rl.Empirical([3])], [0.8, 0.2]), None, 10),
        (rl.Empirical([1, 2, 5, 9], weights=[4, 3, 2, 1]), None, 10),
    ],
)
def test_simulation_agrees_with_the_solver(claims, treaty, horizon):
    book, terms = rl.Portfolio(claims, 0.2, 0.3), {"treaty": treaty, "horizon": horizon}
    found = simulate(book, [0, 1.3], **terms, paths=50_000, seed=1)
    truth = rl.discrete.ruin_probability(book, [0, 1.3], **terms).value
    assert np.all(np.abs(found.value - truth) < 4 * found.error)
    assert found.error == pytest.approx(np.sqrt(truth * (1 - truth) / 50_000), rel=0.05)


@pytest.mark.parametrize("kind", ["quota-share", "excess-of-loss"])
def test_a_policy_reaches_its_own_ruin_probability_and_beats_no_reinsurance(kind):
    policy = rl.discrete.optimal_policy(BOOK, kind, horizon=3)
    found = simulate(BOOK, 0.25, policy=policy, horizon=3, paths=20_000, seed=2)
    assert abs(found.value - policy.ruin_probability(0.25).value) < 4 * found.error
    assert found.value + 10 * found.error < rl.discrete.ruin_probability(BOOK, 0.25, horizon=3).value


def test_a_surplus_of_exactly_zero_is_not_ruin_despite_rounding():
    book = rl.Portfolio(rl.Empirical([0, 0.2], weights=[0.6, 0.4]), 0.25)  # the surplus moves by ±0.1
    found = simulate(book, 0.3, horizon=4, paths=50_000, seed=3)
    assert abs(found.value - 0.4**4) < 4 * found.error


def test_the_seed_decides_and_global_state_is_left_alone():
    before = np.random.get_state()[1].copy()  # noqa: NPY002
    first, again, other = (simulate(BOOK, 1, horizon=20, paths=30_000, seed=seed) for seed in (5, 5, 6))
    assert first.value == again.value != other.value
    assert np.array_equal(first.paths[9].surplus, again.paths[9].surplus)
    assert np.array_equal(before, np.random.get_state()[1])  # noqa: NPY002


def test_every_capital_meets_the_same_claims():
    capitals = np.linspace(0, 1, 40)
    found = simulate(BOOK, capitals, horizon=20, paths=300, seed=1).value
    assert np.all(np.diff(found) <= 0)
    assert found[7] == simulate(BOOK, capitals[7], horizon=20, paths=300, seed=1).value


def test_sample_paths_are_the_paths_that_were_counted():
    book = rl.Portfolio(rl.Empirical([0, 2], weights=[0.6, 0.4]), 0.25)
    found = simulate(book, 1, horizon=30, paths=10, seed=4)
    assert 0 < found.value == np.mean([path.surplus[-1] < 0 for path in found.paths]) < 1
    for times, surplus in found.paths:
        assert surplus[0] == 1
        assert times.tolist() == list(range(surplus.size))
        assert np.abs(np.diff(surplus)) == pytest.approx(1)
        assert surplus[:-1].min() > -1e-9
        assert surplus[-1] < 0 or times[-1] == 30


@pytest.mark.parametrize(("horizon", "paths"), [(3, 2_000_000), (1_000_000, 10)])
def test_memory_does_not_grow_with_paths_or_horizon(horizon, paths):
    simulate(BOOK, 100, horizon=1, paths=1, seed=0)
    tracemalloc.start()
    simulate(BOOK, 100, horizon=horizon, paths=paths, seed=0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10e6


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"horizon": math.inf}, "horizon must be finite"),
        ({"horizon": 10**9}, "horizon must be at most"),
        ({"paths": 0}, "paths must be at least 1"),
        ({"paths": 10**9, "horizon": 1000}, "the limit is"),
        ({"seed": None}, "seed must be a number"),
        ({"treaty": PLAN}, "it has 5 and horizon is 2"),
        ({"policy": "best"}, "policy must come from discrete.optimal_policy"),
        ({"policy": "best", "treaty": rl.QuotaShare(0.5)}, "cannot both be given"),
    ],
)
def test_impossible_simulations_are_refused_by_name(changes, message):
    with pytest.raises(rl.InputError, match=message):
        simulate(BOOK, 1, **{"horizon": 2, "paths": 10, "seed": 0, **changes})


def test_a_policy_cannot_be_followed_beyond_its_horizon():
    policy = rl.discrete.optimal_policy(BOOK, "quota-share", horizon=2)
    with pytest.raises(rl.InputError, match="at most the policy's, 2"):
        simulate(BOOK, 1, policy=policy, horizon=3, paths=10, seed=0)
