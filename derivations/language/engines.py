"""Nodes that an engine of their own computes, because no expression gives them in general."""

from collections.abc import Callable
from typing import Any

import sympy as sp

from conecheck.derivations.language.nodes import Form, Node
from conecheck.derivations.language.vectors import vector


class Engine:
    """The mark of such a node."""


class cone_weights(Engine, Node):
    """The probabilities w_0 ... w_p that the projection of N(0, V) has so many positive entries.

    The projection is onto the non-negative orthant, in the metric of the inverse of V.
    """

    nargs = 1
    tex = r"w\left(#1\right)"


class mixture_weight(Node):
    """mixture_weight(u, v, V, theta): how a weight of a `ConeMixture` is printed."""

    nargs = 4
    tex = r"G_{#1,#2}\left(#3, #4\right)"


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
        T, u, v, G = map(tex, (*self.args[:3], mixture_weight(*self.args[1:])))
        return rf"\sum_{{{u} \geq 1, {v} \geq 0}} {G} {T}"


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


class BandPower(Engine, Form):
    """BandPower(s, d, alpha, theta1, theta2, band): Liu's power, from the equations of its arcs.

    `band` is the same value by a `MirroredBand`, which serves where an enclosure is too dear.
    """

    def typeset(self, tex: Callable[[Any], str]) -> str:
        return tex(self.args[5])


class Area(Engine, Form):
    """Area(g, p, q): the area of the part of the unit square where g <= 0. g rises with q."""

    @property
    def variables(self) -> tuple[sp.Symbol, ...]:
        return self.args[1:]

    def typeset(self, tex: Callable[[Any], str]) -> str:
        g, p, q = map(tex, self.args)
        return rf"\int_0^1\!\!\int_0^1 \left[{g} \leq 0\right] d{q}\,d{p}"


class PlaneSignificance(Engine, Form):
    """PlaneSignificance(kind, whole numbers, data, area): one of Shirahata's, for three groups.

    `area` is the same value by an `Area`, which serves where the groups are very large.

    | kind | whole numbers | data |
    | "means" | i, m | r, x1, x2 |
    | "variances" | i and the three degrees of freedom | y2, y3 |
    | "lr", "bartlett" | the three degrees of freedom | the statistic |
    """

    def typeset(self, tex: Callable[[Any], str]) -> str:
        return tex(self.args[3])


class order_weights(Engine, Node):
    """order_weights(blocks): `cone_weights` for independent simple orders of so many equal groups.

    They are the coefficients of the product of (x + i)/(1 + i), over i = 1 ... k - 1 for each k.
    """

    nargs = 1

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        blocks = self.args[0].args if isinstance(self.args[0], vector) else self.args
        return rf"\operatorname{{order\_weights}}{printer._print(vector(*blocks))}"


class Studentized(Engine, Node):
    """A tail. The Z_i are standard normal, df s^2 is chi-squared, all independent."""


class dunnett_sf(Studentized):
    """dunnett_sf(t, df, sizes, sides): the tail of the largest t against the first group."""

    nargs = 4
    tex = r"\Pr\left\{\max_i T_i > #1;\ #2, #3, #4\right\}"


class range_sf(Studentized):
    """range_sf(q, df, k): the tail of (max Z_i - min Z_i)/s."""

    nargs = 3
    tex = r"\Pr\left\{\max_{i, j \leq #3} (Z_j - Z_i) > #1\, s_{#2}\right\}"


class williams_sf(Studentized):
    """williams_sf(t, df, k): the tail of max_j ((Z_1 + ... + Z_j)/j - Z_0)/(s sqrt 2)."""

    nargs = 3
    tex = (
        r"\Pr\left\{\max_{j \leq #3} \frac{Z_1 + \cdots + Z_j}{j} - Z_0"
        r" > \sqrt{2}\, #1\, s_{#2}\right\}"
    )


class williams_sizes_sf(Studentized):
    """williams_sizes_sf(t, df, sizes): the same for groups of these sizes, the control's first."""

    nargs = 3
    tex = r"\Pr\left\{\bar{t} > #1;\ #2, #3\right\}"


class hayter_sf(Studentized):
    """hayter_sf(h, df, k): the tail of the largest (Z_j - Z_i)/s with i < j."""

    nargs = 3
    tex = r"\Pr\left\{\max_{i < j \leq #3} (Z_j - Z_i) > #1\, s_{#2}\right\}"
