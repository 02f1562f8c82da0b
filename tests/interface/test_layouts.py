"""Grids as books, web pages and programs print them give each value its right parameters."""

from fractions import Fraction

import pandas as pd
import pytest
import sympy as sp

import conecheck
from conecheck.derivations.language.domains import Vector
from conecheck.numerics.inputs import parse
from conecheck.reading import documents, tables
from conecheck.reading.directives import Settings
from conecheck.reading.sources import Options

T = {"formula": "t_sf(c, df) = alpha", "solve": "c", "across": "alpha"}
T_CELLS = ["10 0.05 1.812", "10 0.025 2.228", "30 0.05 1.697", "30 0.025 2.042"]
T_BODY = "10,1.812,2.228\n30,1.697,2.042\n"
SPACED = T_BODY.replace(",", " ")
VECTOR = conecheck.Formula("mine.one", sp.S.One, {sp.Symbol("mu"): Vector()})
THREE = {"formula": "df + alpha + k", "across": "k"}
THREE_CELLS = [
    *("5 0.05 2 2.44", "5 0.05 3 2.68", "5 0.01 2 3.90", "5 0.01 3 4.21"),
    *("6 0.05 2 2.34", "6 0.05 3 2.56", "6 0.01 2 3.61", "6 0.01 3 3.88"),
]


@pytest.fixture
def read(write):
    """The table in a text, with nothing computed."""

    def table(text, fixed=None, table="", **given):
        settings = Settings({(key, ""): value for key, value in given.items()}, fixed or {})
        return tables.table(documents.read(write(text), Options(), table=table), "t", settings)

    return table


def value(text):
    number = parse.number(text)
    return text if number is None else number


def cells(table, names="df alpha"):
    found = [(*(value(e.inputs[n]) for n in names.split()), e.printed.text) for e in table.entries]
    return sorted(found, key=str)


def expected(lines):
    return sorted(((*map(value, x.split()[:-1]), x.split()[-1]) for x in lines), key=str)


def said(table):
    return " | ".join(table.notes)


CORNERS = [
    *("", "d.f.", "D.F.", "ν", "v", "nu", "df\\alpha", "ν \\ α", "df/p", "n-1", "n − 1", "alpha"),
    *("Degrees of freedom", "df (n-1)", "α\\df", "$\\nu$", "Error df", "r"),
]


@pytest.mark.parametrize("delimiter", [",", "\t", " "])
@pytest.mark.parametrize("corner", CORNERS)
def test_any_corner(read, corner, delimiter):
    table = read(f"{corner},0.05,0.025\n{T_BODY}".replace(",", delimiter), **T)
    assert cells(table) == expected(T_CELLS)
    assert "row 1 gives alpha, and column 1" in said(table) and "gives df" in said(table)


def test_a_plain_grid_needs_no_note(read):
    assert read(f"df,0.05,0.025\n{T_BODY}", **T).notes == ()


