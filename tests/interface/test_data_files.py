"""Data in any format or layout give the results of the plain rows."""

import bz2
import gzip
import lzma
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pandas as pd
import polars
import pyreadstat
import pytest

import conecheck
from conecheck import test
from conecheck.reading import frames

SIZES = [5, 4, 6]
LEVELS = ["low", "mid", "high"]
ORDER = "low < mid < high"
CODES = np.repeat([0, 1, 2], SIZES)
ROWS = pd.DataFrame(
    {
        "dose": np.array(LEVELS)[CODES],
        "y": (5 + CODES / 2 + np.random.default_rng(1).normal(size=15)).round(2),
    }
)
BY_DOSE = ROWS.groupby("dose", sort=False).y
SUMMARY = BY_DOSE.agg(["mean", "std", "sem", "var", "count"])


def f_bar(data, model="y ~ dose", order=ORDER, **reading):
    """Regression is the quicker of the tests that read groups."""
    result = test.regression(data, model, order, **reading)
    return pytest.approx((result["f-bar"].statistic, result["f-bar"].p_value), rel=1e-11)


@pytest.fixture(scope="module")
def plain():
    return f_bar(ROWS).expected


def relabelled(labels):
    return ROWS.assign(dose=np.array(labels)[CODES]).to_csv(index=False)


class TestLabels:
    @pytest.mark.parametrize(
        "labels",
        [
            ["control", "10", "100"],
            ["0.0", "0.50", "1.0"],
            ["0%", "5%", "10%"],
            ["1", "2", "3+"],
            ["wt", "het", "null"],
            ["-", "+", "++"],
            ["01", "02", "10"],
            ["<5", "5-10", ">10"],
        ],
    )
    def test_they_are_spelled_as_in_the_file(self, write, plain, labels):
        path = write(relabelled(labels))
        result = test.order(path, "y ~ dose", f"{labels[0]} < ({labels[1]}, {labels[2]})")
        assert result.estimates.n.to_dict() == dict(zip(labels, SIZES, strict=True))
        assert f_bar(path, "y ~ C(dose)", " < ".join(labels)) == plain

    def test_a_repeated_word_among_numbers_makes_a_factor(self, write, plain):
        assert f_bar(write(relabelled(["none", "10", "100"])), order="none < 10 < 100") == plain

    def test_a_column_of_groups_keeps_its_numbers(self, write):
        path = write(relabelled(["1%", "2.0%", "4%"]))
        result = test.regression(path, "y ~ dose + C(dose):I(y^2)", "dose == 0")
        assert list(result.estimates.index[:2]) == ["Intercept", "dose"]


class TestMissing:
    EXTRA = pd.concat([ROWS, pd.DataFrame({"dose": ["low", "lost"], "y": [999, 1]})])

    @pytest.mark.parametrize(
        "missing", ["999,lost", [999.0, "lost"], "y=999, dose=lost", {"y": 999, "Dose": "lost"}]
    )
    def test_codes_in_a_file_or_a_frame(self, write, plain, missing):
        assert f_bar(write(self.EXTRA.to_csv(index=False)), missing=missing) == plain
        assert f_bar(self.EXTRA, missing=missing) == plain
        assert self.EXTRA.notna().all(axis=None)

    def test_a_word_among_numbers_and_a_group_called_na(self, cli, write):
        path = write(relabelled(["NA", "EU", "AS"]) + "EU,lost\nEU,NA\nEU,-99\n")
        start = "test", "order", path, "--model", "y ~ dose", "--order", "NA < (EU, AS)"
        cli(*start).refused("'lost' is not a number", "--missing")
        found = cli(*start, "--missing", "-99", "--missing", "lost", "--json").json
        assert (found["rows"], found["dropped_rows"]) == ("15", ["17", "18", "19"])
        assert any("'NA' is taken as a group" in note for note in found["notes"])
        cli(*start, "--missing", "z=1").refused("unknown column in missing")

    def test_nines_far_from_the_rest_get_a_note(self, write):
        path = write(self.EXTRA.to_csv(index=False))
        assert "give --missing 999" in test.regression(path, "y ~ dose", "mid == low").notes[-1]
        notes = test.regression(path, "y ~ dose", "mid == low", missing=-9).notes
        assert "give --missing 999" in notes[-1]

    def test_a_test_with_no_model(self):
        result = test.mean({"a": [1, 2, -9, 0.5]}, V=[[1]], missing=-9)
        assert (result.rows, result.dropped) == (3, [2])


