"""`conecheck claim`: what is false is never proven, and what is left out is reported."""

import pickle
import shlex
from fractions import Fraction

import pytest
from scipy import stats

import conecheck
from conecheck.verify.inequalities import statements
from conecheck.verify.inequalities.covers import Cover

SIZE = "hillier.size2(rho, 10, f) <= 0.05"
UNIT = {"x": (0, 1)}


def search(text, over=UNIT, **options):
    return conecheck.claim(text, over, **{"examples": 30} | options)


def prove(text, over=UNIT, **options):
    return search(text, over, prove=True, **options)


def test_a_pass_says_that_it_is_no_proof_and_where_it_came_closest(cli):
    run = cli("claim", SIZE, "--over", "rho=-0.9,0.9", "--set", "f=3.2", "--examples", "20")
    assert run.code == 0 and run.out.startswith("passed")
    assert "no proof" in run.out and "least at rho=-0.9" in run.out


def test_a_counterexample_is_shrunk_confirmed_and_repeated(cli):
    run = cli("claim", "t_sf(x, df) < a", "--over", "x=1.234,5", "--set", "df=4", "a=0.1", "--json")
    found = run.json
    assert (run.code, found["status"], found["evidence"]) == (1, "false", "proven")
    assert found["point"] == {"x": 1.3}
    assert float(found["left"]) == pytest.approx(stats.t.sf(1.3, 4))
    again = cli(*shlex.split(found["repeat"])[1:], "--json")
    assert again.code == 1 and again.json["left"] == found["left"]


def test_the_search_climbs_to_a_breach_that_sampling_would_miss():
    found = search("(x - 0.3137)^2 + (y - 0.7719)^2 > 1e-8", {**UNIT, "y": (0, 1)}, examples=250)
    assert found.status == "false"
    assert found.point == pytest.approx({"x": 0.3137, "y": 0.7719}, abs=1e-4)


@pytest.mark.parametrize(
    ("text", "status"),
    [
        ("(1e20 + x) - 1e20 >= x", "passed"),  # Float64 sees a breach that is not there,
        ("x + 1e-30 <= x", "false"),  # and misses one that is.
        ("exp(1000 + x) < exp(1000)", "false"),
        ("sin(x)^2 + cos(x)^2 == 1", "passed"),
        ("sin(x)^2 + cos(x)^2 = 1 + x*1e-25", "false"),
        ("sin(x + 1)^2 + cos(x + 1)^2 < 1", "undecided"),
        ("x^2 < x", "false"),
    ],
)
def test_balls_and_not_floats_have_the_last_word(text, status):
    assert search(text, examples=10).status == status


@pytest.mark.parametrize(
    ("text", "over"),
    [
        ("hillier.size2(rho, 10, 3.2) <= 0.05", {"rho": (-0.9, 0.9)}),
        ("t_isf(p, df) > norm_isf(p)", {"p": (0.01, 0.1), "df": range(1, 4)}),
        ("x*(1 - x) ≤ 1/4", UNIT),
        ("sin(x) <= x", {"x": "0,pi"}),
        ("sqrt(x) >= 0", UNIT),
        ("(x + 1)^2 == x^2 + 2*x + 1", UNIT),
        ("x + 1e-30 > x", UNIT),
        ("exp(x) - x*exp(x) < 1 + 1e-9", {"x": (-1, 2)}),
        ("sum(i, i, 1, n) == n*(n + 1)/2", {"n": (1, 20)}),
        ("hillier.power2(0.5, 10, 0.05, lam, 0) > 0.04", {"lam": (0, 0.1)}),
    ],
)
def test_what_is_proven(text, over):
    assert prove(text, over).status == "proven"


SLIVERS = [
    "abs(x - 0.7312345) >= 5e-7",
    "exp(-((x - 0.7312345)/5e-7)^2) < 0.5",
    "floor(x + 0.2687660) - floor(x + 0.2687650) <= 0",
    "hillier.size2(x - 0.1, 10, 3.2) + max(0, 1 - 2e6*abs(x - 0.7312345)) <= 0.05",
    "max(0, 5e-7 - abs(x - 0.7312345)) == 0",
]


@pytest.mark.parametrize("text", SLIVERS)
def test_the_cover_alone_finds_a_violation_in_a_sliver(text):
    cover = Cover(statements.read(text, UNIT, {}))
    cover.run()
    assert abs(cover.counterexample.point["x"] - Fraction("0.7312345")) <= Fraction("5e-7")


def test_every_whole_number_is_tried():
    found = prove("abs(n - 137) + x > 0", {"n": "1..200", **UNIT}, examples=1)
    assert (found.status, found.point) == ("false", {"n": 137, "x": 0})


