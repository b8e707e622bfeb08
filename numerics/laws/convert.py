"""Frozen SciPy distributions as claim laws."""

import math
import reprlib
import sys
import warnings
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from numerics.bridge import Array
from numerics.errors import InputError, whole
from numerics.laws import named
from numerics.laws.base import Law
from numerics.laws.panels import panel_integrals


def _quietly(method: Callable[..., Any], *arguments: Any) -> Array:
    """SciPy warns far in a tail, where we ask on purpose and handle what comes back."""
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        return np.asarray(method(*arguments), dtype=float)


class ScipyLaw(Law):
    """Any frozen continuous law on the positive axis. Moments come from quadrature of its tail.

    Which moments exist is judged from how the density falls between two far points.
    """

    def __init__(self, frozen: Any) -> None:
        self._frozen = frozen

    def __repr__(self) -> str:
        keywords = (f"{name}={value}" for name, value in self._frozen.kwds.items())
        return f"scipy.stats.{self._frozen.dist.name}({', '.join([*map(str, self._frozen.args), *keywords])})"

    @property
    def support(self) -> tuple[float, float]:
        low, high = self._frozen.support()
        return float(low), float(high)

    def survival(self, x: ArrayLike) -> Array:
        tail = np.clip(np.nan_to_num(_quietly(self._frozen.sf, x)), 0, 1)
        # Many laws compute 1 − cdf, which leaves few digits. A power tail can be read off the density.
        rounded = tail < 1e-9
        if rounded.any() and math.isfinite(self._tail_index):
            from_density = np.minimum(x, 1e300) * self.density(x) / self._tail_index
            coarse = np.abs(tail * 2**53 - np.round(tail * 2**53)) <= 1e-6 * tail * 2**53
            return np.where(rounded & coarse & (np.abs(from_density - tail) < 1e-15), from_density, tail)
        return np.asarray(tail)

    def density(self, x: ArrayLike) -> Array:
        return np.nan_to_num(_quietly(self._frozen.pdf, x))

    def tail_quantile(self, p: ArrayLike) -> Array:
        return _quietly(self._frozen.isf, p)

    def sample(self, rng: np.random.Generator, size: int | tuple[int, ...]) -> Array:
        return np.asarray(self._frozen.rvs(size=size, random_state=rng), dtype=float)

    @cached_property
    def _far(self) -> tuple[Array, Array]:
        """Three far points, each twice the last, and the log density there."""
        points = float(self._frozen.median()) * 2.0 ** np.arange(44)
        logs = _quietly(self._frozen.logpdf, points)
        usable = np.flatnonzero(np.isfinite(logs))[-3:]
        return points[usable], logs[usable]

    @cached_property
    def _tail_index(self) -> float:
        """The order from which moments are infinite."""
        points, logs = self._far
        if math.isfinite(self.support[1]) or points.size < 3:
            return math.inf
        earlier, later = -np.diff(logs) / math.log(2) - 1
        return float(later) if later < earlier + 1e-3 else math.inf

    @cached_property
    def mgf_bound(self) -> float:
        points, logs = self._far
        if math.isfinite(self.support[1]) or points.size < 3:
            return math.inf
        earlier, later = -np.diff(logs) / np.diff(points)
        slack = 20 / abs(logs[-1]) + 1e-9  # what a power of x beside the exponential could explain
        if abs(later / earlier - 1) <= min(slack, 0.02):
            return float(later)
        return math.inf if later > earlier else 0.0

    @cached_property
    def _knots(self) -> Array:
        # Some laws find quantiles slowly or not at all far out, so doubling takes over from them there.
        low, high = self.support
        levels = np.concatenate([1 - 0.5 ** np.arange(5, 40), np.arange(1, 32) / 32, 0.5 ** np.arange(5, 40)])
        outwards = low + (float(self._frozen.median()) - low) * 2.0 ** np.arange(-60, 300, 0.5)
        points = np.unique(np.concatenate([[0, low, high], self.tail_quantile(levels), outwards]))
        points = points[np.isfinite(points) & (points <= high)]
        alive = (self.survival(points) > 0) & ((self.density(points) > 0) | (self.survival(points) > 1e-12))
        return np.asarray(points[: np.argmin(alive) + 1] if not alive.all() else points)

    def _areas(self, low: Array, high: Array, order: int) -> Array:
        return panel_integrals(lambda x: order * x ** (order - 1) * self.survival(x), low, high)

    @cached_property
    def _panels(self) -> dict[int, Array]:
        return {order: self._areas(self._knots[:-1], self._knots[1:], order) for order in (1, 2, 3)}

    def _remainder(self, x: ArrayLike, order: int) -> Array:
        """The part of a moment beyond `x`, at or past the last knot, where only a power tail has any."""
        if self._tail_index <= order + 1e-6:
            return np.full(np.shape(x), math.inf)
        x = np.minimum(x, 1e100)
        return np.asarray(order * x**order * self.survival(x) / (self._tail_index - order))

    def limited_moment(self, x: ArrayLike, order: int = 1) -> Array:
        order, capped = whole("order", order, most=3), np.minimum(x, self._knots[-1])
        cell = np.maximum(np.searchsorted(self._knots, capped, side="right") - 1, 0)
        total = np.append(0, np.cumsum(self._panels[order]))[cell] + self._areas(
            self._knots[cell], capped, order
        )
        return np.asarray(total + np.where(np.isinf(x), self._remainder(self._knots[-1], order), 0))

    def stop_loss(self, x: ArrayLike) -> Array:
        capped = np.minimum(x, self._knots[-1])
        cell = np.searchsorted(self._knots, capped)
        total = np.append(np.cumsum(self._panels[1][::-1])[::-1], 0)[cell] + self._areas(
            capped, self._knots[cell], 1
        )
        return np.where(np.isinf(x), 0.0, total + self._remainder(np.maximum(x, self._knots[-1]), 1))


