"""The audit: compute every cell of some tables, and judge what was printed."""

import math
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, field, replace
from decimal import Decimal
from fractions import Fraction
from functools import partial
from typing import Any

import sympy as sp

from conecheck.derivations.language.errors import InputError, PrecisionError, unknown
from conecheck.derivations.language.formula import Formula
from conecheck.numerics import solutions
from conecheck.numerics.engines import proofs
from conecheck.numerics.evaluate import ENGINES, MAX_DIGITS, check_digits, estimate
from conecheck.numerics.evaluator.estimate import Estimate
from conecheck.verify import parallel
from conecheck.verify.audit import levels, slips, verdicts
from conecheck.verify.audit.cells import Entry, Recipe, Table
from conecheck.verify.audit.verdicts import Fit

MANY_CELLS = 1000  # With more than these, all cores are used from the start.
# The boxes of a slow enclosure, until it proves a verdict. The first gives about three digits.
EFFORTS = (40_000, 200_000, 1_000_000)
TIE_DIGITS = 60  # An interval this much finer than the last place that holds a tie is one.


@dataclass(frozen=True)
class Cell:
    """One audited value. Numbers are decimal strings, in the table's own units.

    `error` bounds the distance of `value` from the truth if the evidence is "proven"; otherwise it
    is an error estimate or a standard error. `difference` is printed minus true.

    For a critical value that differs, `attained` is the level of the test that uses it as printed,
    `nominal` is the level that was meant, and `liberal` says whether `attained` is the larger.
    """

    table: str
    inputs: dict[str, str]
    printed: str
    value: str | None
    error: str | None
    verdict: str
    evidence: str | None
    difference: str | None = None
    z: str | None = None
    reason: str | None = None
    slip: str | None = None
    readings: list[dict[str, Any]] = field(default_factory=list)
    attained: str | None = None
    nominal: str | None = None
    liberal: bool | None = None


@dataclass(frozen=True)
class _Outcome:
    true: Estimate | None
    verdict: str
    fit: Fit | None = None
    reason: str | None = None
    level: levels.Level | None = None
    finer: Estimate | None = None  # An estimate within a wide enclosure.


def _best(expr: sp.Expr, inputs: Any, digits: int, engine: str) -> tuple[Estimate, bool]:
    """The best estimate to be had, and whether it has all the digits."""
    try:
        true, complete = estimate(expr, inputs, digits, engine, fall_back=True), True
    except PrecisionError as shortfall:
        if shortfall.best is None:
            raise
        true, complete = shortfall.best, False
    if isinstance(true, tuple):
        raise InputError("the formula gives a vector; pick one entry, as in cone.weights(V)[1]")
    return true, complete


def _fit(entry: Entry, recipe: Recipe, true: Estimate) -> Fit | None:
    def number(text: str, default: float = 0) -> float:
        return float(_best(recipe.closed(text), {}, 6, "arb")[0]) if text else default

    noise, value = entry.noise, float(true)
    if not noise and not true.is_simulated:
        return None
    scale = number(entry.scale) * entry.printed.scale
    floor, ceiling = scale * number(noise.floor), scale * number(noise.ceiling, 1)
    se, draws = scale * number(noise.se), number(noise.draws)
    if noise.draws and not (1 <= draws <= 1e9 and draws.is_integer()):
        raise InputError(f"draws must be a whole number from 1 to 10^9, not {noise.draws}")
    if draws and not floor - 1e-6 * scale <= value <= ceiling + 1e-6 * scale:
        raise InputError(
            f"draws describe a simulated probability, but the true value is {value:.6g}"
        )
    if draws and not true.is_simulated:
        return verdicts.binomial_fit(entry.printed, value, int(draws), floor, ceiling)
    se = math.sqrt((value - floor) * (ceiling - value) / draws) if draws else se
    return verdicts.normal_fit(entry.printed, value, math.hypot(se, true.radius))


def _nearest(entry: Entry, recipe: Recipe, expr: sp.Expr, inputs: Any) -> solutions.Solution:
    """Of the solutions of a user's equation, the one that the printed value stands for."""
    if not (recipe.solve or isinstance(recipe.formula, Formula)):
        return solutions.Solution(expr)
    printed = entry.printed
    scale = Fraction(printed.scale)
    if entry.scale != "1":
        scale *= _rational(_best(recipe.closed(entry.scale), {}, 40, "arb")[0]) or 1
    return solutions.choose(expr, inputs, (printed.value / scale, printed.unit / abs(scale)))


