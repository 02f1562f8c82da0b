"""An expression as statements: names are kept, repeats are named, and loop invariants move out."""

from collections import Counter
from collections.abc import Callable, Collection
from dataclasses import dataclass, field

import sympy as sp
from sympy.codegen.cfunctions import log1p

from conecheck.derivations.distributions import HALF, beta_ratio, odds_sf
from conecheck.derivations.domains import Integer, Optional, Real
from conecheck.derivations.formula import Formula
from conecheck.derivations.nodes import Defined, Integral, Named, Over, Proved, Root, Series
from conecheck.numerics.export import statements as s
from conecheck.numerics.export.naming import Names, described
from conecheck.numerics.export.statements import Body, Function, all_of, any_of, helper, lookup
from conecheck.numerics.logarithms import through_logarithms


@dataclass(eq=False)
class Block:
    """A place for statements. Nothing moves out of a `conditional` one.

    In the inner loop of a double series, what does not depend on the outer index goes in `tables`.
    """

    parent: "Block | None"
    known: dict[sp.Basic, sp.Expr]
    conditional: bool = False
    is_series: bool = False
    tables: "Block | None" = None
    statements: list[s.Statement] = field(default_factory=list)
    stored: dict[sp.Symbol, sp.Expr] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.bound = set(self.known)

    def chain(self) -> list["Block"]:
        return [self, *(self.parent.chain() if self.parent else [])]

    def home(self, expr: sp.Basic) -> "Block":
        free = expr.free_symbols
        return next(b for b in self.chain() if b.conditional or not b.parent or b.bound & free)


def _is_simple(expr: sp.Basic) -> bool:
    """Whether a name would be no shorter or quicker."""
    if expr.is_Atom or not isinstance(expr, sp.Expr):
        return True
    if expr.is_Pow:
        return bool(expr.base.is_Atom and expr.exp in (-1, 2))
    linear = all(part.is_Atom or (part.is_Mul and _is_simple(part)) for part in expr.args)
    return bool((expr.is_Add or expr.is_Mul) and linear and len(expr.free_symbols) <= 1)


def _count_uses(expr: sp.Basic, counts: Counter[sp.Basic]) -> None:
    """The parts of a repeated subexpression are computed once, and so are counted once."""
    for node in (queue := [expr]):
        counts[node] += 1
        queue += node.args if counts[node] == 1 else ()


def _as_minus_product(expr: sp.Basic) -> tuple[sp.Expr, ...] | None:
    """x, y and z for x - y z, where all are inputs: the rounding of y z is then the only error."""
    for x, rest in (expr.args, expr.args[::-1]) if expr.is_Add and len(expr.args) == 2 else ():
        factors = (
            (-rest).args
            if (-rest).is_Mul
            else ((-rest).base,) * 2
            if (-rest).is_Pow and (-rest).exp == 2
            else ()
        )
        if len(factors) == 2 and x.is_Atom and all(f.is_Symbol and not f.is_Dummy for f in factors):
            return (x, *factors)
    return None


class Program:
    """The functions of one file."""

    def __init__(
        self, reserved: Collection[str], provided: Collection[str], in_doubles: bool
    ) -> None:
        self.names = Names([*reserved, *provided])
        self.provided = provided  # The helpers that the target has by hand.
        self.in_doubles = in_doubles
        self.functions: list[Function] = []
        self._defined: dict[type, str] = {}

    def name_of(self, function: type[Defined]) -> str:
        if function.__name__ in self.provided:
            return function.__name__
        if function not in self._defined:
            parameters = function.parameters()
            builder = _Builder(self, parameters, function.general())
            name = self._defined[function] = self.names.new(function.__name__)
            self.functions.append(builder.function(name, (function.__doc__ or "").split("\n\n")[0]))
        return self._defined[function]

    def add(self, formula: Formula, name: str) -> None:
        builder = _Builder(self, tuple(formula.parameters), formula.working)
        optional = []
        for symbol, domain in formula.parameters.items():
            inner = domain.of if isinstance(domain, Optional) else domain
            assert isinstance(inner, Real)
            x = builder.top.known[symbol]
            tests = inner.limits(x)
            tests += [sp.Lt(sp.Abs(x), sp.oo, evaluate=False)] * (len(tests) < 2)
            tests += [sp.Eq(sp.ceiling(x, evaluate=False), x, evaluate=False)] * isinstance(
                inner, Integer
            )
            inside = all_of(*tests)
            if isinstance(domain, Optional):
                inside = any_of(inside, sp.Eq(x, sp.oo, evaluate=False))
                optional.append(x)
            builder.top.statements.append(s.Guard(inside, domain.describe(symbol.name)))
        for condition in formula.requires:
            lowered = builder.lower(condition.holds, builder.top)
            builder.top.statements.append(s.Guard(lowered, condition.text))
        function = builder.function(name, formula.title)
        function.public, function.optional = True, tuple(optional)
        self.functions.append(function)