class TestWide:
    WIDE = pd.DataFrame({name: y.reset_index(drop=True) for name, y in BY_DOSE})

    def test_a_file_or_a_frame(self, write, plain):
        assert f_bar(self.WIDE) == plain
        assert f_bar(write(self.WIDE.to_csv())) == plain
        assert f_bar(write(self.WIDE.to_csv(index_label="Subject", sep=";", decimal=","))) == plain
        assert f_bar(self.WIDE.fillna(99), missing="y=99") == plain
        assert f_bar(self.WIDE, "log(y) ~ dose") == f_bar(ROWS, "log(y) ~ dose").expected

    def test_only_a_gap_within_a_column_is_a_dropped_row(self, cli, write):
        path = write("low,mid,high\n1,2,3\n1.5,,3.1\n1.2,2.5,\n")
        found = cli("test", "order", path, "--order", "low < (mid, high)", "--json").json
        assert (found["rows"], found["dropped_rows"]) == ("7", ["3"])
        assert "read as wide" in found["notes"][-1]

    def test_a_column_that_is_no_group(self, plain):
        data = self.WIDE.assign(age=[30, 41, 35, 52, 47, 33])
        with pytest.raises(conecheck.InputError, match="does not name the column age"):
            test.order(data, "y ~ dose", ORDER)
        assert f_bar(data, wide=LEVELS) == plain
        long = data.melt("age", var_name="dose", value_name="y")
        model = "y ~ dose + age"
        assert f_bar(data, model, wide=LEVELS) == f_bar(long, model).expected

    def test_a_group_may_be_called_as_row_numbers_are(self, plain):
        data = self.WIDE.rename(columns={"low": "case"}).assign(rat=range(6), study="A")
        assert f_bar(data, order="case < mid < high") == plain
        with pytest.raises(conecheck.InputError, match="list them in --wide"):
            f_bar(data.assign(sex=["f", "m"] * 3))

    def test_numbers_as_headings(self, write, plain):
        path = write(self.WIDE.set_axis([0, 10, 50], axis=1).to_csv(index=False))
        assert f_bar(path, order="0 < 10 < 50", wide="0,10,50") == plain
        with pytest.raises(conecheck.InputError, match="--wide"):
            f_bar(path, order="0 < 10 < 50")

    def test_a_row_of_means_is_refused(self, write):
        with pytest.raises(conecheck.InputError, match="'Mean' is no observation"):
            f_bar(write(self.WIDE.to_csv() + "Mean,5,6,7\n"))


def printed(header, line):
    lines = [line.format(dose=dose, **row) for dose, row in SUMMARY.to_dict("index").items()]
    return "\n".join([header, *lines]) + "\n"


def across(text):
    rows = [line.split(";") for line in text.splitlines()]
    return "\n".join(map(";".join, zip(*rows, strict=True)))


