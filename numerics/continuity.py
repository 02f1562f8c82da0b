"""Whether a function is continuous on a ball, which is what makes a change of sign a root.

A finite ball rules out a pole. That leaves the nodes that can jump: a case, a ceiling, a sign and
a point mass. Each says so here when its ball lies across the jump, and it matters if its argument
moves with the unknown.
"""

from conecheck.numerics.backends.base import Unsettled
from conecheck.numerics.scope import Scope
from conecheck.numerics.terms import Term

SMOOTHED = "an integral over a step that moves with the unknown is taken to be continuous"


class NoRoot(Unsettled):
    """More precision can part a root from a jump that is close to it."""

    passes = 4

    def __init__(self) -> None:
        super().__init__("the two sides cross at a jump or a pole, or too near one to find a root")


def cross(scope: Scope, term: Term) -> None:
    """The term's ball lies across a jump."""
    if not scope.moves(term):
        return
    around: Scope | None = scope
    while around is not None and around.moving:
        if around.binder is not None and around.binder.op == "Integral":
            # An integral smooths a step out, unless the step stands still along a whole stretch.
            scope.backend.weaken("converged", note=SMOOTHED)
            return
        around = around.parent
    raise NoRoot
