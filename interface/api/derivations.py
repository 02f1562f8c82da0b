"""A formula's derivations, set out for a reader: in a terminal, a notebook or JSON."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass
from textwrap import fill
from typing import Any

import sympy as sp

from conecheck.derivations import catalogue
from conecheck.derivations.language import printing
from conecheck.derivations.language.formula import Formula
from conecheck.derivations.language.nodes import Named
from conecheck.verify.proofs.notation import Stated, value_at
from conecheck.verify.proofs.registry import Proof, Refutation, proofs
from conecheck.verify.proofs.steps import Setting, Step

WIDTH = 96
BREAKS = re.compile(r" [-+] | for |(?<=[,;]) |[*/]")


@dataclass(frozen=True)
class Equation:
    """Its two sides as text, and the whole in LaTeX."""

    left: str
    right: str
    latex: str


@dataclass(frozen=True)
class ShownStep:
    """`status` is "proved", "assumed" or "failed". `check` tells of a step that is not proved.

    `where` has the values that are put in, and the names that have not been explained before.
    `positive` has what it supposes to be so, beyond what its derivation does.
    """

    text: str
    equation: Equation
    where: list[Equation]
    positive: list[str]
    status: str
    check: str | None

    def sentence(self) -> str:
        verdict = f"{self.status}: {self.check}" if self.check else self.status
        return f"{self.text}.{_supposing(self.positive)} [{verdict}]"


@dataclass(frozen=True, repr=False)
class Derivation:
    """It is `proved` only if every step is. `errata` say which step fails for a verbatim form."""

    id: str
    statement: str
    proved: bool
    positive: list[str]
    summary: str
    steps: list[ShownStep]
    errata: list[str]

    def lines(self) -> list[str]:
        found = _wrapped(f"{self.id}: {self.statement}{_supposing(self.positive)}", "", "  ")
        for number, step in enumerate(self.steps, start=1):
            found += ["", *_wrapped(step.sentence(), f"{number:3}. ", " " * 5)]
            found += _folded(step.equation.left, " " * 9, " " * 11)
            found += _folded(step.equation.right, " " * 7 + "= ", " " * 11)
            for count, name in enumerate(step.where):
                start = " " * 11 if count else "     where "
                found += _folded(f"{name.left} = {name.right}", start, " " * 13)
        for remark in (self.summary, *self.errata):
            found += ["", *_wrapped(remark, "  ", "  ")]
        return found

    def __repr__(self) -> str:
        return "\n".join(self.lines())

    def _repr_markdown_(self) -> str:
        parts = [f"**{_escaped(self.statement)}**{_escaped(_supposing(self.positive))}"]
        for number, step in enumerate(self.steps, start=1):
            parts += [f"**{number}.** {_escaped(step.sentence())}", f"$${step.equation.latex}$$"]
            if step.where:
                parts.append("where " + ", ".join(f"${name.latex}$" for name in step.where) + ".")
        return "\n\n".join([*parts, *map(_escaped, (self.summary, *self.errata))])


class Derivations(tuple[Derivation, ...]):
    """Those that bear on one formula."""

    def lines(self) -> list[str]:
        return [line for derivation in self for line in ("", *derivation.lines())][1:]

    def to_list(self) -> list[dict[str, Any]]:
        """What `conecheck show --json` prints."""
        return [asdict(derivation) for derivation in self]

    def __repr__(self) -> str:
        return "\n".join(self.lines()) or "No derivation."

    def _repr_markdown_(self) -> str:
        return "\n\n---\n\n".join(one._repr_markdown_() for one in self) or repr(self)


def derivations_of(formula: Formula) -> Derivations:
    """A formula that only borrows the id of a bundled one has none."""
    found = [proof for proof in proofs() if formula.id in proof.about]
    if found and catalogue.find(formula.id).expr != formula.expr:
        return Derivations()
    return Derivations(map(_derivation, found))


def _derivation(proof: Proof) -> Derivation:
    return Derivation(
        id=proof.id,
        statement=proof.statement,
        proved=proof.outcome.status == "passed" and all(s.status == "proved" for s in proof.steps),
        summary=proof.outcome.detail,
        steps=list(_shown(proof)),
        positive=_texts(_bearing(proof.setting, proof.steps)),
        errata=[_refutation(found) for found in proof.refutations if found.step],
    )


def _bearing(setting: Setting, steps: Iterable[Step]) -> list[sp.Expr]:
    """What is supposed positive, but for letters that the steps lack or give a value."""
    sides = sp.Tuple(*((step.left, step.right, *step.where.values()) for step in steps))
    letters = _letters(sides)
    return [x for x in setting.positive if x.free_symbols <= letters]


def _letters(expr: sp.Basic) -> set[sp.Basic]:
    if isinstance(expr, value_at):
        return (_letters(expr.args[0]) - {expr.args[1]}) | _letters(expr.args[2])
    return {expr} if expr.is_Symbol else set().union(*map(_letters, expr.args))


def _refutation(found: Refutation) -> str:
    left, right = found.values
    return (
        f"Erratum {found.erratum} of {found.formula}: {found.reason} With the verbatim form, the "
        f"sides of step {found.step} are {left:.6g} and {right:.6g} at a test point."
    )


def _shown(proof: Proof) -> Iterator[ShownStep]:
    explained: dict[str, str] = {}
    for step in proof.steps:
        whole = sp.Tuple(step.left, step.right, *step.where.items())
        # Neither a formula nor a name that is being given a value needs explaining.
        blanks = {node: Stated(node.args[0], sp.nan) for node in whole.atoms(Stated)}
        blanks |= {old: old.symbol for old in step.where if isinstance(old, Named)}
        (left, right, *given), glossary = printing.spelled_out(whole.xreplace(blanks))
        names = [_equation(short, long) for short, long in glossary if long is not sp.nan]
        fresh = [name for name in names if explained.get(name.left) != name.right]
        explained |= {name.left: name.right for name in fresh}
        check = None
        if step.status != "proved":
            check = "at a test point the sides are {:.10g} and {:.10g}".format(*step.values)
        where = [_equation(old, new) for old, new in given if old != new] + fresh
        own = [x for x in _bearing(step.setting, [step]) if x not in proof.setting.positive]
        equation = _equation(left, right)
        yield ShownStep(step.text, equation, where, _texts(own), step.status, check)


def _texts(exprs: Iterable[sp.Expr]) -> list[str]:
    return [printing.text(expr) for expr in exprs]


def _supposing(positive: list[str]) -> str:
    return f" It supposes that {', '.join(f'{x} > 0' for x in positive)}." if positive else ""


def _equation(left: sp.Basic, right: sp.Basic) -> Equation:
    latex = f"{printing.latex(left)} = {printing.latex(right)}"
    return Equation(printing.text(left), printing.text(right), latex)


def _wrapped(text: str, first: str, later: str) -> list[str]:
    return fill(
        text,
        WIDTH,
        initial_indent=first,
        subsequent_indent=later,
        break_long_words=False,
        break_on_hyphens=False,
    ).split("\n")


def _folded(expression: str, first: str, later: str) -> list[str]:
    """In lines that break before the outermost operator that fits, a sum's before a product's."""
    lines, room = [], WIDTH - len(later)
    while len(expression) > room:
        breaks = list(BREAKS.finditer(expression, room // 3, room))
        if not breaks:
            break
        at = min(reversed(breaks), key=_depth).start()
        lines.append(expression[:at])
        expression = expression[at:].lstrip()
    lines.append(expression)
    return [first + lines[0], *(later + line for line in lines[1:])]


def _depth(operator: re.Match[str]) -> tuple[int, bool]:
    before = operator.string[: operator.start()]
    depth = sum(map(before.count, "([{")) - sum(map(before.count, ")]}"))
    return depth, operator[0] in "*/"


def _escaped(text: str) -> str:
    """For Markdown."""
    return re.sub(r"([_*|~])", r"\\\1", text).replace("<", "&lt;")
