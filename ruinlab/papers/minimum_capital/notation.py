"""The thesis's letters, its examples, and its empty ledger."""

from derivations.notation import Notation
from ruinlab.ledger import Ledger
from ruinlab.ledger.book import numbered

ledger = Ledger(
    "minimum-capital",
    'A thesis with the chapters "Control problem" and "Minimum initial capital problem" '
    "(our copy names neither title nor author)",
    items=[
        *numbered("(1.{})", 11),
        *numbered("Definition 1.{}", 5),
        "Lemma 1.1",
        "Theorem 1.2",
        *numbered("(3.{})", 28),
        *numbered("Definition 3.{}", 3),
        *numbered("Example 3.{}", 2),
        *numbered("Table 3.{}", 2),
        *(f"Theorem 3.{number}" for number in (1, 5, 8, 9)),
        *("Assumption 3.1", "Corollary 3.2", "Lemma 3.3", "Remark 3.4", "Corollary 3.6", "Lemma 3.7"),
    ],
    notebook="05_minimum_capital",
)

paper = Notation({})
