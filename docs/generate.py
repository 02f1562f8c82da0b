"""Write the pages, the listing and the pictures that follow from the code: `make docs`."""

import json
import runpy
import subprocess
import tempfile
from pathlib import Path

import conecheck
from conecheck.api import listing
from conecheck.api.errata import collect
from conecheck.derivations import catalogue
from conecheck.numerics.export.targets import obstacle, targets_of

DOCS = Path(__file__).parent
GENERATED = "<!-- Written by docs/generate.py. -->"


def prose(text):
    for mark in "\\*_|<[":
        text = text.replace(mark, f"\\{mark}")
    return text


def catalogue_page():
    yield f"{GENERATED}\n# The formulas\n"
    yield (
        "`conecheck show ID` prints a formula with its domain, corrections, proofs and an example\n"
        "call. Every formula exports to LaTeX; the last column lists its code targets, or\n"
        "says why it has none."
    )
    for name, paper in catalogue.PAPERS.items():
        yield f"\n## {name}\n\n{paper.reference}.\n"
        yield "| formula | value | source | code |\n| --- | --- | --- | --- |"
        for f in catalogue.formulas_of(name).values():
            call, code = f"`{f.id}({', '.join(f.names)})`", " ".join(targets_of(f)[:-1])
            code = code or prose(f"none: {obstacle(f, 'c')}")
            yield f"| {call} | {prose(f.title)} | {prose(f.citation)} | {code} |"
        yield from parameter_rows(catalogue.formulas_of(name).values())


def parameter_rows(formulas):
    """A letter's commonest meaning comes first. Any other names its formulas."""
    users = {}
    for f in formulas:
        for parameter in f.names:
            users.setdefault(parameter, {}).setdefault(f.meanings[parameter], []).append(f.id)
    yield "\n| parameter | meaning |\n| --- | --- |"
    for parameter in sorted(users, key=str.lower):
        usual, *others = sorted(users[parameter].items(), key=lambda item: -len(item[1]))
        meanings = [prose(usual[0])]
        meanings += [f"In `{'`, `'.join(ids)}`: {prose(meaning)}" for meaning, ids in others]
        yield f"| `{parameter}` | {'. '.join(meanings)} |"


def errata_page():
    found = collect(list(catalogue.PAPERS))
    yield f"{GENERATED}\n# Errata\n"
    yield (
        "Our copies of the papers are scans, so any of these faults may be the scanner's.\n"
        "`conecheck errata` prints this list. For the tables' cells, run `conecheck audit`."
    )
    yield "\n## Formulas\n\nEach command evaluates the verbatim form where it differs from ours."
    for e in found["errata"]:
        yield f"\n**`{e['id']}`**, {prose(e['citation'])}. {prose(e['reason'])}\n"
        yield f"    {e['command']}\n    verbatim {e['verbatim']}, corrected {e['corrected']}"
    yield "\n## Faults that leave nothing to evaluate\n"
    for r in found["remarks"]:
        yield f"- `{r['id']}`: {prose(r['remark'])}"
    yield "\n## Claims that are false\n\n`conecheck verify ID` computes each counterexample.\n"
    for f in found["findings"]:
        yield f"- `{f['id']}`: {prose(f['claim'])} False {prose(f['counterexample'])}."
    yield "\n## Claims with no threshold\n\nThese are measured, and not called false.\n"
    for m in found["measurements"]:
        yield f"- `{m['id']}`: {prose(m['claim'])} {prose(m['measured'])}"


def pages():
    reference = runpy.run_path(str(DOCS / "reference.py"))["page"]()
    lines = {
        "catalogue.md": catalogue_page(),
        "errata.md": errata_page(),
        "reference.md": [GENERATED, *reference],
    }
    entries = {paper: listing.entry(paper) for paper in catalogue.PAPERS}
    stored = {DOCS.parent / "interface/api/listing.json": json.dumps(entries, indent=1) + "\n"}
    return stored | {DOCS / name: "\n".join(page) + "\n" for name, page in lines.items()}


def picture_of_tests():
    from matplotlib.figure import Figure

    figure = Figure(figsize=(11, 3.8), layout="constrained")
    left, right = figure.subplots(1, 2)
    conecheck.plot.hillier_power(rho=0.5, m=10, ax=left)
    conecheck.plot.liu_regions(ax=right)
    figure.savefig(DOCS / "tests.png", dpi=110, metadata={"Software": None})


def picture_of_report():
    """It needs Chromium."""
    with tempfile.TemporaryDirectory() as folder:
        page = Path(folder, "report.html")
        page.write_text(conecheck.audit("hillier.table3").to_html(), encoding="utf-8")
        flags = ["--headless", "--no-sandbox", "--hide-scrollbars", "--window-size=1000,930"]
        shot = f"--screenshot={DOCS / 'report.png'}"
        subprocess.run(["chromium", *flags, shot, page.as_uri()], check=True, capture_output=True)


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8")
    picture_of_tests()
    picture_of_report()
