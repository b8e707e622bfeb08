"""A thesis on shareholder input and on the minimum initial capital, in discrete time."""

from ruinlab.papers.minimum_capital import shareholder  # noqa: F401
from ruinlab.papers.minimum_capital.notation import ledger, paper

__all__ = ["ledger", "paper"]
