"""The best cover for observed claims under a priced reinsurer, against sums over the claims themselves."""

import math

import mpmath
import numpy as np
import pytest

import ruinlab as rl
from ruinlab import diffusion, premiums

OWN = 0.2
CHARGES = {
    premiums.Variance: lambda price, ceded, mean: price * mean(ceded**2),
    premiums.ModifiedVariance: lambda price, ceded, mean: price * mean(ceded**2) / (mean(ceded) + 1e-300),
    premiums.StandardDeviation: lambda price, ceded, mean: price * mean(ceded**2) ** 0.5,
    premiums.Exponential: lambda price, ceded, mean: mean(np.expm1(price * ceded)) / price - mean(ceded),
}


def by_sums(sizes, principle, price, low, high, mean=lambda amounts: amounts.mean(axis=-1)):
    ceded = np.maximum(np.minimum(sizes, high) - low, 0)
    return 2 * (OWN * mean(sizes) - CHARGES[principle](price, ceded, mean)) / mean((sizes - ceded) ** 2)


@pytest.mark.parametrize("principle", CHARGES, ids=lambda principle: principle.__name__)
@pytest.mark.parametrize(
    ("sizes", "dearness"),
    [
        ([0.92, 1.036, 1.038], 3.6),
        ([0.3, 0.9, 1.8], 3),
        ([0, 0, 1.9, 2.1], 1.2),
        ([0.2, 0.3, 0.4, 1, 1.1, 3], 1.1),
    ],
)
def test_no_cover_between_any_two_claims_is_better(principle, sizes, dearness):
    sizes = np.array(sizes)
    price = dearness * OWN / np.mean(sizes**2) ** (0.5 if principle is premiums.StandardDeviation else 1)
    price *= 2 if principle is premiums.Exponential else 1
    knots = np.union1d(sizes, 0)
    grid = np.unique(np.linspace(knots[:-1], knots[1:], 60))[1:-1, None]
    covers = {"excess-of-loss": (grid, math.inf), "first-loss": (0, grid), "layer": (grid[:, None], grid)}
    for kind, ends in covers.items():
        found = diffusion.optimal_treaty(rl.Portfolio(rl.Empirical(sizes), OWN, principle(price)), kind)
        low, width = found.treaty.priority, found.treaty.limit
        assert found.adjustment_coefficient == pytest.approx(
            by_sums(sizes, principle, price, low, low + width)
        )
        assert found.adjustment_coefficient >= by_sums(sizes, principle, price, *ends).max() * (1 - 1e-12), (
            kind
        )


@pytest.mark.parametrize("unit", [1e-9, 1, 1e12])
def test_the_best_layer_of_a_sample_is_a_root_of_mpmaths_gradient(unit):
    sizes = np.random.default_rng(0).lognormal(0, 0.6, 200)
    book = rl.Portfolio(rl.Empirical(unit * sizes), OWN, premiums.Variance(0.3 / unit), rate=40)
    layer = diffusion.optimal_treaty(book, "layer").treaty
    terms = [layer.priority / unit, layer.limit / unit]

    def ratio(low, width):
        return by_sums(
            sizes.astype(object),
            premiums.Variance,
            0.3,
            low,
            low + width,
            mean=lambda parts: sum(parts) / 200,
        )

    with mpmath.workdps(30):
        root = mpmath.findroot(
            lambda *at: [mpmath.diff(ratio, at, order) for order in ((1, 0), (0, 1))], terms, tol=1e-24
        )
    assert terms == pytest.approx([float(term) for term in root], rel=1e-9, abs=0)
