"""Simulated Cramér–Lundberg paths, under a treaty and under a policy."""

import math
import tracemalloc

import numpy as np
import pytest
from scipy import integrate, stats

import ruinlab as rl
from ruinlab.classical import optimal_policy, simulate

BOOK = rl.Portfolio(rl.Exponential(mean=1), 0.5, 0.7)
SMALL = {"horizon": 10, "paths": 500, "seed": 1}


def agrees(run, expected):
    return (np.abs(run.value - np.asarray(expected)) < 4 * run.error).all()


def test_ruin_by_a_horizon():
    """Values from an independent recomputation."""
    book = rl.Portfolio(rl.Gamma(shape=2, scale=3), 0.2)
    assert agrees(simulate(book, [10, 50], horizon=10, paths=100_000, seed=1), [0.438184, 0.022115])


def test_a_quota_share_against_its_closed_form():
    book, premium = rl.Portfolio(stats.expon(), 0.5, 0.7, rate=1000), 1.5 - 1.7 * 0.4
    run = simulate(book, 1, treaty=rl.QuotaShare(0.6), horizon=0.15, paths=20_000, seed=2)
    assert agrees(run, 0.6 / premium * math.exp(1 / premium - 1 / 0.6))


def test_a_layer_against_the_solver():
    book, treaty = rl.Portfolio(rl.Lomax(shape=3, scale=2), 0.2, 0.3), rl.ExcessOfLoss(1, limit=3)
    run = simulate(book, 2, treaty=treaty, horizon=8, paths=60_000, seed=3)
    assert agrees(run, rl.classical.ruin_probability(book, 2, treaty=treaty, horizon=8, rtol=1e-4))


@pytest.mark.parametrize("kind", ["quota-share", "excess-of-loss"])
@pytest.mark.parametrize(
    "claims", [BOOK.claims, rl.Empirical([0.5, 2], [2, 1])], ids=["exponential", "atoms"]
)
def test_it_confirms_the_optimal_policy(claims, kind):
    book, capitals = rl.Portfolio(claims, 0.5, 0.7), [0, 1]
    policy = optimal_policy(book, kind)
    run = simulate(book, capitals, policy=policy, horizon=150, paths=20_000, seed=4)
    assert agrees(run, policy.ruin_probability(capitals))
    assert (
        run.value[0] < 1 / 1.5 - 4 * run.error[0]
    )  # the least that any static treaty leaves at zero capital


@pytest.mark.parametrize("kind", ["quota-share", "excess-of-loss"])
def test_the_retention_moves_between_claims(kind):
    """A path's first stretch takes as long as the net premium, at each level on the way, says."""
    policy = optimal_policy(BOOK, kind)
    paths = simulate(BOOK, 0.2, policy=policy, horizon=5, paths=10, seed=1).paths
    path = max(paths, key=lambda path: path.times[1])
    assert path.surplus[1] > policy.threshold + 0.2
    levels = np.linspace(policy.threshold + 1e-9, path.surplus[1], 200)
    retentions = policy.retention(levels)
    ceded = 1 - retentions if kind == "quota-share" else np.exp(-retentions)
    taken = (policy.threshold - 0.2) / 1.5 + integrate.simpson(1 / (1.5 - 1.7 * ceded), x=levels)
    assert path.times[1] == pytest.approx(taken, rel=2e-3)


def test_a_constant_policy_is_its_treaty():
    policy = rl.diffusion.optimal_policy(BOOK, "quota-share")
    followed, held = (
        simulate(BOOK, 1, policy=policy, **SMALL),
        simulate(BOOK, 1, treaty=policy.treaty, **SMALL),
    )
    assert followed.value == held.value > 0
    free = rl.Portfolio(BOOK.claims, 0.5)
    assert simulate(free, 0, policy=optimal_policy(free, "excess-of-loss"), **SMALL).value == 0


def test_a_negative_premium_ruins_between_claims():
    run = simulate(BOOK, 1, treaty=rl.QuotaShare(0), **SMALL)  # it costs 0.2 per unit of time
    assert run.value == 1
    assert [path.times[-1] for path in run.paths] == pytest.approx([5] * 10)


def test_sample_paths_end_in_ruin_or_at_the_horizon():
    run = simulate(BOOK, 1, horizon=10, paths=10, seed=1)
    lost = [path.surplus[-1] < 0 for path in run.paths]
    assert 0 < np.mean(lost) == run.value < 1
    for (times, surplus), ruined in zip(run.paths, lost, strict=True):
        assert (times[0], surplus[0], times[-1] < 10) == (0, 1, ruined)
        assert np.diff(surplus)[::2] == pytest.approx(1.5 * np.diff(times)[::2])


def test_the_seed_alone_decides():
    before = np.random.get_state()[1].copy()  # noqa: NPY002 - the global state is what is tested
    first, again, other = (simulate(BOOK, 1, **SMALL | {"seed": seed}).paths[0].times for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)
    assert np.array_equal(before, np.random.get_state()[1])  # noqa: NPY002


@pytest.mark.parametrize("kind", ["quota-share", "excess-of-loss"])
def test_the_currency_does_not_matter(kind):
    def ruin(unit):
        book = rl.Portfolio(rl.Exponential(mean=unit), 0.5, 0.7)
        return simulate(book, unit, policy=optimal_policy(book, kind), **SMALL).value

    assert ruin(1e-9) == ruin(1) == ruin(1e12)


def test_memory_does_not_grow_with_the_paths():
    simulate(BOOK, 1, **SMALL)
    tracemalloc.start()
    simulate(BOOK, 1, horizon=1, paths=1_000_000, seed=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 4_000_000  # half of one float for each path


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"capital": -1}, "capital must"),
        ({"horizon": math.inf}, "horizon must be finite"),
        ({"horizon": 0}, "horizon must be positive"),
        ({"horizon": 1e8}, "horizon brings"),
        ({"paths": 0}, "paths must be at least"),
        ({"paths": 10**9, "horizon": 1e3}, "steps"),
        ({"seed": None}, "seed must be a number"),
        ({"treaty": 0.5}, "treaty must be"),
        ({"policy": rl.QuotaShare(0.5)}, "policy must come from"),
        ({"policy": object(), "treaty": rl.QuotaShare(0.5)}, "not both"),
    ],
)
def test_bad_requests_are_refused(changes, message):
    with pytest.raises(rl.InputError, match=message):
        simulate(**{"book": BOOK, "capital": 1, **SMALL, **changes})


def test_policies_that_cannot_be_followed_are_refused():
    with pytest.raises(rl.InputError, match="periods left"):
        simulate(BOOK, 1, policy=rl.discrete.optimal_policy(BOOK, "quota-share", horizon=1), **SMALL)
    with pytest.raises(rl.InputError, match="positive premium"):
        simulate(rl.Portfolio(BOOK.claims, 0.5, 5), 1, policy=optimal_policy(BOOK, "quota-share"), **SMALL)
