"""The manual's examples, the generated pages, the notebooks and the help texts are current."""

import doctest
import re
import runpy
import shlex
import shutil
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

from conecheck.cli import commands

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
NOTEBOOKS = sorted(ROOT.glob("notebooks/*.ipynb"))


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.S | re.M)


def pages_with(language):
    found = [page for page in PAGES if blocks(page, language)]
    return pytest.mark.parametrize("page", found, ids=lambda page: page.name)


@pytest.fixture(autouse=True)
def beside_the_examples(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


@pages_with("console")
def test_commands_print_what_the_page_shows(page, cli):
    for example in re.split(r"^\$ ", "".join(blocks(page, "console")), flags=re.M)[1:]:
        line, shown = example.split("\n", 1)
        run, refusal = cli(*shlex.split(line)[1:]), shown.startswith("conecheck:")
        assert run.code == 2 * refusal, run.err
        printed = run.err if refusal else run.out
        assert doctest.OutputChecker().check_output(shown, printed, doctest.ELLIPSIS), printed


@pages_with("python")
def test_python_gives_what_the_page_shows(page):
    source = "\n".join(blocks(page, "python"))
    test = doctest.DocTestParser().get_doctest(source, {}, page.name, str(page), 0)
    failed, attempted = doctest.DocTestRunner(verbose=False).run(test)
    assert attempted and not failed


def anchor_of(heading):
    """As GitHub makes it."""
    return re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")


def test_links_lead_somewhere():
    for page in PAGES:
        prose = re.sub(r"```.*?```", "", page.read_text("utf-8"), flags=re.S)
        for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", prose):
            linked = page.parent / (target or page.name)
            assert linked.exists(), (page.name, target)
            if anchor:
                headings = re.findall(r"^#+ (.*)", linked.read_text("utf-8"), re.M)
                assert anchor in map(anchor_of, headings), (page.name, target)


def test_the_generated_pages_are_current():
    for path, text in runpy.run_path(str(ROOT / "docs/generate.py"))["pages"]().items():
        assert path.read_text("utf-8") == text, "run `make docs`"


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.name)
def test_notebooks_are_stored_with_outputs_and_run(path, tmp_path, tool):
    if "Rscript" in path.read_text("utf-8"):
        tool("Rscript")
    notebook = nbformat.read(path, as_version=4)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    stored = [bool(cell.outputs) for cell in code]
    assert not re.search(r"from conecheck\.(?!declare)|\._", "".join(cell.source for cell in code))
    (folder := tmp_path / "notebooks").mkdir()
    NotebookClient(notebook, resources={"metadata": {"path": folder}}).execute()
    assert all(cell.outputs for cell, had in zip(code, stored, strict=True) if had)


def leaves(parser):
    groups = [action.choices for action in parser._actions if isinstance(action.choices, dict)]
    return [leaf for sub in groups[0].values() for leaf in leaves(sub)] if groups else [parser]


@pytest.mark.parametrize("parser", leaves(commands.build()), ids=lambda parser: parser.prog)
def test_help_has_examples_that_parse(parser):
    examples = re.findall(r"^  conecheck (.*)", parser.format_help(), re.M)
    assert examples
    for example in examples:
        assert commands.parse(shlex.split(example)).run is parser.get_default("run")
