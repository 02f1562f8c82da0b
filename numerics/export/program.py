"""The functions of one file: each formula with its guards and its error, and what they call."""

from collections.abc import Collection, Iterator

import sympy as sp

from conecheck.derivations.language.domains import Integer, Optional, Real
from conecheck.derivations.language.engines import Engine
from conecheck.derivations.language.formula import Formula
from conecheck.derivations.language.nodes import Defined, Integral, Series
from conecheck.numerics.export import accuracy, arrays, domain_guards, runtime
from conecheck.numerics.export import statements as s
from conecheck.numerics.export.blocks import free_in
from conecheck.numerics.export.infinities import without_idle_tests
from conecheck.numerics.export.lowering import Builder
from conecheck.numerics.export.naming import Names
from conecheck.numerics.export.propagation import Propagation
from conecheck.numerics.export.rearranging import Rearranger, with_real_loggammas


def nodes_of(expr: sp.Basic) -> Iterator[sp.Basic]:
    """Every node, with a defined function's definition in its place. Nothing is evaluated."""
    for node in sp.preorder_traversal(expr):
        yield from nodes_of(node.general()) if isinstance(node, Defined) else [node]


def _counts(formula: Formula) -> frozenset[sp.Symbol]:
    domains = {x: d.of if isinstance(d, Optional) else d for x, d in formula.parameters.items()}
    return frozenset(
        x for x, d in domains.items() if isinstance(d, Integer) and max(-d.low, d.high) <= 10**9
    )


def _shaping(expr: sp.Basic) -> set[sp.Symbol]:
    """The symbols on which a length depends, or an array that an engine takes or gives."""
    found: set[sp.Symbol] = set()
    for node in sp.preorder_traversal(expr):
        if arrays.is_list(node):
            found |= free_in(node.args[3]) | free_in(node.args[4])
        elif issubclass(type(node), Engine):
            found.update(*(free_in(x) for x in (node, *node.args) if arrays.rank(x)))
    return found


def _nonnegative(formula: Formula) -> frozenset[sp.Symbol]:
    """The parameters and the indices that are never negative, whatever else has their name."""
    domains = {x: d.of if isinstance(d, Optional) else d for x, d in formula.parameters.items()}
    found = {x for x, domain in domains.items() if isinstance(domain, Real) and domain.low >= 0}
    signed = set(domains) - found
    for node in sp.preorder_traversal(formula.working):
        if isinstance(node, Series):
            found.update(node.variables)
        else:
            signed.update(getattr(node, "variables", ()))
    return frozenset(found - signed)


class Program:
    def __init__(self, reserved: Collection[str], target: str, in_doubles: bool) -> None:
        self.target, self.provided = target, runtime.helpers(target)
        self.names = Names([*reserved, *self.provided])
        self.local_names: set[str] = set()
        self.in_doubles = in_doubles
        self.functions: list[s.Function] = []
        self._defined: dict[type, str] = {}
        self._companions: dict[type, type] = {}

    def _keep(self, function: s.Function) -> None:
        s.prune(function)
        self.functions.append(function)

    def name_of(self, function: type[Defined]) -> str:
        if function.__name__ in self.provided:
            return function.__name__
        if function not in self._defined:
            name = self._defined[function] = self.names.new(function.__name__, self.local_names)
            builder = Builder(self, function.parameters(), Rearranger(self.in_doubles))
            body = s.Body(builder.top.statements, builder.result(function.general()))
            about = (function.__doc__ or "").split("\n\n")[0]
            self._keep(s.Function(name, builder.parameters, body, about))
        return self._defined[function]

    def add(self, formula: Formula, name: str, tolerance: float) -> None:
        given = with_real_loggammas(without_idle_tests(formula))
        with_arrays = arrays.Arrays(formula.parameters)
        expr = with_arrays(given)
        requires = [(with_arrays(sp.S(c.holds)), c.text) for c in formula.requires]
        rearranged = Rearranger(self.in_doubles, _nonnegative(formula))
        builder = Builder(self, tuple(formula.parameters), rearranged)
        local = {symbol: builder.top.known[symbol] for symbol in formula.parameters}
        builder.ranks |= {x.name: with_arrays.rank(symbol) for symbol, x in local.items()}
        statements = builder.top.statements
        largest = domain_guards.largest_dimension(nodes_of(formula.working), self.target)
        for holds, text in domain_guards.conditions(formula, largest):
            statements.append(s.Guard(builder.lower(holds, builder.top), text, is_own=True))
        for holds, text in requires:
            statements.append(s.Guard(builder.lower(holds, builder.top), text))
        value = builder.result(expr, "result")
        statements.append(s.Remark("How far from the truth that may be."))
        errors = Propagation(rearranged, self.provided, self._companions, counts=_counts(formula))
        promise = s.Promise(
            builder.result(errors.of_result(expr, with_arrays.rank(expr)), "doubt"),
            tolerance,
            floor=1 if accuracy.is_absolute(given) else accuracy.SMALLEST,
            has_integral=any(isinstance(node, Integral | Engine) for node in nodes_of(expr)),
        )
        body = s.Body(statements, value)
        function = s.Function(name, builder.parameters, body, formula.title, promise)
        shaping = _shaping(sp.Tuple(expr, *(holds for holds, _ in requires)))
        domains = formula.parameters.items()
        function.optional = tuple(local[x] for x, d in domains if isinstance(d, Optional))
        function.ranks = builder.ranks
        function.shaping = tuple(
            x.name for symbol, x in local.items() if symbol in shaping and not function.rank(x)
        )
        self._keep(function)
