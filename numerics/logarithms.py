"""Products of powers and gamma functions, rewritten through logarithms so that doubles hold
them."""

from functools import lru_cache

import sympy as sp

from conecheck.derivations.nodes import Node


class log_power(Node):
    """log |x^y|, and 0 for y = 0."""

    nargs = 2


class sign_power(Node):
    """The sign of x^y: -1 if x is negative and y is odd, else 1."""

    nargs = 2


class log_beta(Node):
    """log B(a, b)."""

    nargs = 2


def _log_of_gammas(factor: sp.Expr) -> sp.Expr | None:
    base, power = factor.as_base_exp()
    if not power.is_Integer or not base.args:
        return None
    x, y = base.args[0], base.args[-1]
    logs = {
        sp.gamma: lambda: sp.loggamma(x, evaluate=False),
        sp.factorial: lambda: sp.loggamma(x + 1, evaluate=False),
        sp.beta: lambda: log_beta(x, y),
        sp.RisingFactorial: lambda: sp.loggamma(x + y) - sp.loggamma(x),
    }
    return power * logs[base.func]() if base.func in logs else None


@lru_cache(maxsize=1024)
def through_logarithms(product: sp.Mul) -> sp.Expr:
    """Factors that depend on the same bound variables as a gamma function join it in one exp.

    Gamma functions are taken to be positive. The first exp also takes the factors that depend on
    no bound variable, such as exp(-lam/2), which keeps the running product in range.
    """
    groups: dict[frozenset[sp.Dummy], list[sp.Expr]] = {}
    others = []
    for factor in product.args:
        if (log := _log_of_gammas(factor)) is None:
            others.append(factor)
        else:
            groups.setdefault(frozenset(s for s in factor.free_symbols if s.is_Dummy), []).append(
                log
            )
    if not groups:
        return product
    kept = []
    for factor in others:
        bound = frozenset(s for s in factor.free_symbols if s.is_Dummy)
        logs = groups.get(bound) if bound else groups.get(bound, next(iter(groups.values())))
        base, power = factor.as_base_exp()
        if logs is None or power.is_Rational or base == -1:
            kept.append(factor)
        elif isinstance(factor, sp.exp):
            logs.append(power)
        else:
            logs.append(log_power(base, power))
            is_half = not power.as_coeff_Mul()[0].is_Integer
            kept += [] if base.is_positive or is_half else [sign_power(base, power)]
    exps = [sp.exp(sp.Add(*logs), evaluate=False) for logs in groups.values()]
    return sp.Mul(*exps, *kept, evaluate=False)
