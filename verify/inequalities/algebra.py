"""What exact algebra says of a claim in elementary functions, where balls cannot see a tie."""

from functools import lru_cache

import sympy as sp

from conecheck.numerics.evaluator.terms import lower

RATIONAL = {"Symbol", "Rational", "Add", "Mul", "Pow"}
ELEMENTARY = RATIONAL | {"Pi", "exp", "log", "sin", "cos", "atan"}
MAX_DEGREE = 64


def _degree(expr: sp.Basic) -> float:
    """How far multiplying out could raise a power."""
    inner = max(map(_degree, expr.args), default=1)
    if not isinstance(expr, sp.Pow):
        return inner
    return inner * (max(abs(expr.exp), 1) if expr.exp.is_Rational else MAX_DEGREE + 1)


def _is_made_of(expr: sp.Expr, operations: set[str]) -> bool:
    return lower(expr).operations <= operations and bool(_degree(expr) <= MAX_DEGREE)


@lru_cache(maxsize=16)
def are_identical(left: sp.Expr, right: sp.Expr) -> bool:
    """Whether the sides are one expression, or one ratio of polynomials."""
    if left == right:
        return True
    if not (_is_made_of(left, RATIONAL) and _is_made_of(right, RATIONAL)):
        return False
    are_whole = all(power.exp.is_Integer for power in left.atoms(sp.Pow) | right.atoms(sp.Pow))
    return are_whole and bool(sp.cancel((left - right).doit()) == 0)


@lru_cache(maxsize=64)
def derivative(left: sp.Expr, right: sp.Expr, name: str) -> sp.Expr | None:
    """That of left minus right, if both are elementary."""
    if not (_is_made_of(left, ELEMENTARY) and _is_made_of(right, ELEMENTARY)):
        return None
    found = sp.diff(left - right, sp.Symbol(name))
    return found if _is_made_of(found, ELEMENTARY) else None
