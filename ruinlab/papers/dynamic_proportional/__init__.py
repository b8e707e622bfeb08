"""Schmidli: dynamic quota share for the diffusion and for the Cramér–Lundberg model."""

from ruinlab.papers.dynamic_proportional import diffusion, classical, examples  # noqa: F401, I001 - in the report's order
from ruinlab.papers.dynamic_proportional.notation import ledger, paper

__all__ = ["ledger", "paper"]
