"""Vectors and matrices, in the few forms that code has for them.

After `Arrays` has rewritten an expression, an array is a parameter, a list over one or two ranges,
a `vector` of numbers or of such rows, or the result of a runtime's function. Anything else reads it
one number at a time, so that the rules for numbers, and for their errors, serve for arrays too.
"""

from collections.abc import Callable, Mapping

import sympy as sp

from conecheck.derivations.language import engines
from conecheck.derivations.language.domains import Covariance, Domain, Vector
from conecheck.derivations.language.errors import InputError
from conecheck.derivations.language.formula import Formula
from conecheck.derivations.language.nodes import (
    Defined,
    Form,
    Given,
    Named,
    Node,
    Over,
    Piecewise,
    Proved,
    Series,
    rebuilt,
)
from conecheck.derivations.language.vectors import (
    det,
    entry,
    inverse,
    inverse_sqrt,
    listed,
    size,
    vector,
)


class columns(Node):
    """The number of columns of a matrix."""

    nargs = 1


class matrix_product(Node):
    nargs = 2


class cone_mixture(engines.Engine, Node):
    """cone_mixture(V, theta, known): the table G of a `ConeMixture`, by u + 1 and v + 1."""

    nargs = 3


class mixed_by(Form):
    """mixed_by(total, G): a sum over that table, to which the table's error is added."""


# The nodes that a runtime computes: its name for each, and the ranks of the value and arguments.
ROUTINES: dict[type, tuple[str, int, tuple[int, ...]]] = {
    inverse: ("matrix_inverse", 2, (2,)),
    inverse_sqrt: ("matrix_inverse_sqrt", 2, (2,)),
    det: ("matrix_det", 0, (2,)),
    matrix_product: ("matrix_product", 2, (2, 2)),
    engines.cone_weights: ("orthant_weights", 1, (2,)),
    engines.order_weights: ("order_weights", 1, (1,)),
    cone_mixture: ("cone_mixture", 2, (2, 1, 0)),
    engines.dunnett_sf: ("dunnett_sf", 0, (0, 0, 1, 0)),
    engines.range_sf: ("range_sf", 0, (0, 0, 0)),
    engines.williams_sf: ("williams_sf", 0, (0, 0, 0)),
    engines.hayter_sf: ("hayter_sf", 0, (0, 0, 0)),
}
KINDS = ("a number", "a vector", "a matrix")


def rank_of_domain(domain: Domain) -> int:
    return {Vector: 1, Covariance: 2}.get(type(domain), 0)


def is_list(expr: sp.Basic) -> bool:
    return isinstance(expr, Over) and expr.operation == "list"


def unnamed(expr: sp.Basic) -> sp.Basic:
    return unnamed(expr.args[1]) if isinstance(expr, Named) else expr


def rank(expr: sp.Basic) -> int:
    """0 for a number, 1 for a vector and 2 for a matrix. A symbol does not tell, and gives 0."""
    expr = unnamed(expr)
    if is_list(expr):
        return 1 + rank(expr.args[1])
    if isinstance(expr, vector):
        return 1 + rank(expr.args[0])
    return ROUTINES[type(expr)][1] if type(expr) in ROUTINES else 0


def cells(term: Callable[[sp.Expr, sp.Expr], sp.Expr], like: sp.Expr) -> sp.Expr:
    """The matrix of term(i, j), with the shape of another."""
    return listed(lambda i: listed(lambda j: term(i, j), columns(like)), size(like))


