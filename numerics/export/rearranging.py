"""Equal forms of an expression that lose fewer digits, or that stay within the range of doubles."""

from dataclasses import dataclass
from functools import lru_cache

import sympy as sp
from sympy.codegen.cfunctions import expm1, log1p

from conecheck.derivations.language.distributions import (
    DISTRIBUTIONS,
    HALF,
    TAILS,
    norm_cdf,
    norm_isf,
    norm_pdf,
    norm_sf,
)
from conecheck.derivations.language.nodes import (
    Defined,
    Given,
    Named,
    Node,
    Piecewise,
    Requirement,
    Root,
    Series,
    defined,
)
from conecheck.numerics.evaluator.logarithms import log_power, through_logarithms

_PAIRS = [(distribution.sf, distribution.cdf) for distribution in DISTRIBUTIONS]
COMPLEMENTS = {one: other for pair in _PAIRS for one, other in (pair, pair[::-1])}


class minus_product(Node):
    """x - y z, with one rounding."""

    nargs = 3


class log_norm_sf(Node):
    """The logarithm of the standard normal's upper tail."""

    nargs = 1


class norm_isf_of_log(Node):
    """Its inverse."""

    nargs = 1


@defined()
def power1p(base: sp.Expr, x: sp.Expr, y: sp.Expr) -> sp.Expr:
    """base^y, where base = 1 + x."""
    return Piecewise((sp.exp(y * log1p(x)), abs(x) < HALF), (base**y, True))


@defined()
def powerm1(base: sp.Expr, x: sp.Expr, y: sp.Expr) -> sp.Expr:
    """base^y - 1, where base = 1 + x."""
    return Piecewise((expm1(y * log1p(x)), abs(x) < HALF), (base**y - 1, True))


@defined()
def log_power1p(base: sp.Expr, x: sp.Expr, y: sp.Expr) -> sp.Expr:
    """log |base^y|, where base = 1 + x."""
    return Piecewise((y * log1p(x), abs(x) < HALF), (log_power(base, y), True))


def _beyond_one(expr: sp.Expr) -> sp.Expr | None:
    """x, for a sum 1 + x."""
    if expr.is_Add and sp.S.One in expr.args:
        return sp.Add(*(term for term in expr.args if term is not sp.S.One), evaluate=False)
    return None


def _complement(expr: sp.Expr) -> sp.Expr | None:
    """1 - expr with no subtraction, for a tail with its guards and its edge cases."""
    if isinstance(expr, Given) and (inner := _complement(expr.args[0])) is not None:
        return Given(inner, *expr.args[1:])
    if isinstance(expr, Piecewise) and _complement(expr.args[-1][0]) is not None:
        return Piecewise(*((_one_minus(value), condition) for value, condition in expr.args))
    return COMPLEMENTS[type(expr)](*expr.args) if type(expr) in COMPLEMENTS else None


def _one_minus(expr: sp.Expr) -> sp.Expr:
    if (other := _complement(expr)) is not None:
        return other
    return sp.Add(1, sp.Mul(-1, expr, evaluate=False), evaluate=False)


def _less_one(expr: sp.Expr) -> sp.Expr | None:
    """expr - 1, for a function that has a form with no subtraction."""
    if isinstance(expr, Given) and (inner := _less_one(expr.args[0])) is not None:
        return Given(inner, *expr.args[1:])
    if (other := _complement(expr)) is not None:
        return -other
    if isinstance(expr, sp.exp):
        return expm1(expr.args[0], evaluate=False)
    if isinstance(expr, sp.cos):
        return -2 * sp.sin(expr.args[0] / 2, evaluate=False) ** 2
    if expr.is_Pow and (x := _beyond_one(expr.base)) is not None:
        return powerm1(expr.base, x, expr.exp)
    return None


def _without_subtraction(total: sp.Add) -> sp.Expr:
    """A term such as c exp(x) takes up the constant -c."""
    for term in total.args:
        c, function = term.as_coeff_Mul()
        if -c in total.args and (rest := _less_one(function)) is not None:
            others = (other for other in total.args if other not in (term, -c))
            return sp.Add(c * rest, *others, evaluate=False)
    return total


def _as_minus_product(total: sp.Add) -> sp.Expr:
    """For x - y z, where all are inputs, the rounding of y z would be the only error."""
    if len(total.args) != 2:
        return total
    for x, rest in (total.args, total.args[::-1]):
        product = -rest
        factors = product.args if product.is_Mul else ()
        if product.is_Pow and product.exp == 2:
            factors = (product.base, product.base)
        if len(factors) == 2 and x.is_Atom and all(f.is_Symbol and not f.is_Dummy for f in factors):
            return minus_product(x, *factors)
    return total


