"""Every formula, by id. A paper's module is imported when it is first needed."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from importlib import import_module
from pathlib import Path
from typing import Any

from conecheck.derivations.language.errors import InputError, unknown
from conecheck.derivations.language.formula import Formula


@dataclass(frozen=True, eq=False)
class Paper:
    """A bundled paper names the `modules` that declare its formulas, and how their ids begin.

    A user's paper is one `file`, and `declared` holds its formulas, oracles and claims.
    """

    reference: str
    prefixes: tuple[str, ...] = ()
    modules: tuple[str, ...] = ()
    file: Path | None = None
    declared: tuple[object, ...] = ()

    @cached_property
    def formulas(self) -> dict[str, Formula]:
        """In the order of declaration."""
        found = [item for item in self.declared if isinstance(item, Formula)]
        for name in self.modules:
            namespace = vars(import_module(f"conecheck.derivations.{name}"))
            own = [
                item
                for item in namespace.values()
                if isinstance(item, Formula) and item.id.partition(".")[0] in self.prefixes
            ]
            explain(own, namespace)
            found += own
        return {formula.id: formula for formula in found}


# A new paper is entered here, and nowhere else. `--with` enters a user's for one command.
PAPERS = {
    "hillier": Paper(
        "G. H. Hillier (1986), Joint tests for zero restrictions on nonnegative regression "
        "coefficients, Biometrika 73, 657-669",
        prefixes=("hillier",),
        modules=("hillier.regions", "hillier.size", "hillier.power", "hillier.any_k"),
    ),
    "csw": Paper(
        "S. Chongcharoen, B. Singh and F. T. Wright (2002), Powers of some one-sided multivariate "
        "tests with the population covariance matrix known up to a multiplicative constant, "
        "Journal of Statistical Planning and Inference 107, 103-121",
        prefixes=("csw", "cone", "kudo", "shorack", "tgg", "follmann"),
        modules=("csw.cone", "csw.kudo", "csw.tgg", "csw.follmann", "csw.study"),
    ),
    "dufour": Paper(
        "J.-M. Dufour (1989), Nonlinear hypotheses, inequality restrictions, and non-nested "
        "hypotheses: exact simultaneous tests in linear regressions, Econometrica 57, 335-355",
        prefixes=("dufour",),
        modules=("dufour.bounds",),
    ),
    "liu": Paper(
        "H. Liu (2000), Uniformly more powerful, two-sided tests for hypotheses about linear "
        "inequalities, Annals of the Institute of Statistical Mathematics 52, 15-27",
        prefixes=("liu",),
        modules=("liu.regions", "liu.power", "liu.lines"),
    ),
    "shirahata": Paper(
        "S. Shirahata (1979), Tests of homogeneity for ordered alternatives in the normal "
        "populations, Bulletin of Mathematical Statistics 18(3/4), 61-68",
        prefixes=("shirahata",),
        modules=(
            "shirahata.means",
            "shirahata.variances",
            "shirahata.competitors",
            "shirahata.significance",
        ),
    ),
    "classics": Paper(
        "The tables of Dunnett, Tukey, Williams, Hayter, Bartholomew, and Kodde and Palm",
        prefixes=(
            "classics",
            "dunnett",
            "tukey",
            "williams",
            "hayter",
            "bartholomew",
            "kodde_palm",
        ),
        modules=(
            "classics.dunnett",
            "classics.tukey",
            "classics.williams",
            "classics.hayter",
            "classics.mixtures",
        ),
    ),
}


def explain(formulas: Iterable[Formula], namespace: Mapping[str, Any]) -> None:
    """A module's `MEANINGS` serve for the parameters that its formulas do not explain."""
    shared = namespace.get("MEANINGS", {})
    for formula in formulas:
        for name in shared.keys() & set(formula.names):
            formula.meanings.setdefault(name, shared[name])


def formulas_of(paper: str) -> dict[str, Formula]:
    return PAPERS[paper].formulas


def own_papers() -> list[str]:
    """The names of the user's papers."""
    return [name for name, paper in PAPERS.items() if paper.file]


def paper_of(id: str) -> str | None:
    for name in own_papers():
        if id == name or id in formulas_of(name):
            return name
    prefix = id.partition(".")[0]
    return next((name for name, paper in PAPERS.items() if prefix in paper.prefixes), None)


def formulas() -> dict[str, Formula]:
    return {id: formula for paper in PAPERS for id, formula in formulas_of(paper).items()}


def find(id: str) -> Formula:
    paper = paper_of(id)
    if paper is None or id not in formulas_of(paper):
        error = unknown("formula", id, formulas())
        if paper is None and "." in id and not own_papers():
            raise InputError(f"{error} (a formula of your own needs --with FILE.py)")
        raise error
    return formulas_of(paper)[id]
