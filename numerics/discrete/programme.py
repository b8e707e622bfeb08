"""Backward induction for dynamic quota share with exponential claims, in units of the mean claim."""

from collections.abc import Callable

import numpy as np

from numerics.bridge import Array
from numerics.discrete.envelope import lowest
from numerics.discrete.exponential_step import ExponentialStep
from numerics.discrete.short_horizon import cession_cost
from numerics.discrete.stage import LAST_STAGE, Stage, shortfall_grid
from numerics.errors import warn_inaccurate
from numerics.portfolio import loaded_premium

GRADING = 6  # shares are this power of an even grid, since the best one tends to 0 at the jump
TOLERANCE = 1e-5  # in ruin probability, at every capital and for every number of periods left
NEAR = 1e-13  # a smaller shortfall, in mean claims, is the rounding of a capital that is safe


class Programme:
    """The stages for 0 to `horizon` periods left, on grids of `cells` cells and `controls` shares."""

    def __init__(self, loadings: tuple[float, float], horizon: int, cells: int, controls: int) -> None:
        self._loadings, self._controls = loadings, controls
        self._cost = float(cession_cost(1.0, *loadings))
        self.stages = [LAST_STAGE]
        for periods in range(1, horizon + 1):
            grid = shortfall_grid(self.safe(periods), cells)
            self.stages.append(Stage(grid, self.optimiser(periods)(grid)[0]))

    def safe(self, periods: int) -> float:
        """The capital from which ruin can be avoided altogether."""
        return periods * self._cost

    def optimiser(self, periods: int, finer: int = 1) -> Callable[[Array], tuple[Array, Array]]:
        """A map from shortfalls to least ruin probabilities and best shares, trying `finer` times the shares."""
        count = self._controls * finer

        def share(rows: Array) -> Array:
            return ((rows + 1) / count) ** GRADING

        shares = share(np.arange(count, dtype=float))
        step = ExponentialStep(self.stages[periods - 1], shares)

        def in_block(shortfalls: Array) -> tuple[Array, Array]:
            def evaluate(rows: Array | None) -> Array:
                kept = shares[:, None] if rows is None else share(rows)
                return step(
                    shortfalls - (loaded_premium(1.0, kept, *self._loadings) + self._cost), kept, rows
                )

            return lowest(evaluate(None), evaluate)

        def optimum(shortfalls: Array) -> tuple[Array, Array]:
            blocks = np.array_split(shortfalls, 1 + shortfalls.size * count // 200_000)
            ruin, row = np.concatenate([in_block(block) for block in blocks], axis=1)
            return np.clip(ruin, 0, 1), share(row)

        return optimum


def refined_programme(
    loadings: tuple[float, float], horizon: int, rtol: float | None
) -> tuple[Programme, Array]:
    """The first programme that agrees with the one half as fine, and their distance at each stage."""
    coarse = Programme(loadings, horizon, 256, 72)
    for cells, controls in ((512, 108), (1024, 162), (2048, 243)):
        fine = Programme(loadings, horizon, cells, controls)
        pairs = zip(fine.stages, coarse.stages, strict=True)
        errors = np.array([np.max(np.abs(a.ruin[::2] - b.ruin) * (b.shortfalls > NEAR)) for a, b in pairs])
        at_zero = fine.stages[-1].ruin[-1]
        if errors.max() <= (TOLERANCE if rtol is None else rtol * at_zero):
            break
        coarse = fine
    else:
        warn_inaccurate("the dynamic programme", errors.max() / at_zero, rtol or TOLERANCE / at_zero)
    return fine, errors
