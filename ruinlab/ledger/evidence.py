"""The kinds of evidence that a ledger entry may return."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import sympy as sp

from derivations import Derivation
from derivations.typeset import latex
from ruinlab.checker import Verdict
from ruinlab.checker.decide import decide

SEARCH_SECONDS = 300.0  # only a guard against hanging: the search is a fixed amount of work
PROOF_SECONDS = 15.0


@dataclass(frozen=True)
class Finding:
    """What one piece of evidence showed. `holds` is None if it could not be decided."""

    holds: bool | None
    detail: str
    proved: bool = False
    supporting: bool = False
    printed: str = ""  # LaTeX
    derived: str = ""  # LaTeX


class Evidence(ABC):
    """Something that can be examined, and then holds or does not."""

    @abstractmethod
    def examine(self) -> Finding:
        """Run the check."""


def _from_verdict(verdict: Verdict) -> Finding:
    holds = None if verdict.status == "undecided" else bool(verdict)
    return Finding(holds, verdict.detail, proved=verdict.status == "proved")


@dataclass(frozen=True)
class Formula(Evidence):
    """A printed formula that should equal a derived one, wherever `assume` holds.

    Each is a SymPy expression, and `derived` may be a `Derivation`. With `prove=False` only numbers
    are tried, which saves the time of a proof that is known not to come.
    """

    printed: Any
    derived: Any
    assume: Any = ()
    prove: bool = True

    def sides(self) -> tuple[sp.Expr, sp.Expr]:
        """The printed and the derived expression."""
        derived = self.derived.result if isinstance(self.derived, Derivation) else self.derived
        return sp.sympify(self.printed, strict=True), sp.sympify(derived, strict=True)

    def examine(self) -> Finding:
        printed, derived = self.sides()
        finding = Holds(sp.Eq(printed, derived, evaluate=False), self.assume, self.prove).examine()
        detail = finding.detail.replace("left side", "printed form").replace("right side", "derived form")
        return replace(finding, detail=detail, printed=latex(printed), derived=latex(derived))


@dataclass(frozen=True)
class Holds(Evidence):
    """An equation or inequality, given as to `check`, that should hold wherever `assume` does."""

    statement: Any
    assume: Any = ()
    prove: bool = True

    def examine(self) -> Finding:
        seconds = PROOF_SECONDS if self.prove else 0.0
        finding = _from_verdict(
            decide(self.statement, self.assume, seconds=SEARCH_SECONDS, proof_seconds=seconds)
        )
        return replace(finding, printed=latex(self.statement) if isinstance(self.statement, sp.Rel) else "")


@dataclass(frozen=True)
class Observed(Evidence):
    """The outcome of a computation: whether the claim `holds`, and in `detail` the range or the numbers."""

    holds: Any
    detail: str

    def examine(self) -> Finding:
        outcome = np.asarray(
            bool(self.holds) if isinstance(self.holds, sp.logic.boolalg.BooleanAtom) else self.holds
        )
        if outcome.dtype != bool or not outcome.size:
            raise TypeError(f"holds must be True, False or a non-empty array of them, not {self.holds!r}")
        return Finding(bool(outcome.all()), self.detail)


@dataclass(frozen=True)
class Supporting(Evidence):
    """Evidence for the entry's own account, such as the right form or the slip behind a printed number.

    It has no say in the verdict on the paper. If it fails, the entry itself is reported as broken.
    """

    evidence: Evidence
    note: str = ""

    def examine(self) -> Finding:
        finding = self.evidence.examine()
        detail = ": ".join(filter(None, [self.note, finding.detail]))
        return replace(finding, supporting=True, detail=detail)
