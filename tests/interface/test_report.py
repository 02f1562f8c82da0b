"""The report in a browser, the corrected tables, and the pictures."""

import csv
import html
import json
import os
import re
import subprocess

import pytest
from matplotlib.figure import Figure

import conecheck
from conecheck import plot

NASTY = "=1+1 <script>alert(1)</script> \\input{x} & 100%"

# The page is shown in a frame of the width under test. It reports on itself from there.
PROBE = """<iframe style="width: %dpx; height: 700px; border: 0" srcdoc="%s"></iframe><pre></pre>
<script>onload = () => {
  const page = frames[0].document, cell = page.querySelector("td.differs");
  const detail = cell.querySelector(".detail"), before = detail.offsetHeight;
  cell.focus();
  const box = detail.getBoundingClientRect();
  document.querySelector("pre").textContent = JSON.stringify({
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
    before, inView: box.height > 0 && box.top >= 0 && box.left >= 0 && box.bottom <= 700,
    detail: detail.innerText, mark: cell.querySelector(".mark").innerText,
    headings: [...page.querySelectorAll("h2")].map(h => h.innerText),
    math: [...page.querySelectorAll("math")]
      .filter(m => m.getBoundingClientRect().height > 10).length,
    charts: [...page.images].filter(image => image.naturalWidth > 0).length,
    fetched: frames[0].performance.getEntriesByType("resource").length,
  });
}</script>"""


@pytest.fixture(scope="module")
def report():
    return conecheck.audit("hillier.table4", "csw.table5", "dufour", digits=8).to_html()


@pytest.mark.xdist_group("report")
@pytest.mark.parametrize("width", [1200, 360])
def test_the_page_in_chromium(report, width, tmp_path, tool):
    (probe := tmp_path / "probe.html").write_text(
        "<meta charset=utf-8>" + PROBE % (width, html.escape(report))
    )
    flags = [
        "--headless",
        "--disable-gpu",
        "--no-first-run",
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        "--disable-quic",
    ]
    flags += ["--no-sandbox"] * (os.geteuid() == 0)
    command = [
        tool("chromium"),
        *flags,
        f"--user-data-dir={tmp_path}/profile",
        "--dump-dom",
        probe.as_uri(),
    ]
    dom = subprocess.run(command, capture_output=True, text=True, timeout=120, check=True).stdout
    seen = json.loads(html.unescape(re.search(r"<pre>(\{.*?)</pre>", dom, re.S)[1]))
    assert seen["headings"] == ["Findings", "Tables", "Formulas", "How this was made"]
    assert (seen["overflow"], seen["before"], seen["fetched"], seen["charts"]) == (0, 0, 0, 1)
    assert seen["inView"] and seen["mark"] == "×" and seen["math"] > 20
    assert re.search(
        r"0\.776: differs\. True value 0\.7745\d{4}, error \S+, proven", seen["detail"]
    )


def test_findings_come_largest_first():
    page = conecheck.audit("hillier.table3", "hillier.table5", digits=6).to_html()
    assert re.findall(r'<a href="#t\dc\d+">([\d.]+)</a>', page) == [
        "2.55",
        "2.44",
        "2.36",
        "0.694",
        "0.216",
    ]
    assert "Verbatim" in page and "conecheck.audit(" in page


def test_a_users_text_stays_text(cli, write, tmp_path):
    path = write(f'# title: {NASTY}\nx,{NASTY},printed\n-0.5,"{NASTY}",-0.30\n', "<b>.csv")
    outputs = {kind: tmp_path / f"out.{kind}" for kind in ("html", "csv", "latex")}
    flags = [word for kind, output in outputs.items() for word in (f"--{kind}", output)]
    assert cli("audit", path, "--expr", "x/3", "--digits", 30, *flags).code == 0
    page, tex = outputs["html"].read_text(), outputs["latex"].read_text()
    assert "<script" not in page and "&lt;b&gt;.csv" in page and "--expr x/3" in page
    assert r"\input" not in tex and r"\textbackslash{}input\{x\} \& 100\%" in tex
    (row,) = csv.DictReader(outputs["csv"].read_text().splitlines())
    assert (row["x"], row["printed"], row["'" + NASTY]) == ("-0.5", "-0.30", "'" + NASTY)
    assert row["value"] == "-0.1" + "6" * 28 + "7" and row["value"] in tex


def test_outputs_are_checked_before_the_work_and_spare_the_input(cli, write, tmp_path):
    path = write("x,printed\n1,1\n")
    cli("audit", path, "--expr", "x", "--csv", path).refused("is an input")
    cli(
        "audit", path, "--expr", "x", "--csv", tmp_path / "a.csv", "--html", tmp_path / "no/b"
    ).refused("folder")
    assert list(tmp_path.iterdir()) == [path] and path.read_text() == "x,printed\n1,1\n"


def test_results_render_in_a_notebook():
    result = conecheck.test.order(
        {"g": ["<i>"] * 3 + ["b"] * 3, "y": [1, 2, 4, 3, 5, 9]}, "y ~ g", "`<i>` < b"
    )
    assert "&lt;i&gt;" in result._repr_html_() and "<i>" not in result._repr_html_()
    assert conecheck.audit("dufour.table1")._repr_html_().count('<td class="agrees"') == 24
    assert r"\arccos" in conecheck.formula("hillier.size2")._repr_latex_()


def test_power_curves_start_at_alpha_and_keep_their_order():
    ax = plot.hillier_power(0.5, 10, ax=Figure().subplots())
    ratio, _, usual, best = (line.get_ydata() for line in ax.lines)
    assert (
        ratio[0] == pytest.approx(0.05)
        and (usual[1:] < ratio[1:]).all()
        and (ratio[1:] < best[1:]).all()
    )
    ax = plot.power_curves([[1, 0.5], [0.5, 1]], [1, 0], 0.1, ax=Figure().subplots())
    assert [line.get_ydata()[0] for line in ax.lines] == pytest.approx([0.1] * 5)


def test_the_regions_hold_the_points_that_they_should():
    def holds(ax, point):
        return [region.get_paths()[0].contains_point(point) for region in ax.collections]

    ax = plot.liu_regions(ax=Figure().subplots())
    assert [holds(ax, point) for point in ((0, 0), (10, 2), (0, 2))] == [
        [True, False],
        [True, True],
        [False, False],
    ]
    ax = plot.shirahata_sets([7, 5, 3], variances=[3, 1.5, 1], ax=Figure().subplots())
    assert [holds(ax, point) for point in ((0.2, 0.5), (0.8, 0.98))] == [
        [True, True, False],
        [True, False, True],
    ]
