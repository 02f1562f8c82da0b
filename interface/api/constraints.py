"""A caller's constraints: text, or a matrix R with R beta >= rhs, as restriktor takes one."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import sympy as sp

from conecheck.api.annotations import Constraints, Vector
from conecheck.api.data import array
from conecheck.derivations.language.errors import InputError
from conecheck.inference.models import hypotheses
from conecheck.inference.models.factors import Factor
from conecheck.inference.models.hypotheses import MAX_CONSTRAINTS, Constraint
from conecheck.inference.models.linear_forms import coefficient
from conecheck.inference.models.mentions import Mentions


def _as_text(given: Any) -> str | None:
    if isinstance(given, str):
        return None if re.fullmatch(r"\s*\[[^<>=≤≥]*", given) else given
    if isinstance(given, list | tuple) and all(isinstance(line, str) for line in given):
        return "\n".join(given) if not given or re.search("[<>=≤≥]", given[0]) else None
    return None if np.iterable(given) else ""


def _places(given: Any, width: int, known: Mentions) -> list[int]:
    """The coefficient of each column: by its heading if it has one, and else by position."""
    headings = [str(heading) for heading in getattr(given, "columns", ())]
    if any(name in known.names or not re.fullmatch(r"V?\d+", name) for name in headings):
        places = [known.coefficient(heading) for heading in headings]
        if len(set(places)) < len(places):
            raise InputError("two columns of the matrix of constraints name one coefficient")
        return places
    if width != len(known.names):
        raise InputError(
            f"the matrix of constraints has {width} columns, but needs one for each of "
            f"{', '.join(known.names)}"
        )
    return list(range(width))


def _constraint(weights: dict[int, float], sign: str, right: float, names: list[str]) -> Constraint:
    words = [
        ("- " if x < 0 else "+ ") + ("" if abs(x) == 1 else f"{abs(x):.12g}*") + names[i]
        for i, x in weights.items()
    ]
    left = re.sub("^- ", "-", " ".join(words).removeprefix("+ "))
    terms = [sp.Rational(repr(x)) * coefficient(i) for i, x in weights.items()]
    expr = sp.Add(*terms, -sp.Rational(repr(right)))
    return Constraint(left, sign, f"{right + 0.0:.12g}", expr)


def read_constraints(
    given: Constraints,
    names: list[str],
    factors: Mapping[str, Factor],
    rhs: Vector | None = None,
    neq: int | None = None,
) -> list[Constraint]:
    """The first `neq` rows of a matrix are equalities."""
    if (text := _as_text(given)) is not None:
        if rhs is not None or neq is not None:
            raise InputError("rhs and neq go with a matrix of constraints, and these are text")
        return hypotheses.read(text, names, factors)
    R = array("constraints", given, 2)
    places = _places(given, R.shape[1], Mentions(names, list(factors.values()), "coefficient"))
    right, neq = np.zeros(len(R)) if rhs is None else array("rhs", rhs, 1), neq or 0
    if len(R) > MAX_CONSTRAINTS or not R.any(axis=1).all():
        raise InputError(f"give up to {MAX_CONSTRAINTS} rows of constraints, none of them all 0")
    if len(right) != len(R):
        raise InputError(f"rhs must have a number for each row of the constraints, {len(R)} in all")
    if not isinstance(neq, int | np.integer) or not 0 <= neq <= len(R):
        raise InputError(f"neq counts the first rows, which are equalities: from 0 to {len(R)}")
    found = []
    for r, (row, constant) in enumerate(zip(R.tolist(), right.tolist(), strict=True)):
        weights = {i: x for i, x in zip(places, row, strict=True) if x}
        found.append(_constraint(weights, "==" if r < neq else ">=", constant, names))
    note = f"The columns of the matrix are {', '.join(names[i] for i in places)}."
    return [replace(found[0], notes=(note,)), *found[1:]]
