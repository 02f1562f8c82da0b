"""The files of Parquet, Arrow, SPSS, Stata and SAS, which optional libraries read."""

import io
import re
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any

import pandas as pd

from conecheck.derivations.language.errors import InputError, shorten
from conecheck.inference.models.columns import MAX_ROWS, Origin
from conecheck.reading import sources

MAX_CELLS = 100_000_000
MAX_CATALOG = 20_000_000

Labels = dict[str, dict[Any, str]]  # By column, the label of each value that has one.


def _check_size(name: str, rows: int, columns: int) -> None:
    if rows > MAX_ROWS or rows * columns > MAX_CELLS:
        raise InputError(f"{name} is past the limits of {MAX_ROWS} rows and {MAX_CELLS} cells")


def _from_arrow(table: Any) -> tuple[pd.DataFrame, Labels]:
    """An index that pandas stored is a column, if it has a name."""
    unnamed = [name for name in table.column_names if name.startswith("__index_level_")]
    return table.drop_columns(unnamed).to_pandas(ignore_metadata=True), {}


def _parquet(library: Any, name: str, data: bytes) -> tuple[pd.DataFrame, Labels]:
    file = library.ParquetFile(io.BytesIO(data))
    _check_size(name, file.metadata.num_rows, file.metadata.num_columns)
    return _from_arrow(file.read(use_threads=False))


def _arrow(library: Any, name: str, data: bytes) -> tuple[pd.DataFrame, Labels]:
    return _from_arrow(library.open_file(io.BytesIO(data)).read_all())


def _by_readstat(read: Any, name: str, data: bytes) -> tuple[pd.DataFrame, Any]:
    """A value that the file declares to be missing comes as NaN."""
    _, about = read(io.BytesIO(data), metadataonly=True)
    _check_size(name, about.number_rows or 0, about.number_columns)
    frame, about = read(io.BytesIO(data))
    short = [column for column, kind in about.readstat_variable_types.items() if kind == "float"]
    return frame.astype({c: "float32" for c in short if frame[c].dtype.kind == "f"}), about


def _labelled(function: str) -> Callable[[Any, str, bytes], tuple[pd.DataFrame, Labels]]:
    def read(library: Any, name: str, data: bytes) -> tuple[pd.DataFrame, Labels]:
        frame, about = _by_readstat(getattr(library, function), name, data)
        return frame, about.variable_value_labels

    return read


def _sas(library: Any, name: str, data: bytes) -> tuple[pd.DataFrame, Labels]:
    """SAS keeps the labels of values in a catalog, beside the data."""
    frame, about = _by_readstat(library.read_sas7bdat, name, data)
    for path in (Path(name).with_suffix(".sas7bcat"), Path(name).with_name("formats.sas7bcat")):
        if path.is_file():
            _, catalog = library.read_sas7bcat(io.BytesIO(sources.read_any(path, MAX_CATALOG)[1]))
            formats = about.variable_to_label.items()
            return frame, {column: catalog.value_labels.get(key, {}) for column, key in formats}
    return frame, {}


@dataclass(frozen=True)
class Format:
    """`signature` is how a file begins, and `extra` installs the `module` that reads it."""

    kind: str
    signature: bytes
    module: str
    extra: str
    reader: Callable[[Any, str, bytes], tuple[pd.DataFrame, Labels]]

    def read(self, name: str, data: bytes) -> pd.DataFrame:
        """The table, with its rows numbered from 1."""
        try:
            library = import_module(self.module)
        except ImportError:
            raise InputError(
                f"{name} is {self.kind} file, which needs {self.module.partition('.')[0]}: "
                f'pip install "conecheck[{self.extra}]"'
            ) from None
        try:
            with warnings.catch_warnings(action="ignore"):
                frame, labels = self.reader(library, name, data)
        except (InputError, MemoryError):
            raise
        except Exception as error:  # Each library has errors of its own for a damaged file.
            cause = shorten(str(error).partition("\n")[0])
            raise InputError(f"{name} cannot be read as {self.kind} file: {cause}") from None
        frame.index = pd.RangeIndex(1, len(frame) + 1)
        whole = [c for c, known in labels.items() if frame[c].dropna().isin(list(known)).all()]
        return Origin(spellings=labels, labelled=whole).put_on(frame)


FORMATS = (
    Format("a Parquet", rb"PAR1[\x15\x00]", "pyarrow.parquet", "parquet", _parquet),
    Format("an Arrow", rb"ARROW1\x00", "pyarrow.ipc", "parquet", _arrow),
    Format("an SPSS", rb"\$FL[23]@", "pyreadstat", "readstat", _labelled("read_sav")),
    Format(
        "a Stata",
        rb"<stata_dta>|[h-s][\x01\x02]\x01",
        "pyreadstat",
        "readstat",
        _labelled("read_dta"),
    ),
    Format("a SAS", rb"\x00{12}\xc2\xea\x81\x60", "pyreadstat", "readstat", _sas),
    Format(
        "a SAS transport",
        rb"HEADER RECORD\*{7}LIB",
        "pyreadstat",
        "readstat",
        _labelled("read_xport"),
    ),
)


def format_of(data: bytes) -> Format | None:
    return next((known for known in FORMATS if re.match(known.signature, data)), None)
