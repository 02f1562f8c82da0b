"""Every row and cell of a file is used, or refused or skipped by name, at any length."""

import gzip
import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

import conecheck
from conecheck import test
from conecheck.api.data import load
from conecheck.reading import frames, sheets

VALUES = np.random.default_rng(8).normal(size=(30, 3)).round(4)
LINES = [",".join(map(str, row)) for row in VALUES]
LONG = 2 * sheets.HEAD + 7


def read(path, names="yxz", groups="", **options):
    wanted = frames.Wanted(names and list(names), groups=list(groups))
    return load(path, wanted, options)


def with_rows(changes, count=30):
    """A file in which some rows, by their numbers, are changed."""
    lines = ["y,x,z,note", *(LINES[i % 30] + ",n" for i in range(count))]
    return "".join(changes.get(number, line) + "\n" for number, line in enumerate(lines, start=1))


@pytest.mark.parametrize("names", ["yxz", None])
@pytest.mark.parametrize(
    ("header", "delimiter", "comments"),
    [
        ("y x z", " ", "# "),
        ("y,x,z", ",", "# "),
        ("y x z", ",", "# "),
        ("y,x,z", " ", "# "),
        ("\ty\tx\tz", "\t", "#"),
        ("Made on Monday\ny x z", " ", "## "),
    ],
)
def test_a_header_in_a_comment(write, header, delimiter, comments, names):
    text = io.StringIO()
    np.savetxt(text, VALUES, header=header, delimiter=delimiter, comments=comments)
    frame, _ = read(write(text.getvalue()), names)
    assert list(frame) == ["y", "x", "z"] and (frame.to_numpy() == VALUES).all()


@pytest.mark.parametrize("delimiter", [",", " ", "\t"])
def test_a_column_that_is_headed_by_a_number_sign(write, delimiter):
    text = "#,y,x,z\n" + "".join(f"{i},{line}\n" for i, line in enumerate(LINES))
    assert (read(write(text.replace(",", delimiter)))[0].to_numpy() == VALUES).all()


@pytest.mark.parametrize("count", [30, LONG])
class TestAtAnyLength:
    @pytest.mark.parametrize(
        "later", [None, '1,2,3,b"', '1,2,3,"b', '1,2,3,"b"', '1",2,3,b'], ids=range(5)
    )
    def test_a_stray_quotation_mark(self, write, count, later):
        row = count - 15
        changes = {row: '1,2,3,"a', row + 1: "1,2,3"} | ({row + 3: later} if later else {})
        with pytest.raises(
            conecheck.InputError, match=f"row {row}: a quotation mark is not closed"
        ):
            read(write(with_rows(changes, count)))

    def test_quotation_marks_that_lose_nothing(self, write, count):
        changes = {count - 9: '1,2,3,"two\nlines, one cell"', count - 5: '1,2,3,a 5" disk'}
        title = '"A title\nof two lines",,\n# and a comment, "unfinished\n'
        frame, notes = read(write(title + with_rows(changes, count)))
        assert (len(frame), frame.index[0], frame.index[-1], notes) == (count, 5, count + 5, [])
        assert frame.iloc[0].tolist() == VALUES[0].tolist()

    def test_a_row_in_a_comment_or_a_total_is_named(self, write, count):
        changes = {count - 3: "####,2,3,n", count + 1: "Total,2,3,n"}
        frame, (comment, total) = read(write(with_rows(changes, count)))
        assert len(frame) == count - 2
        assert (
            f"row {count - 3}: a comment" in comment
            and f"row {count + 1}: taken as a row of totals" in total
        )

    @pytest.mark.parametrize("labels", [["0.5", "1", "ctl"], ["FALSE", "TRUE"], ["01", "1b"]])
    def test_labels_keep_their_spelling(self, write, count, labels):
        column = np.sort(np.resize(labels, count)).tolist()
        frame, _ = read(write("g,y\n" + "".join(f"{g},1\n" for g in column)), "g", "g")
        assert frame.g.tolist() == column

    def test_the_last_cell_can_settle_the_decimal_mark(self, write, count):
        frame, _ = read(write("y;x\n" + "1.250;1\n" * count + "0,5;1\n"), "y")
        assert frame.y.tolist() == [1250] * count + [0.5]

    def test_blank_rows_repeated_headers_and_notes(self, write, count):
        changes = {count - 9: " ,,,", count - 5: "y,x,z,note", count + 1: "See the text,,,"}
        frame, (note,) = read(write(with_rows(changes, count)))
        assert frame.index.tolist() == [n for n in range(2, count + 2) if n not in changes]
        assert f"row {count + 1}: taken as a note" in note

    @pytest.mark.parametrize("places", [3, 12, 20])
    def test_a_number_is_the_nearest_float(self, write, count, places):
        values = np.random.default_rng(0).uniform(0.1, 99, count).round(places)
        assert (read(write("y\n" + "\n".join(map(str, values))), "y")[0].y == values).all()


