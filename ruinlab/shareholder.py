"""Steering the surplus to a target with reinsurance and money from the shareholders."""

from numerics.shareholder.plan import optimal_plan

__all__ = ["optimal_plan"]