def _judge(entry: Entry, recipe: Recipe, digits: int, engine: str) -> _Outcome:
    expr, inputs = recipe.problem()
    try:
        solution = _nearest(entry, recipe, expr, inputs)
    except PrecisionError as failure:
        return _Outcome(None, "undecided", reason=str(failure))
    outcome = _compare(entry, recipe, solution.expr, inputs, digits, engine)
    notes = (outcome.reason, *solution.notes, *(outcome.true.notes if outcome.true else ()))
    return replace(outcome, reason="; ".join(filter(None, notes)) or None)


def _compare(
    entry: Entry, recipe: Recipe, expr: sp.Expr, inputs: Any, digits: int, engine: str
) -> _Outcome:
    printed = entry.printed
    if entry.scale != "1" or printed.scale != 1:
        expr = sp.Mul(recipe.closed(entry.scale), printed.scale, expr, evaluate=False)
    try:
        for wanted in (max(digits, printed.digits + 3), max(digits, printed.digits + TIE_DIGITS)):
            true, complete = _best(expr, inputs, min(wanted, MAX_DIGITS), engine)
            nearest, farthest = verdicts.by_rounding(printed, true)
            if nearest == farthest or not complete:
                break
        fit = _fit(entry, recipe, true)
    except PrecisionError as failure:
        return _Outcome(None, "undecided", reason=str(failure))
    if true.is_simulated:
        return _Outcome(true, "differs", fit)
    if nearest == farthest:
        return _Outcome(true, nearest, fit)
    if true.digits >= printed.digits + TIE_DIGITS:
        return _Outcome(replace(true, evidence="converged"), nearest, fit, "taken to be a tie")
    return _Outcome(true, "undecided", fit, f"only {true.digits} digits were reached")


def _with_level(entry: Entry, outcome: _Outcome, digits: int, engine: str) -> _Outcome:
    """Noise that passes in a family of one passes in every family, and costs nothing."""
    if outcome.true is None or verdicts.with_noise(outcome.verdict, outcome.fit, 1) != "differs":
        return outcome
    engine = engine if outcome.true.evidence == "proven" else "mpmath"
    return replace(outcome, level=levels.attained(entry, digits, engine))


def _judge_all(entries: Sequence[Entry], digits: int, engine: str) -> list[list[_Outcome]]:
    """For each entry its outcome and, unless it agrees, those of its other readings."""
    results = []
    for entry in entries:
        try:
            outcome = _judge(entry, entry.recipe, digits, engine)
            outcomes = [_with_level(entry, outcome, digits, engine)]
            if outcomes[0].verdict != "agrees":
                outcomes += [_judge(entry, r, digits, engine) for r in entry.readings.values()]
        except InputError as error:
            raise InputError(f"{entry.where}: {error}") from None
        results.append(outcomes)
    return results


def _family(results: list[list[_Outcome]]) -> int:
    """How many cells of a table are tested against their noise."""
    return max(1, sum(outcomes[0].fit is not None for outcomes in results))


def _is_decided(entry: Entry, outcome: _Outcome, true: Estimate, family: int) -> bool:
    """Whether the whole interval has one verdict. On one side of the print, a fit is monotone."""
    if outcome.verdict != "differs":
        return outcome.verdict != "undecided"
    ends = (Estimate(end, 0 * end, true.evidence) for end in (true.lower, true.upper))
    try:
        fits = [_fit(entry, entry.recipe, end) for end in ends]
    except InputError:  # An end is past what the draws can give.
        return False
    return len({verdicts.with_noise("differs", fit, family) for fit in fits}) == 1


def _proved(task: tuple[Entry, _Outcome, int], digits: int) -> _Outcome:
    """The outcome from a slow enclosure, if there is one that decides the verdict."""
    entry, estimated, family = task
    for effort in EFFORTS:
        with proofs.insisted(effort):
            outcome = _judge(entry, entry.recipe, digits, "arb")
        true = outcome.true
        if true is None or true.evidence != "proven":
            return estimated
        if _is_decided(entry, outcome, true, family):
            # The estimate gives the finer z and difference, and here it has the same verdict.
            if (finer := estimated.true) is not None and finer.value in true:
                return replace(outcome, fit=estimated.fit, level=estimated.level, finer=finer)
            return outcome
    return replace(estimated, reason="no enclosure was narrow enough to prove the verdict")


def _prove(
    tables: Sequence[Table], results: list[list[list[_Outcome]]], digits: int, jobs: int | None
) -> None:
    """Put proven outcomes in the place of estimated ones."""
    places, tasks = [], []
    for table, of_table in zip(tables, results, strict=True):
        for entry, outcomes in zip(table.entries, of_table, strict=True):
            if outcomes[0].true is not None and outcomes[0].true.evidence == "converged":
                places.append(outcomes)
                tasks.append((entry, outcomes[0], _family(of_table)))
    found = parallel.run(partial(_proved, digits=digits), tasks, jobs, False)
    for outcomes, outcome in zip(places, found, strict=True):
        outcomes[0] = outcome


