"""`conecheck.audit` and its result behave as Python's users expect."""

import doctest
import inspect
import pickle

import pandas as pd
import sympy as sp

import conecheck
from conecheck.declare import Real, norm_sf


def test_the_docstring_names_every_parameter_and_its_example_runs():
    text = inspect.getdoc(conecheck.audit)
    headings = [line.partition(" : ")[0] for line in text.splitlines() if " : " in line]
    named = {name.strip("* ") for heading in headings for name in heading.split(",")}
    assert named == set(inspect.signature(conecheck.audit).parameters)
    example = doctest.DocTestParser().get_doctest(text, {}, "audit", None, 0)
    failed, attempted = doctest.DocTestRunner(verbose=False).run(example)
    assert attempted and not failed


def test_the_result_pickles_iterates_and_answers_in():
    z = sp.Symbol("z")
    tail = conecheck.Formula("mine.tail", norm_sf(z), {z: Real()})
    table = pd.DataFrame({"z": [1, 2], "printed": ["0.1587", "0.0282"]})
    result = conecheck.audit(table, formula=tail, jobs=1)
    copy = pickle.loads(pickle.dumps(result))
    assert list(copy) == list(result) and copy.to_csv() == result.to_csv()
    assert result[-1] in copy and result[-1].verdict == "differs"
    assert "differs" in result and "table" in result
    assert "undecided" not in result and 3 not in result