T_TABLES = {
    "write.table": '"0.05" "0.025"\n"10" 1.812 2.228\n"30" 1.697 2.042\n',
    "write.table with tabs": "0.05\t0.025\n" + T_BODY.replace(",", "\t"),
    "row numbers": '"","df","0.05","0.025"\n"1",10,1.812,2.228\n"2",30,1.697,2.042\n',
    "make.names": "  df X0.05 X0.025\n1 10 1.812  2.228\n2 30 1.697  2.042\n",
    "dimnames": "    alpha\ndf    0.05 0.025\n  10 1.812 2.228\n  30 1.697 2.042\n",
    "pandas": "alpha  0.050  0.025\ndf\n10     1.812  2.228\n30     1.697  2.042\n",
    "wrapped by R": "    0.05\n10 1.812\n30 1.697\n   0.025\n10 2.228\n30 2.042\n",
    "savetxt": "# df 0.05 0.025\n" + SPACED,
    "caption": f"Table 3. Points of t, for 1 tail\n\ndf 0.05 0.025\n{SPACED}Source: Smith, 1970\n",
    "caption in CSV": f"Table 3\nUpper points, of t\ndf,0.05,0.025\n{T_BODY}From a book, 1970\n",
    "decimal commas": "Tafel 2, t\nf 0,05 0,025\n" + SPACED.replace(".", ","),
    "semicolons": "f;5 %;2,5 %\n" + T_BODY.replace(",", ";").replace(".", ","),
    "raised points": "ν 0·05 0·025\n" + SPACED.replace(".", "·"),
    "dotted labels": " ν  0.05  0.025\n\n10. 1.812 2.228\n30. 1.697 2.042\n",
    "ruled": "df | 0.05  0.025\n---+------------\n10 | 1.812 2.228\n30 | 1.697 2.042\n",
    "named values": "df α = 0.05 α = 0.025\ndf=10 1.812 2.228\ndf=30 1.697 2.042\n",
    "upper subscripts": f"df,t_{{0.05}},t₀.₀₂₅\n{T_BODY}",
    "cumulative subscripts": f"df t.95 t(0.975)\n{SPACED}",
    "labels on both sides": "df 0.05 0.025 df\n10 1.812 2.228 10\n30 1.697 2.042 30\n",
    "labels again, bare": "df 0.05 0.025\n10 1.812 2.228 10\n30 1.697 2.042 30\n",
    "side by side": "df,0.05,0.025,,df,0.05,0.025\n10,1.812,2.228,,30,1.697,2.042\n",
    "side by side, spaced": "ν .05 .025 ν .05 .025\n10 1.812 2.228 30 1.697 2.042\n",
    "side by side, no corner": ".05 .025 .05 .025\n10 1.812 2.228 30 1.697 2.042\n",
    "stacked": "df,0.05\n10,1.812\n30,1.697\n\ndf,0.025\n10,2.228\n30,2.042\n",
    "continued": "ν .05 .025\n10 1.812 2.228\nTable 2 (continued)\nν .05 .025\n30 1.697 2.042\n",
    "an ellipsis": "df,0.05,0.025\n10,1.812,2.228\n...,...,...\n30,1.697,2.042\n",
    "footnotes": "df,0.05*,0.025\n10,1.812ᵃ,2.228[1]\n30†,1.697**,2.042\n* See the text\n",
    "a cell a line": "df\n0.05\n0.025\n" + T_BODY.replace(",", "\n"),
    "one-sided first": f"one-sided,0.05,0.025\ntwo-sided,0.10,0.05\n{T_BODY}",
    "two-sided first": f"Two Tails 0.10 0.05\nOne Tail 0.05 0.025\ndf\n{SPACED}",
    "numbered tails": f"df Critical values\n2-tailed .10 .05\n1-tailed .05 .025\n{SPACED}",
    "unlabelled rows": f"df,0.10,0.05\n,0.05,0.025\n{T_BODY}",
    "unlabelled rows, spaced": f"df 0.10 0.05\n0.05 0.025\n{SPACED}",
    "Q and 2Q": f"ν Q=0.05 0.025\n2Q=0.1 0.05\n{SPACED}",
    "two tails in brackets": f"ν α(2): 0.10 0.05\nα(1): 0.05 0.025\n{SPACED}",
    "three rows": f"cum. prob t.95 t.975\none-tail 0.05 0.025\ntwo-tails 0.10 0.05\ndf\n{SPACED}",
    "titles over rows": "Level of significance for two-tailed test\n.10 .05\n"
    f"Level of significance for one-tailed test\ndf .05 .025\n{SPACED}",
    "confidence only": f"One-sided,95%,97.5%\nTwo-sided,90%,95%\n{T_BODY}"
    "One-sided,95%,97.5%\nTwo-sided,90%,95%\n",
    "confidence at the foot": f"df .05 .025\n{SPACED}90% 95%\nConfidence level C\n",
    "an empty column": " ,p,0.05,0.025\n,B,90%,95%\n10,,1.812,2.228\n30,,1.697,2.042\n",
    "two rows in one": f"df,0.10 (0.05),0.05 (0.025)\n{T_BODY}",
    "header at the foot": f"Degrees of freedom,t\n{T_BODY}p (probability),0.05,0.025\n",
    "a title at the side": ",,0.05,0.025\n"
    + T_BODY.replace("10,", "Degrees of freedom,10,").replace("30,", "Degrees of freedom,30,"),
    "a tab in the caption": f"Table 3.\tPoints\ndf 0.05 0.025\n{SPACED}See pp. 146, 147, 150\n",
    "markdown": "Some text\n\n| df \\ α | 0.05 | 0.025 |\n|--|--|--|\n| **10** | 1.812 | 2.228 |\n"
    "| 30 | 1.697 | 2.042 |\n",
}


