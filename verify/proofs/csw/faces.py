"""Kudô's power as a sum over the faces of the positive orthant: (2.6) and (2.7)."""

from collections.abc import Generator, Sequence
from dataclasses import dataclass
from itertools import permutations

from sympy import Expr, Matrix, S, sqrt, symbols

from conecheck.derivations.csw import kudo
from conecheck.derivations.csw.kudo import P1, P2, c, residual, rho, rho12, rho13, rho23, thetas
from conecheck.derivations.language.distributions import norm_pdf
from conecheck.derivations.language.nodes import Named
from conecheck.derivations.language.vectors import inverse, quadratic, vector
from conecheck.verify.proofs.common import correlations, normal_pdf
from conecheck.verify.proofs.csw.polar import THREE, TWO
from conecheck.verify.proofs.notation import jacobian, stated
from conecheck.verify.proofs.registry import proof
from conecheck.verify.proofs.steps import Step, Steps


@dataclass(frozen=True)
class Block:
    """One or two normal variables of variance 1, and the scales that give them that variance."""

    means: Sequence[Expr]
    scales: Sequence[Expr]
    correlation: Sequence[Expr] = ()

    def density(self, point: Sequence[Expr]) -> Expr:
        errors = [x - mean for x, mean in zip(point, self.means, strict=True)]
        if not self.correlation:
            return norm_pdf(*errors)
        return normal_pdf(vector(*errors), self.matrix)

    def statistic(self, point: Sequence[Expr]) -> Expr:
        if not self.correlation:
            return point[0] ** 2
        return quadratic(vector(*point), inverse(self.matrix))

    @property
    def matrix(self) -> Expr:
        return Named("U", correlations(*self.correlation))

    def chance(self, c: Expr) -> Expr:
        """That they are positive, with a statistic above c."""
        return P2(*self.means, *self.correlation, c) if self.correlation else P1(*self.means, c)


def face(V: Expr, kept: Block, dropped: Block, text: str) -> Generator[Step, None, Expr]:
    """The chance of a rejection on the face where the first entries of the fit are positive."""
    z, w = symbols(f"z1:{len(kept.means) + 1}"), symbols(f"w1:{len(dropped.means) + 1}")
    fit = [x * scale for x, scale in zip(z, kept.scales, strict=True)] + [S.Zero] * len(w)
    pull = [S.Zero] * len(z) + [x * scale for x, scale in zip(w, dropped.scales, strict=True)]
    x = Matrix(fit) - Matrix([row.args for row in V.args]) * Matrix(pull)
    x = [Named(f"x{i}", part) for i, part in enumerate(x, start=1)]
    errors = (part - theta for part, theta in zip(x, thetas, strict=False))
    yield Step(
        f"{text}. By the Kuhn-Tucker conditions, that is where x = fit - V pull, with the fit "
        "positive in those entries and the pull in the others. Scaled to variance 1, they are "
        "z > 0 and w > 0, whose density factors",
        normal_pdf(vector(*errors), Named("V", V))
        * (-1) ** len(w)
        * jacobian(vector(*x), vector(*z, *w)),
        kept.density(z) * dropped.density(w),
    )
    yield Step(
        "The statistic is the fit's squared length, which is z's own statistic",
        quadratic(Named("fit", vector(*fit)), inverse(Named("V", V))),
        kept.statistic(z),
    )
    return kept.chance(c) * dropped.chance(S.Zero)


@proof("csw:proof-of-2.6", "kudo.power2", TWO)
def two_dimensions() -> Steps:
    """(2.6) is the sum over the faces of the quadrant, given (2.3) and (2.4)."""
    theta1, theta2, _ = thetas
    kept = Block([residual(theta1, theta2, rho)], [sqrt(1 - rho**2)])
    edge = yield from face(
        correlations(rho), kept, Block([-theta2], [S.One]), "Let the fit keep entry 1 alone"
    )
    yield Step(
        "Add the interior, where the fit is x, this face, and the other one. A fit of 0 accepts",
        P2(theta1, theta2, rho, c) + edge + edge.xreplace({theta1: theta2, theta2: theta1}),
        stated(kudo.power2),
    )


def relabelled(chance: Expr, order: Sequence[int]) -> Expr:
    """With the variables in another order."""
    V = {(0, 1): rho12, (0, 2): rho13, (1, 2): rho23}
    change = {old: V[min(order[i], order[j]), max(order[i], order[j])] for (i, j), old in V.items()}
    return chance.xreplace(change | {old: thetas[i] for old, i in zip(thetas, order, strict=True)})


@proof("csw:proof-of-2.7", "kudo.power3", THREE)
def three_dimensions() -> Steps:
    """(2.7) is the sum over the faces of the octant, given (2.3) to (2.5)."""
    V, (theta1, theta2, theta3) = correlations(rho12, rho13, rho23), thetas
    kept = Block(
        [residual(theta1, theta3, rho13), residual(theta2, theta3, rho23)],
        [sqrt(1 - rho13**2), sqrt(1 - rho23**2)],
        [(rho12 - rho13 * rho23) / sqrt((1 - rho13**2) * (1 - rho23**2))],
    )
    a12 = yield from face(V, kept, Block([-theta3], [S.One]), "For a_12, the fit keeps 1 and 2")

    variance = 1 - rho13**2 - residual(rho12, rho13, rho23) ** 2
    kept = Block([kudo.residual_of_three(thetas, rho12, rho13, rho23)], [sqrt(variance)])
    dropped = Block(
        [-residual(theta2, theta3, rho23), -residual(theta3, theta2, rho23)],
        [1 / sqrt(1 - rho23**2)] * 2,
        [-rho23],
    )
    b1 = yield from face(V, kept, dropped, "For b_1, the fit keeps entry 1 alone")

    terms = [stated(kudo.p3)]
    for i, j, k in permutations(range(3)):
        if i < j:
            terms.append(Named(f"a{i + 1}{j + 1}", relabelled(a12, (i, j, k))))
        if j < k:
            terms.append(Named(f"b{i + 1}", relabelled(b1, (i, j, k))))
    yield Step(
        "Add the interior, where the fit is x, these faces, and the four that relabelling gives. A "
        "fit of 0 accepts",
        sum(terms),
        stated(kudo.power3),
    )
