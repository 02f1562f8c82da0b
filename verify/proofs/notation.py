"""Operations that a step writes down without carrying them out, so that a reader sees them."""

import sympy as sp

from conecheck.derivations.language.formula import Formula
from conecheck.derivations.language.nodes import Named, Node, Series
from conecheck.derivations.language.vectors import vector


class derivative(Node):
    """derivative(f, x)."""

    nargs = 2
    tex = r"\frac{\partial}{\partial #2}\left[#1\right]"


class jacobian(Node):
    """jacobian(new, old): the determinant of the derivatives of one vector by another."""

    nargs = 2
    tex = r"\det\frac{\partial #1}{\partial #2}"


class limit(Node):
    """limit(f, x, end)."""

    nargs = 3
    tex = r"\lim_{#2 \to #3}\left[#1\right]"


class value_at(Node):
    """value_at(f, x, point)."""

    nargs = 3
    tex = r"\left[#1\right]_{#2 = #3}"


class remainder(Node):
    """remainder(f, divisor, x), for polynomials in x."""

    nargs = 3
    tex = r"\left(#1\right) \bmod \left(#2\right)"


class Stated(Named):
    """A formula's own expression, which is printed as the formula's id."""

    def typeset(self, tex: object) -> str:
        return r"\mathrm{" + self.symbol.name.replace("_", r"\_") + "}"


def stated(formula: Formula) -> Stated:
    return Stated(formula.id, formula.expr)


def series(term: sp.Expr, *indices: sp.Symbol) -> Series:
    """The sum from 0 over each index. A derivation needs no bound on its tail."""
    return Series(term, *((index, sp.oo) for index in indices))


def rows(matrix: sp.Matrix) -> sp.Expr:
    return vector(*(vector(*row) for row in matrix.tolist()))