@pytest.mark.parametrize("kind", T_TABLES)
def test_tables_of_t(read, kind):
    assert cells(read(T_TABLES[kind], **T)) == expected(T_CELLS)


THREE_TABLES = {
    "two labels": "ν,α,2,3\n5,.05,2.44,2.68\n,.01,3.90,4.21\n6,.05,2.34,2.56\n,.01,3.61,3.88\n",
    "spaced": "Error df α k = 2 3\n5 .05 2.44 2.68\n.01 3.90 4.21\n6 .05 2.34 2.56\n"
    ".01 3.61 3.88\n",
    "aligned": "n  α   2    3\n5 .05 2.44 2.68\n  .01 3.90 4.21\n6 .05 2.34 2.56\n"
    "  .01 3.61 3.88\n",
    "labels low": "df,α,2,3\n,.05,2.44,2.68\n5,.01,3.90,4.21\n,.05,2.34,2.56\n6,.01,3.61,3.88\n",
    "spanners": ",α = 0.05,,α = 0.01\ndf,2,3,2,3\n5,2.44,2.68,3.90,4.21\n6,2.34,2.56,3.61,3.88\n",
    "spanners, spaced": "α = 0.05 α = 0.01\nν 2 3 2 3\n5 2.44 2.68 3.90 4.21\n"
    "6 2.34 2.56 3.61 3.88\n",
    "bare spanners": "df,5%,,1%\n,2,3,2,3\n5,2.44,2.68,3.90,4.21\n6,2.34,2.56,3.61,3.88\n",
    "bare spanners, spaced": "5% 1%\ndf 2 3 2 3\n5 2.44 2.68 3.90 4.21\n6 2.34 2.56 3.61 3.88\n",
    "pandas": "k,2,2,3,3\nalpha,.05,.01,.05,.01\ndf,,,,\n5,2.44,3.90,2.68,4.21\n"
    "6,2.34,3.61,2.56,3.88\n",
    "k over the levels": ",k=2,,k=3\ndf,.05,.01,.05,.01\n5,2.44,3.90,2.68,4.21\n"
    "6,2.34,3.61,2.56,3.88\n",
    "captions": "Table 1: α = 0.05\ndf 2 3\n5 2.44 2.68\n6 2.34 2.56\n\n"
    "Table 2: α = 0.01\ndf 2 3\n5 3.90 4.21\n6 3.61 3.88\n",
    "percentage points": "Upper 5% points\n\\ k 2 3\nν \\\n5 2.44 2.68\n6 2.34 2.56\n"
    "1% significance level\n\\ k 2 3\nν \\\n5 3.90 4.21\n6 3.61 3.88\n",
    "subheadings": "df,2,3\nα = .05\n5,2.44,2.68\n6,2.34,2.56\nα = .01\n5,3.90,4.21\n6,3.61,3.88\n",
}


@pytest.mark.parametrize("kind", THREE_TABLES)
def test_three_parameters(read, kind):
    table = read(THREE_TABLES[kind], **THREE)
    assert cells(table, "df alpha k") == expected(THREE_CELLS) and table.notes