def test_rows_that_are_wider_than_the_header_are_named_as_the_cause(write):
    with pytest.raises(conecheck.InputError, match="one cell more than the header"):
        read(write("y,x\n31,1,2\n32,3,4\n"), "y")


@pytest.mark.parametrize("cell", ["1.2.3", "1e", "2-3", "+", "--1", "e5"])
def test_a_cell_of_digits_and_signs_that_is_no_number(write, cell):
    with pytest.raises(conecheck.InputError, match=r"row 3, column y: .* is not a number"):
        read(write(f"y,x\n1,1\n{cell},1\n2,1\n"), "y")


def test_numbers_above_the_header_are_named(write):
    _, (note,) = read(write(LINES[0] + "\n" + with_rows({})))
    assert "row 1: above the header" in note


@pytest.mark.parametrize("pair", [("1.1", "1.10"), ("1", "01"), ("5%", "0.05")])
def test_levels_that_merge(write, pair):
    labels = np.resize([*pair, "2"], 30)
    path = write(pd.DataFrame({"g": labels, "y": VALUES[:, 0]}).to_csv(index=False))
    for result in (
        test.order(path, "y ~ g", f"{pair[0]} < 2"),
        test.regression(path, "y ~ C(g)", f"{pair[1]} < 2"),
    ):
        assert any(f"{pair[0]} and {pair[1]} are taken as one group" in n for n in result.notes)
    apart = test.order(path, "y ~ g", f"2 > ({pair[0]}, {pair[1]})", keep_case=True)
    assert apart.estimates.n.to_dict() == dict.fromkeys([*pair, "2"], 10)
    assert not test.regression(path, "y ~ g", "g > 0").notes
    with pytest.raises(conecheck.InputError, match="name one level"):
        test.order(path, "y ~ g", f"{pair[0]} < {pair[1]} < 2")


def test_values_of_a_frame_that_print_alike():
    data = {"g": [0.3, 0.1 + 0.2, 1] * 10, "y": VALUES[:, 0]}
    assert "print as 0.3 are taken as one level" in test.order(data, "y ~ g", "0.3 < 1").notes[0]


def test_a_label_that_is_taken_for_a_missing_value_is_named(write):
    _, (note,) = read(write("g,y\na,1\n-,2\nb,3\n-,4\n"), "g")
    assert "'-' is taken as a missing value, in 2 of the rows" in note


def test_a_summary_that_may_be_a_group_is_kept(write):
    frame, (note,) = read(write("g,y\npoor,1\ngood,2\naverage,3\n"), "y")
    assert len(frame) == 3 and "it says 'average', but is read as data" in note
    frame, notes = read(write("g,y\ntotal,1\nfree,2\ntotal,3\n"), "y")
    assert (len(frame), notes) == (3, [])


def test_one_label_in_two_unicode_forms_beside_a_stray_byte(write):
    content = "g,note\nfrüh,a\nfru\u0308h,b\nspät,".encode() + b"\xe9\n"
    frame, (note,) = read(write(content), "g")
    assert frame.g.tolist() == ["früh", "früh", "spät"] and "row 4: a byte is not UTF-8" in note


