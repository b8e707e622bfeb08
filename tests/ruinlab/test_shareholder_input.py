"""The shareholder chapter's simulation, its explorer, and what the solver loads."""

import itertools
import subprocess
import sys

import numpy as np
import pytest

import ruinlab as rl
from ruinlab.figures import shareholder_input
from ruinlab.figures.explorer import picture
from ruinlab.papers.minimum_capital.shareholder.routes import Setting, retention_of


@pytest.mark.parametrize("kind", ["quota-share", "excess-of-loss"])
@pytest.mark.parametrize("tolerance", [None, 0.1])
def test_simulating_the_plan_gives_its_cost(kind, tolerance):
    setting = Setting(rl.Exponential(rate=1.2), kind)
    plan = setting.solved(tolerance)
    seen = setting.simulated(retention_of(plan), plan.input, paths=40_000, seed=5)
    assert seen.error < plan.cost / 200
    assert seen.value == pytest.approx(plan.cost, abs=4 * seen.error)


def test_each_marked_minimum_is_the_lowest_point_of_its_curve(monkeypatch):
    import matplotlib.pyplot as plt

    monkeypatch.setattr(plt, "show", lambda: None)
    shareholder_input.costs(penalty=0.2, tolerance=1.0)
    figure = plt.gcf()
    plt.close(figure)
    lines = [line.get_ydata() for axes in figure.axes for line in axes.lines]
    assert len(lines) == 8
    for curve, (dot,) in zip(lines[::2], lines[1::2], strict=True):
        assert dot <= np.nanmin(curve) < dot * 1.001


@pytest.mark.parametrize(("loading", "price"), list(itertools.product([0.0, 0.6], [0.0, 1.0])))
def test_the_explorer_draws_at_the_ends_of_its_sliders(loading, price):
    values = {"penalty": 0.01, "loading": loading, "reinsurer_loading": price, "tolerance": 0.0}
    assert picture(shareholder_input.costs, **values).startswith(b"\x89PNG")


def test_a_first_answer_loads_no_heavy_module():
    program = (
        "import sys, ruinlab as rl\n"
        "book = rl.Portfolio(rl.Gamma(shape=2, scale=1), 0.2, 0.3)\n"
        "rl.shareholder.optimal_plan(book, 'excess-of-loss', capital=1, target=9, horizon=5, penalty=1)\n"
        "print(sorted({'scipy.stats', 'matplotlib', 'pandas'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stdout == "[]\n"