@pytest.mark.parametrize(
    "spelling", ["∞", "inf", "Inf", "INF", "oo", "Infinity", "\\infty", "$\\infty$", "+∞", "inf."]
)
def test_infinity(read, spelling):
    grid = read(f"df2,2,{spelling}\n{spelling},4.61,1.00\n", formula="df1 + df2", across="df1")
    assert cells(grid, "df1 df2") == expected(["2 inf 4.61", "inf inf 1.00"])
    assert cells(read(f"df,printed\n{spelling},1.96\n", formula="df"), "df") == [("inf", "1.96")]


def test_the_normal_row_of_a_table_of_t(read):
    table = read(f"df .05 .025\n{SPACED}z* 1.645 1.960\n", **T)
    assert ("inf", Fraction(1, 40), "1.960") in cells(table) and "as infinity" in said(table)


@pytest.mark.parametrize(
    ("formula", "level"),
    [
        ("t_sf(c, df) = alpha", "0.05"),
        ("2*t_sf(c, df) = alpha", "0.10"),
        ("t_cdf(c, df) = 1 - alpha/2", "0.10"),
        ("t_cdf(c, df) = alpha", "0.95"),
        ("1 - 2*t_sf(c, df) = alpha", "0.9"),
    ],
)
def test_the_formula_and_not_the_values_picks_the_row(read, formula, level):
    table = read("one-tail,0.05\ntwo-tail,0.10\n10,9.999\n", **T | {"formula": formula})
    assert table.entries[0].inputs["alpha"] == level and "--header-row" in said(table)


@pytest.mark.parametrize("row", ["2", "Two-sided"])
def test_the_row_that_is_asked_for(read, row):
    table = read(T_TABLES["one-sided first"], **T, header_row=row)
    assert table.entries[0].inputs == {"df": "10", "alpha": "0.10"}


def test_down_overrides_the_corner(read):
    text = "a,b,1\n2,3,4.0\n"
    table = read(text, formula="a + b + k", across="k", down="b,a")
    assert table.entries[0].inputs == {"b": "2", "a": "3", "k": "1"}
    table = read(f"# down: n\nn-1,0.05,0.025\n{T_BODY}", **T | {"formula": "t_sf(c, n) = alpha"})
    assert cells(table, "n alpha") == expected(T_CELLS)


@pytest.mark.parametrize("corner", ["df", "df\\alpha"])
def test_the_columns_give_the_name_that_is_left(read, corner):
    table = read(f"{corner},0.05,0.025\n{T_BODY}", formula=T["formula"], solve="c")
    assert cells(table) == expected(T_CELLS) and "taken to give alpha" in said(table)


QUANTILE = {"formula": "t_isf(alpha, df)"}
F = {"formula": "f_isf(alpha, df1, df2)"}
F_AT_5 = F | {"fixed": {"alpha": "0.05"}}
F_BODY = "5 6.61 5.79\n6 5.99 5.14\n"
F_CELLS = [".05 1 5 6.61", ".05 2 5 5.79", ".05 1 6 5.99", ".05 2 6 5.14"]
# Nothing in these says that the numbers of the header are levels, or what the labels are.
UNNAMED = {"write.table", "write.table with tabs", "wrapped by R", "side by side, no corner"}
UNNAMED |= {"decimal commas", "semicolons", "an empty column", "a title at the side"}


@pytest.mark.parametrize("kind", T_TABLES)
def test_only_a_header_that_names_nothing_needs_across(read, kind):
    if kind in UNNAMED:
        with pytest.raises(conecheck.InputError, match=r"does not say .* --across"):
            read(T_TABLES[kind], **QUANTILE)
    else:
        assert cells(read(T_TABLES[kind], **QUANTILE)) == expected(T_CELLS)


@pytest.mark.parametrize(
    "header",
    [
        *("df2\\df1 1 2", "ν₂ \\ ν₁ 1 2", "ν₁→ ν₂↓ 1 2", "ν₂ ν₁=1 2", "ν₁ 1 2\nν₂"),
        *("        nu_1\nnu_2 1 2", "Numerator 1 2\nDenominator", "   Numerator df\n  1    2"),
        "   Numerator degrees of freedom\nDenominator 1 2",
    ],
)
@pytest.mark.parametrize("caption", ["F for alpha = 0.05", "α = .05", "Upper 5% points of F"])
def test_the_header_says_which_way_f_runs(read, caption, header):
    table = read(f"{caption}\n{header}\n{F_BODY}", **F)
    assert cells(table, "alpha df1 df2") == expected(F_CELLS)
    assert "taken to give df1" in said(table) and "as the text above says" in said(table)


