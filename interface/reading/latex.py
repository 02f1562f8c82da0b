"""The tabulars of a LaTeX file, and a cell without its LaTeX."""

import re

from conecheck.reading.notation import raised
from conecheck.reading.rows import Found, Row, clean, make_row

_KINDS = r"tabular[*xy]?|array|longtable|longtblr|tblr|NiceTabular"
_BRACES = r"\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*\}"
BEGINNING = re.compile(rf"\\begin\{{({_KINDS})\}}")
EDGE = re.compile(
    rf"\\begin\{{(?:{_KINDS})\}}((?:\s*(?:\[[^]]*\]|{_BRACES}))?(?:\[\w\]|{_BRACES})*)|\\end\{{(?:{_KINDS})\}}"
)
CAPTION = re.compile(rf"\\caption\*?(?:\[[^]]*\])?({_BRACES})")
LINE_END = re.compile(r"\\\\\*?(?:\[[^]\n]*\])?|\\tabularnewline|\\cr(?![a-z])")
RULES = re.compile(
    r"\\(?:hline|(?:top|mid|bottom)rule|addlinespace)(?:\[[^]]*\])?|\\end(?:first|last)?(?:head|foot)"
    rf"|\\(?:cline|cmidrule|hhline|noalign|rowcolor|label)(?:\(\w*\)|\[\w*\])*{_BRACES}"
)
UNSEEN = re.compile(
    rf"\\(?:[hv]?phantom|[hv]space\*?|cellcolor|(?:text)?color|footnote|tnote)(?:\[\w*\])?{_BRACES}"
    r"|\\(?:multirow|rule)(?:\[[^]]*\])?\{[^{}]*\}\{[^{}]*\}"
)
FONTS = re.compile(
    r"\\(?:text(?:bf|it|rm|sf|tt|sc|sl|up|md|normal|style)?|math(?:bf|it|rm|sf|tt|cal|normal)"
    r"|emph|num|bf|it|em|rm|boldsymbol|bm|bfseries|itshape|displaystyle|mbox|makecell|thead"
    r"|shortstack|ensuremath|underline|q?quad|small|footnotesize|scriptsize|centering|hfill"
    r"|strut)(?![A-Za-z])|\\[,;:! ()]"
)
DIAGONAL = re.compile(rf"\\(?:diagbox|backslashbox|slashbox)(?:\[[^]]*\])?({_BRACES})({_BRACES})")
SIGNS = {
    r"infty": "∞",
    r"(?:text)?backslash|setminus|diagdown": "＼",
    r"text(?:minus|endash)": "-",
    r"textsuperscript": "^",
    r"textsubscript": "_",
    r"cdot|textperiodcentered": "·",
    r"[lcv]?dots": "...",
    r"dag(?:ger)?": "†",
    r"ast": "*",
}


def plain(cell: str) -> str:
    """A cell without its LaTeX or Markdown dressing."""
    cell = DIAGONAL.sub(r"\1＼\2", UNSEEN.sub("", cell))
    cell = re.sub(r"\\[dt]?frac\{([^{}]*)\}\{([^{}]*)\}", r"(\1)/(\2)", cell)
    cell = re.sub(r"\\sqrt\{([^{}]*)\}", r"sqrt(\1)", cell)
    cell = re.sub(r"\\(?:times|cdot)\s*10\^\{?([-+]?\d+)\}?", r"e\1", cell)
    for command, sign in SIGNS.items():
        cell = re.sub(rf"\\(?:{command})(?![A-Za-z])\s*", sign, cell)
    cell = FONTS.sub("", cell)
    cell = re.sub(r"\^\{(\d+)\}(?=[$\s]*\d)", lambda count: raised(count[1]), cell)
    cell = re.sub(r"(\*\*|__|`)(.+?)\1", r"\2", cell)
    cell = re.sub(r"^\s*([*_])(.+)\1\s*$", r"\2", cell)
    cell = re.sub(r"(?<=\d)\s+(?=e[-+]?\d)", "", re.sub(r"[${}\\]", "", cell))
    return cell.replace("~", " ").replace("--", "-").replace("＼", "\\")


