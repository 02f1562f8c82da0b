"""A derivation holds for its formula and for nothing near it, and says what it assumes."""

import random
from dataclasses import replace

import pytest
import sympy as sp
from sympy import cos, exp, gamma, oo, pi, sin, sqrt

import conecheck
from conecheck.derivations import catalogue
from conecheck.derivations.language.distributions import norm_sf
from conecheck.derivations.language.formula import Erratum
from conecheck.derivations.language.nodes import Integral
from conecheck.derivations.shirahata import means
from conecheck.verify.checks import mutation
from conecheck.verify.proofs.algebra import Algebra
from conecheck.verify.proofs.integrals import integrated
from conecheck.verify.proofs.registry import Proof, proofs
from conecheck.verify.proofs.steps import Setting, Step

PROOFS = {proof.id: proof for proof in proofs()}
DERIVED = {
    "hillier.density": "hillier:proof-density",
    "hillier.size2": "hillier:proof-of-7",
    "hillier.size3": "hillier:proof-of-8",
    "hillier.power2": "hillier:proof-of-9-to-13",
    "hillier.directed_power": "hillier:proof-of-14",
    "kudo.p1": "csw:proof-of-2.3",
    "kudo.p2": "csw:proof-of-2.4",
    "kudo.p3": "csw:proof-of-2.5",
    "kudo.power2": "csw:proof-of-2.6",
    "kudo.power3": "csw:proof-of-2.7",
    "shirahata.correlations": "shirahata:proof-correlations",
    "shirahata.density": "shirahata:proof-density-of-t",
    "shirahata.f_density": "shirahata:proof-density-of-f",
}
x, y = sp.symbols("x y", real=True)
a, t = sp.symbols("a t", positive=True)
X = sp.Symbol("x")


def of_steps(*steps, partial=False):
    return Proof("x:y", "It is so.", (), lambda: iter(steps), Setting(), partial)


@pytest.mark.parametrize("id", DERIVED)
def test_a_derivation_fails_for_each_verbatim_form(id):
    formula, proof = catalogue.find(id), PROOFS[DERIVED[id]]
    assert proof.steps_with(formula, formula.expr)
    assert len(proof.refutations) == len(formula.errata)
    for found in proof.refutations:
        derived, verbatim = found.values
        assert proof.steps[found.step - 1].status == "proved"
        assert derived != pytest.approx(verbatim, rel=0.01)


def mutants(expr):
    """With the names left in, as a derivation sees them."""
    nodes = mutation._subexpressions(expr)
    return [(node, new) for node in nodes for _, new in mutation._local(node)]


def survives(proof, formula, expr):
    try:
        return all(step.status == "proved" for step in proof.steps_with(formula, expr).values())
    except (IndexError, TypeError, ValueError):  # As in `verify`, a check that breaks has failed.
        return False


@pytest.mark.parametrize("id", DERIVED)
def test_a_derivation_fails_for_a_spoilt_formula(id):
    formula, proof = catalogue.find(id), PROOFS[DERIVED[id]]
    cancelling = mutants(means.m) if formula.id == "shirahata.correlations" else []
    changes = [change for change in mutants(formula.expr) if change not in cancelling]
    for old, new in random.Random(id).sample(changes, min(2, len(changes))):
        assert not survives(proof, formula, mutation._replaced(formula.expr, {old: new})), new


def test_a_change_that_no_number_shows_is_not_proved():
    formula = catalogue.find("hillier.size2")
    spoilt = formula.expr * (1 + sp.Rational(1, 10**30))
    assert not survives(PROOFS["hillier:proof-of-7"], formula, spoilt)


def test_a_derivation_that_misses_an_erratum_fails(monkeypatch):
    formula = catalogue.find("hillier.size2")
    spoilt = replace(formula, errata=(Erratum(formula.expr, "Nothing is wrong."),))
    monkeypatch.setattr(catalogue, "find", lambda id: spoilt)
    assert replace(PROOFS["hillier:proof-of-7"]).outcome.status == "failed"


