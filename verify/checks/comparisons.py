"""The checks of kind "oracle" that every formula gets."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import sympy as sp
from mpmath import mp, mpf

from conecheck.derivations import catalogue
from conecheck.derivations.language.errors import InputError, PrecisionError
from conecheck.derivations.language.formula import Formula
from conecheck.derivations.language.guards import guarded
from conecheck.numerics import arguments
from conecheck.numerics.backends.values import deep, leaves
from conecheck.numerics.evaluate import Inputs, approximate, closest, estimate
from conecheck.verify.checks import tail_bounds
from conecheck.verify.oracles.precise import PRECISE
from conecheck.verify.oracles.registry import Oracle, oracles
from conecheck.verify.outcomes import Check, Outcome, Settings, verdict
from conecheck.verify.sampling import points

Reference = tuple[points.Point, dict[sp.Symbol, Any], np.ndarray]
PRECISE_DIGITS = 25
TAIL_POINTS = 16
UNCHECKED = Outcome("unchecked", "this formula has no oracle")


def is_bundled(formula: Formula) -> bool:
    return catalogue.paper_of(formula.id) not in catalogue.own_papers()


def oracle_of(formula: Formula) -> Oracle:
    """A KeyError if it has none."""
    paper = catalogue.PAPERS[catalogue.paper_of(formula.id) or ""]
    if paper.file:
        return {x.id: x for x in paper.declared if isinstance(x, Oracle)}[formula.id]
    return oracles()[formula.id]


def has_oracle(formula: Formula) -> bool:
    try:
        oracle_of(formula)
    except KeyError:
        return False
    return True


def reference(formula: Formula, point: points.Point) -> Reference:
    try:
        with np.errstate(all="ignore"), mp.workdps(15):
            answer = oracle_of(formula).function(**point)
        if answer is None:
            raise TypeError("the oracle returns nothing")
        expected = np.array(answer, dtype=float)
    except Exception as error:
        error.add_note(f"at {points.spell(point)}")
        raise
    return point, arguments.bind(formula, point), expected


def references(formula: Formula, settings: Settings) -> list[Reference]:
    """The oracle's values. It answers nan where float64 does not let it tell."""
    oracle, example = oracle_of(formula), points.example(formula)
    fixed = [
        example | {name: np.array(x) if isinstance(x, list) else x for name, x in changes.items()}
        for changes in oracle.also
    ]
    drawn = points.sample(formula, settings.scaled(oracle.points), settings.seed, oracle.dimension)
    found = (reference(formula, point) for point in (example, *fixed, *drawn))
    return [entry for entry in found if not np.isnan(entry[2]).any()]


def _precisely(expr: sp.Expr, values: Inputs) -> Any:
    return deep(float, closest(guarded(expr), values, 15, "mpmath"))


def unit_of(formula: Formula, entries: list[Reference]) -> float:
    """The size below which errors are absolute: 1, or the largest value of a user's oracle.

    Otherwise any two p-values below the tolerance would agree.
    """
    largest = max((np.abs(expected).max() for *_, expected in entries), default=0)
    return float(largest) if 0 < largest < 1 and not is_bundled(formula) else 1.0


def error_of(
    expr: sp.Expr, entry: Reference, unit: float = 1, compute: Callable[..., Any] = approximate
) -> float:
    """Absolute up to the unit and relative beyond, or infinite if the expression has no value."""
    _, values, expected = entry
    try:
        found = np.array(compute(expr, values), dtype=float)
    except (PrecisionError, InputError):
        return np.inf
    if found.shape != expected.shape or not np.isfinite(found).all():
        return np.inf
    return float(np.max(np.abs(found - expected) / np.maximum(unit, np.abs(expected))))


def forms(formula: Formula) -> list[sp.Expr]:
    """The paper's expression and, if there is one, the faster one that must equal it."""
    return [formula.expr] if formula.fast is None else [formula.expr, formula.fast]


