"""Verdicts on statements whose truth is known by hand."""

from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import pytest
import sympy as sp

import ruinlab as rl
from ruinlab.checker import decide


@pytest.mark.parametrize(
    ("statement", "assume"),
    [
        ("0.1 + 0.2 = 0.3", []),
        ("2(1 - eta/theta) <= 1", "0 < eta < theta <= 2 eta"),
        ("0 < eta/theta < 1", "0 < eta < theta"),
        ("c > lambda mu", ["lambda, mu, theta > 0", "c = (1 + theta) lambda mu"]),
        ("(-1)^(2n) = 1", "n integer"),
        ("(x^2)^n = x^(2n)", "n integer"),
        (r"\int_0^M e^{-x} dx = 1 - e^{-M}", "M > 0"),
        (r"\sum_{k=1}^n k = \frac{n(n+1)}{2}", []),
        (r"\lim_{x \to 0} \frac{1 - e^{-a x}}{x} = a", []),
        ("limit(a x/(a x + 1), x, oo) = 1", "a > 0"),
        ("limit((1 + a/n)^n, n, oo) = e^a", []),
        ("integral(a/(x + a)^2, x, 0, oo) = 1", "a > 0"),
        ("x^2 y = 0", "x y = 0"),
        (r"\frac{d}{dx} e^{-a x} = -a e^{-a x}", []),
        (r"(x \wedge M) + (x - M)^+ = x", []),
    ],
)
def test_proved(statement, assume):
    verdict = rl.check(statement, assume=assume)
    assert (verdict.status, verdict.counterexample, bool(verdict)) == ("proved", None, True)


@pytest.mark.parametrize(
    ("statement", "assume", "fails"),
    [
        # Tiny differences, and tiny sides.
        ("x + 1e-40 = x", [], lambda x: True),
        ("exp(x) + 1e-40 = exp(x)", [], lambda x: True),
        ("sin(x)^2 + cos(x)^2 = 1 + 1e-40 x", [], lambda x: x != 0),
        ("sqrt(x^2 + 1e-80) = x", "x > 1", lambda x: x > 1),
        ("1e-60 x = 1e-60 x^2", [], lambda x: x not in (0, 1)),
        ("exp(-x) = 2 exp(-x)", "x > 5000", lambda x: x > 5000),
        (r"\int_0^1 e^{-a x} dx = (1 - e^{-a})/a + 10^{-40}", "a > 0", lambda a: a > 0),
        # At an edge, at zero, at one point.
        ("b^2 < b", "0 < b <= 1", lambda b: b == 1),
        ("exp(x) > 1 + x", [], lambda x: x == 0),
        ("sign(x)^2 = 1", [], lambda x: x == 0),
        ("eta/theta < 1", "0 < eta <= theta", lambda eta, theta: eta == theta > 0),
        ("(17x - 123)^2 > 0", [], lambda x: 17 * x == 123),
        ("abs(x - pi) > 0", [], lambda x: x == sp.pi),
        ("(e^x - 3)^2 > 0", [], lambda x: x == sp.log(3)),
        ("x = 0", "x y = 0", lambda x, y: x != 0 == y),
        ("integral(a e^(-a x), x, 0, oo) = 1", "a >= 0", lambda a: a == 0),
        ("integral((a - 123) e^(-(a - 123) x), x, 0, oo) = 1", "a >= 123", lambda a: a == 123),
        ("sum((1 - q) q^k, k, 0, oo) = 1", "0 < q <= 1", lambda q: q == 1),
        ("(x^a)^b = x^(a b)", [], lambda a, b, x: (x**a) ** b != x ** (a * b)),
        # Where a leading coefficient vanishes.
        ("limit((a - 777)^2 x/((a - 777)^2 x + 1), x, oo) = 1", [], lambda a: a == 777),
        ("limit(x/(x + a - 777), x, 0) = 0", [], lambda a: a == 777),
        # At a far scale.
        ("min(x, 1e25) = x", [], lambda x: x > 10**25),
        ("max(x, 1e-50) = x", "x > 0", lambda x: 0 < x * 10**50 < 1),
        ("ln(x) < 100", "x > 0", lambda x: x > 2.688e43),
        # Rules that hold only for positive numbers, or only for some.
        ("sqrt(x^2) = x", [], lambda x: x < 0),
        ("ln(x y) = ln(x) + ln(y)", [], lambda x, y: x < 0 and y < 0),
        ("(-1)^(2n + m) = 1", "m, n integer", lambda m, n: m % 2 == 1),
        (r"\int_0^\infty e^{-a x} dx = 1/a", [], lambda a: a < 0),
        (r"\sum_{k=0}^\infty q^k = 1/(1 - q)", "q > 0", lambda q: q > 1),
        ("0 < x < 1", "0 < x < 2", lambda x: 1 <= x < 2),
    ],
)
def test_refuted_at_a_point_where_it_fails(statement, assume, fails):
    verdict = rl.check(statement, assume=assume)
    assert (verdict.status, bool(verdict)) == ("refuted", False)
    assert fails(**verdict.counterexample)


@pytest.mark.parametrize(
    ("statement", "assume"),
    [
        ("integral(1/x^2, x, -1, 1) = -2", []),
        ("integral(1/x, x, -1, 1) = 0", []),
        ("integral(diff(floor(x), x), x, 0, 3) = 3", []),
        ("sum((-1)^k, k, 0, oo) = 1/2", []),
        ("limit(abs(x)/x, x, 0) = 1", []),
        ("limit(a x/(a x + 1), x, oo) = 1", "a >= 0"),
        ("limit(e^(-a x), x, oo) = 0", "a >= 0"),
        ("sqrt(x)^2 = x", "x < 0"),
    ],
)
def test_what_careless_algebra_accepts_is_not_accepted(statement, assume):
    assert not rl.check(statement, assume=assume)