def _split_at_points(columns: str) -> set[int]:
    """The columns that end in a decimal point, as the first of `r@{.}l` does. They count from 0."""
    columns = re.sub(r"@\{\$?(?:\.|\\cdot)\$?\}", ".", columns.strip()[1:-1])
    columns = re.sub(
        rf"\*\{{(\d\d?)\}}({_BRACES})", lambda found: found[2][1:-1] * int(found[1]), columns
    )
    letters = re.sub(rf"{_BRACES}|\[[^]]*\]|[^A-Za-z.]", "", columns)
    return {c for c, column in enumerate(re.findall(r"\w\.?", letters)) if column.endswith(".")}


def _cells(line: str, split_at_points: set[int]) -> list[str]:
    cells: list[str] = []
    for cell in re.split(r"(?<!\\)&", line):
        if span := re.match(r"\s*\\multicolumn\{(\d{1,3})\}" + _BRACES, cell):
            cells += [plain(cell[span.end() :])] + [""] * (int(span[1]) - 1)
        else:
            cells.append(plain(cell))
    for c in sorted(split_at_points, reverse=True):
        if c + 1 < len(cells) and (fraction := cells.pop(c + 1).strip()):
            cells[c] = f"{cells[c].strip()}.{fraction}"
    return cells


def _rows(body: str, columns: str, number: int) -> list[Row]:
    """`number` is that of the line on which the body starts."""
    rows, split_at_points = [], _split_at_points(columns)
    for line in LINE_END.split(body):
        bare = CAPTION.sub("", RULES.sub("", line))
        blank = len(bare) - len(bare.lstrip())
        rows.append(make_row(number + bare.count("\n", 0, blank), _cells(bare, split_at_points)))
        number += line.count("\n")
    return rows


def _caption(before: str, body: str, after: str) -> str:
    """The caption in a longtable itself, or else in the float around the tabular."""
    in_float = re.split(r"\\(?:begin|end)\{(?:sub|sideways)?table\*?\}", before)[-1]
    rest_of_float, *others = re.split(r"\\end\{(?:sub|sideways)?table\*?\}", after)
    for text in (body, in_float, rest_of_float if others else ""):
        if found := CAPTION.search(text):
            return clean(plain(RULES.sub("", found[1])))
    return ""


def _bounds(text: str) -> list[tuple[re.Match[str], re.Match[str]]]:
    """Where each outermost tabular begins and ends."""
    bounds, opened = [], []
    for edge in EDGE.finditer(text):
        if edge[1] is not None:
            opened.append(edge)
        elif opened:
            begin = opened.pop()
            if not opened:
                bounds.append((begin, edge))
    return bounds


def _without_inner_lines(body: str) -> str:
    """A tabular inside a cell only breaks the cell's text into lines."""
    for begin, end in reversed(_bounds(body)):
        inner = LINE_END.sub(" ", body[begin.end() : end.start()])
        body = body[: begin.start()] + inner + body[end.end() :]
    stacked = rf"\\(?:makecell|thead|shortstack)(?:\[\w*\])?({_BRACES})"
    return re.sub(stacked, lambda found: LINE_END.sub(" ", found[1]), body)


def tables(text: str) -> list[Found]:
    text = re.sub(r"(?<!\\)%.*", "", text)
    bounds, found = _bounds(text), []
    ends = [0, *(end.end() for _, end in bounds)]
    starts = [*(begin.start() for begin, _ in bounds), len(text)]
    number, counted = 1, 0
    for at, (begin, end) in enumerate(bounds):
        body = text[begin.end() : end.start()]
        number, counted = number + text.count("\n", counted, begin.end()), begin.end()
        columns = re.findall(_BRACES, begin[1]) or [""]
        before, after = text[ends[at] : starts[at]], text[ends[at + 1] : starts[at + 1]]
        rows = _rows(_without_inner_lines(body), columns[-1], number)
        found.append(Found(rows, _caption(before, body, after)))
    return found
