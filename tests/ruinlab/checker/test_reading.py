"""Plain text and LaTeX, against SymPy expressions that are built without the reader."""

import pytest
import sympy as sp
from sympy import Derivative, Integral, Limit, Max, Min, Rational, Sum, exp, log, oo, sqrt

import ruinlab as rl
from ruinlab.checker.reading import read


def real(name):
    return sp.Symbol(name, real=True)


a, b, c, d, u, x, y, M = map(real, "abcduxyM")
eta, lam, mu, sigma, theta = map(real, ["eta", "lambda", "mu", "sigma", "theta"])
k = sp.Symbol("k", integer=True)

PLAIN = [
    ("x^2 + x**3", x**2 + x**3),
    ("-x^2", -(x**2)),
    ("2^3^2", 512),
    ("x^-2", 1 / x**2),
    ("a - b - c", a - b - c),
    ("a/b/c", a / (b * c)),
    ("a/b*c", a * c / b),
    ("a*-b", -a * b),
    ("2x y", 2 * x * y),
    ("ab", a * b),
    ("2x^2y", 2 * x**2 * y),
    ("(a + b)(a - b)", (a + b) * (a - b)),
    ("a[b + c(x - 1)]", a * (b + c * (x - 1))),
    ("lambda(1 + theta)mu", lam * (1 + theta) * mu),
    ("λ(1+θ)μ", lam * (1 + theta) * mu),
    ("µ + 𝜃", mu + theta),  # the micro sign, and a PDF's italic theta
    ("a − b·c × d", a - b * c * d),
    ("σ² + x¹⁰ + y⁻¹", sigma**2 + x**10 + 1 / y),
    ("½x", x / 2),
    ("x_1 + 2x₁ + x_2", 3 * real("x_1") + real("x_2")),
    ("x₁₂ - xₙ₊₁", real("x_12") - real("x_{n+1}")),
    ("b^* + b", real("b^*") + b),
    ("2 rate", 2 * real("rate")),
    ("\ufeff  a\xa0+\u2009b\u202f\t-\u200b c \r\n", a + b - c),
    ("0.1 + .25", Rational(7, 20)),
    ("0.30000000000000000000000001", Rational(3, 10) + Rational(1, 10**26)),
    ("1e-40 x + 2.5E3", x / 10**40 + 2500),
    ("e^(-x) pi", exp(-x) * sp.pi),
    ("exp(x) + ln(y) + log(a)", exp(x) + log(y) + log(a)),
    ("log_10(x)", log(x) / log(10)),
    ("|x - |y||", abs(x - abs(y))),
    ("min(a, b) - max(a, c) + (x - d)^+", Min(a, b) - Max(a, c) + Max(x - d, 0)),
    ("5!/binomial(4, 2)", 20),
    ("Gamma(x)", sp.gamma(x)),
    ("integral(x y, x, 0, oo)", Integral(x * y, (x, 0, oo))),
    ("integral(x,x,0,5)", Integral(x, (x, 0, 5))),
    ("sum(x^k, k, 1, 5)", Sum(x**k, (k, 1, 5))),
    ("product(x + k, k, 1, 5)", sp.Product(x + k, (k, 1, 5))),
    ("limit(y/x, x, 0^-)", Limit(y / x, x, 0, "-")),
    ("diff(x^3, x, 2)", Derivative(x**3, x, 2)),
]

