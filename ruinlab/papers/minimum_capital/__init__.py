"""A thesis on shareholder input and on the minimum initial capital, in discrete time."""

from importlib import import_module
from importlib.util import find_spec

from ruinlab.papers.minimum_capital.notation import ledger, paper

if find_spec(f"{__name__}.shareholder"):
    import_module(f"{__name__}.shareholder")

__all__ = ["ledger", "paper"]
