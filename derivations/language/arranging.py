"""Sums and products as a paper would write them.

SymPy multiplies 3(m + 1)/2 out, and sorts 1 - x into -x + 1. The printers undo that here. What is
returned is equal to what was given, and is for printing alone.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import sympy as sp

from conecheck.derivations.language.nodes import Form, Named, Node
from conecheck.derivations.language.vectors import entry, size


@dataclass(frozen=True)
class Fraction:
    """A product as its sign and the factors above and below the line, none of which is 1."""

    is_negative: bool
    above: list[sp.Expr]
    below: list[sp.Expr]


def _is_name(x: sp.Expr) -> bool:
    return bool(x.is_Atom) or isinstance(x, Named | entry | size)


def _factors(product: sp.Expr) -> Iterator[sp.Expr]:
    for factor in sp.Mul.make_args(product):
        yield from _factors(factor) if factor.is_Mul else [factor]


def _split(term: sp.Expr) -> tuple[sp.Rational, list[sp.Expr]]:
    """A term's rational coefficient, and its other factors."""
    factors = list(_factors(term))
    coefficient = sp.Mul(*(x for x in factors if x.is_Rational))
    return coefficient, [x for x in factors if not x.is_Rational]


def _times(coefficient: sp.Rational, factors: list[sp.Expr]) -> sp.Expr:
    return sp.Mul(*([] if coefficient == 1 else [coefficient]), *factors, evaluate=False)


def _is_linear(term: sp.Expr) -> bool:
    factors = _split(term)[1]
    return len(factors) < 2 and all(map(_is_name, factors))


def divides(factor: sp.Expr) -> bool:
    """Whether it is a power whose exponent is written with a minus sign."""
    return bool(factor.is_Pow and _split(factor.exp)[0] < 0)


def _taken_out(common: sp.Rational, terms: list[sp.Expr]) -> sp.Expr:
    parts = [_split(term) for term in terms]
    if all(coefficient < 0 for coefficient, _ in parts):
        common = -common
    rest = [_times(coefficient / common, factors) for coefficient, factors in parts]
    return sp.Mul(common, sp.Add(*rest, evaluate=False), evaluate=False)


def _gathered(terms: list[sp.Expr]) -> list[sp.Expr]:
    """A common number is taken out of all the terms, or a denominator out of the linear ones."""
    coefficients = [_split(term)[0] for term in terms]
    common = sp.gcd_list(coefficients)
    sizes = {abs(coefficient) for coefficient in coefficients}
    are_whole = not any(divides(x) for term in terms for x in _factors(term))
    if common not in (0, 1) and are_whole and (len(sizes) == 1 or common.is_Integer):
        return [_taken_out(common, terms)]
    for denominator in sorted({coefficient.q for coefficient in coefficients} - {1}):
        shares = [_is_linear(term) and _split(term)[0].q == denominator for term in terms]
        if sum(shares) > 1:
            shared = [term for term, yes in zip(terms, shares, strict=True) if yes]
            others = [term for term, yes in zip(terms, shares, strict=True) if not yes]
            common = sp.gcd_list([_split(term)[0] for term in shared])
            terms = [*others, _taken_out(common, shared)]
    return terms


def terms(total: sp.Add) -> list[sp.Expr]:
    """The terms to print: what is added before what is taken away, as in 1 - x and m + 1."""
    found = _gathered(sorted(total.args, key=_place_in_sum))
    negative = [fraction(term).is_negative for term in found]
    has_lead = not all(term.is_Number or negative[i] for i, term in enumerate(found))
    one_leads = not all(map(_is_linear, found))

    def place(position: int) -> int:
        if not found[position].is_Number:
            return 2 if negative[position] else 1
        leads = not negative[position] and (not has_lead or (found[position] == 1 and one_leads))
        return 0 if leads else 3

    return [found[position] for position in sorted(range(len(found)), key=place)]


def _place_in_sum(term: sp.Expr) -> tuple:
    """By the factor that is printed last, and so weighted tails by the tail."""
    factors = sorted(_split(term)[1], key=_place_in_product)
    if factors and _place_in_product(factors[-1])[0] < CALL:
        return 0, len(factors), [_alphabetical(x) for x in factors]
    return 1, 0, [sp.default_sort_key(x) for x in reversed(factors)]


def _alphabetical(factor: sp.Expr) -> tuple:
    base = factor.base if factor.is_Pow else factor
    return sp.default_sort_key(base.symbol if isinstance(base, Named) else base)


NUMBER, CONSTANT, BRACKET, NAME, FUNCTION, CALL, OPERATOR = range(7)


def kind(factor: sp.Expr) -> int:
    """Factors are written in the order of their kinds. A power goes with its base."""
    base = factor.base if factor.is_Pow else factor
    if base.is_Number:
        return CONSTANT if factor.is_Pow else NUMBER
    if base.is_NumberSymbol:
        return CONSTANT
    if _is_name(base):
        return NAME
    if isinstance(base, Form):
        return OPERATOR
    if isinstance(base, Node):
        return CALL
    if base.is_Add and any(kind(x) >= CALL for term in base.args for x in _factors(term)):
        return CALL
    return BRACKET if base.is_Add and not factor.is_Pow else FUNCTION


def _place_in_product(factor: sp.Expr) -> tuple:
    return kind(factor), _alphabetical(factor)


def _turned(difference: sp.Expr) -> sp.Expr | None:
    """Minus a difference in which a name of the paper's is taken away, as a in theta - a."""
    is_backward = difference.is_Add and any(isinstance(-x, Named) for x in difference.args)
    return -difference if is_backward else None


def turned_back(x: sp.Expr) -> sp.Expr:
    """SymPy writes cos(a - theta) as cos(theta - a), and sin(a - theta) as -sin(theta - a)."""
    if isinstance(x, sp.cos) and (angle := _turned(x.args[0])) is not None:
        return sp.cos(angle, evaluate=False)
    is_minus_sine = x.is_Mul and isinstance(-x, sp.sin)
    if is_minus_sine and (angle := _turned((-x).args[0])) is not None:
        return sp.sin(angle, evaluate=False)
    return x


def fraction(product: sp.Expr) -> Fraction:
    """The number that a bracket's terms have in common joins the product's own."""
    coefficient, factors = _split(product)
    above: list[sp.Expr] = []
    below: list[sp.Expr] = []
    for factor in factors:
        if factor.is_Number and factor < 0:
            coefficient, factor = -coefficient, -factor
        power = -1 if divides(factor) else 1
        if power < 0:
            number, rest = _split(factor.exp)
            base, exponent = factor.base, _times(-number, rest)
            factor = base if exponent == 1 else sp.Pow(base, exponent, evaluate=False)
        parts = [factor]
        if factor.is_Add and len(gathered := _gathered(list(factor.args))) == 1:
            common, parts = _split(gathered[0])
            coefficient *= common**power
        (above if power > 0 else below).extend(parts)
    for side, whole in ((above, abs(coefficient.p)), (below, coefficient.q)):
        if whole != 1:
            side.append(sp.Integer(whole))
        side.sort(key=_place_in_product)
    return Fraction(bool(coefficient < 0), above, below)
