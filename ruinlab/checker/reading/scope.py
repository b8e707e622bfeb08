"""What the names in one check stand for."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import sympy as sp
from sympy.core.function import UndefinedFunction

from ruinlab.checker.reading.names import Glossary
from ruinlab.checker.reading.pieces import Piece, Unreadable, combined


@dataclass
class Scope:
    """Symbols and functions by name, and what the reader wants the user to know."""

    glossary: Glossary = field(default_factory=Glossary)
    symbols: dict[str, sp.Symbol] = field(default_factory=dict)
    functions: dict[str, UndefinedFunction] = field(default_factory=dict)
    arities: dict[str, int] = field(default_factory=dict)
    integers: set[sp.Symbol] = field(default_factory=set)
    ranges: dict[str, sp.Basic] = field(default_factory=dict)  # what a sum's limits must satisfy
    notes: list[str] = field(default_factory=list)

    def symbol(self, name: str) -> sp.Symbol:
        """The symbol called `name`, which is real unless the user's SymPy says more."""
        return self.symbols.setdefault(name, sp.Symbol(name, real=True))

    def call(self, text: str, arguments: Sequence[Piece]) -> Piece:
        """A declared function at `arguments`, differentiated once for each prime in `text`."""
        name = text.rstrip("'")
        function, order = self.functions.setdefault(name, sp.Function(name, real=True)), len(text) - len(name)
        if (arity := self.arities.setdefault(name, len(arguments))) != len(arguments):
            raise Unreadable(f"{name} has {arity} argument{'s' * (arity > 1)} elsewhere")
        if order and arity > 1:
            raise Unreadable(f"a prime does not say which variable is meant; write diff({name}(...), x)")

        def value(*at: sp.Expr) -> sp.Expr:
            dummy = sp.Dummy("x", real=True)
            return function(dummy).diff(dummy, order).subs(dummy, at[0]) if order else function(*at)

        return combined(value, arguments, f"{text}({', '.join(part.text for part in arguments)})")