LATEX = [
    (r"\frac{a + b}{c d}", (a + b) / (c * d)),
    (r"\frac12 x + \dfrac{a}{\tfrac{b}{c}}", x / 2 + a * c / b),
    (r"\frac{\sigma^2}{2\mu}", sigma**2 / (2 * mu)),
    (r"2\left(1 - \frac{\eta}{\theta}\right)^2", 2 * (1 - eta / theta) ** 2),
    (r"a\left[b + \left\{c - d\right\}x\right]", a * (b + (c - d) * x)),
    (r"\left| x - y \right|", abs(x - y)),
    (r"\lambda(1+\theta)\mu", lam * (1 + theta) * mu),
    (r"a \cdot b \times c", a * b * c),
    (r"\exp\left(-\lambda x\right) + \exp\{-y\}", exp(-lam * x) + exp(-y)),
    (r"e^{-\lambda x} y + \mathrm{e}^{a}", exp(-lam * x) * y + exp(a)),
    (r"x^{a+1}", x ** (a + 1)),
    (r"\ln x + \log(y) + \ln\frac{a}{b}", log(x) + log(y) + log(a / b)),
    (r"\sqrt{x + 1} y + \sqrt[4]{a}", sqrt(x + 1) * y + a ** Rational(1, 4)),
    (r"\sqrt[3]{-8}", -2),
    (r"\min(a, b) - \max\{c, d\}", Min(a, b) - Max(c, d)),
    (r"(x \wedge M) - (a \vee b)", Min(x, M) - Max(a, b)),
    (r"(x - d)_+", Max(x - d, 0)),
    (r"b^* + b^{*} + b^\ast + b", 3 * real("b^*") + b),
    (r"(b^*)^2", real("b^*") ** 2),
    (r"\hat\theta + \hat{\theta} + \theta", 2 * real("thetahat") + theta),
    (r"\bar{x} + \overline{x} + x", 2 * real("xbar") + x),
    (r"x_{n+1} - x_n", real("x_{n+1}") - real("x_n")),
    (r"x_1^2 + x^2_1", 2 * real("x_1") ** 2),
    (r"\gamma \beta", real("gamma") * real("beta")),
    (r"\int_0^\infty x e^{-x} \, dx", Integral(x * exp(-x), (x, 0, oo))),
    (r"\int\limits_{a}^{b} (x + y) \mathrm{d}x + c", Integral(x + y, (x, a, b)) + c),
    (r"\int_0^u d \cdot x \, dx", Integral(d * x, (x, 0, u))),
    (r"\sum_{k=0}^{\infty} \frac{x^k}{k!} + y", Sum(x**k / sp.factorial(k), (k, 0, oo)) + y),
    (r"\frac{d}{dx} x^3 + y", Derivative(x**3, x) + y),
    (r"\frac{\partial^2}{\partial x^2} (x^3 y)", Derivative(x**3 * y, x, 2)),
    (r"\lim_{x \to 0^+} x \ln x", Limit(x * log(x), x, 0, "+")),
    (r"\lim_{u \to \infty} e^{-u}", Limit(exp(-u), u, oo)),
    (r"a\,b\;c\!d \quad + \ x~y", a * b * c * d + x * y),
]


def left_side(text, **options):
    (link,) = read(f"{text} = 0", **options).links
    return link.relation.lhs


@pytest.mark.parametrize(("text", "meant"), PLAIN + LATEX)
def test_it_reads_what_was_meant_and_shows_that(text, meant):
    assert left_side(text) == meant
    shown = read(f"{text} = 0").text.removesuffix(" = 0")
    assert left_side(shown) == meant


@pytest.mark.parametrize("name", ["lambda", "gamma", "beta", "S", "N", "E", "I", "O", "Q", "i"])
def test_only_e_and_pi_are_constants(name):
    assert left_side(f"{name}(x + 1)") == real(name) * (x + 1)


def test_case_matters():
    assert left_side("m - M + theta - Theta") == real("m") - M + theta - real("Theta")


@pytest.mark.parametrize(
    ("operator", "signs"),
    [
        ("==", ["=", "==", r"\equiv"]),
        ("<=", ["<=", "≤", "⩽", r"\le", r"\leq"]),
        (">=", [">=", "≥", r"\ge", r"\geqslant"]),
        ("!=", ["!=", "≠", r"\ne"]),
        ("<", ["<"]),
        (">", [">"]),
    ],
)
def test_relations(operator, signs):
    for sign in signs:
        assert read(f"a {sign} b").links[0].relation == sp.Rel(a, b, operator)


@pytest.mark.parametrize(
    "text",
    [
        "$a = b$",
        "$$ a = b. $$",
        r"\[ a = b \tag{3} \]",
        r"\begin{equation}\label{eq:one} a = b, \end{equation}",
    ],
)
def test_what_surrounds_a_formula_is_dropped(text):
    assert [link.relation for link in read(text).links] == [sp.Eq(a, b)]


def test_aligned_lines_are_one_chain():
    links = read(r"\begin{align} a &= b \\ &\le c \end{align}").links
    assert [link.relation for link in links] == [sp.Eq(a, b), b <= c]


def test_a_symbol_before_a_bracket_is_a_function_only_if_declared():
    assert left_side("S(x + y)") == real("S") * (x + y)
    called = left_side(r"\bar{F}(x + y)", functions="Fbar")
    assert (called.func.__name__, called.args) == ("Fbar", (x + y,))
    assert "f" in " ".join(rl.check("f(x) = x f").notes)


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("0 < η < θ", {eta > 0, eta < theta}),
        ("a, b > 0", {a > 0, b > 0}),
        ("x in (0, 1]", {x > 0, x <= 1}),
        (r"x \in [0, 1)", {x >= 0, x < 1}),
        ("x positive and y <= 2x", {x > 0, y <= 2 * x}),
    ],
)
def test_assumptions(text, meant):
    assert {fact.canonical for fact in read("u = u", text).conditions} == {fact.canonical for fact in meant}
