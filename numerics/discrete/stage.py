"""One period's value function in the dynamic programme, and the grid that it lives on.

With n periods left, ruin is impossible from some capital `safe` upwards, and the ruin probability
jumps to 0 there. The grid measures the shortfall below `safe`, so the jump is always at its end.
Just below the jump the probability rises like the n-th root of the shortfall, so cells shrink there.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from numerics.bridge import Array


def shortfall_grid(safe: float, cells: int) -> Array:
    """Shortfalls from 0 to `safe`, in mean claims. Doubling `cells` keeps every point."""
    even = np.linspace(0, 1, cells + 1)
    graded = even**6 * (1 + 0.45**5) / (even**5 + 0.45**5)
    scale = max(min(1.0, safe / 2), safe / 16)  # the capital below which cells stop shrinking towards ruin
    grid = -(safe + scale) * np.expm1(-graded * np.log1p(safe / scale))
    grid[-1] = safe
    return np.asarray(grid)


@dataclass(frozen=True)
class Stage:
    """Least ruin probabilities at `shortfalls`. They are 0 before the first point and 1 past the last."""

    shortfalls: Array
    ruin: Array

    @cached_property
    def balanced(self) -> Array:
        """Values whose linear interpolant has the true function's area, which gains an order or two."""
        if self.ruin.size < 3:
            return self.ruin
        widths = np.diff(self.shortfalls)
        left, right = widths[:-1], widths[1:]
        curvature = 2 * np.diff(np.diff(self.ruin) / widths) / (left + right)
        inner = curvature * (left**3 + right**3) / (12 * (left + right))
        excess = np.concatenate([[0], inner, [curvature[-1] * right[-1] ** 2 / 12]])
        return np.asarray(np.clip(self.ruin - excess, 0, 1))


LAST_STAGE = Stage(np.zeros(1), np.zeros(1))
"""No period is left: ruin is certain for any shortfall, and impossible without one."""