@pytest.mark.parametrize(
    ("text", "over", "place"),
    [
        ("sqrt(x) >= 0", {"x": (-1, 1)}, -0.5),
        ("1/(3*x - 1)^2 > 0", UNIT, 1 / 3),
        ("(3*x - 1)/(3*x - 1) == 1", UNIT, 1 / 3),
        ("hillier.size2(0.5, 10, x) < 1", {"x": (-1e-6, 1)}, -5e-7),
        ("exp(-x) <= 2", {"x": (0, "inf")}, 1e9),
        ("sin(x)^2 + cos(x)^2 == 1", UNIT, 0.5),
        ("sin(x) >= 0", {"x": (3, "pi")}, 3.141592653589793),
    ],
)
def test_what_is_left_is_named(text, over, place):
    found = prove(text, over)
    assert found.status == "undecided" and not found and found.notes
    assert any(float(box["x"][0]) <= place <= float(box["x"][1]) for box in found.remaining)


def test_a_doubt_at_one_end_leaves_only_that_end():
    (left,) = prove("exp(x) > 1", {"x": conecheck.declare.Real(0, 1)}).remaining
    assert 0 == left["x"][0] < float(left["x"][1]) < 1e-9


def test_a_margin_beyond_float64_still_counts():
    assert "held at 1 point" in search("x < 10^600", {}, set={"x": 1}).detail


def test_a_search_reports_the_points_outside_a_domain():
    found = search(SIZE, {"rho": (0, 2)}, set={"f": 3.2})
    assert found.status == "passed" and "violates -1 < rho < 1" in found.notes[0]


def test_formulas_give_their_domains():
    found = search("hillier.size2(rho, m, f) <= 0.05", {"m": (4.5, 9)}, set={"f": 3.2})
    assert found.over == {"m": "5..9", "rho": "(-1, 1)"} and found.status == "false"


def test_an_engine_that_cannot_take_a_box_proves_nothing():
    found = prove("cone.power([[1, 0], [0, 1]], [x, 1], 0.05) < 1", examples=1)
    assert found.status == "undecided" and found.remaining == ({"x": (0, 1)},)


@pytest.mark.parametrize(("relation", "status"), [("<=", "false"), (">", "proven")])
def test_a_slow_enclosure_is_made_where_the_answer_needs_it(relation, status):
    text = f"shirahata.lr_significance([7, 5, 3], [3.5, 2, 1]) {relation} 0.2"
    assert prove(text, {}).status == status


def test_the_sides_of_a_counterexample_differ_in_print():
    found = search("x*(1 + 1e-50) == x", {}, set={"x": 1}).to_dict()
    assert Fraction(found["left"]) > Fraction(found["right"])


def test_the_search_tries_the_simple_fraction_that_it_closes_in_on():
    assert search("(x - 1/3)^2 > 0", examples=60).point == {"x": "1/3"}


def test_a_claim_may_open_with_a_minus_sign(cli):
    assert cli("claim", "-x>=-1", "--over", "x=0,2", "--examples", "5").out.startswith("false")


def test_the_time_limit_leaves_the_rest(cli):
    words = "x*y - y*x + sin(x*y) - sin(y)*sin(x) < 10 + floor(1e9*x) - floor(1e9*x)"
    run = cli("claim", words, "--over", "x=0,1", "y=0,1", "--prove", "--time-limit", "0.1")
    assert run.code == 1 and "the time ran out" in run.out


def test_a_paper_of_ones_own(cli, tmp_path):
    (paper := tmp_path / "mine.py").write_text(
        "import sympy as sp\nfrom conecheck.declare import Formula, Real, Root\n"
        "a, x = sp.symbols('a x')\n"
        "cube = Formula('mine.root', Root(x**3, a, x, 0, sp.oo), {a: Real(0)})\n"
    )
    words = ("--over", "a=1,7", "--with", str(paper), "--prove", "--json")
    proven, false = (cli("claim", f"mine.root(a) < {top}", *words).json for top in (2, 1.5))
    assert proven["status"] == "proven" and "the only one" in proven["notes"][0]
    assert cli(*shlex.split(false["repeat"])[1:]).code == 1


def test_a_result_pickles():
    found = search("sqrt(x) < 1/2")
    copy = pickle.loads(pickle.dumps(found))
    assert isinstance(copy, conecheck.ClaimResult) and copy == found and repr(copy) == repr(found)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("x --over x=0,1", "LEFT <= RIGHT"),
        ("0<x<1 --over x=0,1", "one at a time"),
        ("x!=1 --over x=0,1", "compares with"),
        ("x<y --over x=0,1", "y needs a range"),
        ("x<1 --over x=0,1 --over z=0,1", "unknown parameter"),
        ("x<1 --over x=1,0", "lower end"),
        ("x<1 --over x=0,5,1", "LOW,HIGH"),
        ("x<1 --over x=0,1 --set x=1", "both"),
        ("[x,1]<1 --over x=0,1", "vector"),
        ("cone.pvalue(V,1)<1", "V is a vector or a matrix"),
        ("log(x)<1 --over x=-2,-1 --examples 5", "no value anywhere"),
        ("x<1 --over x=0,1 --time-limit 0", "time limit"),
        ("__import__('os')<1", "decimal number"),
    ],
)
def test_bad_input_is_refused_by_name(cli, words, message):
    run = cli("claim", *words.split())
    assert run.code == 2 and message in run.err
