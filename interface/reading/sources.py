"""A file's bytes, and the text that they spell."""

import codecs
import io
import re
import sys
import zlib
from dataclasses import dataclass
from importlib import import_module
from itertools import islice
from os import PathLike
from pathlib import Path
from typing import BinaryIO

from conecheck import writing
from conecheck.derivations.language.errors import InputError

MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# When nothing marks the encoding, these are the candidates, the commonest first.
LEGACY = ["cp1252", "cp1250", "cp1251", "mac_roman", "cp850", "cp932", "gb18030", "cp949"]
PICTURE = (
    rb"(?s)\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\x00|MM\x00\*|RIFF....WEBP|AT&TFORM"
    rb"|BM....\x00{4}|\x00...(ftyp(hei|avi|mif)|jP  )"
)
COMPRESSIONS = {rb"\x1f\x8b": "gzip", rb"BZh\d1AY": "bz2", rb"\xfd7zXZ": "lzma"}
# Files of other kinds, by how they begin.
SIGNATURES = {
    rb"\xd0\xcf\x11\xe0": "an old or encrypted workbook",
    rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc\xaf": "a compressed file",
    rb"%PDF-": "a PDF file",
    rb"%!PS|\xf7\x02\x01\x83": "a PostScript or DVI file",
    rb"(?s).{257}ustar[\x00 ]|Rar!\x1a": "an archive",
    rb"\x7fELF|MZ\x90\x00|\xcf\xfa\xed\xfe": "a program",
    rb"\x89HDF|RD[AX][23]\n|MATLAB \d": "an HDF5, R or MATLAB data file",
    rb"PAR1\x15|ARROW1\x00": "a Parquet or Arrow file",
    rb"\$FL[23]@|<stata_dta>|\x00{12}\xc2\xea\x81\x60": "an SPSS, Stata or SAS file",
    rb"SQLite format 3": "a database",
    rb"\x93NUMPY": "a NumPy file",
    rb"\{\\rtf": "an RTF document",
    rb"(?i)(\xef\xbb\xbf)?\s*<(!doctype|\?xml|html|head|body|table|div|meta)[\s>]": "HTML or XML",
    rb'(\xef\xbb\xbf)?\s*(\[\s*)?\{\s*"[^"]*"\s*:': "JSON",
}


@dataclass(frozen=True)
class Options:
    """What a user can say about a file where it does not say so itself."""

    encoding: str | None = None
    decimal: str | None = None
    sheet: str | None = None


def _content(name: str, file: BinaryIO, limit: int) -> bytes:
    status = writing.protect(name, file)
    data = b"" if status and status.st_size > limit else file.read(limit + 1)
    if len(data) > limit or (status and status.st_size > limit):
        raise InputError(f"{name} is larger than the limit of {limit // 10**6} MB")
    return data


def _unpacked(name: str, data: bytes, limit: int) -> bytes:
    module = next((m for start, m in COMPRESSIONS.items() if re.match(start, data)), None)
    if module is None:
        return data
    library = import_module(module)
    try:
        with library.open(io.BytesIO(data)) as file:
            data = file.read(limit + 1)
    except (OSError, EOFError, zlib.error, getattr(library, "LZMAError", OSError)):
        raise InputError(f"{name} is a compressed file that is damaged or cut short") from None
    if len(data) > limit:
        raise InputError(f"{name} unpacks to more than the limit of {limit // 10**6} MB")
    return data


def read_any(source: str | PathLike[str], limit: int) -> tuple[str, bytes]:
    """The name and content of a file, or of standard input for "-". Every input is read here."""
    name = "standard input" if source == "-" else str(source)
    if not name or "\0" in name:
        raise InputError(f"{name!r} is not the name of a file")
    try:
        if source != "-":
            with Path(source).open("rb") as file:
                data = _content(name, file, limit)
        else:
            data = _content(name, sys.stdin.buffer, limit) if sys.stdin else b""
    except OSError as error:
        raise InputError(f"cannot read {name}: {error.strerror or error}") from None
    data = _unpacked(name, data, limit)
    if not data or data.isspace():
        raise InputError(f"{name} is empty")
    return name, data


def read_bytes(source: str | PathLike[str], limit: int) -> tuple[str, bytes]:
    """As `read_any`, for a file that must be plain text or a workbook."""
    name, data = read_any(source, limit)
    check_kind(name, data)
    return name, data


def check_kind(name: str, data: bytes) -> None:
    """Refuse, as what it is, a file that is neither plain text nor a workbook."""
    for signature, kind in SIGNATURES.items():
        if re.match(signature, data):
            raise InputError(f"{name} is {kind}; save it as xlsx or CSV")
    if re.match(PICTURE, data):
        raise InputError(f"{name} is a picture, and has no text; type it or use an OCR program")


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


def _guessed(name: str, data: bytes) -> tuple[str, str] | None:
    """The text of a file that is not UTF-8 throughout, and a note that says how it was read."""
    accented = (line for line in io.BytesIO(data) if not line.isascii())
    valid = ["\ufffd" not in line.decode(errors="replace") for line in islice(accented, 2000)]
    if 2 * sum(valid) > len(valid):
        text = data.decode(errors="replace")
        row = text.count("\n", 0, text.index("\ufffd")) + 1
        return text, f"{name}, row {row}: a byte is not UTF-8, and was read as \ufffd"
    if guess := _legacy(data):
        note = f"{name} is not UTF-8 and was read as {guess}; --encoding overrides that"
        return data.decode(guess), note
    return None


def to_utf8(name: str, data: bytes, encoding: str | None) -> tuple[bytes, list[str]]:
    """The text as UTF-8 with plain line ends, and a note if its encoding had to be guessed."""
    notes = []
    marked = next((codec for mark, codec in MARKS if data.startswith(mark)), None)
    if marked or encoding or not data.isascii() or b"\0" in data:
        try:
            try:
                text = data.decode(marked or encoding or _unmarked(data))
            except UnicodeDecodeError:
                if marked or encoding or b"\0" in data or not (guess := _guessed(name, data)):
                    raise
                text, note = guess
                notes.append(note)
        except UnicodeError:
            if marked or encoding:
                raise InputError(f"{name} is not valid {marked or encoding} text") from None
            raise InputError(f"{name} is not text in a known encoding; try --encoding") from None
        except LookupError:
            raise InputError(f"unknown encoding {encoding!r}") from None
        if "\0" in text:
            raise InputError(f"{name} is not a text file or an xlsx workbook")
        data = text.replace("\ufeff", "").encode(errors="replace")
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data.removesuffix(b"\x1a"), notes