class Arrays:
    """Called with an expression, it rewrites it. Equal parts stay equal, and are computed once."""

    def __init__(self, parameters: Mapping[sp.Symbol, Domain]) -> None:
        self.ranks = {x: rank_of_domain(domain) for x, domain in parameters.items()}
        self.known: dict[sp.Basic, sp.Basic] = {}

    def rank(self, expr: sp.Basic) -> int:
        return self.ranks.get(unnamed(expr)) or rank(expr)

    def __call__(self, expr: sp.Basic) -> sp.Basic:
        if not expr.args:
            return expr
        if expr not in self.known:
            self.known[expr] = self._rewritten(expr)
        return self.known[expr]

    def _rewritten(self, expr: sp.Basic) -> sp.Basic:
        if isinstance(expr, entry):
            return self._entry(*expr.args)
        if isinstance(expr, engines.ConeMixture):
            return self._mixture(*expr.args)
        if isinstance(expr, Piecewise | sp.Piecewise):
            return self._piecewise(expr)
        args = [self(part) for part in expr.args]
        if isinstance(expr, Defined) and (any(map(self.rank, args)) or _makes_arrays(type(expr))):
            return self(expr.func(*args).definition())
        if isinstance(expr, size | columns):
            return self._length(args[0], axis=isinstance(expr, columns))
        if isinstance(expr, Given) and is_list(args[0]):  # A list of no known length has no value.
            return Over(*args[0].args[:-1], Given(args[0].args[-1], *args[1:]))
        if isinstance(expr, vector):
            return self._vector(args)
        if is_list(expr) and self.rank(args[1]):
            return self._rows(*args[1:])
        if not isinstance(expr, Named):
            wanted = ROUTINES[type(expr)][2] if type(expr) in ROUTINES else [0] * len(args)
            for part, its_rank in zip(args, wanted, strict=True):
                self._expect(part, its_rank)
        return rebuilt(expr, args)

    def _expect(self, expr: sp.Basic, wanted: int) -> None:
        if self.rank(expr) != wanted:
            raise InputError(f"it has {KINDS[self.rank(expr)]} where {KINDS[wanted]} belongs")

    def _length(self, whole: sp.Expr, axis: int = 0) -> sp.Expr:
        self._expect(whole, max(self.rank(whole), axis + 1))
        if is_list(whole) and not axis and whole.args[3] == 1:
            return whole.args[4]
        if isinstance(whole, vector):
            return sp.Integer(len(whole.args[0].args if axis else whole.args))
        return columns(whole) if axis else size(whole)

    def _entry(self, whole: sp.Expr, *indices: sp.Expr) -> sp.Expr:
        if isinstance(whole, entry):
            return self(entry(*whole.args, *indices))
        whole, places = self(whole), [self(index) for index in indices]
        self._expect(whole, min(max(self.rank(whole), len(places)), 2))
        if not 1 <= len(places) <= 2:
            raise InputError("an entry has one index or two")
        for place in places:
            self._expect(place, 0)
        if len(places) < self.rank(whole):
            return listed(lambda j: entry(whole, *places, j), self._length(whole, axis=1))
        if is_list(whole) and _is_row(whole):
            return entry(*whole.args[1].args[:2], *places)
        return entry(whole, *places)

    def _rows(self, row: sp.Expr, i: sp.Symbol, first: sp.Expr, last: sp.Expr) -> sp.Expr:
        self._expect(row, 1)
        if not is_list(row):
            whole = row
            row = listed(lambda j: entry(whole, j), self._length(whole))
        if any(limit.has(i) for limit in row.args[3:]):
            raise InputError("the rows of a matrix may differ in length")
        return Over("list", row, i, first, last)

    def _vector(self, parts: list[sp.Expr]) -> sp.Expr:
        if not parts:
            raise InputError("it has a vector with no entries")
        for part in parts:
            self._expect(part, min(self.rank(parts[0]), 1))
        is_written_out = all(isinstance(row, vector) for row in parts)
        if not self.rank(parts[0]) or (is_written_out and len({len(x.args) for x in parts}) == 1):
            return vector(*parts)
        lengths = [self._length(row) for row in parts]
        are_equal = sp.And(*(sp.Eq(n, lengths[0]) for n in lengths))
        if are_equal is sp.false:
            raise InputError("the rows of a matrix differ in length")

        def cell(i: sp.Expr, j: sp.Expr) -> sp.Expr:
            return Piecewise(*((entry(row, j), sp.Eq(i, k + 1)) for k, row in enumerate(parts)))

        width = Piecewise((lengths[0], are_equal))
        return listed(lambda i: listed(lambda j: cell(i, j), width), len(parts))

    def _piecewise(self, expr: sp.Expr) -> sp.Expr:
        """A choice among arrays is an array of choices."""
        values, conditions = zip(*(map(self, case.args) for case in expr.args), strict=True)
        for value in values:
            self._expect(value, self.rank(values[0]))

        def chosen(options: object) -> sp.Expr:
            return Piecewise(*zip(options, conditions, strict=True))  # type: ignore[call-overload]

        if not self.rank(values[0]):
            same = [case.args for case in expr.args] == list(zip(values, conditions, strict=True))
            return expr if same else chosen(values)
        if all(isinstance(x, vector) for x in values) and len({len(x.args) for x in values}) == 1:
            return self(vector(*map(chosen, zip(*(x.args for x in values), strict=True))))
        length = chosen(map(self._length, values))
        if self.rank(values[0]) == 1:
            return listed(lambda i: chosen(entry(x, i) for x in values), length)
        width = chosen(self._length(x, axis=1) for x in values)
        return listed(
            lambda i: listed(lambda j: chosen(entry(x, i, j) for x in values), width), length
        )

    def _mixture(
        self, T: sp.Expr, u: sp.Symbol, v: sp.Symbol, V: sp.Expr, theta: sp.Expr
    ) -> sp.Expr:
        """A series over the engine's table for each case of T, so that recurrences serve for it."""
        T = T.func(*map(self, T.args))
        T = T.xreplace({u: u + 1}).definition()
        cases = [case.args for case in T.args] if isinstance(T, Piecewise) else [(T, sp.true)]
        known = Piecewise(*((int(not value.has(v)), when) for value, when in cases))
        G = Named("G", cone_mixture(self(V), self(theta), known))

        def summed(value: sp.Expr) -> sp.Expr:
            ends = {u: size(G) - 1, v: columns(G)} if value.has(v) else {u: size(G) - 1}
            is_inside = sp.And(*(index < end for index, end in ends.items()))
            weight = entry(G, u + 2, v + 1 if v in ends else 1)
            tails = [(i, Proved(Piecewise((1, i < end), (0, True)))) for i, end in ends.items()]
            return Series(Piecewise((weight, is_inside), (0, True)) * value, *tails)

        return mixed_by(Piecewise(*((summed(value), when) for value, when in cases)), G)


def _is_row(expr: Over) -> bool:
    """Whether a list is one whole row of a matrix."""
    _, term, j, first, last = expr.args
    is_cell = isinstance(term, entry) and len(term.args) == 3 and term.args[2] == j
    return is_cell and first == 1 and last == columns(term.args[0]) and not term.args[1].has(j)


def _makes_arrays(function: type[Defined]) -> bool:
    return function.general().has(Over, vector, entry, size)


def gives_array(formula: Formula) -> bool:
    with_arrays = Arrays(formula.parameters)
    return with_arrays.rank(with_arrays(formula.working)) > 0
