"""Random formulas and random text. The seed is fixed by the Hypothesis profile in conftest.py."""

import contextlib
import random

import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

import ruinlab as rl
from ruinlab.checker.reading import read

x, y, theta, lam = SYMBOLS = sp.symbols("x y theta lambda", real=True)
NUMBERS = [sp.Integer(2), sp.Integer(-3), sp.Integer(12), sp.Rational(1, 2), sp.Rational(-5, 7)]
SHAPES = [
    lambda a, b: a + b,
    lambda a, b: a - b,
    lambda a, b: a * b,
    lambda a, b: a / (1 + b**2),
    lambda a, b: a**2 * b,
    lambda a, b: a * sp.exp(-(b**2)),
    lambda a, b: sp.log(1 + a**2) * b,
    lambda a, b: a * sp.sqrt(1 + b**2),
]
KINKS = [lambda a, b: a * abs(b), lambda a, b: sp.Min(a, x) * b, lambda a, b: a - sp.Max(b, y)]
LAWS = [
    lambda a, b: (f"({a} + {b})^2", f"{a}^2 + 2*{a}*{b} + {b}^2"),
    lambda a, b: (f"({a} - {b})*({a} + {b})", f"{a}^2 - {b}^2"),
    lambda a, b: (f"exp({a} + {b})", f"exp({a})*exp({b})"),
    lambda a, b: (f"min({a}, {b}) + max({a}, {b})", f"{a} + {b}"),
    lambda a, b: (f"ln((1 + {a}^2)/(2 + {b}^2))", f"ln(1 + {a}^2) - ln(2 + {b}^2)"),
    lambda a, b: (f"sqrt({a}^2*{b}^2)", f"abs({a})*abs({b})"),
]
SLIPS = ["{} + 1e-40", "{} - x/10^40", "{} + y^2", "{} + max(x - 1e12, 0)", "{} + 1 - sign(x)^2"]
VOCABULARY = r"""x y e d dx 0 1 2.5 1e9 + - * / ^ _ = < != ( ) [ ] { } | , . ! ' " $ & \ \\ ² ₁ θ − ½ oo in min ln exp
sum diff limit integral \frac \sqrt \int \int_0^1 \sum_{k=1}^n \lim_{x\to0} \left \right \hat \wedge \partial
\frac{d}{dx} \mathrm \mathbb{Z} ^* ^+ f(x) f'"""
FRAGMENTS = VOCABULARY.split()


def expression(rng, depth, shapes):
    if not depth:
        return rng.choice([*SYMBOLS, *SYMBOLS, *NUMBERS])
    return rng.choice(shapes)(*(expression(rng, rng.randrange(depth), shapes) for _ in range(2)))


@st.composite
def identities(draw):
    rng = random.Random(draw(st.integers(0, 2**32)))
    return rng.choice(LAWS)(*(f"({expression(rng, 1, SHAPES)})" for _ in range(2)))


def test_printed_expressions_read_back_equal_or_are_refused():
    rng, texts, refused = random.Random(1), 0, 0
    for _ in range(60):
        expr = expression(rng, 3, SHAPES + KINKS)
        for text in (str(expr), str(expr).replace("**", "^").replace("*", " "), f"${sp.latex(expr)}"):
            texts += 1
            try:
                found = read(f"{text} = 0").links[0].relation.lhs
            except rl.InputError:
                refused += 1
                continue
            point = {symbol: sp.Rational(rng.randint(-150, 150), 101) for symbol in SYMBOLS}
            value, meant = (side.xreplace(point).evalf(30) for side in (found, expr))
            assert abs(value - meant) <= 1e-25 * abs(meant), text
    assert refused < texts / 5  # or refusing everything would pass


@settings(max_examples=15)
@given(identities())
def test_true_identities_are_never_refuted(sides):
    assert rl.check(" = ".join(sides), seconds=2).status != "refuted"


@given(identities(), st.sampled_from(SLIPS))
def test_perturbed_identities_are_never_accepted(sides, slip):
    assert not rl.check(f"{sides[0]} = {slip.format(sides[1])}")


@settings(max_examples=200)
@given(
    st.text(max_size=30)
    | st.builds(str.join, st.sampled_from(["", " "]), st.lists(st.sampled_from(FRAGMENTS), max_size=8))
)
def test_arbitrary_text_gives_a_verdict_or_a_refusal(text):
    for statement, assume in [(text, []), (f"{text} = x", []), ("x = 1", text)]:
        with contextlib.suppress(rl.InputError):
            verdict = rl.check(statement, assume=assume, functions="f", seconds=1)
            assert repr(verdict).replace("\n", "").isprintable()
