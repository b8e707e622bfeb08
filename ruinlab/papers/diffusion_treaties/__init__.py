"""A master's final work on static quota share and excess of loss in the diffusion model."""

from ruinlab.papers.diffusion_treaties import model, hitting, conditions, results, conclusions  # noqa: F401, I001 - in the paper's order
from ruinlab.papers.diffusion_treaties.notation import ledger, paper

__all__ = ["ledger", "paper"]
