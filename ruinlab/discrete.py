"""The discrete model: one claim a period, with ruin seen at the ends of periods."""

from numerics.discrete.policy import optimal_policy

__all__ = ["optimal_policy"]
