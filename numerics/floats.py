"""A formula of the catalogue as a function of floats, for code that builds on the formulas."""

from typing import Any

import numpy as np

from conecheck.derivations import catalogue
from conecheck.derivations.language.errors import PrecisionError
from conecheck.numerics import arguments, evaluate
from conecheck.numerics.inputs.exact import exact


def value(id: str, /, **given: Any) -> Any:
    """In float64, with the domain checked: a float, or an array for a vector."""
    formula = catalogue.find(id)
    found = evaluate.approximate(formula.working, arguments.bind(formula, given))
    if not np.isfinite(found).all():
        raise PrecisionError(f"{id} is beyond the range of float64 here")
    return np.array(found) if isinstance(found, tuple) else found


def values(id: str, /, **given: Any) -> np.ndarray:
    """For many points at once, unchecked. A vector parameter is a tuple, whose entries may vary."""
    formula = catalogue.find(id)

    def converted(x: Any) -> Any:
        if isinstance(x, tuple):
            return tuple(map(converted, x))
        return x if isinstance(x, np.ndarray) else exact(x)

    return evaluate.over_arrays(
        formula.working,
        {s: converted(given[s.name]) if s.name in given else np.inf for s in formula.parameters},
    )
