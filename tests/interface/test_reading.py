"""Files as people save them give the same result as a clean one, or a message with the cause."""

import io
import sys

import numpy as np
import openpyxl
import pandas as pd
import pytest

import conecheck

CLEAN = "rho,m,alpha,printed\n-0.5,10,0.05,2.84\n0.3,15,0.01,4.40\n0.9,50,0.05,1.60\n"
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
TITLE = "Tabelle 1: kritische Werte für ρ, m und α\n\n"
TABLES = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "cp1252": ("Größen für Tests\n" + CLEAN.replace("-", "–")).encode("cp1252"),
    "old mac": CLEAN.replace("\n", "\r"),
    "windows": CLEAN.replace("\n", "\r\n"),
    "fenced": f"```csv\n{CLEAN}```\n",
    "european": EUROPEAN,
    "declared": "sep=;\n" + EUROPEAN,
    "quoted commas": "\n".join(
        '"' + line.replace(";", '","') + '"' for line in EUROPEAN.splitlines()
    ),
    "title": TITLE + CLEAN + "\nSource: made up for this test\n",
    "padded title": "A title,,,\n,,,\n" + CLEAN + ",,,\n",
    "headers": CLEAN.replace("rho,m,alpha,printed", " ρ , M,ALPHA ,Printed"),
    "signs": CLEAN.replace("-", "−").replace("0.05", "5%").replace("0.01", ".01"),
    "spaces": CLEAN.replace(",", "   "),
    "repeated header": CLEAN.replace("0.9", "rho,m,alpha,printed\n0.9"),
    "markdown": "# Values\n\n| rho | m | alpha | printed |\n|--:|---|---|:-:|\n"
    + "".join(
        f"| {line.replace(',', ' | ')} |\n"
        for line in CLEAN.replace("4.40", "**4.40**").splitlines()[1:]
    ),
    "latex": r"""\begin{table}\caption{Values}\begin{tabular}{r@{\quad}rrr} \toprule
        $\rho$ & $m$ & $\alpha$ & \multicolumn{1}{c}{printed} \\ \midrule % a comment & more
        $-0.5$ & 10 & 5\% & 2.84 \\ 0.3 & 15 & 0.01 & \textbf{4.40} \\[2pt]
        0.9 & 50 & 0.05 & 1.60 \\ \bottomrule \end{tabular}\end{table}""",
}


def audited(path, **options):
    result = conecheck.audit(path, formula="hillier.critical2", **options)
    return [(cell.printed, cell.value, cell.verdict) for cell in result]


@pytest.fixture
def expected(write):
    clean = audited(write(CLEAN, "clean.csv"))
    assert [printed for printed, _, _ in clean] == ["2.84", "4.40", "1.60"]
    return clean


@pytest.mark.parametrize("kind", TABLES)
def test_tables(write, kind, expected):
    assert audited(write(TABLES[kind])) == expected


def test_standard_input(monkeypatch, expected):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(EUROPEAN.encode("utf-16"))))
    assert audited("-") == expected


def test_a_workbook_keeps_the_zeros_that_its_format_shows(tmp_path, expected):
    book = openpyxl.Workbook()
    for row in (
        ["A title"],
        [],
        ["rho", "m", "alpha", "printed"],
        [-0.5, 10, 0.05, 2.84],
        [0.3, 15, 0.01, 4.4],
        [0.9, 50, 0.05, 1.6],
    ):
        book.active.append(row)
    for number in (4, 5, 6):
        book.active.cell(number, 3).number_format = "0%"
        book.active.cell(number, 4).number_format = "#,##0.00"
    book.save(path := tmp_path / "table.xlsx")
    assert audited(path) == expected
    book.create_sheet("Other").append(["x"])
    book.save(path)
    assert audited(path, sheet="Sheet") == expected
    with pytest.raises(conecheck.InputError, match="several sheets"):
        audited(path)


def test_a_comma_that_may_group_thousands_is_not_guessed(cli, write):
    path = write('x,printed\n0.5,"1,234"\n')
    cli("audit", path, "--expr", "2468*x").refused("row 2, column printed", "--decimal")
    (cell,) = cli("audit", path, "--expr", "2468*x", "--decimal", ".", "--json").json["cells"]
    assert (cell["printed"], cell["verdict"]) == ("1234", "agrees")


