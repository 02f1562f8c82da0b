"""A last row or column such as `>120`, under which tables print the limit."""

from collections.abc import Iterable

from conecheck.derivations.language.errors import InputError
from conecheck.reading import notation
from conecheck.reading.sheets import Sheet
from conecheck.reading.tables.parameters import meant


def check(sheet: Sheet, where: str, labels: Iterable[str], name: str) -> None:
    """Such a label is infinity if it counts degrees of freedom, and no other label is."""
    infinite = [x for x in dict.fromkeys(labels) if notation.heading(x) == notation.Heading("inf")]
    if not (label := next(filter(notation.OPEN_ENDED.fullmatch, infinite), None)):
        return
    if len(infinite) > 1 or not any(meant(usual, [name]) for usual in ("df", "df1", "df2")):
        raise InputError(
            f"{where}: {label!r} is a range, and not one value of {name}; write in its place the "
            "value that was tabulated, which may be inf"
        )
    sheet.notes.append(
        f"{where}: {label!r} is read as {name} = inf, so its cells are judged as the limit, and "
        "not over the whole range"
    )
