"""A user's text as an expression. It is matched against a whitelist and never executed."""

import ast
import re
import unicodedata
import warnings
from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import lru_cache
from keyword import iskeyword
from typing import Any

import sympy as sp

from conecheck.derivations import catalogue
from conecheck.derivations.language import distributions, vectors
from conecheck.derivations.language.domains import Optional
from conecheck.derivations.language.errors import InputError, shorten, unknown
from conecheck.derivations.language.nodes import Call, Each, Integral, Over

MAX_LENGTH = 4000
MAX_DEPTH = 60
MAX_EXPONENT = 10_000  # Of a written number, as in 1e-300, and of a written power.

NUMBER = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+))(?:[eE]([+-]?\d+))?(%?)", re.ASCII)
FINITE_CONSTANTS = {"pi": sp.pi}
INFINITY = ("inf", "Inf", "INF", "infinity", "Infinity", "INFINITY", "oo")
CONSTANTS = FINITE_CONSTANTS | dict.fromkeys(INFINITY, sp.oo)
INFINITY_SIGN = "infinity_"  # What ∞ is to Python's parser. No name of a user's stands in for it.
_ELEMENTARY = (sp.exp, sp.log, sp.sin, sp.cos, sp.tan, sp.asin, sp.acos, sp.atan, sp.gamma)

_OURS: tuple[Any, ...] = (
    *distributions.TAILS,
    *(vectors.dot, vectors.times, vectors.scaled),
    *(vectors.identity, vectors.inverse, vectors.inverse_sqrt),
)


def _unevaluated(function: Any) -> Callable[..., sp.Expr]:
    """SymPy would work out factorial(10^9) on the spot."""
    return lambda *args: function(*args, evaluate=False)


# Each function with its number of arguments; 0 for one or more.
FUNCTIONS: dict[str, tuple[Callable[..., sp.Expr], int]] = {
    **{
        f.__name__: (_unevaluated(f), 1) for f in (*_ELEMENTARY, sp.factorial, sp.floor, sp.ceiling)
    },
    **{f.__name__: (_unevaluated(f), 2) for f in (sp.beta, sp.binomial)},
    **{f.__name__: (f, int(min(f.nargs))) for f in _OURS},
    "sqrt": (lambda x: sp.Pow(x, sp.S.Half, evaluate=False), 1),
    "abs": (_unevaluated(sp.Abs), 1),
    "max": (_unevaluated(sp.Max), 0),
    "min": (_unevaluated(sp.Min), 0),
}

# The functions whose second argument is a variable of the first, and how each is written.
BINDERS = {
    "integral": "integral(f, x, low, high)",
    "sum": "sum(term, i, first, last) or sum(term for x in vector)",
    "product": "product(term, i, first, last) or product(term for x in vector)",
}


def tidy(text: str) -> str:
    """Text with typographic signs and full-width forms replaced by plain ones."""
    powers = re.sub("[⁰¹²³⁴-⁹⁻]+", lambda raised: f"^({raised[0]})", text)
    whole = re.sub(r"(\d)([¼-¾⅐-⅞])", r"\1 \2", powers)
    return unicodedata.normalize("NFKC", whole).translate(str.maketrans("−–×·⁄", "--**/")).strip()


def number(text: str) -> Fraction | None:
    """The exact value of a decimal such as -1.5e-3, .05 or 5%, or None for other text."""
    found = NUMBER.fullmatch(text)
    if not found:
        return None
    if len(text) > MAX_LENGTH or abs(int(found[2] or 0)) > MAX_EXPONENT:
        raise InputError(
            f"{shorten(text)} is past the limits for a number: {MAX_LENGTH} characters, "
            f"and an exponent of {MAX_EXPONENT}"
        )
    return Fraction(found[1]) * Fraction(10) ** (int(found[2] or 0) - 2 * len(found[3]))