@pytest.mark.parametrize(
    ("left", "right"),
    [
        (sqrt(x**2 * a), x * sqrt(a)),
        (sqrt(x * y), sqrt(x) * sqrt(y)),
        (sqrt(1 - cos(t) ** 2), sin(t)),
        ((x**2) ** a, x ** (2 * a)),
        (sqrt(a**2 - 2 * a + 1), a - 1),
        (exp(x) * exp(y), exp(x * y)),
        (2**a * 3**t, 6**a),
        (gamma(a + 2), a * gamma(a + 1)),
        (norm_sf(x), norm_sf(-x)),
        (sin(x + y), sin(x) + sin(y)),
        (norm_sf(norm_sf(x)), norm_sf(x)),
        (exp(x) * (1 + sp.Rational(1, 10**40)), exp(x)),
    ],
)
def test_the_algebra_alone_proves_nothing_false(left, right):
    assert not Algebra().is_zero(left - right)


def test_a_root_is_split_only_by_what_is_supposed():
    gap = sqrt(1 - x**2) - sqrt(1 - x) * sqrt(1 + x)
    assert Algebra([1 - x, 1 + x]).is_zero(gap) and not Algebra([1 - x]).is_zero(gap)


def test_integrals_agree_with_sympy_and_divergent_ones_are_left():
    for f, high in ((t**a * exp(-3 * t**2), oo), (t**2 * (a - t) ** 3, a), (1 / sqrt(t), 1)):
        found = integrated(Integral(f, t, 0, high), Algebra())
        assert sp.simplify(found - sp.integrate(f, (t, 0, high))) == 0
    for f, high in ((exp(-t) / t, oo), (exp(t), oo), (t**x * exp(-t), oo), (1 / (1 - t), 1)):
        assert integrated(Integral(f, t, 0, high), Algebra()).has(Integral)


def test_conditions_that_the_point_breaks_are_refused():
    with pytest.raises(ValueError, match="conditions"):
        of_steps(Step("", X, X + 0, setting=Setting(positive=(X - 1, 1 - X)))).run(None)


def test_what_sympy_cannot_decide_is_assumed_and_never_proved():
    true = Step("True", sp.atan(X) + sp.atan(1 / X), pi / 2)
    assert true.status == "assumed" and of_steps(true, partial=True).outcome.status == "undecided"
    marked = replace(true, assumed=True)
    assert of_steps(marked).outcome.status == "undecided"
    assert of_steps(marked, partial=True).outcome.status == "passed"
    assert of_steps(replace(marked, right=pi / 3), partial=True).outcome.status == "failed"


def test_verify_does_not_count_a_partial_proof_as_a_proof(cli):
    command = "verify", "hillier:proof-of-14", "--jobs", 1
    (check,) = cli(*command, "--json").json["checks"]
    assert check["kind"] == "partial proof"
    assert "Proved: 9 steps of 10. Assumed, and checked numerically: step 6." in check["detail"]
    assert not any(line.startswith("proof") for line in cli(*command).out.splitlines())


@pytest.mark.parametrize("proof", PROOFS.values(), ids=list(PROOFS))
def test_no_step_has_one_thing_on_both_sides(proof):
    assert all(step.left != step.right and step.text for step in proof.steps)
    assert proof.partial == any(step.assumed for step in proof.steps)


def test_show_gives_each_step_and_the_one_that_an_erratum_breaks(cli):
    shown = cli("show", "hillier.directed_power", "--json").json
    (derivation,) = shown["derivations"]
    statuses = [step["status"] for step in derivation["steps"]]
    assert statuses == ["proved"] * 5 + ["assumed"] + ["proved"] * 4 and not derivation["proved"]
    assert derivation["steps"][-1]["equation"]["right"] == "hillier.directed_power"
    assert "the sides of step 10 are" in derivation["errata"][0]
    text = cli("show", "hillier.directed_power").out
    assert all(line in text for line in shown["proofs"]) and "[assumed:" in text


def test_nothing_is_supposed_of_a_letter_that_is_given_a_value():
    found = {x.id: x for x in conecheck.formula("hillier.power2").derivations}
    assert found["hillier:proof-power-at-0"].positive == ["m", "f"]


def test_a_formula_gives_its_derivations_and_a_namesake_has_none():
    size = conecheck.formula("hillier.size2")
    seven = size.derivations[0]
    assert seven.proved and seven.id == "hillier:proof-of-7"
    assert seven._repr_markdown_().count("$$") == 2 * len(seven.steps)
    written = "".join(repr(seven).split())
    assert all("".join(step.equation.left.split()) in written for step in seven.steps)
    assert not conecheck.Formula(size.id, 2 * size.expr, size.parameters).derivations
