"""An expression for the error of an expression, which exported code computes beside the value.

It follows the value's operations one by one, with the rules of `rounding`. For a series, an
integral or a root it is an estimate.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import reduce

import sympy as sp

from conecheck.derivations.language import vectors
from conecheck.derivations.language.distributions import beta_ratio
from conecheck.derivations.language.engines import cone_weights
from conecheck.derivations.language.nodes import (
    Defined,
    Given,
    Integral,
    Named,
    Node,
    Over,
    Piecewise,
    Proved,
    Root,
    Series,
    positive_part,
)
from conecheck.derivations.language.vectors import det, entry, inverse, inverse_sqrt, listed, vector
from conecheck.numerics.evaluator.logarithms import log_beta, sign_power
from conecheck.numerics.export import array_errors, arrays
from conecheck.numerics.export import rounding as rules
from conecheck.numerics.export.blocks import free_in
from conecheck.numerics.export.infinities import is_test_for_infinity
from conecheck.numerics.export.language import fraction_of
from conecheck.numerics.export.peaks import landmarks
from conecheck.numerics.export.rearranging import Rearranger, sides
from conecheck.numerics.export.rounding import ROUNDING, size
from conecheck.numerics.export.statements import At, Rough, all_of, any_of, part_of
from conecheck.numerics.inputs import literals

ZERO = sp.S.Zero
FOLLOWING = 32  # A declared bound is tested against this many terms, and as many as were summed.
FARTHER = 1024  # For an integral, it is tested out to so many times the reach.


def is_assumed(tail: sp.Expr) -> bool:
    return not isinstance(tail, Proved)


def infinite_ends(integral: Integral) -> list[tuple[int, sp.Expr]]:
    """The position, 0 or 1, and the tail bound of each infinite limit."""
    ends, tails = integral.args[2:4], integral.args[4:]
    infinite = [at for at, end in enumerate(ends) if end in (sp.oo, -sp.oo)]
    return list(zip(infinite, tails * 2, strict=False))


def _constant_error(number: sp.Expr) -> sp.Expr:
    if number.is_Float and literals.short_decimal(number) is None:
        return sp.Rational(literals.rounded(number)[1])
    if number.is_Number and number.is_finite:
        exact = sp.Rational(literals.short_decimal(number) if number.is_Float else number)
        is_dyadic = exact.q & (exact.q - 1) == 0 and max(abs(exact.p), exact.q) <= 2**53
        return ZERO if is_dyadic else ROUNDING * abs(number)
    return ROUNDING * number if number.is_NumberSymbol else ZERO


def _is_power_of_two(x: sp.Expr) -> bool:
    return bool(x.is_Integer and x > 0 and x.p & (x.p - 1) == 0)


def _is_algebraic(expr: sp.Basic) -> bool:
    return not any(
        isinstance(f, Node | sp.exp | sp.sin | sp.cos | sp.atan) for f in expr.atoms(sp.Function)
    )


def _is_count(expr: sp.Basic, counts: frozenset[sp.Symbol]) -> bool:
    """Whether it is made of small whole numbers and halves in a way that never rounds."""
    expr = arrays.unnamed(expr)
    if expr.is_Rational:
        return expr.q in (1, 2, 4) and abs(expr.p) <= 1024
    if expr.is_Mul:
        first, *others = expr.args
        is_multiple = first.is_Rational and len(others) == 1 and not others[0].has(sp.Mul)
        return is_multiple and all(_is_count(x, counts) for x in expr.args)
    if isinstance(expr, sp.Add | sp.Abs | sp.Min | sp.Max):
        return all(_is_count(x, counts) for x in expr.args)
    return expr in counts or isinstance(expr, vectors.size | arrays.columns)


@dataclass
class Propagation:
    """Errors for one target. A symbol is exact unless it is in `given`.

    The `counts` are the symbols that are whole numbers below about 1e9.
    """

    rearranged: Rearranger
    provided: Collection[str]
    companions: dict[type, type]
    given: Mapping[sp.Symbol, sp.Expr] = field(default_factory=dict)
    counts: frozenset[sp.Symbol] = frozenset()
    outer: "Propagation | None" = None  # The one that this was made from, by binding these symbols.
    bound: frozenset[sp.Symbol] = frozenset()
    known: dict[tuple[sp.Basic, sp.Basic | None], sp.Expr] = field(default_factory=dict)

    def of_result(self, expr: sp.Expr, rank: int) -> sp.Expr:
        """An array gets an array of errors, even if it is exact."""
        error = self.error(expr)
        if rank == 0 or error != 0:
            return error
        if rank == 1:
            return listed(lambda i: ZERO, vectors.size(expr))
        return arrays.cells(lambda i, j: ZERO, expr)

    def error(self, expr: sp.Basic, value: sp.Expr | None = None) -> sp.Expr:
        """`value` is something equal to the expression, and already computed."""
        if expr.is_Atom:
            return self.given.get(expr, ZERO) if expr.is_Symbol else _constant_error(expr)
        if _is_count(expr, self.counts):
            return ZERO
        if arrays.rank(expr):
            value = None
            if (
                self.outer and not free_in(expr) & self.bound
            ):  # Its loops then get one set of names.
                return self.outer.error(expr)
        if (expr, value) not in self.known:
            self.known[expr, value] = self._error(expr, expr if value is None else value)
        return self.known[expr, value]

    def _binding(
        self, errors: Mapping[sp.Symbol, sp.Expr], counting: bool = False
    ) -> "Propagation":
        counts = self.counts.union(errors) if counting else self.counts.difference(errors)
        given, bound = {**self.given, **errors}, frozenset(errors)
        return replace(self, given=given, counts=counts, outer=self, bound=bound, known={})

    def _with_errors(self, *values: sp.Expr) -> list[sp.Expr]:
        return rules.paired(values, [self.error(x) for x in values])

    def _error(self, expr: sp.Basic, value: sp.Expr) -> sp.Expr:
        if (other := self.rearranged(expr)) is not expr:
            return self.error(other, value)
        if isinstance(expr, Named):
            error = self.error(expr.args[1], expr)
            return error if error.is_Atom else Named(f"{expr.symbol.name}_error", error)
        if isinstance(expr, Given):
            error = self.error(expr.args[0], value)
            return error if error.is_Atom else Given(error, *expr.args[1:])
        if isinstance(expr, sp.Abs | Proved):
            return self.error(expr.args[0])
        if expr.is_Add:
            return rules.sum_error(len(expr.args))(*self._with_errors(*expr.args))
        if expr.is_Mul or (expr.is_Pow and expr.exp.is_Rational and expr.exp < 0):
            return self._product(expr)
        binders = {
            Piecewise: self._piecewise,
            sp.Piecewise: self._piecewise,
            Series: self._series,
            Integral: self._integral,
            Root: self._root,
            Over: self._over,
            arrays.mixed_by: self._mixed,
            entry: self._entry,
            vector: self._vector,
            **dict.fromkeys(arrays.ROUTINES, self._routine),
        }
        return binders.get(type(expr), self._function)(expr, value)

    def _function(self, call: sp.Expr, value: sp.Expr) -> sp.Expr:
        name, args = type(call).__name__, call.args
        if isinstance(call, sp.Max | sp.Min | positive_part):
            return self._extreme(call)
        if isinstance(call, sp.sign | sp.ceiling | sign_power):
            return self._step(call)
        if isinstance(call, Defined) and name not in self.provided:
            return self._companion(type(call))(value, *self._with_errors(*args))
        if isinstance(call, beta_ratio):
            return rules.beta_ratio_error(value, *self._with_errors(*args))
        if call.is_Pow and call.exp == 2:
            return rules.square_error(*self._with_errors(call.base))
        if call.is_Pow and call.exp == sp.S.Half:
            name, args = "sqrt", args[:1]
        error = rules.function_error(call.func, name, len(args))(value, *self._with_errors(*args))
        return self._log_beta(error, *args) if isinstance(call, log_beta) else error

    def _log_beta(self, error: sp.Expr, a: sp.Expr, b: sp.Expr) -> sp.Expr:
        """Unless both arguments are positive, it is computed from three log gammas."""
        logs = [sp.loggamma(x, evaluate=False) for x in (a, b, sp.Add(a, b, evaluate=False))]
        is_positive = all_of(*(sp.Gt(x, 0, evaluate=False) for x in (a, b)))
        by_gammas = self.error(sp.Add(logs[0], logs[1], -logs[2], evaluate=False))
        return Piecewise((error, is_positive), (by_gammas, True))

    def _companion(self, function: type[Defined]) -> type:
        """The function that gives a defined function's error."""
        if function not in self.companions:
            parameters, value = function.parameters(), sp.Dummy("value")
            errors = [sp.Dummy(f"d{x.name}") for x in parameters]
            inner = Propagation(
                Rearranger(self.rearranged.in_doubles),
                self.provided,
                self.companions,
                dict(zip(parameters, errors, strict=True)),
            )
            self.companions[function] = rules.function_of(
                f"{function.__name__}_error",
                [value, *rules.paired(parameters, errors)],
                inner.error(function.general(), value),
                f"The error of {function.__name__}.",
            )
        return self.companions[function]

    def _extreme(self, call: sp.Expr) -> sp.Expr:
        first, *others = (*call.args, ZERO) if isinstance(call, positive_part) else call.args
        second = others[0] if len(others) == 1 else call.func(*others, evaluate=False)
        errors = self.error(first), self.error(second)
        if errors == (ZERO, ZERO):
            return ZERO
        gap = second - first if isinstance(call, sp.Min) else first - second
        return rules.extreme_error(gap, *errors)

    def _step(self, call: sp.Expr) -> sp.Expr:
        x = call.args[0]
        if isinstance(call, sign_power):
            return ZERO  # Where the base changes sign, the power itself is in doubt.
        error = self.error(x)
        if error == 0:
            return ZERO
        if isinstance(call, sp.sign):
            return rules.sign_error(x, error)
        return rules.ceiling_error(x, self._doubt(x, x, error))

    def _doubt(self, expr: sp.Basic, scale: sp.Expr, error: sp.Expr) -> sp.Expr:
        """An input within rounding of a jump may fall on either side: 1/(2 alpha) may be 5."""
        is_excused = self.rearranged.in_doubles and _is_algebraic(expr)
        return rules.beyond_rounding(scale, error) if is_excused else error

    def _product(self, expr: sp.Expr) -> sp.Expr:
        """The factors in the order in which they are multiplied, and then one division."""
        top, bottom, _ = fraction_of(expr)
        above = self._multiplied(top or [sp.S.One])
        if not bottom:
            return above[1]
        below = self._multiplied(bottom)
        if _is_power_of_two(below[0]):
            return rules.scaled_error(*above, 1 / below[0])
        return rules.quotient_error(*above, *below)

    def _multiplied(self, factors: list[sp.Expr]) -> tuple[sp.Expr, sp.Expr]:
        def times(
            x: tuple[sp.Expr, sp.Expr], y: tuple[sp.Expr, sp.Expr]
        ) -> tuple[sp.Expr, sp.Expr]:
            product = sp.Mul(x[0], y[0], evaluate=False)
            if _is_power_of_two(x[0]):
                return product, y[1] if y[1] == 0 else sp.Mul(x[0], y[1], evaluate=False)
            return product, rules.product_error(*x, *y)

        return reduce(times, ((factor, self.error(factor)) for factor in factors))

    def _leaning(self, condition: sp.Basic, side: int) -> sp.Basic:
        """The condition, with each comparison that is in doubt decided to one side."""
        if isinstance(condition, sp.And | sp.Or):
            parts = tuple(self._leaning(part, side) for part in condition.args)
            joined = all_of if isinstance(condition, sp.And) else any_of
            return condition if parts == condition.args else joined(*parts)
        if not condition.is_Relational or is_test_for_infinity(condition):
            return condition
        left, right = condition.args
        if (error := self.error(left) + self.error(right)) == 0:
            return condition
        gap = sp.Add(left, sp.Mul(-1, right, evaluate=False), evaluate=False) if right else left
        doubt = self._doubt(condition, size(left) + size(right), error)
        return condition.func(rules.leaning(gap, doubt, side), 0, evaluate=False)

    def _piecewise(self, expr: sp.Expr, value: sp.Expr) -> sp.Expr:
        """The error of the case taken, and the jump to any case that might have been."""
        values, conditions = zip(*(case.args for case in expr.args), strict=True)
        errors = [self.error(x, value) for x in values]
        parts = []
        if any(error != 0 for error in errors):
            parts.append(Piecewise(*zip(errors, conditions, strict=True)))
        for side in (-1, 1):
            leaning = tuple(self._leaning(condition, side) for condition in conditions)
            if leaning != conditions:
                parts.append(rules.distance(value, Piecewise(*zip(values, leaning, strict=True))))
        return sp.Add(*parts)

    def _root(self, root: Root, value: sp.Expr) -> sp.Expr:
        x = root.args[2]
        at_root = self._binding({x: ZERO})._with_errors(*sides(root))
        per_gain = At(rules.mismatch_error(*at_root), x, value)
        by_slope = part_of(root, "gain") * per_gain + ROUNDING * size(value)
        return rules.larger(by_slope, part_of(root, "bracket"))

    def _over(self, over: Over, value: sp.Expr) -> sp.Expr:
        _, term, index, first, last = over.args
        error = self._binding({index: ZERO}, _is_count(first, self.counts)).error(term)
        count = last - first + 1

        def across(operation: str, each: sp.Expr) -> sp.Expr:
            return Over(operation, each, index, first, last)

        if over.operation == "list":
            return across("list", error) if error != 0 else ZERO
        if over.operation == "sum":
            total = across("sum", error + rules.added_error(term, count))
        elif over.operation == "product":
            most = across("product", size(term) + error)
            growth = across("product", rules.larger(size(term), sp.S.One))
            shares = across("sum", rules.factor_error(term, error))
            total = rules.long_product_error(most, shares, size(count), growth)
        else:
            total = size(across("max", error)) if error != 0 else ZERO
        return total + rules.range_error(first, last)

    def _entry(self, call: entry, value: sp.Expr) -> sp.Expr:
        whole, *indices = call.args
        if isinstance(arrays.unnamed(whole), arrays.cone_mixture):
            return ZERO  # It is counted once, for the whole sum.
        error = self.error(whole)
        return entry(error, *indices) if error != 0 else ZERO

    def _vector(self, whole: vector, value: sp.Expr) -> sp.Expr:
        def errors(part: sp.Expr) -> sp.Expr:
            return vector(*map(errors, part.args)) if isinstance(part, vector) else self.error(part)

        found = errors(whole)
        rows = found.args if arrays.rank(found) == 2 else [found]
        return found if any(x != 0 for row in rows for x in row.args) else ZERO

    def _drift(self, V: sp.Expr) -> sp.Expr:
        inner = arrays.unnamed(V)
        of_inverted = self.error(inner.args[0]) if isinstance(inner, inverse) else None
        return array_errors.covariance_drift(V, self.error(V), of_inverted)

    def _routine(self, call: sp.Expr, value: sp.Expr) -> sp.Expr:
        M = call.args[0]
        if isinstance(call, inverse):
            return array_errors.inverse_error(M, self.error(M))
        if isinstance(call, inverse_sqrt):
            return array_errors.inverse_sqrt_error(call, M, self.error(M))
        if isinstance(call, det):
            return array_errors.det_error(value, M, self.error(M))
        own = part_of(call, "error")
        if not isinstance(call, cone_weights):  # These engines are only given exact arguments.
            return own if all(self.error(x) == 0 for x in call.args) else sp.nan
        if (drift := self._drift(M)) == 0:
            return own
        return listed(
            lambda j: entry(own, j) + array_errors.weight_error(entry(call, j), M, drift),
            vectors.size(call),
        )

    def _mixed(self, mixed: arrays.mixed_by, value: sp.Expr) -> sp.Expr:
        total, G = mixed.args
        V, theta, _ = arrays.unnamed(G).args
        inherited = array_errors.mixture_error(V, self._drift(V), theta, self.error(theta))
        return self.error(total) + part_of(G, "error") + inherited

    def _left_out(self, node: Series | Integral) -> sp.Expr:
        """With no underflow, parts that are all 0 as far as they were followed are taken as 0."""
        left_out = part_of(node, "left_out")
        if self.rearranged.in_doubles:
            return left_out
        return left_out * sp.sign(part_of(node, "size"), evaluate=False)

    def _series(self, series: Series, value: sp.Expr) -> sp.Expr:
        term, indices = series.args[0], series.variables
        counts = [part_of(series, f"count{k}") for k in range(len(indices))]
        at_top = self._binding(dict.fromkeys(indices, ZERO), counting=True).error(term)
        for k, index in enumerate(indices):
            at_top = At(at_top, index, part_of(series, f"peak{k}"))
        sizes = part_of(series, "size"), sum(counts), part_of(series, "top")
        parts = [self._left_out(series), rules.series_error(*sizes, at_top)]
        for index, tail in series.args[1:]:
            following = rules.finite_size(term)
            for other, n in zip(indices, counts, strict=True):
                span = (n, 2 * n + FOLLOWING) if other == index else (0, n)
                following = Over("sum", following, other, *span)
            if is_assumed(tail):
                parts.append(following)
        return sp.Add(*parts)

    def _integral(self, integral: Integral, value: sp.Expr) -> sp.Expr:
        f, x, *limits = integral.args[:4]
        ends, marks = list(limits), landmarks(f, x)
        for at, _ in infinite_ends(integral):
            ends[at] = part_of(integral, f"end{at}")
        heights = self._binding({x: ROUNDING * size(x)}).error(f)
        parts = [self._left_out(integral), 16 * ROUNDING * part_of(integral, "size")]
        if heights != 0:
            parts.append(Rough(heights, x, *ends, *marks))
        for limit in limits:
            if (error := self.error(limit)) != 0:
                parts.append(error * At(rules.finite_size(f), x, limit))
        for at, tail in infinite_ends(integral):
            farther = ends[at] + FARTHER * (ends[at] - ends[1 - at])
            following = Rough(rules.finite_size(f), x, ends[at], farther, *marks)
            if is_assumed(tail):
                parts.append(following)
        return sp.Add(*parts)
