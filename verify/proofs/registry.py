"""A proof is a list of equalities. It passes only if SymPy reduces each to 0 = 0."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from importlib import import_module
from importlib.util import find_spec

import sympy as sp

from conecheck.derivations.catalogue import PAPERS
from conecheck.derivations.language import distributions, nodes, printing
from conecheck.derivations.language.wording import plural
from conecheck.verify.outcomes import Check, Outcome, Settings


@dataclass(frozen=True)
class Step:
    text: str
    left: sp.Expr
    right: sp.Expr

    def status(self) -> str:
        """Passed if the sides are shown equal, failed if a number tells them apart."""
        gap = (self.left - self.right).doit()
        if gap == 0 or sp.simplify(gap) == 0 or sp.simplify(sp.expand(sp.powdenest(gap))) == 0:
            return "passed"
        symbols = sorted(gap.free_symbols, key=str)
        point = {s: k + 2 if s.is_integer else sp.Rational(1, k + 3) for k, s in enumerate(symbols)}
        sample = gap.subs(point).evalf(20)
        return "failed" if sample.is_Number and abs(sample) > 1e-12 else "undecided"


Steps = Iterator[Step]


@dataclass(frozen=True)
class Proof:
    id: str
    statement: str
    about: tuple[str, ...]
    steps: Callable[[], Steps]

    def run(self, settings: Settings) -> Outcome:
        steps = list(self.steps())
        for step in steps:
            if (status := step.status()) != "passed":
                return Outcome(status, f"{self.statement} Not shown: {step.text}")
        return Outcome("passed", f"{self.statement} Shown in {plural(len(steps), 'step')}.")

    def lines(self) -> list[str]:
        found = [self.statement]
        for number, step in enumerate(self.steps(), start=1):
            left, right = (printing.text(sp.S(side)) for side in (step.left, step.right))
            found += [
                f"  {number}. {step.text} [{step.status()}]",
                f"       {left}",
                f"     = {right}",
            ]
        return found

    @property
    def check(self) -> Check:
        return Check(self.id, "proof", self.about, self.run)


_PROOFS: list[Proof] = []


def proof(id: str, about: str) -> Callable[[Callable[[], Steps]], Proof]:
    def declare(steps: Callable[[], Steps]) -> Proof:
        _PROOFS.append(
            Proof(id, " ".join((steps.__doc__ or id).split()), tuple(about.split()), steps)
        )
        return _PROOFS[-1]

    return declare


def proofs() -> list[Proof]:
    """Those of the module of each paper that has one."""
    for paper in PAPERS:
        if not PAPERS[paper].file and find_spec(f"{__package__}.{paper}"):
            import_module(f"{__package__}.{paper}")
    return _PROOFS


def plain(expr: sp.Expr, **values: sp.Expr) -> sp.Expr:
    """An expression with its names and definitions written out, and these values put in."""
    whole = nodes.unfold(expr).xreplace({sp.Symbol(name): sp.S(x) for name, x in values.items()})
    whole = whole.replace(
        nodes.positive_part, lambda x: x if sp.factor(x).is_nonnegative else nodes.positive_part(x)
    )
    return whole.replace(distributions.norm_sf, lambda x: (1 - sp.erf(x / sp.sqrt(2))) / 2)


def named(expr: sp.Expr, **values: sp.Expr) -> sp.Expr:
    """An expression with other values for some of the quantities that it names."""
    return expr.xreplace(
        {n: values[n.symbol.name] for n in expr.atoms(nodes.Named) if n.symbol.name in values}
    )


def euler(a: sp.Expr, b: sp.Expr) -> tuple[sp.Expr, Step]:
    """The integral of w^(a - 1) (1 - w)^(b - 1) over (0, 1), and the step that shows it."""
    x, p, q = sp.symbols("x p q", positive=True)
    value = sp.gamma(p) * sp.gamma(q) / sp.gamma(p + q)
    integral = sp.Integral(x ** (p - 1) * (1 + x) ** (-p - q), (x, 0, sp.oo))
    return value.subs({p: a, q: b}), Step(
        "Euler's beta integral, with w = x/(1 + x)", integral, value
    )
