"""Vectors and matrices of any size. A parameter that holds one is a plain symbol.

Indices start at 1, as in the papers.
"""

from collections.abc import Callable
from typing import Any

from sympy import Dummy, Eq, Expr, Symbol

from conecheck.derivations.language.errors import InputError
from conecheck.derivations.language.nodes import Node, Over, Piecewise, defined


class vector(Node):
    """A vector from its entries, or a matrix from its rows."""

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        if self.args and all(isinstance(row, vector) for row in self.args):
            rows = r" \\ ".join(" & ".join(map(printer._print, row.args)) for row in self.args)
            return rf"\begin{{pmatrix}} {rows} \end{{pmatrix}}"
        return rf"\left({', '.join(printer._print(part) for part in self.args)}\right)"


class entry(Node):
    """entry(v, i) of a vector; entry(M, i) is a row and entry(M, i, j) an element."""

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        whole, *indices = (printer._print(part) for part in self.args)
        text = f"{{{whole}}}_{{{','.join(indices)}}}"
        return text if exp is None else f"{{{text}}}^{{{exp}}}"


class size(Node):
    """The number of entries of a vector, or of rows of a matrix."""

    nargs = 1
    tex = r"\dim #1"


class inverse(Node):
    """The inverse of a matrix."""

    nargs = 1
    tex = r"{#1}^{-1}"


class inverse_sqrt(Node):
    """The symmetric inverse square root of a positive definite matrix."""

    nargs = 1
    tex = r"{#1}^{-1/2}"


class det(Node):
    """The determinant."""

    nargs = 1
    tex = r"\left|#1\right|"


def over(operation: str, term: Callable[[Expr], Any], last: Any, first: Any = 1) -> Expr:
    """The sum, product, max, min or list of term(i), i = first ... last."""
    i = Dummy(term.__code__.co_varnames[0])
    return Over(operation, term(i), i, first, last)


def _over_range(operation: str, term: Any, i: Any, first: Any, last: Any) -> Expr:
    if isinstance(i, tuple) and len(i) == 3 and first is None:  # As SymPy writes it.
        i, first, last = i
    if not isinstance(i, Symbol) or first is None or last is None:
        raise InputError(f"write it as {operation.title()}(term, i, first, last)")
    return Over(operation, term, i, first, last)


def Sum(term: Any, i: Any, first: Any = None, last: Any = None) -> Expr:
    """The sum of a term over the whole numbers i from first to last.

    Parameters
    ----------
    term : sympy.Expr
        An expression in i.
    i : sympy.Symbol
        The index, or SymPy's tuple (i, first, last).
    first, last : sympy.Expr or int
        Whole numbers, which may depend on the formula's parameters.

    Returns
    -------
    sympy.Expr
        Its value is 0 if last is below first.

    Examples
    --------
    >>> import sympy as sp
    >>> from conecheck.declare import Formula, Integer, Sum
    >>> i, n = sp.symbols("i n")
    >>> int(Formula("squares", Sum(i**2, i, 1, n), {n: Integer(0, 99)})(n=3))
    14
    """
    return _over_range("sum", term, i, first, last)


def Product(term: Any, i: Any, first: Any = None, last: Any = None) -> Expr:
    """The product of a term over the whole numbers i from first to last.

    Parameters
    ----------
    term : sympy.Expr
        An expression in i.
    i : sympy.Symbol
        The index, or SymPy's tuple (i, first, last).
    first, last : sympy.Expr or int
        Whole numbers, which may depend on the formula's parameters.

    Returns
    -------
    sympy.Expr
        Its value is 1 if last is below first.

    Examples
    --------
    >>> import sympy as sp
    >>> from conecheck.declare import Formula, Integer, Product
    >>> i, n = sp.symbols("i n")
    >>> int(Formula("squares", Product(i**2, i, 1, n), {n: Integer(0, 99)})(n=3))
    36
    """
    return _over_range("product", term, i, first, last)


def total(term: Callable[[Expr], Any], last: Any, first: Any = 1) -> Expr:
    return over("sum", term, last, first)


def listed(term: Callable[[Expr], Any], last: Any, first: Any = 1) -> Expr:
    return over("list", term, last, first)


def square(term: Callable[[Expr, Expr], Any], n: Any) -> Expr:
    """The n by n matrix with entries term(i, j)."""
    return listed(lambda i: listed(lambda j: term(i, j), n), n)


@defined(r"{#1}'#2")
def dot(x: Expr, y: Expr) -> Expr:
    """The inner product."""
    return total(lambda i: entry(x, i) * entry(y, i), size(x))


@defined(r"#1\,#2")
def times(M: Expr, x: Expr) -> Expr:
    """A matrix times a vector."""
    return listed(lambda i: dot(entry(M, i), x), size(M))


@defined(r"\left(#1\right) #2")
def scaled(c: Expr, x: Expr) -> Expr:
    """A number times a vector."""
    return listed(lambda i: c * entry(x, i), size(x))


@defined(r"J_{#1}")
def ones(n: Expr) -> Expr:
    """The vector of n ones."""
    return listed(lambda i: 1, n)


@defined(r"I_{#1}")
def identity(n: Expr) -> Expr:
    """The identity matrix."""
    return square(lambda i, j: Piecewise((1, Eq(i, j)), (0, True)), n)


def quadratic(x: Expr, M: Expr) -> Expr:
    """x'Mx."""
    return dot(x, times(M, x))


def sum_of(x: Expr) -> Expr:
    return total(lambda i: entry(x, i), size(x))
