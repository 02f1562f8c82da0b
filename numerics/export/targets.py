"""Which formulas a target can express, and the file that holds them."""

import keyword
from collections.abc import Mapping, Sequence

import sympy as sp
from sympy.core.symbol import Str

from conecheck.derivations.language.domains import Optional, Real
from conecheck.derivations.language.errors import InputError, unknown
from conecheck.derivations.language.formula import Formula
from conecheck.derivations.language.nodes import Integral, Named, Over, Series
from conecheck.numerics.export import latex, runtime
from conecheck.numerics.export.accuracy import TOLERANCE, is_absolute
from conecheck.numerics.export.c import C
from conecheck.numerics.export.language import BY_OTHERS, Language
from conecheck.numerics.export.program import Program, nodes_of
from conecheck.numerics.export.propagation import is_assumed
from conecheck.numerics.export.python import Mpmath, NumPy
from conecheck.numerics.export.r import R
from conecheck.numerics.inputs import literals

LANGUAGES: dict[str, type[Language]] = {kind.name: kind for kind in (C, R, NumPy, Mpmath)}
TARGETS = (*LANGUAGES, "latex")
STRUCTURE = {
    "Add",
    "Mul",
    "Pow",
    "And",
    "Or",
    "Tuple",
    "ExprCondPair",
    "Piecewise",
    "positive_part",
}
STRUCTURE |= {
    "Series",
    "Integral",
    "Root",
    "Named",
    "Proved",
    "Given",
    "Requirement",
    "vector",
    *BY_OTHERS,
}
ENGINES = {
    "ConeMixture": "the cone engine",
    "BandPower": "the engine that follows the kinks of its region",
    "MirroredBand": "the engine that follows the kinks of its region",
}
_WORDS = """
    alignas alignof asm auto bool break case catch char class const constexpr continue default
    delete do double else enum explicit export extern false float for friend goto if inline int
    long main mutable namespace new noexcept nullptr operator private protected public register
    restrict return short signed sizeof static struct switch template this throw true try
    typedef typeid typename union unsigned using virtual void volatile while xor compl bitand
    bitor EXPORTED INFINITY NAN HUGE_VAL M_E M_PI NULL fmod pow isinf isnan function repeat next
    TRUE FALSE Inf NaN NA pi at np mp special wraps inside inside_value given height is_top zip len
    map all list isinstance range round error signature isTRUE seq seq_len numeric stop
"""
RESERVED = _WORDS.split()
UNCHECKED = (
    "This file was not run, and is not checked. `conecheck export --check` measures its error."
)


def function_name(id: str) -> str:
    return id.replace(".", "_")


def _bad_number(number: sp.Number, target: str) -> str | None:
    if target == "mpmath":
        if number.is_Float and literals.short_decimal(number) is None:
            return f"SymPy has already rounded the float {number}; write it with sympy.Rational"
        return None
    parts = (number.p, number.q) if number.is_Rational else (number,)
    if number.is_finite and any(x and not 1e-307 < abs(x) < 1e308 for x in parts):
        return f"the number {sp.Float(number, 3)} is beyond the range of doubles"
    return None


def _may_be_infinite(limit: sp.Expr, infinite: Sequence[sp.Expr]) -> bool:
    """Whether it is one of these, or arithmetic on one. A quantile with infinite df is finite."""
    if limit.is_Add or limit.is_Mul or limit.is_Pow or isinstance(limit, Named):
        return any(_may_be_infinite(part, infinite) for part in limit.args)
    return limit in infinite


def obstacle(formula: Formula, target: str) -> str | None:
    """Why the target cannot express the formula, or None if it can."""
    if target == "latex":
        return None
    for symbol, domain in formula.parameters.items():
        if not isinstance(domain, Real | Optional):
            return f"its parameter {symbol} is a vector or a matrix"
    parts = [formula.working, *(condition.holds for condition in formula.requires)]
    infinite = [sp.oo, -sp.oo]
    for symbol, domain in formula.parameters.items():
        if isinstance(domain, Optional) or getattr(domain, "or_infinity", False):
            infinite.append(symbol)
    for node in nodes_of(sp.Tuple(*parts)):
        op = type(node).__name__
        if op in ENGINES:
            return f"it needs {ENGINES[op]}, which is not exported"
        if op == "vector" and target == "c":
            return "it gives a vector, and a C function here gives one double"
        if node.is_Number and (reason := _bad_number(node, target)):
            return reason
        if isinstance(node, sp.Integral | sp.Sum):
            return (
                "it has a sum or an integral that is not one of conecheck's, "
                "with a bound on its tail"
            )
        if type(node) is Over and _may_be_infinite(node.args[4], infinite):
            return "it has a sum to infinity; write it as a Series, with a bound on its tail"
        is_unbounded = op == "Integral" and len(node.args) < 5
        if is_unbounded and any(_may_be_infinite(limit, infinite) for limit in node.args[2:]):
            return "it has an integral to infinity, for which code needs a declared tail bound"
        is_sum = type(node) is Over and node.operation == "sum"
        is_leaf = node.is_Atom or isinstance(node, Str) or node.is_Relational
        if not (is_leaf or is_sum or op in STRUCTURE or op in LANGUAGES[target].functions):
            return f"it uses {op}"
    return None


