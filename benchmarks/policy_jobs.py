"""Schmidli's exponential example: the march of `optimal_policy` against the report's own iteration."""

from itertools import islice

import numpy as np
from measure import Job, Side

import ruinlab as rl
from numerics.classical.iteration import iterates
from ruinlab.papers.dynamic_proportional import routes

LOADINGS = (0.5, 0.7)
CAPITALS = np.array([0.0, 2.0, 5.0, 14.0])


def book() -> rl.Portfolio:
    return rl.Portfolio(rl.Exponential(mean=1), *LOADINGS)


def ours() -> object:
    return rl.classical.optimal_policy(book(), "quota-share").ruin_probability(CAPITALS).value


def iteration(top: float = 28, cells: int = 17_500, shares: int = 210, rounds: int = 41) -> object:
    """The operator V, applied from δ₁ and normalised at `top`, on even grids of capitals and shares.

    The report does not say how it discretised. This side is given a second-order rule, convolutions by
    FFT, and the cheapest settings that we found to reach the accuracy, chosen with the answer in hand.
    """
    found = iterates(book(), routes.START_SLOPE["exponential"], top=top, cells=cells, shares=shares)
    last = next(islice(found, rounds - 1, None))
    return 1 - np.interp(CAPITALS, last.capital, last.normalised)


JOBS = [
    Job(
        "Schmidli's exponential example",
        Side("ruinlab", ours),
        Side("the report's iteration", iteration),
        lambda: routes.exponential_by_ode(*LOADINGS, CAPITALS)[0],
        accuracy=1e-6,
        speedup=50,
    )
]