def test_a_caption_is_no_row_of_the_header(read):
    table = read("F for alpha = 0.05\n" + f"df2\\df1 1 2\n{F_BODY}".replace(" ", ","), **F)
    assert cells(table, "alpha df1 df2") == expected(F_CELLS) and "text above" in said(table)
    with pytest.raises(conecheck.InputError, match="--set alpha"):
        read(f"df2\\df1 1 2\n{F_BODY}", **F)


@pytest.mark.parametrize("line", ["{}% points", "{}%", "{} per cent. points", "0.0{} level"])
@pytest.mark.parametrize("layout", ["{0}\n{2}{3}{1}\n{2}{3}", "{2}{0}\n{3}{1}\n{3}"])
def test_a_bare_level_between_panels(read, layout, line):
    table = read(layout.format(line.format(5), line.format(1), "df2 1 2\n", F_BODY), **F)
    both = F_CELLS + [cell.replace(".05", ".01") for cell in F_CELLS]
    assert cells(table, "alpha df1 df2") == expected(both)


@pytest.mark.parametrize(
    ("header", "given", "phrase"),
    [
        ("   Numerator df\n  1    2", {}, "column 1, with no heading of its own, gives df2"),
        ("ν₂   Numerator df\n  1    2", {}, "column 1, headed 'ν₂', gives df2"),
        ("nu_2 1 2", {"across": "df2"}, "if they are df2, use --across df1"),
        ("nu_1 1 2\nnu_2", {"across": "df2"}, "if they are df2, use --across df1"),
        ("nu_2 1 2", {"down": "df1"}, "'nu_2' stands over column 1"),
    ],
)
def test_the_notes_say_what_heads_the_labels(read, header, given, phrase):
    assert phrase in said(read(f"{header}\n{F_BODY}", **F_AT_5 | given))


def test_a_corner_that_names_what_is_set(read):
    with pytest.raises(conecheck.InputError, match="df2 is given by --set"):
        read(f"nu_2 .05 .025\n{SPACED}", {"df2": "5"}, **F, across="alpha")


PEARSON = """      Level of significance for one-tailed test
      .05   .025
      Level of significance for two-tailed test
df    .10   .05
1     .988  .997
"""


@pytest.mark.parametrize(
    ("given", "level"),
    [
        ({"formula": "t_isf(alpha, df)/sqrt(df + t_isf(alpha,df)^2)"}, ".05"),
        ({"formula": "1/sqrt(1 + df/t_ppf(1 - alpha/2, df)^2)"}, ".10"),
        ({"formula": "2*t_sf(r*sqrt(df/(1 - r^2)), df) = alpha", "solve": "r"}, ".10"),
        ({"formula": "sqrt(beta_isf(alpha, 1/2, df/2))", "header_row": "two-tailed"}, ".10"),
        ({"formula": "sqrt(beta_isf(alpha, 1/2, df/2))"}, None),
        ({"formula": "t_cdf(-r*sqrt(df/(1 - r^2)), df) = alpha", "solve": "r"}, None),
    ],
)
def test_critical_correlations(read, given, level):
    if level:
        assert read(PEARSON, **given).entries[0].inputs == {"df": "1", "alpha": level}
    else:
        with pytest.raises(conecheck.InputError, match=r"two-tailed test.*--header-row"):
            read(PEARSON, **given)


@pytest.mark.parametrize(
    ("label", "df"),
    [
        *((label, "inf") for label in (">120", "> 120", "≥120", "120+", "over 120")),
        *(("1 000", "1000"), ("1\u2009500", "1500"), ("1 000 000", "1000000")),
    ],
)
def test_the_last_labels(read, label, df):
    table = read(f"df .05 .025\n{SPACED}{label} 1.645 1.960\n", **T)
    assert cells(table) == expected([*T_CELLS, f"{df} .05 1.645", f"{df} .025 1.960"])
    assert " is read as " in said(table)


