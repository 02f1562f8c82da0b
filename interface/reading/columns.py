"""The cells of one column of data, as numbers or as labels."""

import io
import re
import unicodedata
from collections import Counter
from collections.abc import Collection
from functools import cache, cached_property

import numpy as np
import pandas as pd

from conecheck.derivations.language.errors import InputError, shorten
from conecheck.inference.models.columns import MAX_LEVELS
from conecheck.inference.models.names import means_missing
from conecheck.numerics.inputs.parse import tidy
from conecheck.reading.missing import absent_labels
from conecheck.reading.numbers import evidence
from conecheck.reading.rows import clean
from conecheck.reading.sheets import Sheet

END = "\0"  # Of each cell in a column's text. No file that is read holds it.
USUAL_MISSING = ("", "NA", "NaN")
FEW = 20  # Levels, of a factor that mixes words and numbers and is not declared.


def _by_pandas(data: bytes) -> np.ndarray:
    return pd.read_csv(io.BytesIO(data), header=None, dtype=float)[0].to_numpy()


@cache
def _pandas_keeps_all_digits() -> bool:
    """Its older releases read only the first 17, and count leading zeros among them."""
    long = b"0.00000000000000000012345678901234567"
    return bool(_by_pandas(long)[0] == float(long))


def _longest_line(data: bytes) -> int:
    ends = np.flatnonzero(np.frombuffer(data, np.uint8) == ord("\n"))
    return int(np.diff(ends, prepend=-1).max())


def _floats(text: str) -> np.ndarray:
    """Plain numbers. pandas is quicker than Python, but may cut long ones and refuse vast ones."""
    data = text.replace(END, "\n").replace(",", ".").replace(" ", "").encode()
    may_be_cut = not _pandas_keeps_all_digits() and _longest_line(data) > 16
    if may_be_cut or re.search(rb"e[-+]?\d{3}", data.lower()):
        return np.array(data.split(), dtype=float)
    return _by_pandas(data)


