"""The rule for a formula that is called by its id inside an expression."""

import math

from conecheck.derivations import catalogue
from conecheck.numerics.backends.base import NOT_FINITE, Unsettled
from conecheck.numerics.backends.values import Value, fingerprint, is_exact, leaves
from conecheck.numerics.evaluator.domain_checks import check
from conecheck.numerics.evaluator.scope import Scope
from conecheck.numerics.evaluator.terms import Term, lower


def call(scope: Scope, term: Term) -> Value:
    if scope.varies(term):
        return scope.one_by_one(term)
    formula = catalogue.find(term.expr.args[0].name)
    values = [scope.value(part) for part in term.args[1:]]
    values += [math.inf] * (len(formula.names) - len(values))

    def compute() -> Value:
        bindings = dict(zip(map(lower, formula.parameters), values, strict=True))
        inner = Scope(scope.backend, scope.rule, bindings)
        inexact = (x for x in leaves(tuple(values)) if not is_exact(x))
        if any(scope.backend.size(x) == math.inf for x in inexact):
            raise Unsettled(NOT_FINITE)
        check(formula, inner)
        inner.rough = scope.rough
        if scope.moves(term):
            inner.moving = frozenset(inner.own)
        return inner.value(lower(formula.working))

    if scope.rough or scope.moves(term):
        return compute()
    return scope.backend.remember((formula, fingerprint(tuple(values))), compute)
