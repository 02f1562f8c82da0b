"""Whether a function is continuous on a ball, which is what makes a change of sign a root.

A finite ball rules out a pole. That leaves the nodes that can jump: a case, a ceiling, a sign and
a point mass. Each says so here when its ball lies across the jump, and it matters if its argument
moves with the unknown.
"""

from conecheck.numerics.backends.base import Unsettled
from conecheck.numerics.evaluator.scope import Scope
from conecheck.numerics.evaluator.terms import Term

JOINT_BITS = 1000  # A jump that does not show at this precision is taken to be none.
JOINED = "the root is where two cases meet, and they are taken to join without a jump"
SMOOTHED = "an integral over a step that moves with the unknown is taken to be continuous"


class NoRoot(Unsettled):
    """More precision can part a root from a jump that is close to it."""

    def __init__(self, final: bool = False) -> None:
        reason = "the two sides cross at a jump or a pole, or too near one to find a root"
        super().__init__(reason, final)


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
