"""Cong, Li and Tan: dynamic quota share over a finite number of periods."""

from ruinlab.papers.capital_threshold import model, two_periods, many_periods  # noqa: F401, I001 - in the paper's order
from ruinlab.papers.capital_threshold.notation import ledger, paper

__all__ = ["ledger", "paper"]
