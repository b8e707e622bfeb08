"""Ruin probabilities by routes that share nothing with the dynamic programme, for the ledger's checks."""

from collections.abc import Callable, Sequence

import numpy as np

from derivations import premium, symbols
from numerics.bridge import Array, Compiled

net = Compiled(
    lambda: premium.quota_share_premium().result.subs(symbols.mean, 1),
    symbols.retained,
    symbols.loading,
    symbols.reinsurer_loading,
)
PATHS = 200_000

Rule = Callable[[Array], Array | float]


def claims(periods: int, seed: int = 1) -> Array:
    """Seeded exponential claims of mean 1: a row for each period."""
    return np.random.default_rng(seed).exponential(size=(periods, PATHS))


def ruined(capital: float, rules: Sequence[Rule], loadings: tuple[float, float], sizes: Array) -> Array:
    """Which paths of (6) are ruined when period n's retention is `rules[n]` of the surplus."""
    surplus, lost = np.full(sizes.shape[1], capital), np.zeros(sizes.shape[1], dtype=bool)
    for rule, size in zip(rules, sizes, strict=True):
        share = rule(surplus)
        surplus = surplus + net(share, *loadings) - share * size
        lost |= surplus < -1e-12
    return lost.astype(float)


def fixed(*shares: float) -> list[Rule]:
    """Rules that ignore the surplus."""

    def constant(share: float) -> Rule:
        return lambda _: share

    return [constant(share) for share in shares]


def standard_error(outcomes: Array) -> float:
    """The standard error of a mean over paths."""
    return float(outcomes.std() / np.sqrt(outcomes.size))
