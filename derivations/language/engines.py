"""Nodes that an engine of their own computes, because no expression gives them in general."""

from collections.abc import Callable
from typing import Any

import sympy as sp

from conecheck.derivations.language.nodes import Form, Node


class Engine:
    """The mark of such a node."""


class cone_weights(Engine, Node):
    """The probabilities w_0 ... w_p that the projection of N(0, V) has so many positive entries.

    The projection is onto the non-negative orthant, in the metric of the inverse of V.
    """

    nargs = 1
    tex = r"w\left(#1\right)"


class ConeMixture(Engine, Form):
    """ConeMixture(T, u, v, V, theta): the chance of an event in the projection of N(theta, V).

    The squared lengths of the projection and of the residual are a signed mixture of independent
    pairs of chi-squareds. T is the event's probability when they have u and v degrees of freedom.
    It is taken as 0 for u = 0.
    """

    outside = (3, 4)

    @property
    def variables(self) -> tuple[sp.Symbol, ...]:
        return self.args[1:3]

    def typeset(self, tex: Callable[[Any], str]) -> str:
        T, u, v, V, theta = map(tex, self.args)
        return rf"\sum_{{{u} \geq 1, {v} \geq 0}} G_{{{u}{v}}}\left({V}, {theta}\right) {T}"


class sign_flip_power(Engine, Node):
    """sign_flip_power(V, theta, n, alpha): the simulated power of the max-mean permutation test."""

    nargs = 4


class MirroredBand(Engine, Form):
    """MirroredBand(upper, lower, t, slope, theta1, theta2): a probability under N(theta, I).

    The region lies between two rising curves, and between their mirror images in the line through
    the origin with this slope. `upper` is the curve above that line, and `lower` is the other one
    turned half a circle about the origin. Each is a chain of smooth arcs (u, v, first t, last t).
    """

    outside = (3, 4, 5)

    @property
    def variables(self) -> tuple[sp.Symbol, ...]:
        return (self.args[2],)

    def typeset(self, tex: Callable[[Any], str]) -> str:
        mean = ", ".join(map(tex, self.args[4:]))
        return rf"\Pr\left\{{Y \in S_1 \cap S_2 \mid \theta = ({mean})\right\}}"


class Area(Engine, Form):
    """Area(g, p, q): the area of the part of the unit square where g <= 0. g rises with q."""

    @property
    def variables(self) -> tuple[sp.Symbol, ...]:
        return self.args[1:]

    def typeset(self, tex: Callable[[Any], str]) -> str:
        g, p, q = map(tex, self.args)
        return rf"\int_0^1\!\!\int_0^1 \left[{g} \leq 0\right] d{q}\,d{p}"
