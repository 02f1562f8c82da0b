"""Tests for infinity that a formula's domain settles, and that its code can do without."""

import sympy as sp

from conecheck.derivations.language.domains import Optional, Real
from conecheck.derivations.language.formula import Formula
from conecheck.derivations.language.nodes import Piecewise, rebuilt


def is_test_for_infinity(condition: sp.Basic) -> bool:
    return isinstance(condition, sp.Eq) and condition.rhs in (sp.oo, -sp.oo)


def without_idle_tests(formula: Formula) -> sp.Expr:
    """The working expression, less the cases that ask for infinity where there can be none."""
    sources = [sp.oo, -sp.oo]
    for symbol, domain in formula.parameters.items():
        if isinstance(domain, Optional) or (isinstance(domain, Real) and domain.or_infinity):
            sources.append(symbol)

    def is_idle(condition: sp.Basic) -> bool:
        return is_test_for_infinity(condition) and not condition.lhs.has(*sources)

    def pruned(node: sp.Basic) -> sp.Basic:
        if isinstance(node, sp.Or) and len(node.args) == 2:
            for one, other in (node.args, node.args[::-1]):
                if is_idle(one):
                    return pruned(other)
        if isinstance(node, Piecewise) and node.args[-1][1] is sp.true:
            cases = [pruned(case) for case in node.args if not is_idle(case[1])]
            return Piecewise(*cases) if len(cases) > 1 else cases[0][0]
        return rebuilt(node, [pruned(part) for part in node.args])

    return pruned(formula.working)