class _Builder:
    def __init__(self, program: Program, parameters: tuple[sp.Symbol, ...], expr: sp.Expr) -> None:
        self.program, self.expr = program, expr
        # No local name may hide a function.
        self.names = Names([*program.names.taken, *(type(f).__name__ for f in expr.atoms(Defined))])
        self.top = Block(None, {symbol: self.fresh(symbol.name) for symbol in parameters})
        self.parameters = list(self.top.known.values())
        self.repeats: Counter[sp.Basic] = Counter()
        _count_uses(expr, self.repeats)

    def function(self, name: str, comment: str) -> Function:
        return Function(name, self.parameters, self.body(self.expr, self.top), comment)

    def fresh(self, wish: str) -> sp.Symbol:
        return sp.Symbol(self.names.new(wish))

    def body(self, expr: sp.Basic, block: Block) -> Body:
        value = self.lower(expr, block)
        return Body(block.statements, value)

    def lower(self, expr: sp.Basic, block: Block) -> sp.Expr:
        for around in block.chain():
            if expr in around.known:
                return around.known[expr]
        if expr.is_Atom:
            return expr
        if isinstance(expr, Proved):
            return self.lower(expr.args[0], block)
        home = block.home(expr)
        if home.tables and not _is_simple(expr) and not home.parent.bound & expr.free_symbols:  # type: ignore[union-attr]
            return self._tabulated(expr, home)
        wish = expr.symbol.name if isinstance(expr, Named) else None
        if not wish and (_is_simple(expr) or (home is block and self.repeats[expr] <= 1)):
            return self._compute(expr, block, None)
        value = self._compute(expr.args[1] if wish else expr, home, wish)
        if not value.is_Symbol:
            home.statements.append(s.Assign(name := self.fresh(wish or described(value)), value))
            value = name
        home.known[expr] = value
        return value

    def _tabulated(self, expr: sp.Basic, home: Block) -> sp.Expr:
        assert home.tables is not None
        value, (index,) = self.lower(expr, home.tables), home.bound
        table = self.fresh(f"{described(value)}_table")
        home.tables.stored[table] = value
        home.known[expr] = lookup(table, home.known[index])
        return home.known[expr]

    def _compute(self, expr: sp.Basic, block: Block, wish: str | None) -> sp.Expr:
        binders: dict[str, Callable[..., sp.Symbol]] = {
            "Piecewise": self._piecewise,
            "Series": self._series,
            "Over": self._over,
            "Root": self._root,
            "Integral": self._integral,
        }
        if type(expr).__name__ in binders:
            return binders[type(expr).__name__](expr, block, wish)
        if isinstance(expr, Named) or expr.is_Atom:
            return self.lower(expr, block)
        indices = {
            symbol for around in block.chain() if around.is_series for symbol in around.bound
        }
        if isinstance(expr, Defined):
            # Inside a series, writing a function out lets a recurrence compute its incomplete beta.
            if climbing := self._climbing(expr, block):
                _count_uses(inside := expr.definition(), self.repeats)
                block.known |= {call: self.lower(call, block) for call in climbing}
                return self.lower(inside, block)
            return helper(
                self.program.name_of(type(expr)), *(self.lower(x, block) for x in expr.args)
            )
        if isinstance(expr, beta_ratio) and self._climbs(expr, block):
            return self._ladder(expr, block)
        if self.program.in_doubles and (parts := _as_minus_product(expr)):
            return helper("minus_product", *(self.lower(x, block) for x in parts))
        if isinstance(expr, sp.log) and sp.S.One in (terms := sp.Add.make_args(expr.args[0])):
            return log1p(self.lower(sp.Add(*(x for x in terms if x != 1)), block), evaluate=False)
        args = self._factors(expr, block, indices) if expr.is_Mul else expr.args
        plain = isinstance(expr, sp.Add | sp.Mul | sp.Pow | sp.Function | sp.Rel | sp.Max | sp.Min)
        return expr.func(
            *(self.lower(x, block) for x in args), **{"evaluate": False} if plain else {}
        )

    def _factors(self, product: sp.Mul, block: Block, indices: set[sp.Symbol]) -> list[sp.Expr]:
        """In a series, the factors are gathered by the indices that they depend on."""
        factors = sp.Mul.make_args(
            through_logarithms(product) if self.program.in_doubles else product
        )
        groups: dict[frozenset[sp.Symbol], list[sp.Expr]] = {}
        for factor in factors:
            groups.setdefault(frozenset(factor.free_symbols & indices), []).append(factor)
        if len(groups) == 1 or not product.has(sp.Function):
            return list(factors)
        return [sp.Mul(*group, evaluate=False) for group in groups.values()]

    def _climbs(self, call: beta_ratio, block: Block) -> bool:
        """Whether only the last parameter moves with the series' index, by a half or by one."""
        if not block.is_series or "beta_ladder" not in self.program.provided:
            return False
        (index,), (*fixed, b) = block.bound, call.args
        return not any(x.has(index) for x in fixed) and b.diff(index) in (HALF, 1)

    def _climbing(self, function: Defined, block: Block) -> list[beta_ratio]:
        calls = sorted(function.definition().atoms(beta_ratio), key=sp.default_sort_key)
        return [call for call in calls if self._climbs(call, block)]

    def _ladder(self, call: beta_ratio, block: Block) -> sp.Symbol:
        (index,), (*fixed, b), outside = block.bound, call.args, block.parent
        assert outside is not None
        arguments = [self.lower(x, outside) for x in (*fixed, b.subs(index, 0), b.diff(index))]
        outside.statements.append(s.Ladder(ladder := self.fresh("betas"), arguments))
        block.statements.append(s.Climb(name := self.fresh("beta"), ladder))
        return name

    def _piecewise(self, expr: sp.Basic, block: Block, wish: str | None) -> sp.Symbol:
        pairs = [*expr.args, *[(sp.nan, sp.true)] * (expr.args[-1][1] is not sp.true)]
        conditions = [self.lower(condition, block) for _, condition in pairs]
        bodies = [self.body(value, Block(block, {}, conditional=True)) for value, _ in pairs]
        block.statements.append(
            s.Choose(
                name := self.fresh(wish or "value"), list(zip(conditions, bodies, strict=True))
            )
        )
        return name

    def _length(
        self,
        wish: str,
        variable: sp.Symbol,
        tail: sp.Expr,
        block: Block,
        start: sp.Expr | None = None,
    ) -> sp.Symbol:
        name = self.fresh(wish)
        inner = Block(block, {variable: name if start is None else start + name})
        block.statements.append(s.Length(name, self.body(tail, inner)))
        return name

    def _series(self, expr: Series, block: Block, wish: str | None) -> sp.Symbol:
        term, *ranges = expr.args
        # The incomplete beta's recurrence is stable in its second parameter, so that index is
        # inner.
        climbing = {x for call in term.atoms(odds_sf) for x in call.args[1].free_symbols}
        ranges.sort(key=lambda pair: pair[0] in climbing)
        counts = [self._length(f"n_{index.name}", index, tail, block) for index, tail in ranges]
        loops: list[Block] = []
        for index, _ in ranges:
            known = {index: self.fresh(index.name)}
            tables = Block(block, dict(known)) if loops else None
            loops.append(Block(loops[-1] if loops else block, known, is_series=True, tables=tables))
        value = self.lower(term, loops[-1])
        for loop, (index, _), count in reversed(list(zip(loops, ranges, counts, strict=True))):
            if loop.tables and loop.tables.stored:
                block.statements.append(
                    s.Tables(loop.known[index], count, loop.tables.statements, loop.tables.stored)
                )
            name = self.fresh("row" if loop.tables else wish or "series")
            assert loop.parent is not None
            loop.parent.statements.append(
                s.Sum(name, loop.known[index], sp.S.Zero, count, Body(loop.statements, value))
            )
            value = name
        return value

    def _over(self, expr: Over, block: Block, wish: str | None) -> sp.Symbol:
        _, term, index, first, last = expr.args
        start, stop = (self.lower(x, block) for x in (first, last + 1))
        inner = Block(block, {index: self.fresh(index.name)})
        body = self.body(term, inner)
        block.statements.append(
            s.Sum(name := self.fresh(wish or "total"), inner.known[index], start, stop, body, True)
        )
        return name

    def _solve(
        self,
        method: str,
        expr: sp.Expr,
        variable: sp.Symbol,
        limits: list[sp.Expr],
        block: Block,
        wish: str,
    ) -> sp.Symbol:
        inner = Block(block, {variable: self.fresh(variable.name)})
        body, name = self.body(expr, inner), self.fresh(wish)
        function = self.names.new("equation" if method == "root" else "integrand")
        block.statements.append(
            s.Solve(name, method, function, inner.known[variable], body, *limits)
        )
        return name

    def _root(self, expr: Root, block: Block, wish: str | None) -> sp.Symbol:
        left, right, variable, *ends = expr.args
        gap = helper("mismatch", left, right)
        return self._solve(
            "root", gap, variable, [self.lower(x, block) for x in ends], block, wish or "solution"
        )

    def _integral(self, expr: Integral, block: Block, wish: str | None) -> sp.Symbol:
        integrand, variable, *ends = expr.args
        low, high = (self.lower(x, block) for x in ends[:2])
        if high == sp.oo:
            high = low + self._length("reach", variable, ends[2], block, low)
        return self._solve("integrate", integrand, variable, [low, high], block, wish or "area")
