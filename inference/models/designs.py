"""A model and a DataFrame as a response and a matrix of regressors.

Each variable is computed here, from a whitelist. formulaic only codes the factors and multiplies.
"""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from formulaic import SimpleFormula

from conecheck.derivations.language.errors import InputError, shorten
from conecheck.inference.models.columns import Origin, categories, complete, numbers, table
from conecheck.inference.models.factors import Factor, group_meant, labels_meant
from conecheck.inference.models.model_terms import Model
from conecheck.inference.models.variables import Variable, show
from conecheck.numerics.backends.base import Unsettled
from conecheck.numerics.evaluate import over_arrays
from conecheck.numerics.inputs import parse

MAX_COLUMNS = 200
MAX_ENTRIES = 100_000_000
CODED = re.compile(r"(v\d+_)(?:\[(T\.)?(\d+)\])?")  # A variable in formulaic's name of a column.


@dataclass
class Design:
    X: np.ndarray
    y: np.ndarray | None
    names: list[str]
    data: pd.DataFrame
    dropped: list[Any]
    factors: dict[str, Factor]
    notes: list[str]
    failures: np.ndarray | None = None
    offset: np.ndarray | None = None


def _computed(variable: Variable, inputs: dict[Any, Any]) -> np.ndarray:
    try:
        for step in variable.steps:
            argument = np.atleast_1d(over_arrays(step.argument, inputs))
            with np.errstate(all="ignore"):
                values = step.function(argument)
            if step.symbol == variable.expr or not np.isfinite(values).all():
                return values
            inputs = inputs | {step.symbol: values if len(values) > 1 else values[0]}
        return over_arrays(variable.expr, inputs)
    except (Unsettled, InputError) as trouble:
        raise InputError(f"{variable.name}: {trouble}") from None


def _values(variable: Variable, frame: pd.DataFrame) -> np.ndarray:
    if variable.expr is None:
        return numbers(frame[variable.column], variable.name)
    inputs = {
        symbol: numbers(frame[name], name) if name in frame else parse.CONSTANTS[name]
        for symbol, name in variable.columns.items()
    }
    values = _computed(variable, inputs)
    if variable.is_polynomial and values.ndim == 2 and len(values) == len(frame):
        return np.column_stack(
            [numbers(pd.Series(x, frame.index), variable.name) for x in values.T]
        )
    if values.shape not in ((), (1,), (len(frame),)):
        raise InputError(f"{variable.name} is not one number for each row")
    return numbers(pd.Series(values + np.zeros(len(frame)), frame.index), variable.name)


def _over_all_rows(variable: Variable, data: pd.DataFrame, kept: pd.DataFrame) -> np.ndarray:
    """As in R, scale and poly count the rows that are dropped for a gap in another column."""
    if not variable.pools_rows or len(kept) == len(data):
        return _values(variable, kept)
    own = [name for name in variable.columns.values() if name in kept]
    numbered = data.reset_index(drop=True)
    rows, wanted = (complete(numbered, names)[0].index for names in (own, list(kept)))
    return _values(variable, complete(data, own)[0])[rows.isin(wanted)]


def _reordered(factor: pd.Categorical, variable: Variable) -> pd.Categorical:
    """A listed level may have no rows, but each level that has rows must be listed."""
    labels = list(factor.categories)
    first = [group_meant(variable.levels[0], labels)] if len(variable.levels) == 1 else []
    first += [label for written in variable.levels for label in labels_meant(written, labels)]
    rest = [label for label in labels if label not in first]
    if rest and (len(variable.levels) > 1 or not variable.name.startswith("relevel")):
        raise InputError(f"the levels of {variable.name} leave out {rest[0]}")
    return factor.reorder_categories([*dict.fromkeys(first), *rest])


def same_groups(variable: Variable, column: pd.Series) -> list[str]:
    """Check that a function of a column has the column's groups, and give a note that says so."""
    if variable.expr is None or (variable.expr.is_Symbol and not variable.steps):
        return []
    levels = np.unique(numbers(column, str(column.name)))
    values = np.ravel(_computed(variable, dict.fromkeys(variable.columns, levels)))
    exchanged = set(values) == set(levels) and list(values) != list(levels)
    if len(np.unique(values)) != len(levels) or exchanged:
        raise InputError(
            f"{variable.name} merges or exchanges the groups of {column.name}; "
            "put the groups that you mean in a column"
        )
    return [f"The groups of {variable.name} are named by the values of {column.name}."]