def workbook(path, rows, merged=()):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for cells in merged:
        book.active.merge_cells(cells)
    book.save(path := path / "book.xlsx")
    return path


def rewritten(path, old, new):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in parts.items():
            archive.writestr(
                name,
                content.replace(b"<v />", b"<v></v>")
                .replace(b"<v/>", b"<v></v>")
                .replace(old, new),
            )
    return path


class TestWorkbooks:
    def test_merged_cells_are_filled(self, tmp_path):
        rows = [["A title"], ["g", "y"], ["a", 1], [None, 2], [None, 3], ["b", 4], [None, 5]]
        frame, (note,) = read(workbook(tmp_path, rows, ["A1:B1", "A3:A5", "A6:A7"]), "gy")
        assert frame.to_dict("list") == {"g": list("aaabb"), "y": [1, 2, 3, 4, 5]}
        assert "merged cells were filled" in note

    def test_merged_cells_of_a_table(self, tmp_path):
        rows = [["x", "n"], [None, 1, 2], [3, 3, 6], [0, 0]]
        path = workbook(tmp_path, rows, ["A1:A2", "B1:C1", "B4:C4"])
        assert conecheck.audit(path, expr="x*n", across="n", jobs=1).counts == {"agrees": 4}

    @pytest.mark.parametrize("stored", [b"<v></v>", b"<v>0</v>"], ids=["nothing", "a placeholder"])
    def test_a_formula_with_no_value_is_named(self, cli, tmp_path, stored):
        path = workbook(tmp_path, [["x", "printed"], [1, 2], [2, "=A3*2"]])
        rewritten(path, b"<v></v>", stored)
        phrases = "row 3", "the formula =A3*2 has no stored value"
        cli("test", "mean", path, "--V", "[[1,0],[0,1]]").refused(*phrases)
        cli("audit", path, "--expr", "2*x").refused(*phrases)
        cli("eval", "cone.weights", f"V=@{path}").refused(*phrases)
        assert read(path, "x")[0].x.tolist() == [1, 2]

    def test_a_formula_with_a_value_is_read(self, tmp_path):
        path = workbook(tmp_path, [["x", "y"], [1, 2], [2, "=A3*2"]])
        assert read(rewritten(path, b"<v></v>", b"<v>4</v>"), "y")[0].y.tolist() == [2, 4]

    @pytest.mark.parametrize("decimal", [None, ","])
    def test_a_stored_number_does_not_take_the_decimal_mark_of_text(self, tmp_path, decimal):
        path = workbook(tmp_path, [["y"], [1.234], ["0,5"], [2.125]])
        assert read(path, "y", decimal=decimal)[0].y.tolist() == [1.234, 0.5, 2.125]


@pytest.mark.parametrize(
    ("content", "phrase"),
    [
        (gzip.compress(b"x,printed\n1,1\n")[:-9], "a compressed file that is damaged"),
        (b"%PDF-1.4\n\xe2\xe3", "a PDF file"),
        ("<?xml version='1.0'?><cells><cell>1</cell></cells>", "is HTML or XML"),
        ('[{"x": 1, "printed": 1}]', "is JSON"),
        ('x,printed\n1,1\n2,"2\n3,3\n', "row 3: a quotation mark"),
        ("  1 2\n5 1 2\n", "row 1: the header has fewer cells"),
        ("# scale: 10\n# scale: 100\nx,printed\n1,1\n", "row 2: scale is given twice"),
        ("# set: a = 1; a = 2\nx,printed\n1,1\n", "a is given twice"),
        ("# scale[prnted]: 10\nx,printed\n1,1\n", "unknown column in a directive"),
        ("# set[1]: a = 2\nx,printed\n1,1\n", "not for single columns"),
        (r"\begin{tabular}{rr} x & printed \\ 1 & 1.0\textsuperscript{2} \end{tabular}", "1.0^2"),
    ],
    ids=range(11),
)
def test_a_table_is_refused_for_its_true_cause(cli, write, content, phrase):
    cli("audit", write(content), "--expr", "x").refused(phrase)


