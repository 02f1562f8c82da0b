"""The functions that are evaluated through a definition."""

from collections.abc import Mapping
from functools import cache

import sympy as sp

from conecheck.derivations.language.distributions import t_sf
from conecheck.derivations.language.nodes import Defined, Node
from conecheck.numerics.backends.values import Value
from conecheck.numerics.evaluator.scope import Scope
from conecheck.numerics.evaluator.terms import Term, lower


class rgamma(Node):
    """1 / gamma(x), which is 0 where gamma has a pole."""


_x, _y = sp.symbols("x y")
BY_GAMMA = {
    sp.factorial: ((_x,), sp.gamma(_x + 1)),
    sp.beta: ((_x, _y), sp.gamma(_x) * sp.gamma(_y) / sp.gamma(_x + _y)),
    sp.RisingFactorial: ((_x, _y), sp.gamma(_x + _y) / sp.gamma(_x)),
    sp.binomial: ((_x, _y), sp.gamma(_x + 1) * rgamma(_y + 1) * rgamma(_x - _y + 1)),
}


@cache
def definition(function: type) -> tuple[list[Term], Term]:
    if issubclass(function, Defined):
        parameters, body = function.parameters(), function.general()
    else:
        parameters, body = BY_GAMMA[function]
    return [lower(parameter) for parameter in parameters], lower(body)


def opened(scope: Scope, call: Term, arguments: Mapping[Term, Value]) -> Scope:
    """The scope of a function's definition, with these values for its parameters."""
    inner = scope.bind(arguments, binder=call if isinstance(call.expr, Defined) else None)
    if isinstance(call.expr, t_sf):  # Its two cases join.
        inner.moving = frozenset()
    elif scope.moving:
        pairs = zip(definition(call.expr.func)[0], call.args, strict=True)
        inner.moving = frozenset(parameter for parameter, x in pairs if scope.moves(x))
    return inner
