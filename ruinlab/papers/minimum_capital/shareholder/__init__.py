"""Chapter 2 of the thesis, "Control problem": reinsurance and shareholder input that steer to a target."""

from ruinlab.papers.minimum_capital.shareholder import model, optimum, example  # noqa: F401, I001 - in the thesis's order
from ruinlab.papers.minimum_capital.shareholder.notation import paper

__all__ = ["paper"]
