"""Decide that an expression is 0, by making it a polynomial. No number is ever tried.

Each square root, sine, exponential and other function becomes a new variable. A root's square is
its radicand, sin^2 is 1 - cos^2, and exponentials multiply by adding their exponents. A power is
split over the factors of its base only if their signs are known, or its exponent is whole.
`sympy.simplify` knows neither those signs nor when to stop.
"""

from collections.abc import Iterable
from functools import lru_cache

import sympy as sp

from conecheck.derivations.language.distributions import norm_sf
from conecheck.derivations.language.nodes import Root, positive_part

REFLECTIONS = {norm_sf: sp.S.One, sp.acos: sp.pi}  # f(x) + f(-x)


@lru_cache(maxsize=1024)
def _factor_list(polynomial: sp.Expr) -> tuple[sp.Rational, list[tuple[sp.Expr, int]]]:
    return sp.factor_list(sp.expand(polynomial))


class Algebra:
    """Identities that hold wherever the expressions `positive` are so."""

    def __init__(self, positive: Iterable[sp.Expr] = ()) -> None:
        self.seen: dict[sp.Basic, sp.Expr] = {}
        self.calls: dict[sp.Basic, sp.Expr] = {}
        self.squares: dict[sp.Dummy, sp.Expr] = {}
        self.roots: dict[sp.Expr, sp.Dummy] = {}
        self.exponents: dict[sp.Dummy, sp.Expr] = {}
        self.logarithms: dict[sp.Expr, sp.Dummy] = {}
        self.positive: list[sp.Expr] = []
        for fact in positive:  # Each may need those before it.
            self.positive.append(sp.expand(self.rational(fact)))

    def is_zero(self, expr: sp.Expr) -> bool:
        return expr == 0 or self._vanishes(self.rational(expr))

    def sign(self, expr: sp.Expr) -> int | None:
        """1, 0 or -1, or None if that is not known."""
        if self.is_zero(expr):
            return 0
        constant, factors = self._factors(self.rational(expr))
        return int(sp.sign(constant)) if all(map(self._is_positive, factors)) else None

    def rational(self, expr: sp.Expr) -> sp.Expr:
        """The expression as a rational function of its symbols and of new variables."""
        if expr not in self.seen:
            self.seen[expr] = self._rational(expr)
        return self.seen[expr]

    def _rational(self, expr: sp.Expr) -> sp.Expr:
        if expr.is_Symbol or expr.is_Rational:
            return expr
        if expr.is_Add or expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer):
            return expr.func(*map(self.rational, expr.args))
        if expr is sp.E or isinstance(expr, sp.exp):
            return self._exponential(self.rational(expr.as_base_exp()[1]))
        if expr.is_Pow and (power := self._power(self.rational(expr.base), expr.exp)) is not None:
            return power
        if isinstance(expr, sp.sin | sp.cos):
            return self._trigonometric(expr)
        if isinstance(expr, sp.gamma):
            argument = sp.expand(expr.args[0])
            shift = sp.floor(argument.as_coeff_Add()[0])
            rising = sp.rf(argument - shift, shift)
            return self._call(sp.gamma(argument - shift)) * self.rational(rising)
        if isinstance(expr, sp.asin):
            return self.rational(sp.pi / 2 - sp.acos(expr.args[0]))
        if isinstance(expr, positive_part) and self.sign(expr.args[0]) == 1:
            return self.rational(expr.args[0])
        if isinstance(expr, sp.Abs) and (sign := self.sign(expr.args[0])):
            return sign * self.rational(expr.args[0])
        return self._call(expr)

    def _trigonometric(self, expr: sp.Expr) -> sp.Expr:
        (angle,) = expr.args
        if angle.is_Add:
            x, y = angle.as_two_terms()
            if isinstance(expr, sp.sin):
                return self.rational(sp.sin(x) * sp.cos(y) + sp.cos(x) * sp.sin(y))
            return self.rational(sp.cos(x) * sp.cos(y) - sp.sin(x) * sp.sin(y))
        if isinstance(expr, sp.sin):
            self.squares[self._call(expr)] = 1 - self._call(sp.cos(angle)) ** 2
        return self._call(expr)

    def _call(self, expr: sp.Expr) -> sp.Expr:
        """One variable for all calls of a function whose arguments are equal."""
        if expr in self.calls:
            return self.calls[expr]
        others = [other for other in self.calls if other.func == expr.func]
        is_positive = expr.args[3].is_nonnegative if isinstance(expr, Root) else expr.is_positive
        # It is entered first, since the arguments of another call may hold this one.
        self.calls[expr] = sp.Dummy(positive=True) if is_positive else sp.Dummy()
        for other in others:
            if self._are_same(expr, other):
                self.calls[expr] = self.calls[other]
                break
            if expr.func in REFLECTIONS and self.is_zero(expr.args[0] + other.args[0]):
                self.calls[expr] = self.rational(REFLECTIONS[expr.func]) - self.calls[other]
                break
        return self.calls[expr]

    def _are_same(self, first: sp.Basic, second: sp.Basic) -> bool:
        if first == second:
            return True
        if first.func != second.func or len(first.args) != len(second.args) or not first.args:
            return False
        for x, y in zip(first.args, second.args, strict=True):
            are_values = x != y and isinstance(x, sp.Expr) and isinstance(y, sp.Expr)
            if not (self.is_zero(x - y) if are_values else self._are_same(x, y)):
                return False
        return True

    def _exponential(self, exponent: sp.Expr) -> sp.Expr:
        variable = sp.Dummy(positive=True)
        self.exponents[variable] = exponent
        return variable

    def _is_positive(self, factor: sp.Expr) -> bool:
        return bool(factor.is_positive) or any(factor == x.primitive()[1] for x in self.positive)

    def _factors(self, expr: sp.Expr) -> tuple[sp.Rational, dict[sp.Expr, int]]:
        """A constant, and irreducible factors with their powers, made positive where that shows."""
        constant, found = sp.S.One, dict[sp.Expr, int]()
        for part, side in zip(expr.as_numer_denom(), (1, -1), strict=True):
            content, factors = _factor_list(part)
            constant *= content**side
            for factor, count in factors:
                if self._is_positive(-factor):
                    constant, factor = constant * (-1) ** count, -factor
                found[factor] = found.get(factor, 0) + side * count
        return constant, {factor: count for factor, count in found.items() if count}

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> sp.Expr | None:
        """None if the base cannot be split."""
        constant, factors = self._factors(base)
        if constant == 0:
            return None
        if not exponent.is_integer and not (constant > 0 and all(map(self._is_positive, factors))):
            # It may be the square of something positive that has roots of its own.
            root = next((x for x in self.positive if self._vanishes(x**2 - base)), None)
            return None if root is None else self._power(root, 2 * exponent)
        factors |= {sp.Integer(prime): count for prime, count in sp.factorrat(constant).items()}
        return sp.Mul(*(self._simple_power(x, count * exponent) for x, count in factors.items()))

    def _simple_power(self, factor: sp.Expr, exponent: sp.Expr) -> sp.Expr:
        if factor in self.exponents:
            return self._exponential(self.exponents[factor] * self.rational(exponent))
        if factor in self.roots.values():
            return self._simple_power(self.squares[factor], exponent / 2)
        halves = sp.floor(2 * sp.expand(exponent).as_coeff_Add()[0])
        power = factor ** (halves // 2)
        if halves % 2:
            root = self.roots.setdefault(factor, sp.Dummy(positive=True))
            self.squares[root] = factor
            power *= root
        if (rest := sp.expand(exponent - halves / 2)) != 0:
            logarithm = self.logarithms.setdefault(factor, sp.Dummy())
            power *= self._exponential(self.rational(rest) * logarithm)
        return power

    def _vanishes(self, expr: sp.Expr) -> bool:
        numerator = sp.together(expr).as_numer_denom()[0]
        if numerator.is_Number:
            return bool(numerator == 0)
        # A root comes before those in its radicand, so that division removes every square.
        roots = list(reversed(self.squares))
        relations = [root**2 - self.squares[root] for root in roots]
        exponentials = [x for x in self.exponents if x in numerator.free_symbols]
        others = sp.Tuple(numerator, *relations).free_symbols - {*roots, *exponentials}
        ring = sp.ring([*exponentials, *roots, *sp.ordered(others)], sp.QQ)[0]
        rest = ring(numerator).rem([ring(relation) for relation in relations])

        count, terms = len(exponentials), dict[tuple[int, ...], dict]()
        for powers, coefficient in rest.terms():
            terms.setdefault(powers[:count], {})[(0,) * count + powers[count:]] = coefficient
        totals: dict[sp.Expr, sp.polys.rings.PolyElement] = {}
        for powers, polynomial in terms.items():
            pairs = zip(powers, exponentials, strict=True)
            exponent = sp.Add(*(power * self.exponents[x] for power, x in pairs))
            same = next((x for x in totals if self._vanishes(x - exponent)), exponent)
            totals[same] = totals.get(same, ring.zero) + ring(polynomial)
        return not any(totals.values())