def _rational(true: Estimate | None) -> Fraction | None:
    """The value, unless it is too far from 1 to be any printed number's near miss."""
    if true is None or abs(true.value._mpf_[2]) > 50_000:
        return None
    return Fraction(true.text(40))


def _reason(entry: Entry, cells: dict[tuple[int, int, int], Cell]) -> str | None:
    """The cell's own, and that its fault may be another's."""
    cell = cells[entry.place]
    source = cells[entry.place[0], *entry.carried_from] if entry.carried_from else None
    if source is None or not cell.verdict == source.verdict == "differs":
        return cell.reason
    carried = f"its leading digits are carried from {source.printed}, which itself differs"
    return "; ".join(filter(None, (cell.reason, carried)))


def _cells(table: Table, results: list[list[_Outcome]], digits: int) -> list[Cell]:
    family = _family(results)
    values = {
        entry.place: _rational(outcome.finer or outcome.true)
        for entry, (outcome, *_) in zip(table.entries, results, strict=True)
    }

    def described(outcome: _Outcome) -> dict[str, Any]:
        true = outcome.true
        return {
            "value": true.text(digits) if true else None,
            "error": true.error_text(digits) if true else None,
            "verdict": verdicts.with_noise(outcome.verdict, outcome.fit, family),
            "evidence": true.evidence if true else None,
        }

    cells = []
    for entry, (outcome, *others) in zip(table.entries, results, strict=True):
        facts, value = described(outcome), values[entry.place]
        if value is not None:
            gap = entry.printed.value - value
            facts["difference"] = f"{Decimal(gap.numerator) / gap.denominator:.3g}"
        if outcome.level and facts["verdict"] == "differs":
            facts |= asdict(outcome.level)
        labelled = zip(entry.readings, others, strict=False)
        cells.append(
            Cell(
                table.id,
                dict(entry.inputs),
                entry.printed.text,
                z=f"{outcome.fit.z:.2f}" if outcome.fit else None,
                reason=outcome.reason,
                readings=[{"reading": label, **described(other)} for label, other in labelled],
                **facts,
            )
        )
    compared = {
        entry.place: slips.Compared(entry.printed, value, cell.verdict, noisy=cell.z is not None)
        for entry, cell in zip(table.entries, cells, strict=True)
        if (value := values[entry.place]) is not None
    }
    suggested = slips.suggest(compared)
    by_place = {entry.place: cell for entry, cell in zip(table.entries, cells, strict=True)}
    return [
        replace(cell, slip=suggested.get(entry.place), reason=_reason(entry, by_place))
        for entry, cell in zip(table.entries, cells, strict=True)
    ]


def with_reasons(table: Table, cells: Sequence[Cell]) -> Table:
    """The table with a note for each kind of reason that is given with a verdict."""
    kinds: dict[str, list[str]] = {}
    for entry, cell in zip(table.entries, cells, strict=True):
        if cell.reason and cell.verdict != "undecided":
            kind = cell.reason.partition(", near")[0]
            kinds.setdefault(kind, []).append(f"{entry.where}: {cell.reason}")
    notes = []
    for first, *more in kinds.values():
        notes.append(f"{first}. Cells like it: {len(more)}." if more else f"{first}.")
    return replace(table, notes=(*table.notes, *notes))


def audit(
    tables: Sequence[Table],
    digits: int = 20,
    engine: str = "arb",
    jobs: int | None = None,
    progress: Callable[[int], object] = lambda count: None,
    prove: bool = False,
) -> list[list[Cell]]:
    """The cells of each table. `progress` is told how many more are done."""
    digits = check_digits(digits)
    if engine not in ENGINES:
        raise unknown("engine", engine, ENGINES)
    if prove and engine != "arb":
        raise InputError("only the arb engine proves")
    # Neighbouring cells share critical values and weights, so they go to one process together.
    # A small table may be the slow one, and is dealt out finely.
    batches = []
    for table in tables:
        step = min(max(len(table.entries) // 2, 6), 70) if len(table.entries) > 50 else 2
        batches += [table.entries[at : at + step] for at in range(0, len(table.entries), step)]
    is_long = sum(map(len, batches)) > MANY_CELLS
    results: list[list[_Outcome]] = []
    for batch in parallel.run(
        partial(_judge_all, digits=digits, engine=engine), batches, jobs, is_long
    ):
        results += batch
        progress(len(batch))
    remaining = iter(results)
    by_table = [[next(remaining) for _ in table.entries] for table in tables]
    if prove:
        _prove(tables, by_table, digits, jobs)
    return [_cells(table, found, digits) for table, found in zip(tables, by_table, strict=True)]