class TestSummaries:
    @pytest.mark.parametrize(
        "text",
        [
            printed("dose,mean,sd,n", "{dose},{mean},{std},{count}"),
            printed("Dose,N,Mean,Std. Error of Mean", "{dose},{count},{mean},{sem}"),
            printed("dose mean sd n", "{dose} {mean} {std} {count}"),
            printed("dose,n,M,variance", "{dose},{count},{mean},{var}"),
            printed("dose,z_mean,z_sd,y_mean,y_sd,n", "{dose},1,2,{mean},{std},{count}"),
            printed("dose,n,Mean ± SD", "{dose},{count},{mean} ± {std}"),
            printed("dose\tmean (SEM)", "{dose} (n = {count})\t{mean} ({sem})**"),
            printed("dose;y, mean +/- s.d.", "{dose};{mean} +/- {std} ({count})"),
            printed("dose;n;mean (SD)", "{dose};{count};{mean} ({std})").replace(".", ","),
            across(printed(";Mean;SD;n", "{dose};{mean};{std};{count}")),
            across(printed("Item;Age (SD);y (SD)", "{dose} (n={count});40 (3);{mean} ({std})")),
        ],
        ids=range(11),
    )
    def test_as_papers_print_them(self, write, plain, text):
        assert f_bar(write(text)) == plain

    @pytest.mark.parametrize(
        ("order", "variances"), [("low < (mid, high)", False), ("low < mid", True)]
    )
    def test_every_result_is_that_of_the_rows(self, order, variances):
        found = test.order(SUMMARY.reset_index(), "mean ~ dose", order, variances=variances)
        expected = test.order(ROWS, "y ~ dose", order, variances=variances)
        assert [(t.statistic, t.p_value) for t in found] == [
            pytest.approx((t.statistic, t.p_value)) for t in expected
        ]
        assert found.rows == 15 and "summary of 15 observations" in " ".join(found.notes)

    def test_a_slope_is_fitted_to_the_means_only_if_they_are_named(self):
        data, slope = SUMMARY.assign(x=[1, 2, 4]), f_bar(ROWS.assign(x=2**CODES), "y ~ x", "x > 0")
        assert f_bar(data, "y ~ x", "x > 0") == slope.expected
        assert f_bar(data, "mean ~ x", "x > 0", spread="sd") == slope.expected
        result = test.regression(data, "mean ~ x", "x > 0")
        assert result.rows == 3 and "one observation" in result.notes[-1]

    def test_robust_errors_need_no_rows_but_other_methods_do(self):
        data = SUMMARY.reset_index()
        found, expected = (
            test.regression(x, "y ~ dose", ORDER, errors="HC3") for x in (data, ROWS)
        )
        assert found["type-a"].statistic == pytest.approx(expected["type-a"].statistic)
        for phrase, options in {
            "HAC errors": {"errors": "hac"},
            "the poisson family": {"family": "poisson"},
            "clusters": {"cluster": "dose"},
            "each row's weight": {"weights": "count"},
        }.items():
            with pytest.raises(conecheck.InputError, match=f"observations are needed for {phrase}"):
                test.regression(data, "y ~ dose", ORDER, **options)
        with pytest.raises(conecheck.InputError, match="the data are a summary"):
            test.mean(SUMMARY)

    def test_doses_take_summaries_and_wide_tables(self):
        found = [
            test.doses(data, "y ~ dose", control="low", order="mid < high")["dunnett[high]"]
            for data in (ROWS, SUMMARY.reset_index(), TestWide.WIDE)
        ]
        assert [x.p_value for x in found[1:]] == pytest.approx([found[0].p_value] * 2)

    def test_totals_and_p_values_are_no_groups(self, write, plain):
        text = printed("dose;y, mean (SD)", "{dose} (n={count});{mean} ({std})")
        assert f_bar(write(across(text + "Overall (N=15);5 (1)\np-value;0.03\n"))) == plain
        assert f_bar(write(text.replace("high", "all")), order="low < mid < all") == plain

    def test_doses_across_under_a_blank_corner(self, write, plain):
        text = across(printed(";n;Mean;SD", "{dose};{count};{mean};{std}"))
        path = write(text.replace("low;mid;high", "0;10;50"))
        assert f_bar(path, "y ~ factor(dose)", "0 < 10 < 50") == plain

    def test_levels_that_look_like_statistics(self):
        data = ROWS.assign(dose=np.array(["S", "M", "N"])[CODES]).rename(columns={"y": "avg"})
        assert test.regression(data, "avg ~ dose", "S == M").rows == 15

    def test_the_kind_of_spread_is_never_guessed(self, write, plain):
        path = write(printed("dose,n,y", "{dose},{count},{mean} ± {sem}"))
        with pytest.raises(conecheck.InputError, match="may be an sd or an se"):
            f_bar(path)
        assert f_bar(path, spread="se") == plain

    @pytest.mark.parametrize(
        ("text", "model", "phrase"),
        [
            ("dose,mean,sd\na,1,1\nb,2,1", "y", "row 2: a summary needs the size"),
            ("dose,mean,sd,n\na,1,1,3\nb,2,-1,3", "y", "row 3: the sd is missing or negative"),
            ("dose,mean,sd,n\na,1,1,3\nb,2,1,2.5", "y", "row 3: n must be a whole number"),
            ("dose,mean,sd,n\na,1,1,3\nb,,1,3", "y", "row 3: the mean is missing"),
            ("dose,mean,sd,n\na,1,1,3\n,2,1,3", "y", "row 3: the group is not named"),
            ("dose,mean,sd,n\na,1,1,3\nb,2,1,1e9", "y", "more than the limit"),
            ("dose,mean,sd,n\na,1,1,3\nb,2,1,3", "log(y)", r"needed for the response log\(y\)"),
            ("dose,n,median (IQR)\na,3,1 (1)\nb,3,2 (1)", "y", "is not a mean"),
            ("dose,n,u (SD),v (SD)\na,3,1 (1),1 (1)\nb,3,2 (1),1 (1)", "y", "several of means"),
        ],
    )
    def test_refusals(self, write, text, model, phrase):
        with pytest.raises(conecheck.InputError, match=phrase):
            test.order(write(text), f"{model} ~ dose", "a < b")


