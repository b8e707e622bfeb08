"""The ledger's order, and notebook 05's explorer at the ends of its sliders."""

import pytest

from ruinlab.figures import minimum_capital
from ruinlab.figures.explorer import picture
from ruinlab.papers.minimum_capital import ledger


def test_entries_follow_the_thesis():
    labels = [label for entry in ledger.entries for label in entry.labels]
    landmarks = [
        "(1.1)",
        "Theorem 1.2",
        "(2.1)",
        "Table 2.1",
        "(3.1)",
        "(3.16)",
        "Example 3.2",
        "(3.28)",
        "Table 3.2",
    ]
    assert sorted(landmarks, key=labels.index) == landmarks


@pytest.mark.parametrize("ends", [(0.01, 0.02, 0.1, 1000), (0.3, 0.5, 1.0, 1)])
def test_the_explorer_draws_at_the_ends_of_its_sliders(ends):
    values = dict(zip(("level", "loading", "retained", "horizon"), ends, strict=True))
    assert picture(minimum_capital.least_capital, **values).startswith(b"\x89PNG")