def _named_twin(frozen: Any) -> Law | None:
    """The same law among ours, whose closed forms are faster and exact."""
    names = [*(frozen.dist.shapes or "").replace(",", " ").split(), "loc", "scale"]
    given = {"loc": 0.0, "scale": 1.0, **dict(zip(names, frozen.args, strict=False)), **frozen.kwds}
    shape, loc, scale = given[names[0]], given["loc"], given["scale"]
    if frozen.dist.name == "uniform":
        return named.Uniform(low=loc, high=loc + scale)
    twins: dict[str, Callable[[], Law]] = {
        "expon": lambda: named.Exponential(mean=scale),
        "gamma": lambda: named.Gamma(shape=shape, scale=scale),
        "erlang": lambda: named.Gamma(shape=shape, scale=scale),
        "lomax": lambda: named.Lomax(shape=shape, scale=scale),
        "pareto": lambda: named.ParetoI(shape=shape, minimum=scale),
        "lognorm": lambda: named.LogNormal(meanlog=math.log(scale), sdlog=shape),
        "weibull_min": lambda: named.Weibull(shape=shape, scale=scale),
    }
    return twins[frozen.dist.name]() if loc == 0 and frozen.dist.name in twins else None


def as_law(name: str, law: Any) -> Law:
    """`law` as a `Law`, if it is one or is a frozen continuous SciPy law on the positive axis."""
    if isinstance(law, Law):
        return law
    stats = sys.modules.get("scipy.stats")  # whoever holds a SciPy law has imported it
    if stats is None or not isinstance(getattr(law, "dist", None), stats.rv_continuous):
        raise InputError(
            f"{name} must be a claim law such as Gamma(shape=2, scale=3), Empirical(values) for data, "
            f"or a frozen continuous scipy.stats law, not {reprlib.repr(law)}"
        )
    low = _quietly(law.support)[0]
    if np.ndim(low) or np.isnan(low):
        raise InputError(
            f"{name}: the parameters of scipy.stats.{law.dist.name} must be single valid numbers"
        )
    if low < 0:
        raise InputError(
            f"{name} must not be negative, but scipy.stats.{law.dist.name} reaches down to {low:g}"
        )
    return _named_twin(law) or ScipyLaw(law)
