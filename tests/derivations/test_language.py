"""How a user's expression is read: the reach of its variables, and the shape of its nodes."""

import pytest
import sympy as sp

from conecheck import Formula, InputError
from conecheck.declare import Integral, Named, Piecewise, Real, Root, Series
from conecheck.numerics.evaluate import estimate
from conecheck.numerics.inputs.parse import expression

x, y, j = sp.symbols("x y j")


@pytest.mark.parametrize("engine", ["mpmath", "arb"])
@pytest.mark.parametrize(
    ("expr", "value"),
    [
        (Integral(Integral(x, x, 0, x), x, 0, x), 4 / 3),
        (Integral(x, x, x, 2 * x) + x, 8),
        (Root(x**2, 2, x, 0, x), 2**0.5),
    ],
)
def test_a_limit_is_outside_the_reach_of_the_variable(expr, value, engine):
    assert float(Formula("f", expr, {x: Real()})(2, engine=engine)) == pytest.approx(value, 1e-15)


def test_a_symbol_in_a_limit_needs_a_domain():
    with pytest.raises(InputError, match="no domain for x"):
        Formula("f", Integral(x, x, 0, x), {})


def test_substitution_respects_the_variable():
    area = Integral(x * y, x, 0, x)
    assert float(estimate(area.subs({x: 2, y: 3}), {})) == 6
    assert float(estimate(area.subs(y, x).subs(x, 2), {})) == 4


def test_a_name_may_stand_for_an_expression_in_the_variable_of_a_loop():
    total = expression("sum(x * a for x in [1, 2])", {"a": x})
    assert float(Formula("f", total, {})()) == 5


@pytest.mark.parametrize(
    ("node", "args"),
    [
        (Integral, (x, (x, 0, 1))),
        (Integral, (x, x + 1, 0, 1)),
        (Integral, (x, x, 0, "1")),
        (Root, (sp.Eq(x, 1), x, 0, 2)),
        (Series, (1 / 2**j, j)),
        (Series, (1 / 2**j, (j, 0, sp.oo))),
        (Series, (1 / 2**j, (j, 1), (j, 1))),
        (Piecewise, (1, x > 0)),
        (Piecewise, ((x > 0, 1),)),
        (Named, (x + 1, "a")),
    ],
)
def test_a_misshapen_node_is_refused_with_its_usage(node, args):
    with pytest.raises(InputError, match=f"write it as {node.__name__}"):
        node(*args)
