"""A file's bytes, and the text that they spell."""

import codecs
import sys
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from conecheck.derivations.errors import InputError

MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# When nothing marks the encoding, these are the candidates, the commonest first.
LEGACY = ["cp1252", "cp1250", "cp1251", "mac_roman", "cp850", "cp932", "gb18030", "cp949"]


@dataclass(frozen=True)
class Options:
    """What a user can say about a file where it does not say so itself."""

    encoding: str | None = None
    decimal: str | None = None
    sheet: str | None = None


def read_bytes(source: str | PathLike[str], limit: int) -> tuple[str, bytes]:
    """The name and content of a file, or of standard input for "-"."""
    name = "standard input" if source == "-" else str(source)
    too_large = InputError(f"{name} is larger than the limit of {limit // 10**6} MB")
    try:
        if source == "-":
            data = sys.stdin.buffer.read(limit + 1)
        elif Path(source).stat().st_size > limit:
            raise too_large
        else:
            with open(source, "rb") as file:
                data = file.read(limit + 1)
    except OSError as error:
        raise InputError(f"cannot read {name}: {error.strerror}") from None
    if len(data) > limit:
        raise too_large
    if not data.strip():
        raise InputError(f"{name} is empty")
    return name, data


def _unmarked(data: bytes) -> str:
    sample = data[:4000]
    if sample.count(0) > len(sample) // 4:
        return "utf-16-le" if sample[1::2].count(0) > sample[::2].count(0) else "utf-16-be"
    return "utf-8"


def _legacy(data: bytes) -> str | None:
    from charset_normalizer import from_bytes

    lines = b"\n".join([line for line in data.splitlines() if not line.isascii()][:2000])
    matches = from_bytes(lines, cp_isolation=LEGACY, threshold=1.0)
    least = min((match.chaos for match in matches), default=0)
    likely = [n for m in matches if m.chaos <= least + 0.2 for n in m.could_be_from_charset]
    return next((name for name in LEGACY if name in likely), None)


def to_utf8(name: str, data: bytes, encoding: str | None) -> tuple[bytes, list[str]]:
    """The text as UTF-8 with plain line ends, and a note if its encoding had to be guessed."""
    notes = []
    marked = next((codec for mark, codec in MARKS if data.startswith(mark)), None)
    if marked or encoding or not data.isascii() or b"\0" in data:
        try:
            try:
                text = data.decode(marked or encoding or _unmarked(data))
            except UnicodeDecodeError:
                if marked or encoding or b"\0" in data or not (guess := _legacy(data)):
                    raise
                text = data.decode(guess)
                notes.append(
                    f"{name} is not UTF-8 and was read as {guess}; --encoding overrides that"
                )
        except UnicodeError:
            raise InputError(f"{name} is not text in a known encoding; try --encoding") from None
        except LookupError:
            raise InputError(f"unknown encoding {encoding!r}") from None
        if "\0" in text:
            raise InputError(f"{name} is not a text file or an xlsx workbook")
        data = text.replace("\ufeff", "").encode()
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data.removesuffix(b"\x1a"), notes