def _logarithm(expr: sp.Expr) -> sp.Expr | None:
    """log(expr), if the expression holds an exp or a normal tail that this lets it do without."""
    if isinstance(expr, Named):
        return _logarithm(expr.args[1])
    if isinstance(expr, Defined):
        return _logarithm(expr.definition())
    if isinstance(expr, sp.exp):
        return expr.args[0]
    if isinstance(expr, norm_sf):
        return log_norm_sf(expr.args[0])
    if expr.is_Pow and (log := _logarithm(expr.base)) is not None:
        return expr.exp * log
    if isinstance(expr, Piecewise) and any(_logarithm(x) is not None for x, _ in expr.args):
        return Piecewise(*((_log_or_plain(x), condition) for x, condition in expr.args))
    if expr.is_Mul:
        logs, rest = _split_logarithms(expr)
        return sp.Add(*logs, _log_or_plain(sp.Mul(*rest))) if logs else None
    return None


def _log_or_plain(expr: sp.Expr) -> sp.Expr:
    if (log := _logarithm(expr)) is not None:
        return log
    return {0: -sp.oo, 1: sp.S.Zero}.get(expr, sp.log(expr, evaluate=False))


def _split_logarithms(product: sp.Mul) -> tuple[list[sp.Expr], list[sp.Expr]]:
    """The logarithms of the factors that have one, and the other factors."""
    logs = [_logarithm(factor) for factor in product.args]
    rest = [factor for factor, log in zip(product.args, logs, strict=True) if log is None]
    return [log for log in logs if log is not None], rest


def _is_positive(expr: sp.Expr) -> bool:
    """Whether it is an exp, a normal tail or density, or a product of their powers."""
    if isinstance(expr, Named):
        return _is_positive(expr.args[1])
    if expr.is_Mul or expr.is_Pow:
        return all(map(_is_positive, expr.args if expr.is_Mul else [expr.base]))
    return isinstance(expr, sp.exp | norm_sf | norm_cdf | norm_pdf)


def _quotient_of_tails(product: sp.Mul) -> sp.Expr:
    """A quotient such as norm_pdf(x) / norm_sf(x) as one exp, since both parts may underflow."""
    tails = [x for x in product.args if _is_positive(x)]
    if len(tails) < 2 or not any(x.is_Pow and x.exp.is_negative for x in tails):
        return product
    joined = sp.exp(sp.Add(*map(_log_or_plain, tails)), evaluate=False)
    return sp.Mul(joined, *(x for x in product.args if x not in tails), evaluate=False)


@lru_cache(maxsize=1024)
def _written_out(tail: sp.Expr) -> sp.Expr:
    """A root or a series in place of its call, so that its value and its error share the work."""
    is_costly = isinstance(tail, Defined) and isinstance(tail.general(), Root | Series)
    return Named(type(tail).__name__, tail.definition()) if is_costly else tail


def sides(root: Root) -> tuple[sp.Expr, sp.Expr]:
    """The two sides, with the unknown only in the first. A tail near 1 gives way to the other."""
    left, right, x = root.args[:3]
    if x in right.free_symbols:
        if x in left.free_symbols:
            return sp.Add(left, -right, evaluate=False), sp.S.Zero
        left, right = right, left
    if (other := _complement(left)) is None:
        return left, right
    is_large = sp.Gt(right, HALF, evaluate=False)
    return Piecewise((other, is_large), (left, True)), Piecewise(
        (1 - right, is_large), (right, True)
    )


def with_real_loggammas(expr: sp.Expr) -> sp.Expr:
    """The targets' loggamma is log |gamma|. SymPy's is real only for a positive argument."""
    return expr.replace(
        lambda node: isinstance(node, sp.loggamma),
        lambda node: Given(node, Requirement(sp.Gt(*node.args, 0, evaluate=False), "x > 0")),
    )


@dataclass(frozen=True)
class Rearranger:
    """Called with a node, it gives the form in which to compute that node from its parts."""

    in_doubles: bool
    nonnegative: frozenset[sp.Symbol] = frozenset()

    def __call__(self, node: sp.Basic) -> sp.Basic:
        if type(node) in TAILS and not isinstance(node, norm_isf):
            return _written_out(node)
        changed = self._for_digits(node)
        if changed is node and self.in_doubles:
            changed = self._for_doubles(node)
        return node if changed == node else changed

    def _for_digits(self, node: sp.Basic) -> sp.Basic:
        if node.is_Add:
            return _without_subtraction(node)
        if not isinstance(node, sp.log | sp.Pow | log_power):
            return node
        base, y = node.args[0], node.args[-1]
        if (x := _beyond_one(base)) is None:
            return node
        if isinstance(node, sp.log):
            return log1p(x, evaluate=False)
        if y.is_Number and abs(y) < 100:
            return node
        return power1p(base, x, y) if node.is_Pow else log_power1p(base, x, y)

    def _for_doubles(self, node: sp.Basic) -> sp.Basic:
        if node.is_Add:
            return _as_minus_product(node)
        if isinstance(node, sp.log | norm_isf) and (log := _logarithm(node.args[0])) is not None:
            return log if isinstance(node, sp.log) else norm_isf_of_log(log)
        if node.is_Mul and (joined := _quotient_of_tails(node)) is not node:
            return joined
        is_reciprocal = node.is_Pow and node.exp.is_negative
        if node.is_Mul or is_reciprocal or isinstance(node, sp.beta | sp.binomial | sp.rf):
            return through_logarithms(node, self.nonnegative)
        return node