class TestFormats:
    @pytest.mark.parametrize("library", [gzip, bz2, lzma])
    def test_a_compressed_file(self, write, plain, library, monkeypatch):
        packed = library.compress(ROWS.to_csv().encode() + b"\n" * 2000)
        assert f_bar(write(packed)) == plain
        with pytest.raises(conecheck.InputError, match="damaged or cut short"):
            f_bar(write(packed[:-20]))
        monkeypatch.setattr(frames, "MAX_BYTES", 1000)
        with pytest.raises(conecheck.InputError, match="unpacks to more than"):
            f_bar(write(packed))

    def test_what_r_writes(self, tmp_path, tool, plain):
        ROWS.to_csv(tmp_path / "rows.csv", index=False)
        script = """d <- read.csv("rows.csv"); d <- rbind(d, list("low", NA))[16:1, ]
            write.table(d, "1"); write.table(d, "2", quote=FALSE); write.csv2(d, "3")
            write.table(d, "4", sep=",", na=""); rownames(d) <- paste("rat", 1:16)
            write.table(d, "5", sep="\\t", quote=FALSE); write.table(d, gzfile("6"))"""
        subprocess.run([tool("Rscript"), "-e", script], cwd=tmp_path, check=True)
        for name in "123456":
            assert f_bar(tmp_path / name) == plain

    def test_parquet_and_arrow(self, tmp_path, plain):
        ROWS.set_index("dose").to_parquet(tmp_path / "a")
        ROWS.astype({"dose": "category"}).to_feather(tmp_path / "b")
        assert f_bar(tmp_path / "a") == plain and f_bar(tmp_path / "b") == plain

    def test_polars(self, plain):
        frame = polars.DataFrame({"dose": [*ROWS.dose, None], "y": [*ROWS.y, None]})
        assert f_bar(frame) == plain and f_bar(frame.lazy()) == plain
        ordered = frame.cast({"dose": polars.Enum(LEVELS)})
        assert test.regression(ordered, "y ~ dose", "mid == 0").estimates.index[1] == "dose[T.mid]"

    def test_labels_and_declared_missing_values(self, tmp_path, plain):
        coded = pd.DataFrame({"Dose": [*CODES, 9, 1], "y": [*ROWS.y, 1, -1]})
        labels = {"variable_value_labels": {"Dose": dict(enumerate(LEVELS)) | {9: "Refused"}}}
        gaps = {"Dose": [9], "y": [{"lo": -5, "hi": -1}]}
        pyreadstat.write_sav(coded, tmp_path / "a", missing_ranges=gaps, **labels)
        assert f_bar(tmp_path / "a") == plain
        slope = f_bar(ROWS.assign(x=CODES), "y ~ x", "x > 0").expected
        assert f_bar(tmp_path / "a", "y ~ I(dose)", "I(dose) > 0") == slope
        coded["y"] = [*ROWS.y, 1.0, "a"]
        for version in (12, 15):
            stata = labels | {"missing_user_values": {"y": ["a"]}, "version": version}
            pyreadstat.write_dta(coded, tmp_path / "b", **stata)
            assert f_bar(tmp_path / "b", missing="Refused") == plain

    def test_single_precision_labels(self, tmp_path):
        ROWS.assign(dose=(CODES / 10).astype("float32")).to_stata(tmp_path / "a")
        result = test.order(tmp_path / "a", "y ~ dose", "0 < (0.1, 0.2)")
        assert list(result.estimates.index) == ["0", "0.1", "0.2"]

    def test_sas(self, tmp_path, write, plain, monkeypatch):
        pyreadstat.write_xport(ROWS, tmp_path / "a")
        assert f_bar(tmp_path / "a") == plain
        # No free program writes SAS's own files, so the library's answers are stood in for.
        about = SimpleNamespace(
            number_rows=15,
            number_columns=2,
            readstat_variable_types={},
            variable_to_label={"dose": "DOSES"},
            value_labels={"DOSES": dict(enumerate(LEVELS))},
        )
        for name in ("read_sas7bdat", "read_sas7bcat"):
            monkeypatch.setattr(pyreadstat, name, lambda *_, **__: (ROWS.assign(dose=CODES), about))
        write("catalog", "formats.sas7bcat")
        assert f_bar(write(bytes(12) + b"\xc2\xea\x81\x60", "b.sas7bdat")) == plain

    @pytest.mark.parametrize(
        ("start", "module", "extra"),
        [(b"PAR1\x15", "pyarrow.parquet", "parquet"), (b"$FL2@(#)", "pyreadstat", "readstat")],
    )
    def test_a_damaged_file_or_an_absent_library(self, write, monkeypatch, start, module, extra):
        with pytest.raises(conecheck.InputError, match="cannot be read as"):
            f_bar(write(start + bytes(99)))
        monkeypatch.setitem(sys.modules, module, None)
        with pytest.raises(conecheck.InputError, match=rf'pip install "conecheck\[{extra}\]"'):
            f_bar(write(start))


def test_groups_in_a_wide_table_need_no_model(cli, write):
    path = write("none,low,high\n1,2,4\n2,4,5\n3,3,7\n")
    stated = "none < (low, high)"
    assert test.order(path, order=stated) == test.order(path, "y ~ group", stated)
    found = test.doses(data=path, control="none")
    assert found == test.doses(path, "y ~ group", "none")
    assert cli("test", "doses", path, "--control", "none", "--json").json == found.to_dict()


def test_groups_in_a_long_table_need_one():
    with pytest.raises(conecheck.InputError, match="give the model"):
        test.order(ROWS, order=ORDER)
