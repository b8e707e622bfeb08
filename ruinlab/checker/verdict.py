"""What a check concludes."""

from dataclasses import dataclass
from typing import Any, Literal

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
    assumptions : tuple of str
        The assumptions as they were read, if any of the input was text.
    notes : tuple of str
        Remarks on the reading, such as that f(x) was taken for a product.
    """

    status: Status
    statement: str
    counterexample: dict[str, sp.Expr] | None = None
    detail: str = ""
    assumptions: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    def __bool__(self) -> bool:
        return self.status in ("proved", "supported")

    def __repr__(self) -> str:
        assumed = f"assuming {', '.join(self.assumptions)}" * bool(self.assumptions)
        lines = [f"{self.status}: {self.statement}", assumed, self.detail]
        return "\n  ".join([*filter(None, lines), *(f"note: {note}" for note in self.notes)])


def as_json(verdict: Verdict) -> dict[str, Any]:
    """The verdict as `ruinlab check --json` gives it. Exact values are text, such as "1/3"."""
    found = verdict.counterexample
    values = None if found is None else {name: written(value) for name, value in found.items()}
    return {**vars(verdict), "counterexample": values}


def written(expr: sp.Expr) -> str:
    """`expr` as the reader would take it, with a long run of zeros as a power of ten."""
    if expr.is_Rational and expr != 0:
        for power, part in ((1, expr.p), (-1, expr.q)):
            if (zeros := sp.multiplicity(10, part)) > 6:
                rest = expr / sp.Integer(10) ** (power * zeros)
                factor = "-" * (rest.p < 0) if abs(rest) == 1 else f"{rest}*" if rest.q == 1 else f"({rest})*"
                return f"{factor}10^{zeros}" if power > 0 else f"{factor}10^(-{zeros})"
    return str(_Printer().doprint(expr)).replace("**", "^")


class _Printer(sp.StrPrinter):
    def _print_Exp1(self, _: sp.Expr) -> str:
        return "e"