class Column:
    """Most cells are plain numbers, which are converted at once. Each other text is read alone.

    `codes` are those that are declared to be missing. Plain numbers among them are not looked for.
    """

    def __init__(
        self, sheet: Sheet, name: str, text: str, rows: np.ndarray, codes: Collection[str] = ()
    ) -> None:
        self.sheet, self.name, self.text, self.rows = sheet, name, text, rows
        self.codes = codes
        self.spellings: dict[float, str] = {}
        self.mark = sheet.options.decimal or ("," if "," in text else ".")
        mark = re.escape(self.mark)
        digits = rf"(?:[0-9]++(?:{mark}[0-9]*+)?+|{mark}[0-9]++)"
        self.plain = rf" *+[-+]?+{digits}(?:[eE][-+]?[0-9]++)?+ *+{END}"
        self.doubtful = rf" *+[-+]?+[1-9][0-9]{{0,2}}+{mark}[0-9]{{3}}(?![0-9])"
        self.converted = self._all_plain()
        self.others = self._all_but(self.plain) if self.converted is None else Counter()
        # One plain number with the mark speaks for them all.
        witness = self._first(rf"(?!{self.doubtful})(?=[^{END}{mark}]*+{mark}){self.plain}")
        self.marks = evidence(map(clean, [*self.others, *witness]))

    def _all_plain(self) -> np.ndarray | None:
        """The values, if every cell is a plain number. To try is quicker than to match each."""
        if self.text.encode().translate(None, f"0123456789eE+-{self.mark}{END}".encode()):
            return None
        try:
            values = _floats(self.text)
        except ValueError:
            return None
        return values if len(values) == len(self.rows) else None

    def _all_but(self, pattern: str) -> Counter[str]:
        """The cells that do not match. A blank one is added, to end a last run of those that do."""
        return Counter(re.findall(rf"(?:{pattern})*+([^{END}]*+){END}", self.text + END)[:-1])

    def _first(self, pattern: str) -> set[str]:
        found = self.mark in self.text and re.search(f"{END}({pattern})", END + self.text)
        return {found[1].rstrip(END)} if found else set()

    def _cells(self) -> list[str]:
        return self.text.split(END)[:-1]

    def _where(self, cell: str) -> str:
        return self.sheet.where(self.rows[self._cells().index(cell)], self.name)

    @cached_property
    def _doubts_points(self) -> bool:
        return not self.marks and self.sheet.style.doubts_points(self.text)

    def _value(self, cell: str) -> float | None:
        """NaN for a missing value, and None for a word."""
        if means_missing(clean(cell)) or clean(cell) in self.codes:
            return np.nan
        try:
            text = self.sheet.style.read(clean(cell), self.marks, self._doubts_points)
        except InputError as error:
            raise InputError(f"{self._where(cell)}: {error}") from None
        if text is None:
            return None
        return float(text.rstrip("%")) / 100 if text.endswith("%") else float(text)

    def _numbers(self, may_be_factor: bool) -> np.ndarray | None:
        """The values if most of the cells are numbers, and else None."""
        others = self.others
        for cell in self._first(f"(?={self.doubtful}){self.plain}"):
            if self._value(cell) != float(cell.replace(",", ".")):  # Its mark groups thousands.
                others = self._all_but(f"(?!{self.doubtful}){self.plain}")
        if self.converted is not None and not others:
            return self.converted
        values = {cell: self._value(cell) for cell in others}
        words = [cell for cell, value in values.items() if value is None]
        missing = sum(others[c] for c, x in values.items() if x is not None and np.isnan(x))
        if words and 2 * sum(others[word] for word in words) >= len(self.rows) - missing:
            return None
        if words and may_be_factor and self._has_few_levels():
            return None
        if words:
            word = shorten(clean(words[0]))
            raise InputError(
                f"{self._where(words[0])}: {word!r} is not a number; "
                "correct it, or declare it with --missing"
            )
        cells, plain = self._cells(), {cell: repr(value) for cell, value in values.items()}
        return _floats(END.join(map(plain.get, cells, cells)) + END)

    def _has_few_levels(self) -> bool:
        """As control, 10 and 100 are. A slip among numbers would hardly be repeated."""
        counts = Counter(map(clean, self._cells()))
        repeats = (n > 1 for label, n in counts.items() if not means_missing(label))
        return len(counts) <= FEW and all(repeats)

    def _labels(self, keep_case: bool) -> np.ndarray:
        cells = self._cells()
        texts = {cell: unicodedata.normalize("NFC", clean(cell)) for cell in dict.fromkeys(cells)}
        absent = absent_labels(set(texts.values()), self.codes)
        self._note_marks(absent)
        labels = {cell: label for cell, label in texts.items() if label not in absent}
        spelled: dict[str, str] = {}
        for cell, label in labels.items():
            first = spelled.setdefault(tidy(label).casefold().rstrip(".,;:"), label)
            if first != label and not keep_case:
                raise InputError(
                    f"{self._where(cell)}: {label!r} and {first!r} differ only in case or "
                    "typography; spell them alike, or use --keep-case if they are different groups"
                )
        return np.array(list(map(labels.get, cells)), dtype=object)

    def _note(self, text: str) -> None:
        self.sheet.notes.append(f"{self.sheet.name}, column {self.name}: {text}")

    def _note_marks(self, absent: Collection[str]) -> None:
        """Say how each label was taken that may or may not mark a missing value."""
        counts: Counter[str] = Counter()
        for cell, count in self.others.items():
            counts[clean(cell)] += count
        for label in filter(means_missing, counts):
            if label not in absent:
                self._note(f"{label!r} is taken as a group, unless --missing names it")
            elif label not in USUAL_MISSING and not self.codes:
                self._note(f"{label!r} is taken as a missing value, in {counts[label]} of the rows")

    def values(self, keep_case: bool, may_be_factor: bool = False) -> np.ndarray:
        """Numbers if most of the cells are, and else labels. A missing value is NaN or None."""
        numbers = self._numbers(may_be_factor)
        return self._labels(keep_case) if numbers is None else numbers

    def groups(self, keep_case: bool) -> np.ndarray:
        """Numbers if all the cells are, and else labels. Spellings of one number are one group.

        The first spelling of each is then kept in `spellings`, with a decimal point.
        """
        cells = self._cells()
        texts = {cell: clean(cell) for cell in dict.fromkeys(cells)}
        absent = absent_labels(set(texts.values()), self.codes)
        values = {cell: self._value(cell) for cell, text in texts.items() if text not in absent}
        numbers = {cell: x for cell, x in values.items() if x is not None and not np.isnan(x)}
        spellings: dict[str, dict[str, None]] = {}
        for cell, value in numbers.items():
            spellings.setdefault(f"{value + 0.0:.15g}", {})[texts[cell]] = None
        alike = [" and ".join(same) for same in spellings.values() if len(same) > 1]
        words = [cell for cell in values if cell not in numbers]
        if words and len(words) < len(spellings):
            self._note(f"{shorten(texts[words[0]])!r} is not a number, and is a group of its own")
        if words or (alike and keep_case):
            for same in alike:
                self._note(f"{shorten(same)} are different groups")
            return self._labels(keep_case)
        for same in alike:
            self._note(f"{shorten(same)} are taken as one group; --keep-case keeps them apart")
        self._note_marks(absent)
        for value in numbers.values() if len(spellings) <= MAX_LEVELS else ():
            first = next(iter(spellings[f"{value + 0.0:.15g}"]))
            self.spellings[value] = str(self.sheet.style.read(first, self.marks))
        return np.array(list(map(numbers.get, cells)), dtype=float)
