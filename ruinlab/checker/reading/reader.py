"""A statement, its assumptions and its functions, read together so that they share their symbols."""

from __future__ import annotations

import contextlib
import re
import reprlib
from collections.abc import Callable, Sequence
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from numerics.errors import InputError
from ruinlab.checker.claim import Claim, Link, conditions, given_link, listed
from ruinlab.checker.reading import relations
from ruinlab.checker.reading import vocabulary as known
from ruinlab.checker.reading.names import Glossary, Speller
from ruinlab.checker.reading.pieces import Piece
from ruinlab.checker.reading.scope import Scope
from ruinlab.checker.reading.source import MOST_CHARACTERS, Source


def _spelt(name: str) -> str | None:
    """A name as the reader spells it, so that λ, lambda and \\lambda meet. None if it is no name."""
    glossary = Glossary(words=set(re.findall("[A-Za-z]+[0-9]*", name)) | set(re.findall("[A-Za-z]+", name)))
    with contextlib.suppress(InputError):
        found = Speller(Source("", name), glossary).name(0)
        return str(found) if found and found.end == len(name) else None
    return None


def _share(scope: Scope, item: sp.Basic) -> None:
    """Let the text use the symbols and functions of the user's SymPy."""
    for symbol in item.free_symbols:
        if (name := _spelt(str(symbol))) in known.CONSTANTS:
            raise InputError(f"the SymPy symbol {symbol} would be taken for the constant in text; rename it")
        if name and isinstance(symbol, sp.Symbol):
            symbol = sp.Symbol(symbol.name, real=True) if symbol.is_real is None else symbol
            if scope.symbols.setdefault(name, symbol) != symbol:
                raise InputError(f"two different SymPy symbols are called {name}; use one of them throughout")
            scope.glossary.words |= {symbol.name, name.partition("_")[0]}
    for call in item.atoms(AppliedUndef):
        if name := _spelt(call.name):
            scope.functions[name], scope.arities[name] = call.func, len(call.args)
            _declare(scope, name)


def _declare(scope: Scope, name: str) -> None:
    scope.glossary.functions.add(name)
    scope.glossary.words.add(name.partition("_")[0])


def _scope(given: Sequence[Any], functions: Any) -> Scope:
    scope = Scope()
    for item in given:
        if isinstance(item, str):
            scope.glossary.learn(item[:MOST_CHARACTERS])
        elif isinstance(item, sp.Basic):
            _share(scope, item)
    scope.glossary.letters |= {name for name in scope.symbols if len(name) == 1}
    for declared in listed(functions):
        if not isinstance(declared, str):
            raise InputError(f"functions must hold names as text, such as 'f', not {reprlib.repr(declared)}")
        for text in re.split(r",(?![^{]*\})", re.sub(r"\([^()]*\)|\$", "", declared[:MOST_CHARACTERS])):
            name = _spelt(text.strip())
            reserved = (
                known.ALIASES.get(name or "", name) in {*known.FUNCTIONS, *known.CALCULUS} - known.GREEK
            )
            if not name or reserved or name.endswith("'"):
                raise InputError(
                    f"functions must hold new names, such as f or Fbar, not {reprlib.repr(text)}"
                )
            _declare(scope, name)
    return scope


def _claim(
    given: Sequence[Any], assume: Any, functions: Any, state: Callable[[Scope], tuple[list[Link], str]]
) -> Claim:
    assumed = listed(assume)
    scope = _scope([*given, *assumed], functions)
    try:
        links, text = state(scope)
        facts, texts = [], []
        for item in assumed:
            if not isinstance(item, str):
                facts += conditions(item)
                texts += [
                    given_link(fact).text if isinstance(fact, sp.Rel) else str(fact)
                    for fact in conditions(item)
                ]
                continue
            for found, shown in relations.assumptions(Source("assume", item), scope):
                facts += [fact for link in found for fact in link.as_assumption()]
                texts += [shown] * bool(shown)
    except RecursionError:
        raise InputError("statement: this is nested too deeply") from None
    whole = {s: sp.Symbol(s.name, **{**s.assumptions0, "integer": True}) for s in scope.integers}
    texts += [f"{name} integer" for name in sorted(symbol.name for symbol in whole)]
    facts += scope.ranges.values()
    return Claim(
        tuple(link.renamed(whole) for link in links),
        text,
        tuple(fact.xreplace(whole) for fact in facts),
        tuple(dict.fromkeys([*texts, *scope.ranges])),
        tuple(dict.fromkeys(scope.notes)),
    )


def read(statement: Any, assume: Any = (), functions: Any = ()) -> Claim:
    """What is to be checked. The statement and each assumption may be text or SymPy."""

    def state(scope: Scope) -> tuple[list[Link], str]:
        if isinstance(statement, str):
            return relations.statement(Source("statement", statement), scope)
        link = given_link(statement)
        return [link], link.text

    return _claim([statement], assume, functions, state)


def read_sides(printed: Any, derived: Any, assume: Any = (), functions: Any = ()) -> Claim:
    """The claim that two expressions, each text or SymPy, are equal."""

    def state(scope: Scope) -> tuple[list[Link], str]:
        left, right = (
            relations.expression(Source(name, side), scope)
            if isinstance(side, str)
            else Piece(side, str(side))
            for name, side in (("printed", printed), ("derived", derived))
        )
        link = relations.link(left, "=", right)
        return [link], link.text

    return _claim([printed, derived], assume, functions, state)
