"""The classical dynamic policy at its edges, and what it refuses."""

import math

import numpy as np
import pytest

import ruinlab as rl
from numerics.classical.hjb import refinement, solution
from numerics.classical.iteration import iterates

CLAIMS = rl.Exponential(mean=1)
BOOK = rl.Portfolio(CLAIMS, 0.5, 0.7)
KINDS = {"quota-share": 1.0, "excess-of-loss": math.inf}  # with the retention that buys nothing


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("loadings", [(0.2, 0.2), (0.2, 0.1), (-0.1, -0.2)])
def test_free_reinsurance_ends_ruin(loadings, kind):
    policy = rl.classical.optimal_policy(rl.Portfolio(CLAIMS, *loadings), kind)
    assert (policy.ruin_probability(0).value, policy.retention(3), policy.threshold) == (0, 0, 0)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("own", [0, -0.1])
def test_without_a_profit_ruin_is_certain(own, kind):
    policy = rl.classical.optimal_policy(rl.Portfolio(CLAIMS, own, 0.3), kind)
    assert (policy.ruin_probability(1e6).value, policy.retention(3), policy.threshold) == (
        1,
        KINDS[kind],
        math.inf,
    )


@pytest.mark.parametrize("kind", KINDS)
def test_answers_are_shaped_like_the_capital(kind):
    policy = rl.classical.optimal_policy(BOOK, kind)
    for shape in [(0,), (2, 3)]:
        found = policy.ruin_probability(np.ones(shape))
        assert found.value.shape == found.error.shape == policy.retention(np.ones(shape)).shape == shape
    assert isinstance(policy.retention(1), float)
    assert policy.retention(0) == KINDS[kind]
    assert policy.ruin_probability(1e308).value == 0
    assert policy.retention(1e308) == pytest.approx(policy.retention(50))


def test_a_priority_never_exceeds_the_capital():
    policy = rl.classical.optimal_policy(rl.Portfolio(rl.Exponential(mean=0.3), 0.5, 0.7), "excess-of-loss")
    capitals = np.linspace(policy.threshold * 1.001, 0.4, 40)
    priorities = policy.retention(capitals)
    assert (priorities <= capitals).all()
    assert priorities[0] == pytest.approx(capitals[0])


def test_the_insurers_own_principle_only_sets_its_income():
    priced = rl.Portfolio(
        CLAIMS, rl.premiums.Variance(0.25), rl.premiums.ExpectedValue(0.7)
    )  # 1 + 0.25·E[Y²]
    found, plain = (rl.classical.optimal_policy(book, "quota-share") for book in (priced, BOOK))
    assert found.ruin_probability(2).value == pytest.approx(plain.ruin_probability(2).value)


def test_a_march_that_runs_out_of_panels_warns_and_says_how_far_it_is(monkeypatch):
    for module in (refinement, solution):
        monkeypatch.setattr(module, "MOST_PANELS", 20)
    policy = rl.classical.optimal_policy(rl.Portfolio(rl.Lomax(shape=2, scale=1), 0.5, 0.7), "quota-share")
    with pytest.warns(rl.AccuracyWarning, match="rtol"):
        found = policy.ruin_probability(1000)
    assert abs(found.value - 0.00166654) <= found.error  # from an independent recomputation


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"book": CLAIMS}, "book must be a Portfolio"),
        ({"kind": "layer"}, "kind must be one of"),
        ({"horizon": 10}, "horizon must be infinite"),
        ({"horizon": "long"}, "horizon must be a number"),
        ({"rtol": 0}, "rtol must lie"),
        ({"rtol": 1e-12}, "rtol must be at least"),
        (
            {"book": rl.Portfolio(CLAIMS, 0.5, rl.premiums.Variance(0.4))},
            "reinsurer_loading must be a number",
        ),
        ({"book": rl.Portfolio(CLAIMS, 1e-9, 0.1)}, "loading must lie between"),
        ({"book": rl.Portfolio(CLAIMS, 1e4, 1e5)}, "loading must lie between"),
        ({"book": rl.Portfolio(CLAIMS, 0.3, 0.1 + 0.2)}, "reinsurer_loading must exceed loading by"),
    ],
)
def test_bad_requests_are_refused(changes, message):
    with pytest.raises(rl.InputError, match=message):
        rl.classical.optimal_policy(**{"book": BOOK, "kind": "quota-share", **changes})


@pytest.mark.parametrize("capital", [-1, math.nan, math.inf, "2", [1, None]])
def test_bad_capitals_are_refused(capital):
    policy = rl.classical.optimal_policy(BOOK, "quota-share")
    for method in (policy.ruin_probability, policy.retention):
        with pytest.raises(rl.InputError, match="capital must"):
            method(capital)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"book": rl.Portfolio(CLAIMS, 0.5)}, "plain loadings"),
        ({"book": rl.Portfolio(rl.Empirical([1, 2]), 0.5, 0.7)}, "continuous claim law"),
        ({"first_slope": np.cos}, "first_slope must be zero or more"),
        ({"cells": 10**9}, "cells must be at most"),
        ({"top": 0}, "top must be positive"),
    ],
)
def test_the_iteration_refuses_what_it_cannot_do(changes, message):
    usual = {"book": BOOK, "first_slope": np.ones_like, "top": 5, "cells": 50, "shares": 10}
    with pytest.raises(rl.InputError, match=message):
        next(iterates(**usual | changes))
