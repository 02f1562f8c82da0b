"""Which formulas a target can express, and the file that holds them."""

import keyword
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import lru_cache

import sympy as sp
from sympy.core.symbol import Str

from conecheck.derivations.language.domains import Optional
from conecheck.derivations.language.errors import InputError, unknown
from conecheck.derivations.language.formula import Formula
from conecheck.derivations.language.nodes import Integral, Named, Over, Series
from conecheck.numerics.export import latex, runtime
from conecheck.numerics.export.accuracy import TOLERANCE, is_absolute
from conecheck.numerics.export.arrays import ROUTINES, rank_of_domain
from conecheck.numerics.export.c import C
from conecheck.numerics.export.domain_guards import MAX_DIMENSION, largest_dimension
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
    "Over",
    "entry",
    "size",
    "Proved",
    "Given",
    "Requirement",
    "vector",
    "ConeMixture",
    *(node.__name__ for node in ROUTINES),
    *BY_OTHERS,
}
ENGINES = {
    "BandPower": "the engine that follows the kinks of its region",
    "MirroredBand": "the engine that follows the kinks of its region",
    "Area": "the engine that traces the edge of a region",
    "PlaneSignificance": "the engine that traces the edge of a region",
    "williams_sizes_sf": "the engine for Williams' test with unequal groups",
    "sign_flip_power": "a simulation",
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
ARRAYS = {
    "c": "An array is passed as its length, or its number of rows, and a pointer to its entries, "
    "row by row.",
    "r": "A vector or a matrix is passed whole, and the other arguments are recycled.",
    "numpy": "A vector or a matrix is passed whole, and the other arguments broadcast.",
    "mpmath": "A vector is a list, and a matrix is a list of rows.",
}
OUTPUT = (
    "  Output: out has room for n_out doubles, and gets the entries row by row. The function "
    "returns their number, or 0 outside the domain and where it declines. Then, or if they do not "
    "fit, out is all NaN. It may be one of the inputs."
)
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
    parts = [formula.working, *(condition.holds for condition in formula.requires)]
    infinite = [sp.oo, -sp.oo]
    for symbol, domain in formula.parameters.items():
        if isinstance(domain, Optional) or getattr(domain, "or_infinity", False):
            infinite.append(symbol)
    for node in nodes_of(sp.Tuple(*parts)):
        op = type(node).__name__
        if op in ENGINES:
            return f"it needs {ENGINES[op]}, which is not exported"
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
        is_leaf = node.is_Atom or isinstance(node, Str) or node.is_Relational
        if not (is_leaf or op in STRUCTURE or op in LANGUAGES[target].functions):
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
    largest = largest_dimension(nodes_of(formula.working), target)
    if largest < MAX_DIMENSION and any(map(rank_of_domain, formula.parameters.values())):
        lines.append(f"  Limit of this code: p <= {largest}")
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
    if any(map(rank_of_domain, domains)):
        sentences.append(ARRAYS[target])
    return " ".join(sentences)


def _program(formulas: Mapping[str, Formula], language: Language, tolerance: float) -> Program:
    """The formulas are given by the names of their functions."""
    plain = (name for name in language.functions.values() if "." not in name)
    reserved = [*RESERVED, *language.reserved, *keyword.kwlist, *plain]
    program = Program(reserved, language.name, language.in_doubles)
    in_use = runtime.called(language.name).intersection(language.built_in)
    for name in formulas:
        if program.names.new(name, avoiding=in_use) != name:
            raise InputError(f"{name} cannot name a function in {language.name}")
    for name, formula in formulas.items():
        try:
            program.add(formula, name, tolerance)
        except InputError as reason:
            where = f"{formula.id} cannot be exported to {language.name}"
            raise InputError(f"{where}: {reason}") from None
    return program


def bare_source(formula: Formula, target: str, name: str) -> str:
    """The code with no header and no title. Of a user's text, only names are left, made safe."""
    check_exportable([formula], target)
    language = LANGUAGES[target]()
    functions = _program({name: formula}, language, TOLERANCE).functions
    return language.file([replace(function, comment="") for function in functions])


class Code:
    """Formulas as the code of one target. `evidence` says, by id, how each was checked."""

    def __init__(self, formulas: Sequence[Formula], target: str, tolerance: float = TOLERANCE):
        check_exportable(formulas, target)
        self.formulas, self.tolerance = formulas, max(tolerance, TOLERANCE)
        self.language = LANGUAGES[target]()
        named = {function_name(formula.id): formula for formula in formulas}
        if len(named) < len(formulas):
            raise InputError("two formulas would give their functions the same name")
        functions = _program(named, self.language, self.tolerance).functions
        self.functions = {function.name: function for function in functions}
        self.text = self.language.file(functions)

    def _about(self, evidence: Mapping[str, str]) -> str:
        target = self.language.name
        sections = [_introduction(self.formulas, target, self.tolerance)]
        for formula in self.formulas:
            function = self.functions[function_name(formula.id)]
            sections.append(_header(formula, target, evidence.get(formula.id)))
            if target == "c" and function.rank(function.body.value):
                sections[-1] += f"\n{OUTPUT}"
        if not evidence:
            sections.append(UNCHECKED)
        return "\n".join(self.language.comments("\n\n".join(sections)))

    def source(self, evidence: Mapping[str, str]) -> str:
        return f"{self._about(evidence)}\n\n{self.text}"

    def header_file(self, evidence: Mapping[str, str]) -> str:
        assert isinstance(self.language, C)
        return self.language.header_file(self._about(evidence))


_code = lru_cache(maxsize=4)(Code)  # A file is written again once it is checked.


def source(
    formulas: Sequence[Formula],
    target: str,
    evidence: Mapping[str, str] | None = None,
    tolerance: float = TOLERANCE,
) -> str:
    """One self-contained file."""
    if target == "latex":
        check_exportable(formulas, target)
        return latex.source(formulas)
    return _code(tuple(formulas), target, tolerance).source(evidence or {})


def header_file(formulas: Sequence[Formula], evidence: Mapping[str, str], tolerance: float) -> str:
    """The header of their C."""
    return _code(tuple(formulas), "c", tolerance).header_file(evidence)
