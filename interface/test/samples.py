"""A caller's data and model as a design, with the columns that go beside it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from conecheck.api.annotations import Data, Reading, Vector
from conecheck.api.data import load_for, needs_rows
from conecheck.derivations.language.errors import InputError
from conecheck.inference.models import designs, fits, model_terms
from conecheck.inference.models.columns import numbers, table


def _with_column(data: Data, name: str, values: Vector, role: str) -> pd.DataFrame:
    """A Series that has the frame's labels is matched by them, and anything else by position."""
    frame = table(data)
    if np.shape(np.array(values, dtype=object)) != (len(frame),):
        raise InputError(f"there must be one {role} for each of the {len(frame)} rows")
    if isinstance(values, pd.Series) and values.index.is_unique:
        is_labelled = frame.index.is_unique and frame.index.isin(values.index).all()
        if is_labelled:
            values = values.loc[frame.index]
    return frame.assign(**{name: np.asarray(values)})


def _positive(design: designs.Design, column: str, role: str) -> np.ndarray:
    values = numbers(design.data[column], column)
    if values.min() <= 0:
        row, article = design.data.index[values.argmin()], "an" if role == "exposure" else "a"
        raise InputError(f"row {row}, column {column}: {article} {role} must be positive")
    return values


@dataclass(frozen=True)
class Sample:
    """`sizes` are the rows' weights, trials or exposures. `clusters` are coded from 0."""

    design: designs.Design
    sizes: np.ndarray | None
    clusters: np.ndarray | None
    notes: list[str]

    @classmethod
    def of(
        cls,
        data: Data,
        model: str,
        reading: Reading,
        sizes: str | Vector | None,
        role: str = "weight",
        cluster: str | None = None,
        family: str = "normal",
    ) -> "Sample":
        terms = model_terms.read(model, family=family)
        named = [sizes] if isinstance(sizes, str) else []
        groups = [] if cluster is None or cluster in (*terms.columns, *named) else [cluster]
        data, notes = load_for(data, terms, reading, numbers=named, groups=groups)
        if sizes is not None or cluster is not None:
            needs_rows(data, "clusters" if sizes is None else f"each row's {role}")
        if sizes is not None and not isinstance(sizes, str):
            named = ["(weights)" if role == "weight" else f"({role})"]
            data = _with_column(data, named[0], sizes, role)
        design = designs.design(data, terms, (*named, *groups))
        return cls(
            design,
            _positive(design, named[0], role) if named else None,
            None if cluster is None else pd.factorize(design.data[cluster])[0],
            design.notes + notes,
        )

    @property
    def weights(self) -> np.ndarray | None:
        return None if self.sizes is None else self.sizes / self.sizes.max()

    def least_squares(self) -> fits.Fit:
        design = self.design
        if design.factors and len(design.X) <= len(design.names):
            widest = max(design.factors.values(), key=lambda factor: len(factor.labels))
            raise InputError(
                f"{len(design.X)} complete rows are too few for {len(design.names)} coefficients: "
                f"{widest.named_as_a_number()}"
            )
        assert design.y is not None
        return fits.least_squares(design.X, design.y, design.names, self.weights)
