"""The global minimum over a grid of controls, refined between its points."""

from collections.abc import Callable

import numpy as np

from numerics.bridge import Array

_OFFSETS = np.arange(-2, 3)
_TO_POWERS = np.linalg.inv(np.vander(_OFFSETS, increasing=True))


def _quartic(table: Array, centre: Array) -> Array:
    """Coefficients of the polynomial through the five rows around `centre`, for each column."""
    return np.asarray(
        _TO_POWERS @ np.take_along_axis(table, (centre + _OFFSETS[:, None]).astype(int), axis=0)
    )


def _refined(table: Array, row: Array) -> tuple[Array, Array]:
    """The least value within one row of `row`, and where it lies."""
    last = table.shape[0] - 1
    centre = np.clip(row, 2, last - 2)
    c0, c1, c2, c3, c4 = _quartic(table, centre)
    low, high = np.maximum(row - 1, 0) - centre, np.minimum(row + 1, last) - centre
    x = (row - centre).astype(float)
    for _ in range(4):
        slope, bend = c1 + x * (2 * c2 + x * (3 * c3 + 4 * c4 * x)), 2 * c2 + x * (6 * c3 + 12 * c4 * x)
        with np.errstate(over="ignore"):
            x = np.clip(x - np.divide(slope, bend, out=np.zeros_like(x), where=bend > 0), low, high)
    value = c0 + x * (c1 + x * (c2 + x * (c3 + x * c4)))
    on_grid = np.take_along_axis(table, row[None].astype(int), axis=0)[0]
    # A polynomial that dives far below its own points is following a kink, not a minimum.
    better = (value < on_grid * (1 - 1e-12)) & (value > on_grid / 2)
    return np.where(better, value, on_grid), np.where(better, centre + x, row)


def _zoomed(evaluate: Callable[[Array], Array], row: Array, last: int) -> tuple[Array, Array]:
    """The least value near `row`, from two ever finer grids and then a polynomial."""
    reach = 1.5
    for points in (13, 9):
        low = np.clip(row - reach, 0, last - 2 * reach)
        spacing = 2 * reach / (points - 1)
        table = evaluate(low + spacing * np.arange(points)[:, None])
        best = points - 1 - np.argmax((table <= table.min(axis=0) * (1 + 1e-12))[::-1], axis=0)
        row, reach = low + spacing * best, spacing
    value, within = _refined(table, best.astype(float))
    return value, low + spacing * within


def lowest(table: Array, evaluate: Callable[[Array], Array]) -> tuple[Array, Array]:
    """Each column's least value and its fractional row. Ties go to the last row, which buys nothing.

    `evaluate` gives the values at fractional rows. The last cell and the two best dips are
    refined apart, since the minimum may jump between them.
    """
    last = table.shape[0] - 1
    falls = np.diff(table, axis=0)
    dips = np.vstack([falls[:1] >= 0, (falls[:-1] < 0) & (falls[1:] >= 0)])
    best_dips = np.argsort(np.where(dips, table[:-1], np.inf), axis=0, kind="stable")[:2]
    value, row = _zoomed(evaluate, np.full(table.shape[1], float(last)), last)
    for start in best_dips:
        other, other_row = _zoomed(evaluate, start.astype(float), last)
        better = other < value * (1 - 1e-12)
        value, row = np.where(better, other, value), np.where(better, other_row, row)
    return value, row
