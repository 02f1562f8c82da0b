"""A model formula and a DataFrame as a response and a matrix of regressors.

formulaic reads the formula and codes the factors. It would run a term such as log(x) as Python, so
those columns are computed here first, from a whitelist, and it only ever looks columns up.
"""

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from formulaic import Formula, SimpleFormula
from formulaic.errors import FormulaicError
from formulaic.parser.types import Factor, Term

from conecheck.derivations.errors import InputError, shorten, unknown
from conecheck.inference.names import match
from conecheck.numerics import parse
from conecheck.numerics.backends.base import Unsettled
from conecheck.numerics.evaluate import over_arrays

MAX_ROWS = 5_000_000
MAX_COLUMNS = 200
MAX_ENTRIES = 100_000_000


@dataclass
class Design:
    """`levels` gives, for each factor that stands alone in the model, each level's column.

    A reference level has none.
    """

    X: np.ndarray
    y: np.ndarray | None
    names: list[str]
    data: pd.DataFrame
    dropped: list[Any]
    levels: dict[str, dict[str, int | None]] = field(default_factory=dict)


def _sides(model: str) -> tuple[list[Term], list[Term]]:
    bare = re.sub(r"`[^`]*`|\w\([^()]*\)|\{[^{}]*\}", "x", model)
    powers = re.findall(r"(?:\^|\*\*)\s*(\S?\d*)", bare)
    if (
        len(model) > parse.MAX_LENGTH
        or len(re.findall(r"[*/]|\)\s*:\s*\(", bare)) > 10
        or len(powers) > 1
        or set(powers) - set("123")
    ):
        raise InputError(
            "the model is past the limits: 4000 characters, 10 crossings, "
            "and one power of at most 3"
        )
    try:
        formula: Any = Formula(model if "~" in model else f"~ {model}")
    except (
        FormulaicError,
        SyntaxError,
        ValueError,
        KeyError,
        AttributeError,
        RecursionError,
    ) as error:
        raise InputError(
            f"cannot read the model {shorten(model)!r}: {str(error).splitlines()[0]}"
        ) from None
    left, right = getattr(formula, "lhs", SimpleFormula([])), getattr(formula, "rhs", formula)
    if (
        not isinstance(left, SimpleFormula)
        or not isinstance(right, SimpleFormula)
        or len(left) > 1
        or any(len(term.factors) > 1 for term in left)
    ):
        raise InputError('a model has one response and one right side, as in "y ~ a + b"')
    return list(left), list(right)


def _recipe(factor: Factor) -> tuple[Any, dict[Any, str], bool]:
    """The factor's expression (None for a column as it is), its columns, and whether it is
    C(...)."""
    if factor.eval_method is Factor.EvalMethod.LOOKUP:
        return None, {None: factor.expr}, False
    if categorical := re.fullmatch(r"(?:C|factor)\(`?([^`()]+)`?\)", factor.expr):
        return None, {None: categorical[1]}, True
    quoted = {f"quoted{k}": name for k, name in enumerate(re.findall("`([^`]*)`", factor.expr))}
    text = re.sub(r"\bnp\.|\bI(?=\()", "", factor.expr)
    for placeholder, name in quoted.items():
        text = text.replace(f"`{name}`", placeholder)
    expr = parse.expression(text)
    return expr, {s: quoted.get(s.name, s.name) for s in expr.free_symbols}, False


def _factors(terms: list[Term]) -> list[Factor]:
    found = (
        f for term in terms for f in term.factors if f.eval_method is not Factor.EvalMethod.LITERAL
    )
    return list(dict.fromkeys(found))


def variables(model: str, response: bool = True) -> list[str]:
    """The columns that a model reads."""
    left, right = _sides(model)
    return list(
        dict.fromkeys(
            name for f in _factors(left * response + right) for name in _recipe(f)[1].values()
        )
    )


def table(data: Any) -> pd.DataFrame:
    try:
        return data if isinstance(data, pd.DataFrame) else pd.DataFrame(data)
    except (ValueError, TypeError) as error:
        raise InputError(f"the data are not a table: {error}") from None


