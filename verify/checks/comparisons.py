"""The checks of kind "oracle" that every formula gets."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import sympy as sp
from mpmath import mp, mpf

from conecheck.derivations.language.errors import InputError, PrecisionError
from conecheck.derivations.language.formula import Formula
from conecheck.numerics import arguments
from conecheck.numerics.backends.values import deep, leaves
from conecheck.numerics.evaluate import approximate, closest, estimate
from conecheck.verify.checks import tail_bounds
from conecheck.verify.oracles.precise import PRECISE
from conecheck.verify.oracles.registry import oracles
from conecheck.verify.outcomes import Check, Outcome, Settings, verdict
from conecheck.verify.sampling import points

Reference = tuple[points.Point, dict[sp.Symbol, Any], np.ndarray]
PRECISE_DIGITS = 25
TAIL_POINTS = 16


def reference(formula: Formula, point: points.Point) -> Reference:
    with np.errstate(all="ignore"), mp.workdps(15):
        expected = np.array(oracles()[formula.id].function(**point), dtype=float)
    return point, arguments.bind(formula, point), expected


def references(formula: Formula, settings: Settings) -> list[Reference]:
    """The oracle's values. It answers nan where float64 does not let it tell."""
    oracle, example = oracles()[formula.id], points.example(formula)
    fixed = [
        example | {name: np.array(x) if isinstance(x, list) else x for name, x in changes.items()}
        for changes in oracle.also
    ]
    drawn = points.sample(formula, settings.scaled(oracle.points), settings.seed, oracle.dimension)
    found = (reference(formula, point) for point in (example, *fixed, *drawn))
    return [entry for entry in found if not np.isnan(entry[2]).any()]


def error_of(expr: sp.Expr, entry: Reference) -> float:
    """Absolute up to 1 and relative beyond. It is infinite if the expression has no value."""
    _, values, expected = entry
    try:
        found = np.array(approximate(expr, values), dtype=float)
    except (PrecisionError, InputError):
        return np.inf
    if found.shape != expected.shape or not np.isfinite(found).all():
        return np.inf
    return float(np.max(np.abs(found - expected) / np.maximum(1, np.abs(expected))))


def forms(formula: Formula) -> list[sp.Expr]:
    """The paper's expression and, if there is one, the faster one that must equal it."""
    return [formula.expr] if formula.fast is None else [formula.expr, formula.fast]


def _against_oracle(formula: Formula, settings: Settings) -> Outcome:
    if formula.id not in oracles():
        return Outcome("failed", "this formula has no oracle")
    tolerance, entries = oracles()[formula.id].tolerance, references(formula, settings)
    errors = [
        (max(error_of(form, e) for form in forms(formula)), points.spell(e[0])) for e in entries
    ]
    if failures := [(len(at), at, error) for error, at in errors if error > tolerance]:
        _, at, error = min(failures)
        return verdict(False, f"off by {error:.1e}, past {tolerance:g}, at {at}")
    return verdict(
        True, f"{len(errors)} points, worst error {max(errors)[0]:.1e} (limit {tolerance:g})"
    )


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
    by_arb = leaves(closest(formula.working, values, 6, "arb"))
    pairs = list(zip(by_mpmath, by_arb, strict=True))
    inside = all(ball.lower <= value.upper and value.lower <= ball.upper for value, ball in pairs)
    value, ball = pairs[-1]
    relation = (
        ("lies in" if inside else "misses")
        if ball.evidence == "proven"
        else ("meets" if inside else "misses")
    )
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
    erratum = formula.errata[number - 1]
    entry = reference(formula, points.example(formula, erratum.at))
    printed, corrected = (error_of(expr, entry) for expr in (erratum.verbatim, formula.working))
    return verdict(
        corrected <= oracles()[formula.id].tolerance < printed,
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
    if tail_bounds.is_cut(formula):
        yield check("tails", _tails_hold)
    for number in range(1, len(formula.errata) + 1):
        yield check(f"erratum{number}", _verbatim_fails, number)