def test_the_last_headings(read):
    table = read(f"df2 1 000 >1000\n{F_BODY}", **F_AT_5)
    assert [entry.inputs["df1"] for entry in table.entries[:2]] == ["1000", "inf"]


def test_a_second_label_is_no_group_of_thousands(read):
    table = read(
        "a b 1 2\n5 100 1.1 1.2\n200 2.1 2.2\n300 3.1 3.2\n6 100 4.1 4.2\n", formula="a*b*k"
    )
    assert table.entries[-1].inputs == {"a": "6", "b": "100", "k": "2"}


@pytest.mark.parametrize(("last", "name"), [(">120,1.1,2.2\ninf", "df"), (">120", "n")])
def test_a_range_that_is_not_plainly_the_limit(read, last, name):
    with pytest.raises(conecheck.InputError, match="'>120' is a range"):
        read(f"{name},.05,.025\n{T_BODY}{last},1.1,2.2\n", formula=f"t_isf(alpha, {name})")


@pytest.mark.parametrize("line", ["# 20,1.725,2.086", "See the text", "20,abc,def"])
def test_a_line_in_the_body_is_never_dropped_in_silence(read, line):
    text = "df,0.05,0.025\n" + T_BODY.replace("30,", f"{line}\n30,")
    if line[0].isdigit():
        with pytest.raises(conecheck.InputError, match="row 3"):
            read(text, **T)
    else:
        table = read(text, **T)
        assert cells(table) == expected(T_CELLS) and "row 3: taken as text" in said(table)


def test_a_triangle_is_read_by_its_spacing(read):
    table = read("n    1    2\n1       0.5\n2  0.3  0.4\n", formula="n + k", across="k")
    assert cells(table, "n k") == expected(["1 2 0.5", "2 1 0.3", "2 2 0.4"])


def test_panels_that_differ_only_in_their_captions(read):
    text = f"Upper points\ndf .05 .025\n{SPACED}Other points\ndf .05 .025\n10 1.1 2.2\n30 3.3 4.4\n"
    with pytest.raises(conecheck.InputError, match=r"--panel N .*2: from row 7.*Other points"):
        read(text, **T)
    assert cells(read(text, **T, panel="1")) == expected(T_CELLS)
    assert read(text, **T, panel="2").entries[0].printed.text == "1.1"


def test_one_of_the_tables_in_a_text(read):
    text = f"# set: s = 1\nTable 1\nx 1 2\n1 1.0 2.0\n2 2.0 4.0\nTable 2\ndf .05 .025\n{SPACED}"
    table = read(text, table="2", **T)
    assert cells(table) == expected(T_CELLS) and "table 2 of 2" in said(table)
    assert table.entries[0].inputs["s"] == "1"


