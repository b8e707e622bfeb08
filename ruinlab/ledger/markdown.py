"""Text made safe for a terminal or a page, and small tables for notebooks."""

import re
from collections.abc import Sequence
from dataclasses import dataclass


def printable(text: object) -> str:
    """`text` with control characters spelt out, so that it cannot steer a terminal."""
    return "".join(c if c.isprintable() or c in "\n\xa0" else ascii(c)[1:-1] for c in str(text))


def escaped(text: object) -> str:
    """`text` as one line of Markdown that shows exactly that text."""
    line = " ".join(printable(text).split()).replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    line = re.sub(r"[\\`*_|$#{}~]", lambda match: "\\" + match.group(), line)
    return line.replace("[", "&#91;").replace("]", "&#93;")  # a backslash here would open display maths


@dataclass(frozen=True, repr=False)
class Sheet:
    """A table of text for a notebook. Its plain form holds every cell, so nbval compares them."""

    header: Sequence[object]
    rows: Sequence[Sequence[object]]
    caption: str = ""

    def __repr__(self) -> str:
        lines = [[printable(cell) for cell in row] for row in (self.header, *self.rows)]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        body = ["  ".join(map(str.ljust, line, widths)).rstrip() for line in lines]
        return "\n".join([*body, printable(self.caption)]).rstrip()

    def _repr_markdown_(self) -> str:
        lines = [" | ".join(map(escaped, row)) for row in (self.header, *self.rows)]
        lines.insert(1, " | ".join(":--" for _ in self.header))
        return "\n".join(f"| {line} |" for line in lines) + f"\n\n{escaped(self.caption)}".rstrip()
