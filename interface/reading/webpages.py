"""The tables of an HTML page: its `table` elements, and those set as text in `pre`."""

import codecs
import re
from typing import Any

from lxml import etree, html

from conecheck.derivations.language.errors import InputError
from conecheck.reading import latex, lines, sources
from conecheck.reading.notation import is_figure, raised
from conecheck.reading.rows import Found, Row, clean, make_row

MAX_PLACES = 1_000_000  # In all the tables of a page, with merged cells counted in full.
HEADINGS = ("h1", "h2", "h3", "h4", "h5", "h6")
BREAKS = ("br", "p", "div", "li", *HEADINGS)
UNSEEN = re.compile(r"display\s*:\s*none|visibility\s*:\s*hidden")
ASIDES = {"reference", "sortkey", "sr-only", "mw-editsection", "katex-html", "MathJax_Preview"}


def _is_unseen(element: Any) -> bool:
    if not isinstance(element.tag, str) or element.tag in ("script", "style", "annotation"):
        return True
    classes = set(element.get("class", "").split())
    return bool(
        "hidden" in element.attrib or classes & ASIDES or UNSEEN.search(element.get("style", ""))
    )


def _text(element: Any, line_break: str = " ") -> str:
    """What a reader sees, with superscripts and subscripts marked as such."""
    if _is_unseen(element):
        return ""
    if element.tag in ("img", "math") and (tex := element.get("alt") or element.get("alttext")):
        return latex.plain(tex).strip()
    parts = [_text(child, line_break) + (child.tail or "") for child in element]
    text = (element.text or "") + "".join(parts)
    if element.tag == "sup":
        return raised(text.strip())
    if element.tag == "sub":
        return f"_{text.strip()}"
    if element.tag == "msup" and len(parts) == 2:
        return parts[0].strip() + raised(parts[1].strip())
    return line_break + text if element.tag in BREAKS else text


def _cell_text(element: Any) -> str:
    text = clean(_text(element))
    return clean(latex.plain(text)) if re.search(r"\\\(|\$.*\$", text) else text


def _span(cell: Any, attribute: str, most: int) -> int:
    found = re.match(r"\s*(\d{1,9})", cell.get(attribute, ""))
    if not found:
        return 1
    if attribute == "rowspan" and not int(found[1]):
        return most  # To the end of the table.
    return max(1, min(int(found[1]), most))


def _rows(name: str, table: Any, room: int) -> list[Row]:
    """A merged cell stands in each of its rows and, if it is a number, in each of its columns."""
    in_order = sorted(table.iter("tr"), key=lambda tr: tr.getparent().tag == "tfoot")
    seen = [tr for tr in in_order if not _is_unseen(tr)]
    grid: list[dict[int, str]] = [{} for _ in seen]
    for r, tr in enumerate(seen):
        c = 0
        for cell in tr.iter("td", "th"):
            while c in grid[r]:
                c += 1
            height, width = _span(cell, "rowspan", len(seen) - r), _span(cell, "colspan", 1000)
            room -= height * width
            if room < 0:
                raise InputError(f"{name} has more than the limit of {MAX_PLACES} cells")
            text = _cell_text(cell)
            repeated = text if c > 0 and is_figure(text) else ""
            for row in grid[r : r + height]:
                row.update(dict.fromkeys(range(c, c + width), repeated) | {c: text})
            c += width
    return [
        make_row(number, [row.get(c, "") for c in range(max(row, default=-1) + 1)])
        for number, row in enumerate(grid, start=1)
    ]


def _declared_encoding(data: bytes) -> str | None:
    """What the page says of itself. One that is valid UTF-8 was saved so, whatever it says."""
    found = re.search(rb"""(?i)<meta[^>]*charset\s*=\s*["']?([\w-]+)""", data[:4000])
    if not found or "\ufffd" not in data.decode(errors="replace"):
        return None
    try:
        codec = codecs.lookup(found[1].decode()).name
    except LookupError:
        return None
    if codec.startswith("utf"):
        return None
    return "cp1252" if codec in ("iso8859-1", "ascii") else codec  # As browsers do.


def _preformatted(element: Any, heading: str) -> list[Found]:
    text = _text(element, "\n").removeprefix("\n")
    rows = [lines.row_of_text(n, line) for n, line in enumerate(text.splitlines(), start=1)]
    return [Found(t, heading or lines.caption_of(t), is_spaced=True) for t in lines.tables(rows)]


def tables(name: str, data: bytes, encoding: str | None) -> tuple[list[Found], list[str]]:
    """The tables, but for those that only lay out the page, and notes on the encoding."""
    data, notes = sources.to_utf8(name, data, encoding or _declared_encoding(data))
    parser = html.HTMLParser(encoding="utf-8")
    try:
        page = html.document_fromstring(data, parser)
    except etree.LxmlError:
        raise InputError(f"{name} is not readable HTML") from None
    if any(error.level == etree.ErrorLevels.FATAL for error in parser.error_log):
        raise InputError(f"{name} is HTML that is nested too deeply, or too long, to be read whole")
    found: list[Found] = []
    heading, room = "", MAX_PLACES
    for element in page.iter("table", "pre", *HEADINGS):
        if element.tag in HEADINGS:
            heading = _cell_text(element)
        elif element.tag == "pre":
            found += _preformatted(element, heading)
            heading = ""
        elif not element.xpath(".//table | .//pre"):
            caption = element.find("caption")
            rows = _rows(name, element, room)
            room -= sum(len(row.written) for row in rows)
            found.append(Found(rows, heading if caption is None else _cell_text(caption)))
            heading = ""
    return found, notes
