"""A thesis on shareholder input and on the minimum initial capital, in discrete time."""

from ruinlab.papers.minimum_capital import preliminaries, shareholder, recursion, bounds, existence, tables  # noqa: F401, I001 - in the thesis's order
from ruinlab.papers.minimum_capital.notation import ledger, paper

__all__ = ["ledger", "paper"]
