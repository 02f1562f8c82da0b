"""Products of powers and gamma functions, rewritten through logarithms so that doubles hold
them."""

from functools import lru_cache

import sympy as sp

from conecheck.derivations.language.nodes import Node


class log_power(Node):
    """log |x^y|, and 0 for y = 0."""

    nargs = 2


class sign_power(Node):
    """The sign of x^y: -1 if x is negative and y is odd, else 1. It is not real if x^y is not."""

    nargs = 2


class log_beta(Node):
    """log |B(a, b)|."""

    nargs = 2


def _by_gammas(function: sp.Expr) -> tuple[sp.Expr, list[sp.Expr]] | None:
    """log |function|, and the arguments of the gamma functions that it is made of.

    Here loggamma is log |gamma|. A ratio goes through log_beta, which cancels nothing.
    """
    x, y = function.args[0], function.args[-1]
    if isinstance(function, sp.gamma):
        return sp.loggamma(x, evaluate=False), [x]
    if isinstance(function, sp.factorial):
        return sp.loggamma(x + 1, evaluate=False), [x + 1]
    if isinstance(function, sp.beta):
        return log_beta(x, y), [x, y, x + y]
    if isinstance(function, sp.binomial):
        return -log_beta(y + 1, x - y + 1) - log_power(x + 1, 1), [x + 1, y + 1, x - y + 1]
    if isinstance(function, sp.RisingFactorial):
        ratio = sp.loggamma(y + 1, evaluate=False) - log_beta(x, y + 1) - log_power(x + y, 1)
        return ratio, [x, x + y]
    return None


def _is_nonnegative(x: sp.Expr, symbols: frozenset[sp.Symbol]) -> bool:
    """Whether it is plain to see, given symbols that are."""
    if x.is_Add or x.is_Mul:
        return all(_is_nonnegative(part, symbols) for part in x.args)
    if x.is_Pow:
        return bool(x.exp.is_even) or _is_nonnegative(x.base, symbols)
    return x in symbols or bool(x.is_Atom and x.is_nonnegative)


def factors_of(product: sp.Expr) -> list[sp.Expr]:
    """A user's a*b*c is a product within a product."""
    if not product.is_Mul:
        return [product]
    return [factor for part in product.args for factor in factors_of(part)]


@lru_cache(maxsize=1024)
def through_logarithms(
    product: sp.Expr, nonnegative: frozenset[sp.Symbol] = frozenset()
) -> sp.Expr:
    """Factors that depend on the same bound variables as a gamma function join it in one exp.

    The first exp also takes the factors that depend on no bound variable, such as exp(-lam/2),
    which keeps the running product in range. Signs stay outside, unless they are known.
    """
    groups: dict[frozenset[sp.Dummy], list[sp.Expr]] = {}
    others, kept = [], []
    for factor in factors_of(product):
        base, power = factor.as_base_exp()
        if not (power.is_Integer and base.args and (found := _by_gammas(base))):
            others.append(factor)
            continue
        log, arguments = found
        groups.setdefault(_bound_in(factor), []).append(power * log)
        for x in arguments if power.is_odd else ():
            if not _is_nonnegative(x, nonnegative):
                kept.append(sign_power(x, sp.ceiling(-x, evaluate=False)))
    if not groups:
        return product
    for factor in others:
        bound = _bound_in(factor)
        logs = groups.get(bound) if bound else groups.get(bound, next(iter(groups.values())))
        base, power = factor.as_base_exp()
        if logs is None or power.is_Rational or base == -1:
            kept.append(factor)
        elif isinstance(factor, sp.exp):
            logs.append(power)
        else:
            logs.append(log_power(base, power))
            if not _is_nonnegative(base, nonnegative):
                kept.append(sign_power(base, power))
    exps = [sp.exp(sp.Add(*logs), evaluate=False) for logs in groups.values()]
    return sp.Mul(*exps, *kept, evaluate=False)


def _bound_in(factor: sp.Expr) -> frozenset[sp.Dummy]:
    return frozenset(symbol for symbol in factor.free_symbols if symbol.is_Dummy)