def _against_oracle(formula: Formula, settings: Settings) -> Outcome:
    if not has_oracle(formula):
        return UNCHECKED
    tolerance, entries = oracle_of(formula).tolerance, references(formula, settings)
    if not entries:
        return Outcome("unchecked", "the oracle answers nan at every point")
    # Ours must be right in float64 too, since the tests on data use them so.
    is_ours, unit = is_bundled(formula), unit_of(formula, entries)

    def error(form: sp.Expr, entry: Reference) -> float:
        rough = error_of(form, entry, unit)
        return rough if is_ours or rough <= tolerance else error_of(form, entry, unit, _precisely)

    errors = [(max(error(form, e) for form in forms(formula)), points.spell(e[0])) for e in entries]
    if failures := [(len(at), at, off) for off, at in errors if not off <= tolerance]:
        _, at, off = min(failures)
        if off == np.inf:
            return verdict(False, f"the formula has no value of the oracle's shape at {at}")
        return verdict(False, f"off by {off:.1e}, past {tolerance:g}, at {at}")
    limit = f"limit {tolerance:g}"
    if not is_ours:
        limit += f", as a share of the value or of {unit:.2g}"
    return verdict(True, f"{len(errors)} points, worst error {max(errors)[0]:.1e} ({limit})")


def _to_many_digits(formula: Formula, settings: Settings) -> Outcome:
    oracle, changes = PRECISE[formula.id]
    errors = []
    for change in changes:
        values = arguments.bind(formula, formula.example_inputs(change))
        ours = estimate(formula.working, values, PRECISE_DIGITS + 2, "arb").value
        with mp.workdps(PRECISE_DIGITS + 8):
            given = deep(
                lambda x: int(x) if x.denominator == 1 else mpf(x.numerator) / x.denominator,
                tuple(values.values()),
            )
            errors.append(
                (
                    float(abs(oracle(*given) / ours - 1)),
                    points.spell(points.example(formula, change)),
                )
            )
    worst, at = max(errors)
    return verdict(
        worst < 10.0**-PRECISE_DIGITS,
        f"{len(errors)} points, worst relative error {worst:.1e} at {at}",
    )


def _in_enclosure(formula: Formula, settings: Settings) -> Outcome:
    values = arguments.bind(formula, points.example(formula))
    by_mpmath = leaves(closest(formula.working, values, 14, "mpmath", confirm=False))
    try:
        by_arb = leaves(closest(formula.working, values, 6, "arb"))
    except PrecisionError as failure:
        if is_bundled(formula):
            raise
        return Outcome("undecided", f"there is no enclosure at {formula.example}: {failure}")
    pairs = list(zip(by_mpmath, by_arb, strict=True))
    inside = all(ball.lower <= value.upper and value.lower <= ball.upper for value, ball in pairs)
    value, ball = pairs[-1]
    relation = "lies in" if ball.evidence == "proven" else "meets"
    if not inside:
        relation = "misses"
    return verdict(
        inside, f"mpmath's {value.text(14)} {relation} Arb's {ball!r} at {formula.example}"
    )


def _tails_hold(formula: Formula, settings: Settings) -> Outcome:
    at, tested = tail_bounds.places(formula, settings.scaled(TAIL_POINTS), settings.seed), 0
    for bound in tail_bounds.bounds(formula):
        remainders = list(bound.remainders(formula, at))
        if breach := bound.breach(remainders):
            return verdict(False, breach)
        tested += len(remainders) * len(tail_bounds.CUTS)
    return verdict(tested > 0, f"what follows is within its bound at {tested} cuts")


def _verbatim_fails(formula: Formula, number: int, settings: Settings) -> Outcome:
    if not has_oracle(formula):
        return UNCHECKED
    erratum = formula.errata[number - 1]
    entry = reference(formula, points.example(formula, erratum.at))
    printed, corrected = (error_of(expr, entry) for expr in (erratum.verbatim, formula.working))
    return verdict(
        corrected <= oracle_of(formula).tolerance < printed,
        f"the verbatim form is off by {printed:.1e} and the correction by {corrected:.1e} "
        f"at {points.spell(entry[0])}",
    )


def checks(formula: Formula) -> Iterator[Check]:
    def check(name: str, run: Any, *args: Any) -> Check:
        return Check(f"{formula.id}:{name}", "oracle", (formula.id,), partial(run, formula, *args))

    yield check("definition", _against_oracle)
    if formula.id in PRECISE:
        yield check("digits", _to_many_digits)
    yield check("enclosure", _in_enclosure)
    # A user's bound is tested each time that the formula is evaluated.
    if tail_bounds.is_cut(formula) and is_bundled(formula):
        yield check("tails", _tails_hold)
    for number in range(1, len(formula.errata) + 1):
        yield check(f"erratum{number}", _verbatim_fails, number)