def targets_of(formula: Formula) -> list[str]:
    return [target for target in TARGETS if obstacle(formula, target) is None]


def check_exportable(formulas: Sequence[Formula], target: str) -> None:
    if target not in TARGETS:
        raise unknown("target", target, TARGETS)
    if not formulas:
        raise InputError("name at least one formula to export")
    for formula in formulas:
        if reason := obstacle(formula, target):
            raise InputError(f"{formula.id} cannot be exported to {target}: {reason}")


def _assumes_a_tail(formula: Formula) -> bool:
    bounds = [pair[1] for series in formula.working.atoms(Series) for pair in series.args[1:]]
    bounds += [tail for integral in formula.working.atoms(Integral) for tail in integral.args[4:]]
    return any(map(is_assumed, bounds))


def _promise(target: str, tolerance: float) -> str:
    if target == "mpmath":
        return "Inside, they raise one where they cannot reach the caller's precision."
    return f"Inside, they give NaN where their own estimate of their error is above {tolerance:g}."


def _header(formula: Formula, target: str, evidence: str | None) -> str:
    lines = [f"{function_name(formula.id)}({', '.join(formula.names)})"]
    if formula.title:
        lines.append(f"  {formula.title}")
    if formula.citation:
        lines.append(f"  Source: {formula.citation}")
    lines += [f"  Domain: {'; '.join(formula.conditions())}"]
    if target != "mpmath" and is_absolute(formula.working):
        lines.append(
            "  Error: absolute for a value below 1, so a tiny value may have no right digit."
        )
    if _assumes_a_tail(formula):
        lines.append("  Assumption: the code rests on a declared tail bound, which is not proved.")
    lines += [f"  Correction to our copy: {erratum.reason}" for erratum in formula.errata]
    if evidence:
        lines.append(f"  {evidence}")
    return "\n".join(lines)


def _introduction(formulas: Sequence[Formula], target: str, tolerance: float) -> str:
    outside = "return NaN" if target in ("c", "numpy") else "raise an error"
    sentences = [
        f"Generated by conecheck. Outside their domains, these functions {outside}.",
        _promise(target, tolerance),
    ]
    domains = [domain for formula in formulas for domain in formula.parameters.values()]
    if target == "c" and any(isinstance(domain, Optional) for domain in domains):
        sentences.append("Pass INFINITY for an optional parameter that is not given.")
    return " ".join(sentences)


def source(
    formulas: Sequence[Formula],
    target: str,
    evidence: Mapping[str, str] | None = None,
    tolerance: float = TOLERANCE,
) -> str:
    """One self-contained file. `evidence` says, by id, how each function was checked."""
    check_exportable(formulas, target)
    if target == "latex":
        return latex.source(formulas)
    language, tolerance = LANGUAGES[target](), max(tolerance, TOLERANCE)
    reserved = [
        *RESERVED,
        *keyword.kwlist,
        *(name for name in language.functions.values() if "." not in name),
    ]
    program = Program(reserved, runtime.helpers(target), language.in_doubles)
    for formula in formulas:
        if program.names.new(function_name(formula.id)) != function_name(formula.id):
            raise InputError(
                f"{function_name(formula.id)} cannot name a function in {target}, or is given twice"
            )
    for formula in formulas:
        program.add(formula, function_name(formula.id), tolerance)
    evidence = evidence or {}
    sections = [_introduction(formulas, target, tolerance)]
    sections += [_header(formula, target, evidence.get(formula.id)) for formula in formulas]
    if not evidence:
        sections.append(UNCHECKED)
    code = "\n\n".join("\n".join(language.function(function)) for function in program.functions)
    return language.file("\n".join(language.comments("\n\n".join(sections))), code)
