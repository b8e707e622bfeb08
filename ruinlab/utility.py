"""Reinsurance that may default, and investment, chosen for the least expected exponential cost."""

from numerics.utility.plan import optimal_plan

__all__ = ["optimal_plan"]
