"""Claim laws. Solvers see only the interface `Law`."""

from numerics.laws.base import Law
from numerics.laws.convert import as_law
from numerics.laws.empirical import Empirical
from numerics.laws.mixture import Mixture
from numerics.laws.named import Exponential, Gamma, LogNormal, Lomax, ParetoI, Uniform, Weibull

__all__ = [
    "Empirical",
    "Exponential",
    "Gamma",
    "Law",
    "LogNormal",
    "Lomax",
    "Mixture",
    "ParetoI",
    "Uniform",
    "Weibull",
    "as_law",
]
