"""Output that the subcommands share."""

from typing import NoReturn

import typer
from rich.console import Console


def console(*, stderr: bool = False) -> Console:
    """A console that reads no markup into what it is given."""
    return Console(stderr=stderr, markup=False, highlight=False, emoji=False)


def refuse(message: object) -> NoReturn:
    """Report input that cannot be used, and exit with 2."""
    from ruinlab.ledger.markdown import printable

    console(stderr=True).print(f"error: {printable(message)}", soft_wrap=True)
    raise typer.Exit(2)