@pytest.mark.parametrize(
    ("text", "given", "phrase"),
    [
        (f"df,0.05,0.025\n,0.3,0.2\n{T_BODY}", T, "row 1 .* or row 2 .* --header-row"),
        (T_TABLES["one-sided first"], {"formula": "df*alpha", "across": "alpha"}, "--header-row"),
        (T_TABLES["one-sided first"], T | {"header_row": "3"}, "not in the header"),
        (f"n-1,0.05,0.025\n{T_BODY}", T | {"formula": "t_sf(c, n - 1) = alpha"}, "--down n"),
        (f",2,3\n{T_BODY}", THREE, "alpha, df; .* --down"),
        (THREE_TABLES["pandas"].replace("df,,,,", ""), THREE, "alpha may name this row"),
        (",One-tailed,,Two-tailed\ndf,.05,.01,.10,.02\n10,1.8,2.7,1.8,2.7\n", T, "2: .*Two-tailed"),
        ("df,1\n3,10.13\n,34.12\n4,7.71\n,21.20\n", T, "every second row has no label"),
        (f"df,five,two\n{T_BODY}", T, "'two' is not a value of alpha"),
        (f"1,0.05,0.025\n{T_BODY}", T, "--down"),
        (THREE_TABLES["captions"], THREE | {"fixed": {"alpha": "0.05"}}, "given twice"),
        (f"For α = 0.05 and 0.01\ndf,2,3\n{T_BODY}", THREE, "no column for alpha"),
        ("df,0.05,0.025\n1O,1.812,2.228\n", T, "row 2, column df"),
        (f"df,0.05,0.025\n{T_BODY}ten,1.1,2.2\n", T, "row 4, column df"),
        ("df 0.05 0.025\n10 1.8l2 2.228\n", T, "'1.8l2' is not a number"),
        (f"df 0.05\n{SPACED}", T, "too many for the header"),
        (f"df,0.05\n{T_BODY}", T, "under no heading"),
        ("df,0.05,df\n10,1.812,11\n", T, "not the row's label again"),
        ("df\n1\n2\n3\n4\n5\n6\n7\n", T, "one cell a line"),
        ("df,0.05\n10,1.812\n11,.796\n12,.900\n", T, "--leading-digits"),
        (f"df,0.05,0.025\n{T_BODY}", T | {"down": "dff"}, "did you mean df"),
        (f"df,0.05,0.025\n{T_BODY}", T | {"panel": "2"}, "no panel 2"),
    ],
    ids=range(22),
)
def test_a_layout_in_doubt_is_refused_for_its_cause(read, text, given, phrase):
    with pytest.raises(conecheck.InputError, match=phrase):
        read(text, **given)


def one_column(column, first=1):
    return "df,0.05\n" + "".join(f"{r},{cell}\n" for r, cell in enumerate(column.split(), first))


@pytest.mark.parametrize(
    "column",
    [
        "1.943 1.895 1.860 .833 .812 1.796 1.782 1.771 1.761 1.753",
        "1.943 .895 1.860 1.833 .812 1.796",
        "1.943 1.895 1.860 833 812",
        "1.943 .895 .860 1.833",
    ],
)
def test_a_few_short_cells_may_be_misprints(read, column):
    with pytest.raises(conecheck.InputError, match=r"misprint.*--leading-digits"):
        read(one_column(column), **T)


@pytest.mark.parametrize(
    ("column", "inherits"),
    [
        ("1.943 .895 0.860 .833 .812", [3, 4]),
        ("1.943 0.895 .860", [2]),
        ("1.943 .895 2.860 833 1.812 .769", [3]),
    ],
)
def test_digits_carried_from_a_cell_that_differs(write, column, inherits):
    path = write(one_column(column, 6))
    result = conecheck.audit(path, expr="t_isf(alpha, df)", leading_digits="carry", jobs=1)
    assert [at for at, cell in enumerate(result) if cell.reason] == inherits
    assert f"carried from {column.split()[inherits[0] - 1]}, which itself differs" in repr(result)


@pytest.mark.parametrize(
    ("column", "way", "meant"),
    [
        ("2.015 1.943 .895 .860", "", "2.015 1.943 1.895 1.860"),
        ("2.920 .353 .132 .015 1.943", "", "2.920 2.353 2.132 2.015 1.943"),
        ("1.812 796 782", "", "1.812 1.796 1.782"),
        ("1.000 .816 .765", "", "1.000 .816 .765"),
        ("1.376 1.061 .978 .941", "", "1.376 1.061 .978 .941"),
        ("1.664 1.663 .662 1.661", "", "1.664 1.663 .662 1.661"),
        ("1.812 .796 1.782", "", "1.812 .796 1.782"),
        ("1.94 .89 .86 .83 .81 1.79 .78", "", "1.94 1.89 1.86 1.83 1.81 1.79 1.78"),
        ("1.812 .796 .782", "none", "1.812 .796 .782"),
        ("1.9812 96 82", "carry", "1.9812 1.9896 1.9882"),
    ],
)
def test_leading_digits(read, column, way, meant):
    table = read(one_column(column), **T, leading_digits=way)
    assert [entry.printed.text for entry in table.entries] == meant.split()
    assert way == "none" or "--leading-digits" in said(table)


