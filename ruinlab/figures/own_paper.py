"""The figure of the notebook on checking one's own paper."""

from collections.abc import Callable

import numpy as np

import ruinlab as rl
from ruinlab.figures.style import panels, shown


@shown
def printed_against_computed(printed: Callable[[float, float], float], loading: float = 0.25) -> None:
    """A paper's `printed(capital, loading)` beside ultimate ruin, for exponential claims of mean 1."""
    capitals = np.linspace(0, 20, 81)
    computed = rl.classical.ruin_probability(rl.Portfolio(rl.Exponential(mean=1), loading), capitals)
    with panels(title=f"Exponential claims of mean 1, loading {loading:g}") as (axes,):
        axes.semilogy(capitals, computed.value, label="computed from the model")
        axes.semilogy(capitals, [printed(u, loading) for u in capitals], "--", label="as printed")
        axes.set(xlabel="initial capital", ylabel="probability of ruin, ever")
        axes.legend()
