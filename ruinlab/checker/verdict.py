"""What a check concludes."""

from dataclasses import dataclass
from typing import Literal

import sympy as sp

Status = Literal["proved", "supported", "refuted", "undecided"]


@dataclass(frozen=True, repr=False)
class Verdict:
    """The outcome of `check`. It is true when the statement is proved or supported.

    Attributes
    ----------
    status : str
        "proved", "supported", "refuted" or "undecided".
    statement : str
        The statement as it was read.
    counterexample : dict or None
        For a refuted statement, each symbol's name with its exact value.
    detail : str
        The evidence in words, with both sides' values at a counterexample.
    """

    status: Status
    statement: str
    counterexample: dict[str, sp.Expr] | None = None
    detail: str = ""

    def __bool__(self) -> bool:
        return self.status in ("proved", "supported")

    def __repr__(self) -> str:
        return f"{self.status}: {self.statement}" + (f"\n  {self.detail}" if self.detail else "")
