"""How a regression is to be fitted: its family and its errors, checked against each other."""

from dataclasses import dataclass

from conecheck.api.annotations import Vector
from conecheck.derivations.language.errors import InputError, unknown
from conecheck.inference import refits
from conecheck.inference.models.cones import Cone
from conecheck.test.samples import Sample

ERRORS = ("ordinary", "robust", "HC0", "HC1", "HC2", "HC3", "HAC")
# For each family: the argument that gives its rows' sizes, and what one of them is called.
SIZES = {
    "normal": ("weights", "weight"),
    "binomial": ("trials", "number of trials"),
    "poisson": ("exposure", "exposure"),
}


def _one_of(what: str, given: object, choices: tuple[str, ...]) -> str:
    for choice in choices:
        if choice.lower() == str(given).strip().lower():
            return choice
    raise unknown(what, str(given), choices)


def _kind(family: str, errors: str | None, cluster: str | None) -> str:
    """statsmodels' name for the errors."""
    kind = None if errors is None else _one_of("kind of errors", errors, ERRORS)
    if cluster is not None:
        if not isinstance(cluster, str):
            raise InputError("cluster must be the name of a column")
        if kind not in (None, "robust"):
            raise InputError(f"give either a cluster or {kind} errors")
        return "cluster"
    if family != "normal" and kind in ("HC1", "HC2", "HC3"):  # statsmodels would give HC0.
        raise InputError(f"{kind} errors are for the normal family; counts take robust, or HC0")
    if kind == "robust":
        return "HC3" if family == "normal" else "HC0"
    return "nonrobust" if kind in (None, "ordinary") else str(kind)


@dataclass(frozen=True)
class Method:
    family: str
    kind: str
    lags: int | None
    sizes: str | Vector | None

    @classmethod
    def of(
        cls,
        family: str,
        errors: str | None,
        lags: int | None,
        cluster: str | None,
        **sizes: str | Vector | None,
    ) -> "Method":
        family = _one_of("family", family, (*SIZES, "gaussian")).replace("gaussian", "normal")
        for other, (argument, _) in SIZES.items():
            if other != family and sizes[argument] is not None:
                raise InputError(f"only the {other} family takes {argument}, and this is {family}")
        kind = _kind(family, errors, cluster)
        if lags is not None and kind != "HAC":
            raise InputError("lags are for HAC errors")
        return cls(family, kind, lags, sizes[SIZES[family][0]])

    @property
    def role(self) -> str:
        return SIZES[self.family][1]

    @property
    def is_exact(self) -> bool:
        return self.family == "normal" and self.kind == "nonrobust"

    def refit(self, sample: Sample, cone: Cone) -> refits.Refit:
        errors = refits.Errors(self.kind, self.lags, sample.clusters)
        if self.family == "normal":
            return refits.robust(sample.design, cone, sample.weights, errors)
        return refits.of_counts(sample.design, cone, self.family, sample.sizes, errors)
