"""The functions of one file: each formula with its guards and its error, and what they call."""

from collections.abc import Collection, Iterator
from dataclasses import replace

import sympy as sp

from conecheck.derivations.language.domains import Integer, Optional, Real
from conecheck.derivations.language.formula import Formula
from conecheck.derivations.language.nodes import Defined, Integral, Series
from conecheck.numerics.export import accuracy
from conecheck.numerics.export import statements as s
from conecheck.numerics.export.infinities import without_idle_tests
from conecheck.numerics.export.lowering import Builder
from conecheck.numerics.export.naming import Names
from conecheck.numerics.export.propagation import Propagation
from conecheck.numerics.export.rearranging import Rearranger, with_real_loggammas


def nodes_of(expr: sp.Basic) -> Iterator[sp.Basic]:
    """Every node, with a defined function's definition in its place. Nothing is evaluated."""
    for node in sp.preorder_traversal(expr):
        yield from nodes_of(node.general()) if isinstance(node, Defined) else [node]


def _inside(x: sp.Symbol, domain: Real | Optional) -> sp.Basic:
    if isinstance(domain, Optional):
        domain = replace(domain.of, or_infinity=True)
    tests = domain.limits(x)
    if len(tests) < 2:
        tests.append(sp.Lt(sp.Abs(x), sp.oo, evaluate=False))
    if isinstance(domain, Integer):
        tests.append(sp.Eq(sp.ceiling(x, evaluate=False), x, evaluate=False))
    finite = s.all_of(*tests)
    return s.any_of(finite, sp.Eq(x, sp.oo, evaluate=False)) if domain.or_infinity else finite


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
    def __init__(
        self, reserved: Collection[str], provided: Collection[str], in_doubles: bool
    ) -> None:
        self.names = Names([*reserved, *provided])
        self.local_names: set[str] = set()
        self.provided = provided  # The helpers that the target has by hand.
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
        expr = with_real_loggammas(without_idle_tests(formula))
        rearranged = Rearranger(self.in_doubles, _nonnegative(formula))
        builder = Builder(self, tuple(formula.parameters), rearranged)
        statements, optional = builder.top.statements, []
        for symbol, domain in formula.parameters.items():
            assert isinstance(domain, Real | Optional)
            x = builder.top.known[symbol]
            statements.append(s.Guard(_inside(x, domain), domain.describe(symbol.name)))
            if isinstance(domain, Optional):
                optional.append(x)
        for condition in formula.requires:
            statements.append(s.Guard(builder.lower(condition.holds, builder.top), condition.text))
        value = builder.result(expr, "result")
        statements.append(s.Remark("How far from the truth that may be."))
        errors = Propagation(rearranged, self.provided, self._companions)
        promise = s.Promise(
            builder.result(errors.of_result(expr), "doubt"),
            tolerance,
            floor=1 if accuracy.is_absolute(expr) else accuracy.SMALLEST,
            has_integral=any(isinstance(node, Integral) for node in nodes_of(expr)),
        )
        body = s.Body(statements, value)
        self._keep(
            s.Function(name, builder.parameters, body, formula.title, promise, tuple(optional))
        )
