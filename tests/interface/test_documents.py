"""Tables in HTML pages, LaTeX files and PDF files."""

import io
import zipfile

import pytest
from PIL import Image
from reportlab.lib.styles import getSampleStyleSheet
from reportlab.lib.utils import ImageReader
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import PageBreak, Paragraph, SimpleDocTemplate, Table

import conecheck
from conecheck.reading import documents, pdfs, tables, webpages
from conecheck.reading.directives import Settings
from conecheck.reading.sources import Options

T = {"formula": "t_sf(c, df) = alpha", "solve": "c", "across": "alpha"}
T_WORDS = "--expr", T["formula"], "--solve", "c", "--across", "alpha", "--jobs", 1
T_ROWS = [["df", "0.05", "0.025"], ["10", "1.812", "2.228"], ["∞", "1.645", "1.960"]]
T_CELLS = ["10 0.05 1.812", "10 0.025 2.228", "inf 0.05 1.645", "inf 0.025 1.960"]
OTHER_ROWS = [["df", "0.01", "0.005"], ["5", "3.365", "4.032"], ["6", "3.143", "3.707"]]
THREE = {"formula": "df + alpha + k", "across": "k"}
THREE_ROWS = [
    ["df", "α", "2", "3"],
    ["5", ".05", "2.44", "2.68"],
    ["", ".01", "3.90", "4.21"],
    ["6", ".05", "2.34", "2.56"],
    ["", ".01", "3.61", "3.88"],
]
THREE_CELLS = [
    *("5 .05 2 2.44", "5 .05 3 2.68", "5 .01 2 3.90", "5 .01 3 4.21"),
    *("6 .05 2 2.34", "6 .05 3 2.56", "6 .01 2 3.61", "6 .01 3 3.88"),
]


@pytest.fixture
def read(write):
    """Each cell's inputs and printed value, with nothing computed."""

    def cells(content, given=T, **choice):
        settings = Settings({(key, ""): value for key, value in given.items()})
        table = tables.table(documents.read(write(content), Options(), **choice), "t", settings)
        return [" ".join([*e.inputs.values(), e.printed.text]) for e in table.entries]

    return cells


def html(rows, caption=""):
    body = "".join("<tr>" + "".join(f"<td>{x}</td>" for x in row) + "</tr>" for row in rows)
    return f"<table><caption>{caption}</caption>{body}</table>"


PAGES = {
    "one line": f"<!DOCTYPE html><html><body>{html(T_ROWS)}</body></html>",
    "utf-16": html(T_ROWS).encode("utf-16"),
    "declared": f'<meta charset="shift_jis">{html(T_ROWS)}'.encode("shift_jis"),
    "unclosed": "<TABLE><TR><TH>&nu;<TH>0.05<TH>0.025<TR><TD>10<TD>1.812<TD>2.228"
    "<TR><TD>&infin;<TD>1.645&nbsp;<TD><B>1.960</B></TABLE>",
    "in a layout": f"<table><tr><td>{html([['Home', 'Up'], ['Next', 'Index']])}</td>"
    f"<td>{html(T_ROWS)}</td></tr></table>",
    "merged": "<table><tr><th rowspan=4>df<th colspan=2>Two-tailed test<tr><th>0.10<th>0.05"
    "<tr><th colspan=2>One-tailed test<tr><th>0.05<th>0.025<tr><td>10<td>1.812<td>2.228"
    "<tr><td>∞<td>1.645<td>1.960<tr><td colspan=3>Source: a book of 1970</table>",
    "an encyclopedia": html(
        [
            ["<i>ν</i>", "<i>t</i><sub>.95</sub>", r"\(t_{.975}\)"],
            ['<span style="display:none">0</span>10', "1.812<!-- 1 -->", "2.228<sup>a</sup>"],
            [
                '<span style="display: none"><math><mi>∞</mi></math></span>'
                r'<img alt="{\displaystyle \infty }">',
                '1.645<sup class="reference"><a>[12]</a></sup>',
                "1.960<script>1</script>",
            ],
        ]
    ),
    "preformatted": "<html><h2>Points</h2><pre>\n  Probability of exceeding the value\n\n"
    '<img alt="nu">    0.05   0.025\n\n 10.  1.812   2.228\n'
    '<img alt="infinity">  1.645   1.960\n</pre></html>',
}


@pytest.mark.parametrize("kind", PAGES)
def test_html(read, kind):
    assert [cell.replace(". ", " ") for cell in read(PAGES[kind])] == T_CELLS


def test_merged_labels_and_counted_zeros_in_html(read):
    page = html(THREE_ROWS).replace("<td></td>", "")
    page = page.replace("<td>5<", "<td rowspan=2>5<").replace("<td>6<", "<td rowspan=2>6<")
    assert read(page, THREE) == THREE_CELLS
    assert read(html([["df", ".995"], ["1", "0.0<sup>4</sup>393"]])) == ["1 .995 0.0000393"]


