"""Each public function says what it takes and gives, with an example that runs."""

import doctest
import inspect
import re

import pytest
from matplotlib import pyplot

import conecheck

MODULES = (conecheck, conecheck.declare, conecheck.test, conecheck.plot, conecheck.strategies)
PUBLIC = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in MODULES
    for name in module.__all__
}
FUNCTIONS = [name for name in PUBLIC if inspect.isfunction(PUBLIC[name])]


def sections(thing):
    """The text under each underlined heading."""
    _, *parts = re.split(r"^(.+)\n-{3,}\n", inspect.getdoc(thing), flags=re.MULTILINE)
    return dict(zip(parts[::2], parts[1::2], strict=True))


def described(section):
    """The names of a section's entries: a line at the margin, with an indented one under it."""
    entries = re.findall(r"^(\S.*)\n +\S", section, flags=re.MULTILINE)
    return {name.strip("* ") for entry in entries for name in entry.partition(":")[0].split(",")}


def examples():
    """Those of the package, of its public names, and of their classes' own methods."""
    things = {"conecheck": conecheck, **PUBLIC}
    for name, thing in PUBLIC.items():
        if inspect.isclass(thing):
            members = vars(thing).items()
            things |= {f"{name}.{key}": x for key, x in members if inspect.isfunction(x)}
    texts = {name: inspect.getdoc(thing) or "" for name, thing in things.items()}
    return [pytest.param(text, id=name) for name, text in texts.items() if ">>>" in text]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_documents_its_parameters_its_result_and_its_use(name):
    found = sections(PUBLIC[name])
    assert described(found.get("Parameters", "")) == set(inspect.signature(PUBLIC[name]).parameters)
    assert described(found["Returns"])
    assert f"{name.rpartition('.')[2]}(" in found["Examples"]


def test_every_keyword_of_a_study_is_typed_and_documented():
    from conecheck.api import annotations, plans

    taken = {
        name for study in plans.STUDIES.values() for name in inspect.signature(study).parameters
    }
    taken = (taken - {"reading"}) | annotations.Reading.__optional_keys__
    assert annotations.Design.__optional_keys__ == taken
    assert described(sections(conecheck.power)["Other Parameters"]) == taken


@pytest.mark.parametrize("text", examples())
def test_an_example_runs_anywhere_and_prints_what_it_shows(text, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pyplot.switch_backend("agg")
    example = doctest.DocTestParser().get_doctest(text, {}, "example", None, 0)
    failed, _ = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(example)
    pyplot.close("all")
    assert not failed
