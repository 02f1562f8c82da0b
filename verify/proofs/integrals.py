"""Gamma and beta integrals, which are known by the logarithmic derivative of the integrand.

`sympy.integrate` takes seconds over each of these, and knows no incomplete beta ratio.
"""

import sympy as sp

from conecheck.derivations.language.distributions import beta_ratio, norm_sf
from conecheck.derivations.language.nodes import Integral
from conecheck.verify.proofs.algebra import Algebra
from conecheck.verify.proofs.writing_out import euler


def integrated(expr: sp.Expr, algebra: Algebra) -> sp.Expr:
    """The expression with the integrals that are known put in, from the inside out."""

    def value(f: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr:
        constant, varying = f.as_independent(x, as_Add=False)
        if varying in (1, sp.sin(x)):
            return constant * sp.integrate(varying, (x, low, high))
        found = None
        if not varying.has(Integral, norm_sf, sp.sin(x), sp.cos(x)):
            if (low, high) == (0, sp.oo):
                found = _gamma_integral(varying, x, algebra)
            elif low == 0 or high == 1:
                found = _beta_integral(varying, x, low, high, algebra)
        return Integral(f, x, low, high) if found is None else constant * found

    return expr.replace(Integral, value)


def _log_slope(f: sp.Expr, x: sp.Symbol) -> sp.Expr:
    if not f.has(x):
        return sp.S.Zero
    if f.is_Mul:
        return sp.Add(*(_log_slope(factor, x) for factor in f.args))
    if f.is_Pow and not f.exp.has(x):
        return f.exp * _log_slope(f.base, x)
    return f.diff(x) / f


def _gamma_integral(f: sp.Expr, x: sp.Symbol, algebra: Algebra) -> sp.Expr | None:
    """Over x > 0, if f is a multiple of x^(p - 1) exp(-rate x^n)."""
    slope = sp.expand(x * _log_slope(f, x)).as_poly(x)
    if slope is None or slope.degree() < 1:
        return None
    n, p = slope.degree(), slope.nth(0) + 1
    rate = -slope.LC() / n
    if any(slope.all_coeffs()[1:-1]) or algebra.sign(p) != 1 or algebra.sign(rate) != 1:
        return None
    return f.subs(x, 1) * sp.exp(rate) * sp.gamma(p / n) / (n * rate ** (p / n))


def _beta_integral(
    f: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr, algebra: Algebra
) -> sp.Expr | None:
    """From 0 or from `low`, if f is a multiple of x^(p - 1) (high - x)^(q - 1)."""
    slope = sp.cancel(x * (high - x) * _log_slope(f, x)).as_poly(x)
    if slope is None or slope.degree() > 1:
        return None
    p, q = (sp.cancel(1 + side * slope.eval(end) / high) for side, end in ((1, 0), (-1, high)))
    if any(algebra.sign(positive) != 1 for positive in (p, q, high, high - low)):
        return None
    whole = f.subs(x, high / 2) * 2 ** (p + q - 2) * high * euler(p, q)
    if low == 0:
        return whole
    return whole * beta_ratio(1 - low, low, q, p) if algebra.sign(low) == 1 else None