def tabular(rows, caption):
    body = r" \\ ".join(" & ".join(row) for row in rows).replace("∞", r"$\infty$")
    inner = rf"\begin{{tabular}}{{rrr}}{body}\end{{tabular}}\caption{{{caption}}}"
    return rf"\begin{{table}}{inner}\end{{table}}"


TABULARS = {
    "diagonal": r"""\begin{tabular}{|c|*{2}{r}|}\hline \diagbox{$\nu$}{$\alpha$} & 0.05 & 0.025\\
        \rowcolor{gray} 10 & 1.812 & 2.228\tnote{a} \\ $\infty$ & 1.645 & 1.960 \end{tabular}""",
    "long": r"""\begin{longtable}{ccc}\caption{Points of $t$}\label{t}\\ \toprule
        \multirow{2}{*}{d.f.} & \multicolumn{2}{c}{Level} \\ \cmidrule(lr){2-3}
        & $t_{0.05}$ & $t_{0.025}$ \\ \midrule \endfirsthead d.f. & $t_{0.05}$ & $t_{0.025}$\\
        \endhead 10 & 1.812 & 2.228 \\ \(\infty\) & 1.645 & 1.960 \\ \end{longtable}""",
    "split at the point": r"""\begin{tabular}{r*{2}{r@{.}l}} \makecell{Error\\df} &
        \multicolumn{2}{c}{0.05} & 0&025 \\ 10 & 1&812 & 2&228 \\ $\infty$ & 1&645 & 1&960
        \end{tabular}""",
    "nested": r"""\begin{tabular}{rrr} \begin{tabular}{c}Error\\df\end{tabular} & 0.05 & 0.025 \\
        10 & 1$\cdot$812 & 2.228 \\ $\infty$ & 1.645 & 1.960 \end{tabular}""",
}


@pytest.mark.parametrize("kind", TABULARS)
def test_latex(read, kind):
    assert read(TABULARS[kind]) == T_CELLS


def test_captions_give_a_parameter(read):
    first, second = ([["df", "2"], ["5", value]] for value in ("2.44", "3.90"))
    text = tabular(first, r"$\alpha = 0.05$") + tabular(second, r"At $\alpha=1\%$.")
    assert read(text, THREE, table="1-2") == ["5 0.05 2 2.44", "5 1% 2 3.90"]


def pdf(*parts, **options):
    style = getSampleStyleSheet()["Normal"]
    file = io.BytesIO()
    story = [Paragraph(part, style) if isinstance(part, str) else part for part in parts]
    SimpleDocTemplate(file, **options).build(story)
    return file.getvalue()


def drawn(draw, pages=1):
    file = io.BytesIO()
    canvas = Canvas(file)
    for _ in range(pages):
        draw(canvas)
        canvas.showPage()
    canvas.save()
    return file.getvalue()


RULED = [("GRID", (0, 0), (-1, -1), 0.5, "black")]
PROSE = "The 2 tables of this chapter were computed in 1970, to 3 places."


@pytest.mark.parametrize("style", [[], RULED], ids=["unruled", "ruled"])
class TestPdf:
    def test_a_table_in_prose(self, read, style):
        content = pdf(PROSE, "Table 3. Points of t", Table(T_ROWS, style=style), PROSE, "17")
        assert read(content) == T_CELLS

    def test_a_blank_corner_and_blank_cells(self, read, style):
        rows = [["", "0.05", "0.025"], ["10", "", "2.228"], T_ROWS[2]]
        assert read(pdf(Table(rows, style=style))) == T_CELLS[1:]

    @pytest.mark.parametrize("where", ["TOP", "MIDDLE", "BOTTOM"])
    def test_merged_labels(self, read, style, where):
        spans = [("SPAN", (0, 1), (0, 2)), ("SPAN", (0, 3), (0, 4))]
        table = Table(THREE_ROWS, style=[*style, *spans, ("VALIGN", (0, 0), (-1, -1), where)])
        assert read(pdf(table), THREE) == THREE_CELLS

    @pytest.mark.parametrize("repeats", [0, 1])
    def test_a_table_over_pages(self, read, style, repeats):
        rows = [["df", "0.05"], *([str(df), "1.700"] for df in range(1, 51))]
        content = pdf(Table(rows, style=style, repeatRows=repeats))
        assert read(content) == [f"{df} 0.05 1.700" for df in range(1, 51)]


def test_superscripts_and_subscripts_in_a_pdf(read):
    assert read(pdf("df t<sub>.05</sub>", "1 0.0<super>4</super>393")) == ["1 .05 0.0000393"]


def test_the_last_row_of_a_pdf_is_not_taken_for_text(read):
    rows = [["df", ".1", ".2", ".3"], ["1", "1.1", "1.2", "1.3"], ["2", "2.1", "—", "—"]]
    assert read(pdf(Table(rows)))[-1] == "2 .1 2.1"
    with pytest.raises(conecheck.InputError, match="l' is not a number"):
        read(pdf(Table([["df", ".1"], ["1", "1.1"], ["2", "2.l"]])))


