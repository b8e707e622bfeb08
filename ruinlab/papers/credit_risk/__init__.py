"""Klongdee, Sattayatham and Sangaroon: exponential cost, with investment and a reinsurer that may default."""

from ruinlab.papers.credit_risk import model, programme, existence  # noqa: F401, I001 - in the paper's order
from ruinlab.papers.credit_risk.notation import ledger, paper

__all__ = ["ledger", "paper"]
