"""The optimal dynamic policy over a finite number of periods."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from numerics.bridge import Array
from numerics.discrete.programme import NEAR, refined_programme
from numerics.discrete.short_horizon import cession_cost, short_optimum, short_threshold
from numerics.errors import InputError, capitals, one_of, positive, real, whole
from numerics.estimate import ROUNDING, Estimate, shaped
from numerics.laws import Exponential
from numerics.policy import Policy
from numerics.portfolio import Portfolio, Principle, as_book
from numerics.treaties import DYNAMIC_KINDS

MOST_PERIODS = 2_000


class DiscretePolicy(Policy):
    """The best retention for each capital and each number of periods left, up to `horizon`."""

    def __init__(self, book: Portfolio, kind: str, horizon: int, rtol: float | None) -> None:
        self.book, self.kind, self.horizon = book, kind, horizon
        if kind != "quota-share" or not isinstance(book.claims, Exponential):
            raise InputError("kind and claims: this solver covers quota share with exponential claims")
        if isinstance(book.loading, Principle) or isinstance(book.reinsurer_loading, Principle):
            raise InputError("loading and reinsurer_loading must be numbers for a dynamic policy")
        self._mean, loadings = book.claims.mean, (book.loading, book.reinsurer_loading)
        self._unit_book = (1.0, *loadings)
        self._cost = max(float(cession_cost(*self._unit_book)), 0.0)
        # Z₂ is proved to be the threshold for a loading above ln 2 − 1.
        self._closed_up_to = 2 if book.loading >= 0 else 1
        if horizon > self._closed_up_to and self._cost > 0:
            self._programme, self._errors = refined_programme(loadings, horizon, rtol)
        self._thresholds: dict[int, float] = {}

    def __repr__(self) -> str:
        return f"Policy({self.kind!r}, horizon={self.horizon}, threshold={self.threshold:.4g})"

    def _periods(self, periods_left: int | None) -> int:
        return (
            self.horizon if periods_left is None else whole("periods_left", periods_left, most=self.horizon)
        )

    def _optimum(self, capital: ArrayLike, periods: int) -> tuple[Array, Array]:
        amounts = capitals(capital) / self._mean
        shortfalls = periods * self._cost - amounts
        exposed = shortfalls > NEAR
        ruin, retention = np.zeros(amounts.shape), np.zeros(amounts.shape)
        if exposed.any() and periods <= self._closed_up_to:
            ruin[exposed], retention[exposed] = short_optimum(amounts[exposed], self._unit_book, periods)
        elif exposed.any():
            ruin[exposed], retention[exposed] = self._programme.optimiser(periods, 2)(shortfalls[exposed])
        return ruin, retention

    def ruin_probability(self, capital: ArrayLike, *, periods_left: int | None = None) -> Estimate:
        """The least probability of ruin within `periods_left` periods, by default the whole horizon."""
        periods = self._periods(periods_left)
        ruin, retention = self._optimum(capital, periods)
        if periods <= self._closed_up_to or self._cost == 0:
            return Estimate(ruin, 1e4 * ROUNDING * ruin, "closed form")
        return Estimate(ruin, np.where(retention > 0, self._errors[periods], 0), "dynamic programming")

    def retention(self, capital: ArrayLike, *, periods_left: int | None = None) -> Any:
        """The share to keep in the coming period. It is 0 where capital buys complete safety."""
        return shaped(self._optimum(capital, self._periods(periods_left))[1])

    @property
    def threshold(self) -> float:
        """The least capital at which the policy buys reinsurance in its first period."""
        return self.threshold_at(periods_left=self.horizon)

    def threshold_at(self, periods_left: int) -> float:
        """The least capital at which the policy buys reinsurance with `periods_left` periods to go."""
        periods = self._periods(periods_left)
        if self._cost == 0:
            return 0.0
        if periods <= self._closed_up_to:
            return self._mean * short_threshold(self._unit_book, periods)
        if periods not in self._thresholds:
            self._thresholds[periods] = self._mean * self._first_purchase(periods)
        return self._thresholds[periods]

    def _first_purchase(self, periods: int) -> float:
        """Scan the capitals, since the retention may jump; then narrow the first cell where it is below 1."""
        optimum, safe = self._programme.optimiser(periods, 2), self._programme.safe(periods)
        amounts = np.expm1(np.linspace(0, math.log1p(safe), 200))
        for _ in range(7):
            buying = np.append(optimum(np.maximum(safe - amounts[:-1], 0))[1] < 1, True)
            first = int(buying.argmax())
            amounts = np.linspace(amounts[max(first - 1, 0)], amounts[first], 12)
        return float(amounts[-1])


def optimal_policy(
    book: Portfolio, kind: str, *, horizon: float = math.inf, rtol: float | None = None
) -> DiscretePolicy:
    """The choice of reinsurance in each period that minimises ruin within `horizon` periods.

    Exponential claims under quota share use closed forms for one and two periods, and dynamic
    programming beyond. Ruin probabilities are then within 1e-5 at every capital, or, if `rtol` is
    given, within that share of the ruin probability at zero capital.
    """
    book, kind = as_book(book), one_of("kind", kind, DYNAMIC_KINDS)
    if real("horizon", horizon, infinite=True) == math.inf:
        raise InputError(
            "horizon must be finite: the discrete policy is found backwards from the last period"
        )
    tolerance = None if rtol is None else positive("rtol", rtol)
    return DiscretePolicy(book, kind, whole("horizon", horizon, most=MOST_PERIODS), tolerance)