def syntax(text: str) -> tuple[ast.expr, str]:
    """Python's syntax tree for the text, and the source that its positions refer to."""
    if len(text) > MAX_LENGTH:
        raise InputError(f"an expression may have at most {MAX_LENGTH} characters")
    source = " ".join(tidy(text).replace("^", "**").replace("∞", f" {INFINITY_SIGN} ").split())
    source = re.sub(r"\blambda\b", "lambda_", source)
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(source, mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise InputError(f"cannot read {shorten(text)!r} as a number or an expression") from None
    if "#" in source:
        raise InputError(f"'#' is not allowed in an expression: {shorten(text)!r}")
    return tree, source


def literal(node: ast.Constant, source: str) -> sp.Rational:
    """A number exactly as it was written, not as Python rounded it."""
    written = source.encode()[node.col_offset : node.end_col_offset].decode()
    value = number(written)
    if value is None:
        raise InputError(f"{shorten(written)} is not a decimal number")
    return sp.Rational(value.numerator, value.denominator)


def _operation(op: ast.operator, left: sp.Expr, right: sp.Expr) -> sp.Expr | None:
    if isinstance(op, ast.Pow):
        if right.is_Rational and abs(right) > MAX_EXPONENT:
            raise InputError(f"a written exponent may be at most {MAX_EXPONENT}")
        return sp.Pow(left, right, evaluate=False)
    if isinstance(op, ast.Div):
        if right == 0:
            raise InputError("the expression divides by zero")
        right, op = (
            1 / right if right.is_Rational else sp.Pow(right, -1, evaluate=False),
            ast.Mult(),
        )
    if isinstance(op, ast.Sub):
        right, op = _operation(ast.Mult(), sp.S.NegativeOne, right), ast.Add()
    if isinstance(op, ast.Mult) and left == -1 and right in (sp.oo, -sp.oo):
        return -right
    combine = {ast.Add: sp.Add, ast.Mult: sp.Mul}.get(type(op))
    if combine is None:
        return None
    return combine(left, right, evaluate=left.is_Rational and right.is_Rational)


class _Reader:
    def __init__(self, source: str, names: Mapping[str, sp.Expr], calculus: bool) -> None:
        self.source = source
        self.calculus = calculus
        self.names = {"lambda_" if name == "lambda" else name: x for name, x in names.items()}

    def read(self, node: ast.expr, depth: int = 0) -> sp.Expr:
        if depth > MAX_DEPTH:
            raise InputError(f"an expression may be nested at most {MAX_DEPTH} deep")
        depth += 1
        match node:
            case ast.Constant():
                return literal(node, self.source)
            case ast.Name(id=name):
                return self.name(name)
            case ast.UnaryOp(op=ast.UAdd() | ast.USub() as op, operand=operand):
                inner = self.read(operand, depth)
                return (
                    inner if isinstance(op, ast.UAdd) else _operation(ast.Mult(), -sp.S.One, inner)
                )
            case ast.BinOp(left=left, op=op, right=right):
                result = _operation(op, self.read(left, depth), self.read(right, depth))
                if result is not None:
                    return result
            case ast.List(elts=[_, *_] as parts) | ast.Tuple(elts=[_, *_] as parts):
                return vectors.vector(*(self.read(part, depth) for part in parts))
            case ast.Subscript(value=whole, slice=index):
                indices = index.elts if isinstance(index, ast.Tuple) else [index]
                return vectors.entry(*(self.read(part, depth) for part in [whole, *indices]))
            case ast.Call(
                func=ast.Name("sum" | "max" | "min" as name), args=[ast.GeneratorExp() as loop]
            ):
                return self.loop(name, loop, depth)
            case ast.Call(func=ast.Name(name), args=args, keywords=[]) if (
                self.calculus and name in BINDERS
            ):
                return self.binder(name, args, depth)
            case ast.Call(func=function, args=args, keywords=[]):
                name = ast.unparse(function)
                if re.fullmatch(r"\w+(\.\w+)?", name):
                    return self.call(name, [self.read(part, depth) for part in args])
        piece = ast.get_source_segment(self.source, node)
        raise InputError(f"{shorten(piece)!r} is not allowed in an expression")

    def name(self, name: str) -> sp.Expr:
        if name in self.names:
            return self.names[name]
        constants = CONSTANTS | {INFINITY_SIGN: sp.oo} if self.calculus else FINITE_CONSTANTS
        if name in constants:
            return constants[name]
        if name.lower() in ("nan", "inf", "infinity", INFINITY_SIGN):
            raise InputError(f"{name.replace(INFINITY_SIGN, '∞')} is not a finite number")
        if name.startswith("_") or iskeyword(name):
            raise InputError(f"{shorten(name)!r} cannot be a name in an expression")
        return sp.Symbol("lambda" if name == "lambda_" else name)

    def within(self, name: str) -> tuple[sp.Expr, "_Reader"]:
        """A bound variable, and the reader of the part in which it hides any other meaning."""
        x = _Reader(self.source, {}, self.calculus).name(name)
        return x, _Reader(self.source, self.names | {name: x}, self.calculus)

    def loop(self, operation: str, loop: ast.GeneratorExp, depth: int) -> sp.Expr:
        """sum, product, max or min of `term for x in vector`."""
        match loop.generators:
            case [ast.comprehension(target=ast.Name(id=name), iter=source, ifs=[], is_async=0)]:
                items, (x, inner) = self.read(source, depth), self.within(name)
                if x.is_Symbol:
                    return Each(operation, inner.read(loop.elt, depth), x, items)
        raise InputError(f"write a loop as {operation}(term for x in vector)")

    def binder(self, name: str, args: list[ast.expr], depth: int) -> sp.Expr:
        """An integral, a sum or a product. Its limits are outside the reach of its variable."""
        match args:
            case [ast.GeneratorExp() as loop] if name != "integral":
                return self.loop(name, loop, depth)
            case [body, ast.Name(id=variable), low, high]:
                x, inner = self.within(variable)
                if not x.is_Symbol:
                    raise InputError(
                        f"{variable} is a constant, and cannot be the {name}'s variable"
                    )
                parts = inner.read(body, depth), x, self.read(low, depth), self.read(high, depth)
                return Integral(*parts) if name == "integral" else Over(name, *parts)
        raise InputError(f"write it as {BINDERS[name]}")

    def call(self, name: str, args: list[sp.Expr]) -> sp.Expr:
        if "." in name:
            domains = catalogue.find(name).parameters.values()
            most, least = len(domains), sum(not isinstance(each, Optional) for each in domains)
        elif name in FUNCTIONS:
            count = FUNCTIONS[name][1]
            least, most = (count, count) if count else (1, MAX_LENGTH)
        else:
            raise unknown("function", name, [*FUNCTIONS, *BINDERS] if self.calculus else FUNCTIONS)
        if not least <= len(args) <= most:
            noun = "arguments" if least > 1 else "argument"
            raise InputError(f"{name} takes {least} {noun}, not {len(args)}")
        return Call(name, *args) if "." in name else FUNCTIONS[name][0](*args)


@lru_cache(maxsize=4096)
def _parse(text: str, names: tuple[tuple[str, sp.Expr], ...], calculus: bool) -> sp.Expr:
    tree, source = syntax(text)
    return _Reader(source, dict(names), calculus).read(tree)


def expression(
    text: str, names: Mapping[str, sp.Expr] | None = None, *, calculus: bool = True
) -> sp.Expr:
    """The expression that the text spells. `names` stand for other expressions.

    Without `calculus` there is no infinity, and no integral, sum or product over a range.
    """
    return _parse(text, tuple((names or {}).items()), calculus)


def bound_names(text: str) -> set[str]:
    """The variables of the integrals, sums and loops in the text, or none if it cannot be read."""
    try:
        forms = expression(text).atoms(Integral, Over)
    except InputError:
        return set()
    return {variable.name for form in forms for variable in form.variables}