def _regressor(
    variable: Variable, data: pd.DataFrame, frame: pd.DataFrame, notes: list[str]
) -> Any:
    if variable.expr is not None:
        return _over_all_rows(variable, data, frame)
    column = frame[variable.column]
    numeric = pd.api.types.is_numeric_dtype(column) or pd.api.types.infer_dtype(column) == "decimal"
    is_coded = variable.column in Origin.of(frame).labelled
    if numeric and not (variable.is_factor or is_coded):
        return _values(variable, frame)
    factor = categories(column, notes)
    labels = list(factor.categories)
    declared = variable.is_factor or isinstance(column.dtype, pd.CategoricalDtype)
    if len(labels) == 1:
        notes.append(f"{variable.name} has the one level {labels[0]}, and so has no effect.")
    elif numeric and not declared:
        notes.append(
            f"The values of {variable.name} have labels, so it is taken as a factor. "
            f"I({variable.name}) is its numbers."
        )
    elif not declared and all(
        re.match(r"\W{0,2}\d", label) for label in labels[: len(labels) // 2 + 1]
    ):
        notes.append(
            f"{variable.name} holds text, such as {shorten(labels[-1])!r}, and so is taken as a "
            f"factor with {len(labels)} levels."
        )
    return _reordered(factor, variable) if variable.levels else factor


def _margin_notes(model: Model, factors: Collection[str]) -> Iterator[str]:
    """In a:x + g:x, R takes a:x to hold x, and so gives the first level of g no slope."""
    terms = [{f.expr for f in term.factors} for term in model.terms]
    for at, term in enumerate(terms):
        for key in term.intersection(factors):
            rest = term - {key}
            beyond = [earlier - rest for earlier in terms[:at] if rest and rest <= earlier]
            if beyond and not any(extra.issubset(factors) for extra in beyond):
                factor, margin = (show(":".join(sorted(x)), model.variables) for x in ({key}, rest))
                yield (
                    f"In {factor}:{margin}, every level of {factor} has a slope. R would give its "
                    f"first level none, unless the model had the term {margin}."
                )


def _check_size(model: Model, counts: dict[str, float], rows: int) -> None:
    width = sum(np.prod([counts.get(f.expr, 1) for f in term.factors]) for term in model.terms)
    if not 0 < width <= MAX_COLUMNS or width * rows > MAX_ENTRIES:
        raise InputError(
            f"the model has {width:.0f} columns and {rows} rows; "
            f"the limits are 1 to {MAX_COLUMNS} columns, and {MAX_ENTRIES} entries"
        )


def _names(model: Model, labels: dict[str, list[str]], coded: list[str]) -> list[str]:
    def spelled(found: re.Match[str]) -> str:
        key, treatment, code = found.groups()
        if model.variables[key].is_polynomial:
            return model.variables[key].name + ("" if code is None else str(int(code) + 1))
        level = "" if code is None else f"[{treatment or ''}{labels[key][int(code)]}]"
        return model.variables[key].name + level

    names = [CODED.sub(spelled, name) for name in coded]
    for name in names:
        if names.count(name) > 1:
            raise InputError(f"two coefficients would be named {name}; rename the column")
    return names


def _factor(model: Model, key: str, labels: list[str], coded: list[str]) -> Factor:
    terms = [[f.expr for f in term.factors] for term in model.terms]
    partners = (k for term in terms if key in term for k in term if k != key)
    crossed = dict.fromkeys(model.variables[k].name for k in partners if k in model.variables)
    places = {name.replace("[T.", "["): i for i, name in enumerate(coded)}
    columns = {label: places.get(f"{key}[{code}]") for code, label in enumerate(labels)}
    return Factor(model.variables[key].name, labels, columns if [key] in terms else {}, (*crossed,))


def design(data: Any, model: Model, also: tuple[str, ...] = ()) -> Design:
    """`also` names further columns that must be present."""
    data = table(data)
    model = model.over(Origin.of(data).headings or [str(name) for name in data.columns], also)
    optional = [name for name in model.constants if name not in also]
    frame, dropped = complete(data, list(dict.fromkeys([*model.columns, *also])), optional)
    notes = model.notes + [
        f"{name} is the column, not the constant." for name in model.constants if name in frame
    ]
    values = {key: _regressor(v, data, frame, notes) for key, v in model.variables.items()}
    labels = {k: list(x.categories) for k, x in values.items() if isinstance(x, pd.Categorical)}
    bases = {key: values.pop(key) for key, v in model.variables.items() if v.is_polynomial}
    counts = {key: float(len(found)) for key, found in labels.items()}
    _check_size(model, counts | {key: basis.shape[1] for key, basis in bases.items()}, len(frame))
    notes += _margin_notes(model, labels)
    values |= {key: bases.pop(key)[:, 0] for key in list(bases) if bases[key].shape[1] == 1}
    if model.nests and not labels:
        notes.append("In a model, a/b stands for a + a:b. A ratio is written I(a/b).")
    for key, found in labels.items():
        values[key] = values[key].rename_categories(range(len(found)))
    computed = pd.DataFrame(values, index=pd.RangeIndex(len(frame)), copy=False)
    with np.errstate(over="ignore", invalid="ignore"):
        matrix = SimpleFormula(model.terms).get_model_matrix(
            computed,
            context={k: dict(enumerate(x.T)) for k, x in bases.items()},
            output="numpy",
            na_action="ignore",
        )
    X, coded = np.asarray(matrix, dtype=float), list(matrix.model_spec.column_names)
    names = _names(model, labels, coded)
    if len(vast := np.flatnonzero(~np.isfinite(X).all(axis=0))):
        raise InputError(f"{names[vast[0]]} is beyond the range of float64; rescale its columns")
    factors = [_factor(model, key, found, coded) for key, found in labels.items()]
    for key, variable in model.variables.items():
        is_logical = variable.expr is None and frame[variable.column].dtype.kind == "b"
        if is_logical and key in coded and coded[0] == "Intercept":
            columns = {"False": None, "True": coded.index(key)}
            factors.append(Factor(variable.name, list(columns), columns))
    y, failures = (
        None if side is None else _over_all_rows(side, data, frame)
        for side in (model.response, model.failures)
    )
    offsets = [_over_all_rows(variable, data, frame) for variable in model.offsets]
    offset = np.sum(offsets, axis=0) if offsets else None
    return Design(
        X, y, names, frame, dropped, {f.name: f for f in factors}, notes, failures, offset
    )
