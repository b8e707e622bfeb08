"""Figures for the notebook on real claims."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

import ruinlab as rl
from ruinlab.figures.style import GREY, mark, panels, shown

LINES = ("-", "--", ":", "-.")


@shown
def tails(books: Mapping[str, rl.Portfolio], largest: float, unit: str) -> None:
    """Each law's tail on log scales, out to ten times the largest claim seen."""
    amounts = np.geomspace(1, 10 * largest, 1500)
    with panels() as (axes,):
        for (name, book), line in zip(books.items(), LINES, strict=False):
            tail = book.claims.survival(amounts)
            axes.loglog(amounts[tail > 0], tail[tail > 0], line, label=name, drawstyle="steps-post")
        mark(axes, largest, "largest loss", height=0.6)
        axes.set(xlabel=f"loss x, {unit}", ylabel="P(loss > x)")
        axes.legend()


@shown
def coefficients(priorities: ArrayLike, curves: Mapping[str, ArrayLike], unit: str) -> None:
    """Each model's adjustment coefficient against the priority."""
    with panels() as (axes,):
        for (name, values), line in zip(curves.items(), LINES, strict=False):
            axes.semilogx(np.asarray(priorities), np.asarray(values), line, label=name)
        axes.set(xlabel=f"priority, {unit}", ylabel="adjustment coefficient R")
        axes.set_ylim(bottom=0)
        axes.xaxis.set_major_formatter("{x:g}")
        axes.legend()


@shown
def ruin(charts: Mapping[str, tuple[ArrayLike, Mapping[str, ArrayLike]]], unit: str) -> None:
    """One panel for each treaty: its capitals, and each model's ruin probability at them."""
    with panels(len(charts)) as row:
        for axes, (title, (capitals, curves)) in zip(row, charts.items(), strict=True):
            for (name, values), line in zip(curves.items(), LINES, strict=False):
                axes.semilogy(np.asarray(capitals), np.asarray(values), line, label=name)
            axes.axhline(0.005, color=GREY, linewidth=0.8)
            axes.annotate("0.5%", (0, 0.0055), color=GREY)
            axes.set(title=title, xlabel=f"capital, {unit}", ylabel="ruin within a year", ylim=(1e-4, 1))
            axes.legend()
