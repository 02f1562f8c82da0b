"""Every formula, by id. A paper's module is imported when it is first needed."""

from dataclasses import dataclass
from functools import cache
from importlib import import_module
from types import ModuleType

from conecheck.derivations.language.errors import unknown
from conecheck.derivations.language.formula import Formula


@dataclass(frozen=True)
class Paper:
    reference: str
    prefixes: tuple[str, ...]
    modules: tuple[str, ...]


PAPERS = {
    "hillier": Paper(
        "Hillier (1986), Joint tests for zero restrictions on nonnegative regression coefficients",
        prefixes=("hillier",),
        modules=("hillier.regions", "hillier.size", "hillier.power", "hillier.any_k"),
    ),
    "csw": Paper(
        "Chongcharoen, Singh and Wright (2002), Powers of some one-sided multivariate tests with "
        "the population covariance matrix known up to a multiplicative constant",
        prefixes=("csw", "cone", "kudo", "shorack", "tgg", "follmann"),
        modules=("csw.cone", "csw.kudo", "csw.tgg", "csw.follmann", "csw.study"),
    ),
    "dufour": Paper(
        "Dufour (1989), Nonlinear hypotheses, inequality restrictions, and non-nested "
        "hypotheses: exact simultaneous tests in linear regressions",
        prefixes=("dufour",),
        modules=("dufour.bounds",),
    ),
    "liu": Paper(
        "Liu (2000), Uniformly more powerful, two-sided tests for hypotheses about linear "
        "inequalities",
        prefixes=("liu",),
        modules=("liu.regions", "liu.power", "liu.lines"),
    ),
    "shirahata": Paper(
        "Shirahata (1979), Tests of homogeneity for ordered alternatives in the normal populations",
        prefixes=("shirahata",),
        modules=(
            "shirahata.means",
            "shirahata.variances",
            "shirahata.competitors",
            "shirahata.significance",
        ),
    ),
}


def declared_in(module: ModuleType) -> list[Formula]:
    """A module's formulas. Its `MEANINGS` serve for the parameters that they do not explain."""
    shared = getattr(module, "MEANINGS", {})
    found = [item for item in vars(module).values() if isinstance(item, Formula)]
    for formula in found:
        for name in shared.keys() & set(formula.names):
            formula.meanings.setdefault(name, shared[name])
    return found


@cache
def formulas_of(paper: str) -> dict[str, Formula]:
    """The formulas that a paper's modules declare, in the order of declaration."""
    modules = (import_module(f"conecheck.derivations.{name}") for name in PAPERS[paper].modules)
    found = (formula for module in modules for formula in declared_in(module))
    return {formula.id: formula for formula in found if paper_of(formula.id) == paper}


def paper_of(id: str) -> str | None:
    prefix = id.partition(".")[0]
    return next((name for name, paper in PAPERS.items() if prefix in paper.prefixes), None)


def formulas() -> dict[str, Formula]:
    return {id: formula for paper in PAPERS for id, formula in formulas_of(paper).items()}


def find(id: str) -> Formula:
    paper = paper_of(id)
    if paper is None or id not in formulas_of(paper):
        raise unknown("formula", id, formulas())
    return formulas_of(paper)[id]