def test_the_words_of_a_caption_are_not_columns(read):
    content = pdf("Table 2. Points of t by df and alpha, from 10 on", Table(T_ROWS))
    assert read(content, {"formula": "t_isf(alpha, df)"}) == T_CELLS


def test_a_list_in_a_pdf(read):
    content = pdf("Table 1. Values", Table([["x", "printed"], ["1", "2.0"], ["2", "4.0"]]), PROSE)
    assert read(content, {"formula": "2*x"}) == ["1 2.0", "2 4.0"]


@pytest.mark.parametrize("angle", [90, 270])
def test_a_table_that_is_set_sideways(read, angle):
    def draw(canvas):
        canvas.drawString(300, 20, "7")
        canvas.translate(300, 400)
        canvas.rotate(angle)
        for r, row in enumerate(T_ROWS):
            for c, cell in enumerate(row):
                canvas.drawRightString(50 * c, -15 * r, cell)

    assert read(drawn(draw)) == T_CELLS


SEVERAL = {
    "html": lambda: html(OTHER_ROWS, "Table 1. Others") + html(T_ROWS, "Table 2. Ours"),
    "tex": lambda: tabular(OTHER_ROWS, "Table 1. Others") + tabular(T_ROWS, "Table 2. Ours"),
    "pdf": lambda: pdf("Table 1. Others", Table(OTHER_ROWS), "Table 2. Ours", Table(T_ROWS)),
}


@pytest.mark.parametrize("kind", SEVERAL)
def test_one_of_several_tables_is_chosen(cli, write, kind):
    path = write(SEVERAL[kind](), f"book.{kind}")
    cli("audit", path, *T_WORDS).refused("2 tables", "--table", "Table 2. Ours")
    cli("audit", path, *T_WORDS, "--table", 3).refused("no table 3")
    found = cli("audit", path, *T_WORDS, "--table", 2, "--json").json
    assert [cell["verdict"] for cell in found["cells"]] == ["agrees"] * 4
    assert "table 2 of 2 was read" in found["notes"][0]


def test_a_page_is_chosen(cli, read, write):
    content = pdf("Table 1", Table(OTHER_ROWS), PageBreak(), "Table 2", Table(T_ROWS))
    assert read(content, page="2") == T_CELLS
    cli("audit", write(content), *T_WORDS, "--page", 3).refused("no page 3")
    cli("audit", write(content), *T_WORDS, "--page", "0").refused("numbers from 1")
    cli("audit", write("df,1\n1,1\n"), *T_WORDS, "--page", 1).refused("is for PDF files")


@pytest.mark.parametrize(
    "between", [[], [PageBreak()], [PageBreak(), "Other points"]], ids=range(3)
)
def test_a_new_header_starts_a_new_table_in_a_pdf(read, between):
    content = pdf(Table(OTHER_ROWS), *between, Table(T_ROWS))
    with pytest.raises(conecheck.InputError, match="2 tables"):
        read(content)
    assert read(content, table="2") == T_CELLS


def picture(kind):
    file = io.BytesIO()
    Image.new("L", (8, 8)).save(file, kind)
    return file.getvalue()


def scan(canvas):
    canvas.drawImage(ImageReader(io.BytesIO(picture("PNG"))), 0, 0, 590, 840)


def word_document():
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("word/document.xml", "<w/>")
    return file.getvalue()


@pytest.mark.parametrize(
    ("content", "phrase"),
    [
        (lambda: drawn(scan), "no text layer"),
        (lambda: pdf(PROSE), "no complete table"),
        (lambda: pdf(Table(T_ROWS), encrypt="secret"), "needs a password"),
        (lambda: pdf(Table(T_ROWS))[:300], "damaged"),
        (lambda: drawn(lambda canvas: None, pdfs.MAX_PAGES + 1), "choose with --page"),
        *((lambda kind=kind: picture(kind), "a picture") for kind in ("PNG", "TIFF", "BMP")),
        (word_document, "a Word document"),
        (lambda: "<html><p>No table</p></html>", "no complete table"),
        (lambda: "<html>" + "<div>" * 3000 + html(T_ROWS), "nested too deeply"),
        (lambda: r"\begin{tabular}{rr} df & 1 \\ 1 & 1", "no complete table"),
    ],
    ids=range(12),
)
def test_a_file_is_refused_as_what_it_is(cli, write, content, phrase):
    cli("audit", write(content()), *T_WORDS).refused(phrase)


def test_the_limits_on_size(read, monkeypatch):
    monkeypatch.setattr(webpages, "MAX_PLACES", 1000)
    monkeypatch.setattr(pdfs, "MAX_PAGE_BYTES", 100)
    for content in ("<table><tr><td colspan=900 rowspan=9>1<tr></table>", pdf(Table(T_ROWS))):
        with pytest.raises(conecheck.InputError, match="the limit"):
            read(content)
