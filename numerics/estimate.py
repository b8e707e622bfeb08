"""A computed number together with its error."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from numerics.bridge import Array

ROUNDING = 64 * float(np.finfo(float).eps)
"""The relative error that a short closed form is allowed in floating point."""


def shaped(values: Any) -> Any:
    """A float for a single number, and otherwise an array of floats."""
    array = np.asarray(values, dtype=float)
    return float(array) if array.ndim == 0 else array


def _digits(value: float, error: float) -> str:
    """`value` to the digits that `error` supports, and ten at most."""
    if value == 0 or error == 0 or not math.isfinite(value + error):
        return f"{value:.10g}"
    supported = math.floor(math.log10(abs(value))) - math.floor(math.log10(error))
    return f"{value:.{min(max(supported, 1), 10)}g}"


@dataclass(frozen=True, repr=False, eq=False)
class Estimate:
    """A result of a solver. `float()` and `np.asarray()` give its value.

    Attributes
    ----------
    value : float or ndarray
        Shaped like the capital that was asked about.
    error : float or ndarray
        Absolute, and shaped like `value`. For a simulation it is one standard error.
    method : str
        How the value was found.
    """

    value: Any
    error: Any
    method: str

    def __post_init__(self) -> None:
        object.__setattr__(self, "error", shaped(np.broadcast_to(self.error, np.shape(self.value)).copy()))
        object.__setattr__(self, "value", shaped(self.value))

    def __float__(self) -> float:
        if np.size(self.value) != 1:
            raise TypeError(f"this estimate holds {np.size(self.value)} values; use .value")
        return float(np.asarray(self.value).item())

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array(self.value, dtype=dtype)

    def __format__(self, spec: str) -> str:
        return format(float(self), spec) if spec else repr(self)

    def __repr__(self) -> str:
        values, errors = np.ravel(self.value), np.ravel(self.error)
        shown = [_digits(value, error) for value, error in zip(values[:6], errors[:6], strict=True)]
        text = shown[0] if np.ndim(self.value) == 0 else f"[{', '.join(shown + ['...'] * (values.size > 6))}]"
        return f"Estimate({text}, {self._error_text(float(errors.max(initial=0)))}, method={self.method!r})"

    def _error_text(self, worst: float) -> str:
        # A power of ten, and none below 1e-10, so that the text is the same on every machine.
        if not math.isfinite(worst):
            return "error unknown"
        return f"error < 1e{math.floor(math.log10(max(worst, 2e-11))) + 1}"