@pytest.mark.parametrize(
    ("content", "phrase"),
    [
        (b"", "is empty"),
        (b"PK\x03\x04broken", "not a readable xlsx"),
        (b"\xd0\xcf\x11\xe0old", "save it as xlsx"),
        (bytes(range(256)) * 4, "not text"),
        ("x,printed\n0,5,1\n", "row 2: 3 cells under a header of 2"),
        ("x,x,printed\n1,2,3\n", "two columns named x"),
    ],
    ids=range(6),
)
def test_unreadable_files(cli, write, content, phrase):
    cli("audit", write(content), "--expr", "x").refused(phrase)


@pytest.mark.parametrize(
    "text",
    [
        "1,0.5\n0.5,1\n",
        "1;0,5\n0,5;1\n",
        '"","a","b"\n"a",1,0.5\n"b",0.5,1\n',
        "a b\n1 1/2\n1/2 1\n",
    ],
)
def test_matrices(cli, write, text):
    found = cli("eval", "cone.weights", f"V=@{write(text)}", "--digits", 5, "--json").json["value"]
    assert found == ["0.16667", "0.50000", "0.33333"]


@pytest.mark.parametrize(
    ("text", "phrase"),
    [
        (",0.5,0.2\n0.5,2,0.1\n0.2,0.1,1\n", "row 1, column 1"),
        ("0.5,2,0.1\n0.2,0.1,1\n", "not square"),
    ],
)
def test_a_damaged_matrix_is_not_taken_for_a_smaller_one(cli, write, text, phrase):
    cli("eval", "cone.weights", f"V=@{write(text)}").refused(phrase)


def test_a_grid_column_that_is_not_audited_is_named(write):
    path = write("rho,ten,20\n0.5,2.25,2.07\n")
    result = conecheck.audit(path, formula="hillier.critical2", across="m", set={"alpha": 0.05})
    assert len(result) == 1 and "'ten' is not a value of m" in result.notes[0]


@pytest.mark.parametrize("rows", [30, 60_000], ids=["short", "long enough for pandas"])
class TestData:
    @pytest.fixture
    def frame(self, rows):
        rng = np.random.default_rng(rows)
        frame = pd.DataFrame(
            {
                "group": rng.choice(["früh", "spät"], rows),
                "x": rng.normal(size=rows).round(4),
                "y": rng.normal(size=rows).round(4),
            }
        )
        frame.loc[[4, rows - 2], "y"] = np.nan
        return frame

    def fit(self, data, **options):
        return conecheck.test.regression(data, "y ~ group + x", "x > 0; spät > früh", **options)

    @pytest.mark.parametrize(
        "style",
        [
            {},
            {"sep": ";", "decimal": ",", "encoding": "cp1252"},
            {"sep": "\t", "encoding": "utf-16", "na_rep": "n/a"},
        ],
        ids=["clean", "european", "unicode text"],
    )
    def test_forms(self, frame, rows, write, style):
        encoding = style.get("encoding", "utf-8")
        text = frame.rename(columns=str.upper).to_csv(
            index=False, **{k: v for k, v in style.items() if k != "encoding"}
        )
        found = self.fit(write(f"A title\n\n{text}\n\nA note at the foot\n".encode(encoding)))
        assert found["f"].statistic == pytest.approx(self.fit(frame)["f"].statistic, rel=1e-10)
        assert (found.rows, found.dropped) == (rows - 2, [8, rows + 2])

    def test_a_bad_cell(self, frame, rows, write):
        frame = frame.astype(object)
        frame.loc[rows - 3, "x"] = "1.2o"
        with pytest.raises(conecheck.InputError, match=f"row {rows - 1}, column x: '1.2o'"):
            self.fit(write(frame.to_csv(index=False)))

    @pytest.mark.parametrize("spelling", ["Spät", "spät.", "ｓpät"])
    def test_groups_that_differ_only_in_case(self, frame, write, spelling):
        frame.loc[9, "group"] = spelling
        path = write(frame.to_csv(index=False))
        with pytest.raises(conecheck.InputError, match="differ only in case"):
            self.fit(path)
        assert len(self.fit(path, keep_case=True).estimates) == 4


def test_a_file_named_without_its_at_sign(cli, write):
    path = write("1,0\n0,1\n")
    cli("eval", "cone.weights", f"V={path}").refused(f"write @{path}")
