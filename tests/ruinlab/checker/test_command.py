"""`ruinlab check`: its output, its exit codes, and the child process behind it."""

import json
import multiprocessing
from fractions import Fraction

import pytest
from typer.testing import CliRunner

from ruinlab.cli import app
from ruinlab.cli.check import supervised


def test_a_refutation_exits_with_1_and_its_json_has_exact_values(run):
    result = run("check", "2(1 − η/θ) ≤ 1", "--assume", "0 < eta < theta", "--assume", "theta < 1", "--json")
    answer = json.loads(result.stdout)
    assert result.exit_code == 1
    assert set(answer) == {"status", "statement", "counterexample", "detail", "assumptions", "notes"}
    assert (answer["status"], answer["statement"]) == ("refuted", "2*(1 - eta/theta) <= 1")
    eta, theta = (Fraction(answer["counterexample"][name]) for name in ("eta", "theta"))
    assert 0 < 2 * eta < theta < 1


def test_a_proof_exits_with_0_and_a_statement_may_start_with_a_minus(run):
    result = run("check", "-x(1 - x) <= 0", "--assume", "0 < x < 1")
    assert result.exit_code == 0
    assert result.stdout.splitlines() == ["proved: -x*(1 - x) <= 0", "  assuming 0 < x < 1"]


def test_support_exits_with_0_and_standard_input_may_be_utf_16():
    arguments = ["check", "-", "--function", "S", "--assume", "x > 0", "--json"]
    result = CliRunner().invoke(app, arguments, input="S(2x) ≤ S(x)\r\n".encode("utf-16"))
    answer = json.loads(result.stdout)
    assert (result.exit_code, answer["status"], answer["counterexample"]) == (0, "supported", None)


def test_running_out_of_time_exits_with_3(run):
    result = run("check", "x = x", "--seconds", "1e-9", "--json")
    assert (result.exit_code, json.loads(result.stdout)["status"]) == (3, "undecided")


def test_unreadable_text_exits_with_2_and_cannot_steer_the_terminal(run):
    result = run("check", "x = \x1b[2J", "--json")
    assert (result.exit_code, result.stdout) == (2, "")
    assert "x = \\x1b[2J" in result.stderr
    assert "\x1b[2J" not in result.stderr


@pytest.mark.parametrize("seconds", ["0", "nan", "inf"])
def test_a_bad_budget_exits_with_2(run, seconds):
    result = run("check", "x = x", "--seconds", seconds)
    assert result.exit_code == 2
    assert "positive" in result.stderr


@pytest.fixture
def workers(tmp_path, monkeypatch):
    """Work for a child process, which must be able to import it."""
    (tmp_path / "unruly_workers.py").write_text(
        "import itertools, os\n"
        "def stuck(pipe):\n    pipe.send({'statement': 'x = y'})\n    sum(itertools.repeat(0))\n"
        "def dying(pipe):\n    os._exit(1)\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    return __import__("unruly_workers")


def test_a_child_that_is_stuck_in_one_call_to_c_is_ended(workers):
    before = set(multiprocessing.active_children())
    assert supervised(workers.stuck, (), 0.01) == {
        "status": "undecided",
        "statement": "x = y",
        "counterexample": None,
    }
    assert set(multiprocessing.active_children()) <= before


def test_a_child_that_dies_refutes_nothing(workers):
    answer = supervised(workers.dying, (), 20)
    assert answer["status"] == "undecided"
    assert "stopped" in answer["detail"]