@pytest.mark.parametrize(
    "statement",
    [
        "limit(x/(x + a - 123), x, 0^+) = 0",
        "integral((a - 123) e^(-x)/(e^(-x) + a - 123)^2, x, 0, oo) = 1/(a - 122)",
        "sum(e^(-k(a - 123)^2) (1 - e^(-(a - 123)^2)), k, 0, oo) = 1",
        "integral((a - 123)/(x + a - 123)^2, x, 0, oo) = 1",
        "sum(1/(k(a - 123)^2 + 1) - 1/((k + 1)(a - 123)^2 + 1), k, 0, oo) = 1",
    ],
)
def test_no_proof_overlooks_a_vanishing_coefficient(statement, monkeypatch):
    """Each fails only at a = 123. The searches are switched off, so that they cannot cover for the proof."""
    monkeypatch.setattr(decide, "search", lambda *_: None)
    assert rl.check(statement, assume="a >= 123").status == "undecided"


def test_a_point_where_a_side_has_no_value_refutes_nothing():
    assert rl.check("(x^2 - 2)^4/(x^2 - 2)^2 > 0")


def test_a_proof_names_the_points_that_it_leaves_out():
    verdict = rl.check("(x^2 - 4)/(x - 2) = x + 2")
    assert verdict.status == "proved"
    assert "x - 2 != 0" in verdict.detail


def test_without_a_proof_a_true_statement_is_only_supported(monkeypatch):
    monkeypatch.setattr(decide, "proves", lambda *_: False)
    verdict = rl.check("exp(x + y) = exp(x) exp(y)")
    assert (verdict.status, bool(verdict)) == ("supported", True)


def test_a_counterexample_is_simple_and_shows_both_sides():
    verdict = rl.check("2*(1 - eta/theta) <= 1", assume="0 < eta < theta")
    eta, theta = (Fraction(str(verdict.counterexample[name])) for name in ("eta", "theta"))
    assert {eta, theta} <= {1, 2, 3, 4, 5}
    assert 0 < 2 * eta < theta
    assert f"the left side is {2 * (1 - eta / theta)} and the right side is 1" in verdict.detail


@pytest.mark.parametrize(
    ("statement", "remark"),
    [
        ("(a - b)/c = (b - a)/c", "differ by a sign"),
        ("diff(x^3, x) = x^2", "the left side is 3 times the right side"),
        ("(a + b)^2 = a^2 + b^2", "the left side less the right side is 2*a*b"),
        ("(a - b)^2 = a^2 + 2ab + b^2", "the term 2*a*b of the right side has the wrong sign"),
        ("a(b + 1) = ab + a + c", "the term c of the right side is one too many"),
    ],
)
def test_the_slip_is_named(statement, remark):
    assert remark in rl.check(statement).detail


def test_no_slip_is_named_where_there_is_no_simple_one():
    verdict = rl.check("exp(x) + y = sin(x) + y^2")
    assert verdict.status == "refuted"
    assert not any(word in verdict.detail for word in ("sign", "factor", "term"))


@pytest.mark.parametrize(
    "assume",
    [
        ["x > 1", "x < 0"],
        "x < y < x",
        "x^2 < 0",
        "exp(x) <= 0",
        ["x integer", "0 < x < 1"],
        "1 > 2",
        "x = 1, x = 2",
    ],
)
def test_impossible_assumptions_prove_nothing(assume):
    with pytest.raises(rl.InputError, match="no point"):
        rl.check("x = x", assume=assume)


def test_a_thin_domain_is_not_taken_for_an_empty_one():
    assert rl.check("x > 1", assume="1 < x < 1 + 1e-35").status == "proved"


def test_a_statement_about_any_function_is_proved_as_it_stands():
    assert rl.check("diff(x S(x), x) = S(x) + x S'(x)", functions="S").status == "proved"


def test_what_holds_only_for_survival_functions_is_not_proved():
    verdict = rl.check("S(x + y) <= S(x)", assume="x, y > 0", functions="S")
    assert verdict.status == "supported"
    assert "survival function" in verdict.detail


def test_what_holds_only_for_exponential_claims_is_refuted_with_a_law():
    verdict = rl.check("S(2x) = S(x)^2", assume="x > 0", functions="S")
    assert verdict.status == "refuted"
    assert verdict.detail.startswith("at S(x) = ")


def endless(*_):
    while True:
        sum(range(100))


def test_the_budget_ends_a_search_also_off_the_main_thread(monkeypatch):
    monkeypatch.setattr(decide, "search", endless)
    with ThreadPoolExecutor(1) as pool:
        verdict = pool.submit(rl.check, "x = x", seconds=0.3).result()
    assert (verdict.status, bool(verdict)) == ("undecided", False)
    assert "0.3 seconds" in verdict.detail


def test_a_proof_that_runs_out_of_time_is_no_proof(monkeypatch):
    monkeypatch.setattr(decide, "proves", endless)
    assert rl.check("x + 1 > x", seconds=1.5).status == "supported"


@pytest.mark.parametrize("seconds", [0, -1, float("nan")])
def test_a_budget_must_be_positive(seconds):
    with pytest.raises(rl.InputError, match="seconds"):
        rl.check("x = x", seconds=seconds)
