"""Nodes that an engine of their own computes, because no expression gives them in general."""

from collections.abc import Callable
from typing import Any

import sympy as sp

from conecheck.derivations.nodes import Form, Node


class cone_weights(Node):
    """The probabilities w_0 ... w_p that the projection of N(0, V) has so many positive entries.

    The projection is onto the non-negative orthant, in the metric of the inverse of V.
    """

    nargs = 1
    tex = r"w\left(#1\right)"


class ConeMixture(Form):
    """ConeMixture(T, u, v, V, theta): the chance of an event in the projection of N(theta, V).

    The squared lengths of the projection and of the residual are a signed mixture of independent
    pairs of chi-squareds. T is the event's probability when they have u and v degrees of freedom.
    It is taken as 0 for u = 0.
    """

    @property
    def variables(self) -> tuple[sp.Symbol, ...]:
        return self.args[1:3]

    def typeset(self, tex: Callable[[Any], str]) -> str:
        T, u, v, V, theta = map(tex, self.args)
        return rf"\sum_{{{u} \geq 1, {v} \geq 0}} G_{{{u}{v}}}\left({V}, {theta}\right) {T}"


class sign_flip_power(Node):
    """sign_flip_power(V, theta, n, alpha): the simulated power of the max-mean permutation test."""

    nargs = 4
