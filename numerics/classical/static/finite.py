"""Ruin by a finite horizon: the choice of a method."""

import numpy as np

from numerics.bridge import Array
from numerics.classical.static import few_claims, lattice
from numerics.classical.static.many_claims import many_claims_curve, ripple
from numerics.classical.static.surplus import Allowed, Curve, Surplus
from numerics.classical.static.total_claims import total_claims_curve

FEW = 30  # expected claims. Beyond them the kinks that atoms leave in time have died out


def _bracket(surplus: Surplus, horizon: float, capitals: Array, allowed: Allowed) -> Curve:
    """Ruin lies between its chances with all of the premium paid at the start, and with none of it."""
    income = surplus.premium * horizon
    both = np.concatenate([capitals, capitals + income])
    total = total_claims_curve(surplus.claims, surplus.rate * horizon, 0.0, both, lambda p: allowed(p) / 2)

    def at(points: Array) -> tuple[Array, Array]:
        (high, high_error), (low, low_error) = total.at(points), total.at(points + income)
        return (high + low) / 2, np.abs(high - low) / 2 + np.maximum(high_error, low_error)

    return Curve(at, "between two tails of the total claims")


def finite_curve(surplus: Surplus, horizon: float, capitals: Array, allowed: Allowed) -> Curve:
    """Ruin by `horizon`, up to the largest of `capitals` and accurate at them."""
    claims, average, income = surplus.claims, surplus.rate * horizon, surplus.premium * horizon
    span = float(capitals.max())
    if income <= 0:
        return total_claims_curve(claims, average, income, capitals, allowed)

    def affordable(step: float) -> bool:
        fits = (span + income) / step <= lattice.MAX_POINTS
        return fits and few_claims.work(surplus, horizon, span, step) <= few_claims.MAX_WORK

    unit = None if lattice.continuous_share(claims) else lattice.common_unit(claims, claims.mean / 1024)
    exact = unit is not None and affordable(unit)
    if exact and unit and (average <= FEW or ripple(surplus, horizon) > 1e-9 * horizon):
        return few_claims.exact_curve(surplus, horizon, unit)
    if income < max(span, claims.mean) / 256:
        curve = _bracket(surplus, horizon, capitals, allowed)
        values, errors = curve.at(capitals)
        if (errors <= allowed(values)).all() or not affordable(income / 8):
            return curve
    if average <= FEW or (ripple(surplus, horizon) > 1e-7 * horizon and affordable(claims.mean / 64)):
        return few_claims.few_claims_curve(surplus, horizon, capitals, allowed)
    return many_claims_curve(surplus, horizon, capitals, allowed)