def complete(data: Any, names: list[str]) -> tuple[pd.DataFrame, list[Any]]:
    """These columns without the rows that miss a value, and the labels of those rows."""
    frame = table(data)
    if len(frame) > MAX_ROWS:
        raise InputError(f"the data have {len(frame)} rows; the limit is {MAX_ROWS}")
    present, columns = [str(name) for name in frame.columns], {}
    for name in names:
        if (found := match(name, present)) is None:
            raise unknown("column", name, present)
        if present.count(found) > 1:
            raise InputError(f"the data have two columns named {found}")
        columns[name] = frame.iloc[:, present.index(found)].infer_objects()
    frame = pd.DataFrame(columns, index=frame.index, copy=False)
    missing = frame.isna().any(axis=1).to_numpy()
    if missing.all():
        raise InputError("no row has all the values that are needed")
    return frame[~missing] if missing.any() else frame, frame.index[missing].tolist()


def numbers(column: pd.Series, name: str) -> np.ndarray:
    values = pd.to_numeric(column, errors="coerce").to_numpy(dtype=float)
    if len(bad := np.flatnonzero(~np.isfinite(values))):
        raise InputError(
            f"row {column.index[bad[0]]}, column {name}: "
            f"{shorten(column.iloc[bad[0]])!r} is not a finite number"
        )
    return values


def categories(column: pd.Series) -> pd.Categorical:
    found = pd.Categorical(column).remove_unused_categories()
    labels = [f"{x:.15g}" if isinstance(x, float) else str(x) for x in found.categories]
    if len(labels) > MAX_COLUMNS:
        raise InputError(
            f"{column.name} is a factor with {len(labels)} levels; the limit is {MAX_COLUMNS}"
        )
    return found.rename_categories(labels)


def _column(factor: Factor, frame: pd.DataFrame, numeric: bool) -> Any:
    expr, columns, categorical = _recipe(factor)
    if expr is None:
        column = frame[columns[None]]
        is_factor = categorical or not pd.api.types.is_numeric_dtype(column)
        return categories(column) if is_factor and not numeric else numbers(column, factor.expr)
    try:
        values = over_arrays(expr, {s: numbers(frame[name], name) for s, name in columns.items()})
    except Unsettled as trouble:
        raise InputError(f"{factor.expr}: {trouble}") from None
    if values.shape not in ((), (len(frame),)):
        raise InputError(f"{factor.expr} is not one number for each row")
    return numbers(pd.Series(values + np.zeros(len(frame)), frame.index), factor.expr)


def design(data: Any, model: str, also: tuple[str, ...] = (), response: bool = True) -> Design:
    """`also` names further columns that must be present. Without `response`, it is ignored."""
    left, right = _sides(model)
    if response and not _factors(left):
        raise InputError('the model has no response; write it as in "y ~ a + b"')
    frame, dropped = complete(data, list(dict.fromkeys([*variables(model, response), *also])))
    columns = {f.expr: _column(f, frame, numeric=False) for f in _factors(right)}
    counts = {
        name: len(x.categories) for name, x in columns.items() if isinstance(x, pd.Categorical)
    }
    width = sum(np.prod([float(counts.get(f.expr, 1)) for f in term.factors]) for term in right)
    if not 0 < width <= MAX_COLUMNS or width * len(frame) > MAX_ENTRIES:
        raise InputError(
            f"the model has {width:.0f} columns and {len(frame)} rows; "
            f"the limits are 1 to {MAX_COLUMNS} columns, and {MAX_ENTRIES} entries"
        )

    def looked_up(factor: Factor) -> Factor:
        return Factor(factor.expr, eval_method="lookup") if factor.expr in columns else factor

    terms = SimpleFormula([Term(map(looked_up, term.factors)) for term in right])
    computed = pd.DataFrame(columns, index=pd.RangeIndex(len(frame)), copy=False)
    matrix = terms.get_model_matrix(computed, context={}, output="numpy", na_action="ignore")
    names = list(matrix.model_spec.column_names)
    found = Design(np.asarray(matrix, dtype=float), None, names, frame, dropped)
    if response:
        (factor,) = _factors(left)
        found.y = _column(factor, frame, numeric=True)
    for name in (
        str(t.factors[0].expr) for t in right if len(t.factors) == 1 and t.factors[0].expr in counts
    ):
        spellings = {
            level: {f"{name}[{level}]", f"{name}[T.{level}]"} for level in columns[name].categories
        }
        found.levels[name] = {
            level: next((i for i, n in enumerate(names) if n in forms), None)
            for level, forms in spellings.items()
        }
    return found
