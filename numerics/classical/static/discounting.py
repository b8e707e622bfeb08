"""The claims' survival function under a complex discount, and the root of the discounted Lundberg equation."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import brentq

from derivations import ruin_transform
from derivations.premium import premium
from derivations.ruin_transform import discount, frequency, tail_area
from derivations.symbols import rate
from numerics.bridge import Compiled
from numerics.classical.static.surplus import Surplus
from numerics.laws import Law

Complex = NDArray[np.complex128]

_gap = Compiled(ruin_transform.pole_equation, frequency, tail_area, discount, rate, premium)
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(10)
_TERMS = 17  # of the Taylor series within a cell


class DiscountedTail:
    """∫ exp(−s(x − start)) P(X > x) dx beyond `start`, for Re s ≥ `least` and |s| up to about `most`.

    The integral is reduced once to the moments of short cells, so that many atoms cost nothing later.
    """

    def __init__(self, law: Law, start: float, least: float, most: float) -> None:
        length = max(min(law._knots[-1] - start, 40 / least), 0.0)
        cells = max(math.ceil(2 * length * most), 1)
        self._width = length / cells
        self._centres = (np.arange(cells) + 0.5) * self._width
        self._moments = np.zeros((cells, _TERMS))
        if not length:
            return
        knots = law._knots[(law._knots > start) & (law._knots < start + length)] - start
        edges = np.union1d(np.linspace(0, length, cells + 1), knots)
        half = np.diff(edges) / 2
        middle = edges[:-1] + half
        cell = np.minimum(middle / self._width, cells - 1).astype(int)
        x = middle[:, None] + half[:, None] * _NODES
        term = law.survival(start + x) * half[:, None]
        position = (self._centres[cell, None] - x) / self._width
        for order in range(_TERMS):
            self._moments[:, order] = np.bincount(cell, term @ _WEIGHTS, cells) / math.factorial(order)
            term *= position

    def __call__(self, s: complex) -> complex:
        powers = (s * self._width) ** np.arange(_TERMS)
        decay = np.exp(-s * self._centres)
        return complex((decay.real @ self._moments + 1j * (decay.imag @ self._moments)) @ powers)


def _real_root(surplus: Surplus, delta: float) -> float:
    def gap(logarithm: float) -> float:
        s = math.exp(logarithm)
        return float(_gap(s, -surplus.claims.mgf_minus_one(-s) / s, delta, surplus.rate, surplus.premium))

    low, high = delta / 2 / surplus.premium, 2 * (delta + surplus.rate) / surplus.premium
    return math.exp(brentq(gap, math.log(low), math.log(high), xtol=1e-10))


def discounted_roots(surplus: Surplus, deltas: Complex) -> tuple[Complex, Complex]:
    """For each discount the root in the right half-plane, and the discounted tail from 0 there.

    The discounts share a real part and rise from the real axis in small steps. Each root starts the
    search for the next.
    """
    least = _real_root(surplus, deltas[0].real)
    tail = DiscountedTail(surplus.claims, 0.0, least, _real_root(surplus, abs(deltas[-1])))
    roots = [complex(least)] * 2
    for delta in deltas:

        def gap(s: complex, delta: complex = delta) -> complex:
            return complex(_gap(s, tail(s), delta, surplus.rate, surplus.premium))

        earlier = 2 * roots[-1] - roots[-2]
        later, before = earlier * (1 + 1e-7j), gap(earlier)
        for _ in range(50):  # the secant method
            if (now := gap(later)) == before or abs(later - earlier) < 1e-12 * abs(later):
                break
            earlier, later, before = later, later - now * (later - earlier) / (now - before), now
        roots.append(later)
    return np.array(roots[2:]), np.array([tail(root) for root in roots[2:]])
