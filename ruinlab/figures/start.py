"""Figures for the introductory notebook."""

import numpy as np

import ruinlab as rl
from ruinlab.figures.style import COLOURS, panels, shown

MODELS = {"discrete": rl.discrete, "classical": rl.classical, "diffusion": rl.diffusion}


@shown
def surplus_paths(book: rl.Portfolio, capital: float, horizon: int, seed: int) -> None:
    """Five paths of the surplus in each model, with a cross where one is ruined."""
    with panels(3) as row:
        for axes, (name, model) in zip(row, MODELS.items(), strict=True):
            paths = model.simulate(book, capital, horizon=horizon, paths=5, seed=seed).paths
            for path, colour in zip(paths, COLOURS, strict=False):
                axes.plot(*path, ".:" if name == "discrete" else "-", color=colour, linewidth=1)
                if path.surplus[-1] <= 0:
                    axes.plot(path.times[-1], path.surplus[-1], "kx")
            axes.axhline(0, color="black", linewidth=0.8)
            axes.set(title=name, xlabel="period" if name == "discrete" else "time")
            if axes is not row[0]:
                axes.sharey(row[0])
        row[0].set_ylabel("surplus")
        row[0].autoscale(axis="y")


@shown
def ruin_curves(book: rl.Portfolio, top: float) -> None:
    """Ultimate ruin against capital in the three models, on a log scale."""
    capitals = np.linspace(0, top, 100)
    with panels() as (axes,):
        for (name, model), line in zip(MODELS.items(), (":", "-", "--"), strict=True):
            axes.semilogy(capitals, model.ruin_probability(book, capitals).value, line, label=name)
        axes.set(xlabel="initial capital", ylabel="probability of ruin, ever")
        axes.legend()