@pytest.mark.parametrize(
    ("cell", "meant"),
    [
        *((cell, "0.0000393") for cell in ("0.0⁴393", "0.0₄393", "0.0^4 393", "0.0(4)393")),
        (".9³52", ".99952"),
        ("0.0¹²5", "0.0000000000005"),
        *((cell, "3.93e-5") for cell in ("3.93 × 10⁻⁵", "3.93x10^-5", "(-5)3.93")),
    ],
)
def test_counted_digits_and_powers_of_ten(read, cell, meant):
    assert read(f"df,0.995\n1,{cell}\n", **T).entries[0].printed.text == meant


NORMAL = ["-1.00 .1587", "-1.01 .1562", "0.00 .5000", "-0.01 .4960", "0.10 .5398", "0.11 .5438"]
NORMAL_BODY = "−1.0,.1587,.1562\n-0.0,.5000,.4960\n0.1,.5398,.5438\n"


@pytest.mark.parametrize("header", ["z,.00,.01", ",0.00,0.01", "x,0,1", "z,+0.00,+0.01"])
@pytest.mark.parametrize("across", ["", "z"])
def test_the_normal_table(read, header, across):
    table = read(f"{header}\n{NORMAL_BODY}", formula="norm_cdf(z)", across=across)
    assert cells(table, "z") == expected(NORMAL) and "adds to its magnitude" in said(table)


def test_the_normal_table_with_the_sum_in_the_formula(write):
    path = write(f"z,.00,.01\n{NORMAL_BODY}")
    result = conecheck.audit(path, expr="norm_cdf(z + d)", across="d", jobs=1)
    assert result.counts == {"agrees": 6} and "adds to the magnitude" in result.notes[0]
    literal = conecheck.audit(path, expr="norm_cdf(z + d)", across="d", header_row=1, jobs=1)
    assert literal.counts["differs"] == 2


def test_lists(read):
    table = read("ν,α,printed,ν,α,printed\n10,.05,1.812,30,.05,1.697\n", formula="df*alpha")
    assert cells(table) == expected(T_CELLS[::2]) and "'ν' is read as df" in said(table)
    table = read("sizes,printed\n2 3,5.088\n(2; 2; 4),7.1\n", formula="max(n)", down="n")
    assert [entry.inputs["n"] for entry in table.entries] == ["[2,3]", "[2,2,4]"]


def test_a_list_with_its_own_heading(read):
    table = read("z,Φ(z),z,Φ(z)\n0.0,.5000,1.0,.8413\n", formula="norm_cdf(z)", printed="Φ(z)")
    assert cells(table, "z") == expected(["0 .5000", "1 .8413"])


def test_a_list_of_vectors(read):
    table = read("mu,printed\n2 100,1.0\n3,1.0\n", formula=VECTOR)
    assert [entry.inputs["mu"] for entry in table.entries] == ["[2,100]", "[3]"]


def test_the_reading_is_told_everywhere(cli, write, tmp_path):
    path = write("Points of t\nν t.95 t.975\n10 1.812 2.228\n11 .796 .201\n12 .782 .197\n")
    words = "audit", path, "--expr", T["formula"], "--solve", "c", "--across", "alpha", "--jobs", 1
    report = tmp_path / "report.html"
    document = cli(*words, "--down", "df", "--json").json
    assert [cell["verdict"] for cell in document["cells"]] == ["agrees"] * 5 + ["differs"]
    for text in (cli(*words, "--html", report).out, report.read_text(), str(document["notes"])):
        assert "is read as alpha = 0.05" in text and "is read as 1.796" in text


def test_a_frame_as_a_grid():
    frame = pd.DataFrame({"ν": [10, 30], 0.05: ["1.812", "1.697"]})
    result = conecheck.audit(frame, expr=T["formula"], solve="c", down=["df"], jobs=1)
    assert result.counts == {"agrees": 2}
