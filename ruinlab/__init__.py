"""Five papers on ruin probability and optimal reinsurance, rebuilt so that they run.

Write ``import ruinlab as rl``. Each name below is imported when it is first used.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

_HOMES = {
    "numerics.laws": "Empirical Exponential Gamma LogNormal Lomax Mixture ParetoI Uniform Weibull",
    "numerics.treaties": "ExcessOfLoss QuotaShare",
    "numerics.portfolio": "Portfolio",
    "numerics.estimate": "Estimate",
    "numerics.policy": "Policy",
    "numerics.errors": "AccuracyWarning InputError",
    "derivations.derivation": "Derivation",
    "ruinlab.checker": "Verdict check",
}
_MODULES = ("discrete", "ledger")

__all__ = [
    "AccuracyWarning",
    "Derivation",
    "Empirical",
    "Estimate",
    "ExcessOfLoss",
    "Exponential",
    "Gamma",
    "InputError",
    "LogNormal",
    "Lomax",
    "Mixture",
    "ParetoI",
    "Policy",
    "Portfolio",
    "QuotaShare",
    "Uniform",
    "Verdict",
    "Weibull",
    "check",
    "discrete",
    "ledger",
]

if TYPE_CHECKING:
    from derivations.derivation import Derivation
    from numerics.errors import AccuracyWarning, InputError
    from numerics.estimate import Estimate
    from numerics.laws import (
        Empirical,
        Exponential,
        Gamma,
        LogNormal,
        Lomax,
        Mixture,
        ParetoI,
        Uniform,
        Weibull,
    )
    from numerics.policy import Policy
    from numerics.portfolio import Portfolio
    from numerics.treaties import ExcessOfLoss, QuotaShare
    from ruinlab import discrete, ledger
    from ruinlab.checker import Verdict, check


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return import_module(f"ruinlab.{name}")
    for home, names in _HOMES.items():
        if name in names.split():
            return globals().setdefault(name, getattr(import_module(home), name))
    hint = "; choose Lomax (starts at 0) or ParetoI (starts at its minimum)" if name == "Pareto" else ""
    raise AttributeError(f"module 'ruinlab' has no attribute {name!r}{hint}")


def __dir__() -> list[str]:
    return list(__all__)
