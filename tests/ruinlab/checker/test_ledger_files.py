"""`ruinlab audit` on a ledger in a user's own file."""

import json
import sys

import pytest

PAPER = r"""
from ruinlab.ledger import Formula, Holds, Ledger, Table

print("loading")
ledger = Ledger("mine", "My paper")
ledger.entry("(1)", "It expands.")(lambda: Formula("x² + 2x + 1", r"\left(x + 1\right)^2"))
ledger.entry("(2)", "It is tested.")(lambda: EVIDENCE)
ledger.entry("Table 1", "Thirds.")(lambda: Table({1: "0.33", 2: "0.67"}, lambda n: n / 3))
"""


@pytest.fixture
def audit(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))

    def audit(text, encoding="utf-8"):
        (tmp_path / "my paper.py").write_text(text, encoding=encoding)
        return run("audit", "my paper.py", "--json")

    return audit


@pytest.mark.parametrize(
    ("evidence", "status", "detail", "code"),
    [
        ("Holds('x^2 >= 0')", "confirmed", "", 0),
        ("Holds('x^2 > 0')", "refuted", "x = 0", 1),
        ("1 / 0", "error", "ZeroDivisionError", 1),
        ("__import__('sys').exit(0)", "error", "SystemExit", 1),
        ("Holds('1/2x > 0')", "error", "two readings", 1),
    ],
)
def test_no_entry_loses_the_others(audit, evidence, status, detail, code):
    result = audit(PAPER.replace("EVIDENCE", evidence))
    entries = json.loads(result.stdout)["papers"][0]["entries"]
    assert [entry["status"] for entry in entries] == ["confirmed", status, "confirmed"]
    assert detail in entries[1]["detail"]
    assert result.exit_code == code
    assert "running my paper.py as Python" in result.stderr


def test_a_file_may_have_a_byte_order_mark_and_import_its_neighbour(audit, tmp_path):
    (tmp_path / "neighbour_of_my_paper.py").write_text("BOUND = 'x^2 >= 0'")
    text = "from neighbour_of_my_paper import BOUND" + PAPER.replace("EVIDENCE", "Holds(BOUND)")
    assert audit(text, "utf-8-sig").exit_code == 0


@pytest.mark.parametrize(
    ("text", "encoding", "message"),
    [
        ("x = 1\nx = (", "utf-8", "my paper.py, line 2"),
        ("x = 1\n\nx / 0", "utf-8", "line 3: ZeroDivisionError"),
        ("x = '\\xi'", "utf-8", "raw string"),
        ("x = 1", "utf-8", "defines no ledger"),
        ("x = 1", "utf-16", "save it as UTF-8"),
        ("x = 'Cramér'", "cp1252", "save it as UTF-8"),
        ("raise ValueError('\\x1b[2J')", "utf-8", "ValueError: \\x1b[2J"),
    ],
)
def test_a_file_that_cannot_be_run_exits_with_2(audit, text, encoding, message):
    result = audit(text, encoding)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


def test_a_missing_file_exits_with_2(run, tmp_path):
    result = run("audit", str(tmp_path / "absent.py"))
    assert result.exit_code == 2
    assert "is not a file" in result.stderr
