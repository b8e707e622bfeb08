"""The number of claims within a finite horizon, in the form that survives thousands of them."""

import sympy as sp

from derivations.derivation import Derivation, Work, derived

count = sp.Symbol("count", integer=True, nonnegative=True)
expected = sp.Symbol("expected", positive=True)  # the mean number of claims


@derived()
def poisson_probability() -> Derivation:
    """P(`count` claims) as one exponential, so that neither the power nor the factorial overflows."""
    work = Work()
    plain = work.define("probability", sp.exp(-expected) * expected**count / sp.factorial(count), "Poisson's law")
    logarithm = sp.expand_log(sp.log(plain.rewrite(sp.gamma)))
    logarithm = logarithm.subs(sp.log(sp.gamma(count + 1)), sp.loggamma(count + 1))
    work.equals(sp.exp(logarithm, evaluate=False), "take the logarithm of each factor")
    return work.done()
