"""The record that everything else is derived from."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

import sympy as sp

from conecheck.derivations.language.domains import Condition, Domain
from conecheck.derivations.language.errors import InputError, unknown


@dataclass(frozen=True)
class Erratum:
    """What our copy of the paper prints, why we do not use it, and a point that shows it.

    The point is the formula's example with the values in `at` put in.
    """

    verbatim: sp.Expr
    reason: str
    at: str = ""


@dataclass(frozen=True, eq=False, repr=False)
class Formula:
    """One formula: an expression, its ordered parameters with their domains, and its source.

    `fast` is an equal expression that is cheaper or safer to evaluate; `conecheck verify` ties
    the two together. `remarks` are faults in our copy that leave nothing to evaluate verbatim.
    `meanings` says in a few words what each parameter is, by its name.
    """

    id: str
    expr: sp.Expr
    parameters: Mapping[sp.Symbol, Domain]
    title: str = ""
    citation: str = ""
    requires: tuple[Condition, ...] = ()
    example: str = ""
    errata: tuple[Erratum, ...] = ()
    remarks: tuple[str, ...] = ()
    fast: sp.Expr | None = None
    meanings: dict[str, str] = field(default_factory=dict)
    names: tuple[str, ...] = field(init=False)

    def __post_init__(self) -> None:
        if not re.fullmatch(r"[A-Za-z]\w*(\.\w+)*", self.id, re.ASCII):
            raise InputError(f"a formula's id is letters, digits, '_' and '.', not {self.id!r}")
        if not isinstance(self.expr, sp.Expr):
            raise InputError("a formula's expr must be a SymPy expression")
        for symbol, domain in self.parameters.items():
            if not isinstance(symbol, sp.Symbol) or not isinstance(domain, Domain):
                raise InputError("a formula's parameters map SymPy symbols to domains")
        if not isinstance(self.example, str) or not re.fullmatch(r"\s*(\w+\s*=.*)?", self.example):
            raise InputError('a formula\'s example is text, as in "df=10 alpha=0.05"')
        if loose := self.expr.free_symbols - set(self.parameters):
            raise InputError(f"{self.id} has no domain for {', '.join(sorted(map(str, loose)))}")
        object.__setattr__(self, "parameters", dict(self.parameters))
        object.__setattr__(self, "names", tuple(symbol.name for symbol in self.parameters))
        meanings = {str(name): text for name, text in self.meanings.items()}
        for name in meanings.keys() - set(self.names):
            raise unknown(f"parameter of {self.id}:", name, self.names)
        object.__setattr__(self, "meanings", meanings)

    @property
    def working(self) -> sp.Expr:
        """The expression that is evaluated."""
        return self.expr if self.fast is None else self.fast

    def conditions(self) -> list[str]:
        """The domain, in words."""
        own = [domain.describe(symbol.name) for symbol, domain in self.parameters.items()]
        return own + [condition.text for condition in self.requires]

    def example_inputs(self, changes: str = "") -> dict[str, str]:
        pairs = re.findall(r"(\w+)\s*=\s*(.*?)[\s,]*(?=\b\w+\s*=|$)", f"{self.example} {changes}")
        return dict(pairs)

    def __repr__(self) -> str:
        return f"<Formula {self.id}({', '.join(self.names)})>"
