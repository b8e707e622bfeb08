"""Dynamic quota share for exponential claims over one or two periods, from the closed forms."""

import numpy as np

from derivations import bellman, premium, threshold, two_period
from derivations.symbols import capital, loading, mean, reinsurer_loading, retained
from derivations.two_period import excess, shortfall
from numerics.bridge import Array, Compiled

_BOOK = (mean, loading, reinsurer_loading)
cession_cost = Compiled(premium.full_cession_cost, *_BOOK)
exact_threshold = Compiled(threshold.exact_threshold, *_BOOK)
_one_period = Compiled(bellman.exposed_single_period, capital, *_BOOK)
_unreinsured = Compiled(two_period.without_reinsurance, capital, *_BOOK)
_least_retention = Compiled(two_period.least_useful_retention, shortfall, *_BOOK)
_objective = Compiled(two_period.stable_objective, retained, excess, shortfall, *_BOOK)
_slope = Compiled(threshold.stable_slope, retained, excess, shortfall, *_BOOK)

Book = tuple[float, float, float]  # the mean claim, the loading and the reinsurer's loading


def short_threshold(book: Book, periods: int) -> float:
    """Z₁ or Z₂."""
    return float((cession_cost if periods == 1 else exact_threshold)(*book))


def _best_first_retention(above: Array, below: Array, book: Book) -> Array:
    """The root of H's slope, by bisection on a log scale. The slope changes sign once."""
    low, high = _least_retention(below, *book), np.full(above.shape, 1 - 1e-9)
    for _ in range(60):
        middle = np.sqrt(low * high)
        rising = _slope(middle, above, below, *book) > 0
        low, high = np.where(rising, low, middle), np.where(rising, middle, high)
    return high


def short_optimum(capitals: Array, book: Book, periods: int) -> tuple[Array, Array]:
    """The least ruin probability and the best first retention, at capitals too small for complete safety."""
    ruin = np.array((_one_period if periods == 1 else _unreinsured)(capitals, *book))
    retention = np.ones(capitals.shape)
    if periods == 2 and (buying := capitals > short_threshold(book, 2)).any():
        cost = cession_cost(*book)
        above, below = capitals[buying] - cost, 2 * cost - capitals[buying]
        retention[buying] = _best_first_retention(above, below, book)
        ruin[buying] = _objective(retention[buying], above, below, *book)
    return ruin, retention