@pytest.mark.parametrize(
    ("content", "expr"),
    [
        ("# scale: 100\nx printed\n0.5 50.0\n", "x"),
        ("x printed\n0.5 0.500\nSource: a book of 1970\n", "x"),
        ("lambda,printed\n1,2.00\n", "2*lambda"),
        ("# x printed\n0.5 0.500\n", "x"),
        ("x;Pi;printed\n2;0,25;0,500\n", "x*pi"),
        (r"\begin{tabular}{rr} x & printed \\ 1 & \textminus 1.00 \end{tabular}", "-x"),
    ],
)
def test_a_table_is_read_as_it_was_meant(write, content, expr):
    assert conecheck.audit(write(content), expr=expr, jobs=1).counts == {"agrees": 1}


@pytest.mark.parametrize(
    "text", ["means\n0\n0.5\n1\n", "# a b c\n0 0.5 1\n", ",0\n0,0\n1,0.5\n2,1\n", "mu,0,1/2,1\n"]
)
def test_a_vector(cli, write, text):
    start = "power", "order", "--n", 9, "--json", "--means"
    assert cli(*start, f"@{write(text)}").json == cli(*start, "0,0.5,1").json


@pytest.mark.parametrize("text", ["NA\n0.5\n1\n", "0.1o\n0.5\n1\n", "sqrt(2),2,3\n", "pi,4,5\n"])
def test_a_faulty_first_entry_of_a_vector_is_not_taken_for_its_name(cli, write, text):
    cli("power", "order", "--n", 9, "--means", f"@{write(text)}").refused("row 1, column 1")


@pytest.mark.parametrize("cell", ['""', "#DIV/0!", "about 0.2"])
def test_a_faulty_entry_under_a_vector_s_name(cli, write, cell):
    path = write(f"mean\n{cell}\n0.5\n1\n")
    cli("power", "order", "--n", 9, "--means", f"@{path}").refused("row 2, column 1")


def test_a_grid_with_no_rows(cli, write):
    cli("audit", write("label,1\n"), "--expr", "x", "--across", "x").refused("no printed values")


@pytest.mark.parametrize("gap", ["1", "NA", "5%"])
def test_long_and_vast_numbers_keep_their_digits(write, gap):
    cells = ["0.00000000000000000012345678901234567", "1" * 30, "-0.30000000000000004"]
    for written in (cells, [*cells, "1e-400", "1.5e300"]):
        path = write("x,y\n" + "".join(f"{cell},1\n" for cell in [*written, gap]))
        frame, _ = read(path, "x")
        assert frame.x.tolist()[:-1] == [float(cell) for cell in written]


@pytest.mark.parametrize("delimiter", [";", "\t"])
def test_points_that_may_group_thousands_need_a_word(write, delimiter):
    path = write("y;x\n834;1\n1.116;2\n".replace(";", delimiter))
    with pytest.raises(conecheck.InputError, match=r"row 3.*thousands.*--decimal , for 1116"):
        read(path, "y")
    assert read(path, "y", decimal=",")[0].y.tolist() == [834, 1116]
    assert read(path, "y", decimal=".")[0].y.tolist() == [834, 1.116]


def test_so_do_those_of_a_summary(write):
    path = write("g;n;mean;sd\na;5;1.034;90\nb;5;1.116;95\n")
    with pytest.raises(conecheck.InputError, match="thousands"):
        test.order(path, "y ~ g", "a < b")


@pytest.mark.parametrize("text", ["y;x\n834;0.5\n1.116;2\n", "y,x\n2.834,1\n1.116,2\n"])
def test_a_point_that_is_not_in_doubt_is_decimal(write, text):
    assert read(write(text), "y")[0].y.iloc[1] == 1.116
