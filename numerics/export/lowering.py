"""An expression as statements: names are kept, repeats are named, and loop invariants move out."""

from collections import Counter
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from conecheck.derivations.language.distributions import HALF, beta_ratio, odds_sf
from conecheck.derivations.language.engines import Engine, Studentized
from conecheck.derivations.language.nodes import (
    Defined,
    Form,
    Given,
    Integral,
    Named,
    Over,
    Piecewise,
    Proved,
    Root,
    Series,
    positive_part,
)
from conecheck.derivations.language.vectors import vector
from conecheck.numerics.evaluator.logarithms import log_power
from conecheck.numerics.export import arrays, rounding
from conecheck.numerics.export import statements as s
from conecheck.numerics.export.blocks import Block, free_in
from conecheck.numerics.export.naming import Names, described
from conecheck.numerics.export.peaks import landmarks
from conecheck.numerics.export.propagation import infinite_ends
from conecheck.numerics.export.rearranging import Rearranger, sides
from conecheck.numerics.export.statements import Body, all_of, constant, helper, lookup

if TYPE_CHECKING:
    from conecheck.numerics.export.program import Program

Rule = Callable[[sp.Basic, Block, str | None], sp.Expr]
# What the runtimes' methods give, in order.
GIVES = {
    "root": ("value", "gain", "bracket"),
    "integrate": ("value", "size", "left_out"),
    "rough": ("value",),
}
LADDERS = {2: "beta_descent", 3: "beta_ladder"}  # By the argument of beta_ratio that moves.
TOTALS = {"sum": "total", "product": "product", "max": "largest", "min": "least"}


def _is_simple(expr: sp.Basic) -> bool:
    """Whether a name would be no shorter or quicker."""
    if expr.is_Atom or isinstance(expr, Boolean | s.constant) or not isinstance(expr, sp.Expr):
        return True
    if expr.is_Pow:
        return bool(expr.base.is_Atom and expr.exp in (-1, 2))
    linear = all(part.is_Atom or (part.is_Mul and _is_simple(part)) for part in expr.args)
    return bool((expr.is_Add or expr.is_Mul) and linear and len(free_in(expr)) <= 1)


def _count_uses(expr: sp.Basic, counts: Counter[sp.Basic]) -> None:
    """The parts of a repeated subexpression are computed once, and so are counted once."""
    queue = [expr]
    for node in queue:
        counts[node] += 1
        if counts[node] == 1:
            queue += node.args


def _indices(block: Block) -> set[sp.Symbol]:
    """Those of the series that the block is in."""
    return {index for around in block.chain() if around.is_series for index in around.bound}


@lru_cache(maxsize=2**14)
def _searches(expr: sp.Basic) -> list[sp.Basic]:
    """The roots that the expression needs whichever of its cases is taken."""
    if isinstance(arrays.unnamed(expr), Root):
        return [expr]
    if isinstance(expr, Piecewise | sp.Piecewise):
        first, *others = (_searches(value) for value, _ in expr.args)
        is_complete = expr.args[-1][1] is sp.true
        return [x for x in first if is_complete and all(x in other for other in others)]
    if isinstance(expr, Given):
        return []
    bound = set(expr.variables if isinstance(expr, Form) else ())
    parts = expr.args[:1] if isinstance(expr, Series) else () if bound else expr.args
    return [x for part in parts for x in _searches(part) if not bound & free_in(x)]


class Builder:
    """The statements of one function."""

    def __init__(
        self, program: "Program", parameters: Sequence[sp.Symbol], rearranged: Rearranger
    ) -> None:
        self.program, self.rearranged, self.names = program, rearranged, Names(())
        self.top = Block(None, {symbol: self.fresh(symbol.name) for symbol in parameters})
        self.parameters = list(self.top.known.values())
        self.ranks: dict[str, int] = {}
        self.repeats: Counter[sp.Basic] = Counter()
        # For each series, integral and root: its block, and where each of its parts is listed.
        self.parts: dict[sp.Symbol, tuple[Block, dict[str, sp.Expr]]] = {}
        self.rules: dict[type, Rule] = {
            Piecewise: self._piecewise,
            sp.Piecewise: self._piecewise,
            Given: self._given,
            Series: self._series,
            Over: self._over,
            Root: self._root,
            Integral: self._integral,
            s.Rough: self._rough,
            s.At: self._at,
            vector: self._vector,
            **dict.fromkeys(arrays.ROUTINES, self._routine),
        }

    def result(self, expr: sp.Expr, wish: str | None = None) -> sp.Expr:
        """Lower an expression at the top of the function. With a wish, it is given that name."""
        _count_uses(expr, self.repeats)
        value = self.lower(expr, self.top)
        if wish and not value.is_Symbol:
            value = self.top.known[expr] = self._assigned(value, self.top, wish)
        return value

    def fresh(self, wish: str) -> sp.Symbol:
        """No local name may hide a function."""
        name = self.names.new(wish, avoiding=self.program.names.taken)
        self.program.local_names.add(name)
        return sp.Symbol(name)

    def _assigned(self, value: sp.Expr, block: Block, wish: str) -> sp.Symbol:
        name = self.fresh(wish)
        block.statements.append(s.Assign(name, value))
        return name

    def body(self, expr: sp.Basic, block: Block) -> Body:
        value = self.lower(expr, block)
        return Body(block.statements, value)

    def lower(self, expr: sp.Basic, block: Block) -> sp.Expr:
        if (known := block.recalled(expr)) is not None:
            return known
        if expr.is_Atom or isinstance(expr, constant):
            return expr
        if isinstance(expr, Proved):
            return self.lower(expr.args[0], block)
        if isinstance(expr, arrays.mixed_by):  # Its signed terms may round to beyond 0 or 1.
            return sp.Min(positive_part(self.lower(expr.args[0], block)), 1, evaluate=False)
        if isinstance(expr, s.part_of):
            return self._part(self.lower(expr.args[0], block), expr.args[1].name)
        is_array = arrays.rank(expr) > 0
        home = block.home(expr, is_array and type(arrays.unnamed(expr)) in arrays.ROUTINES)
        if self._is_geometric(expr, home):
            return self._powers(expr, home)
        is_worth_a_table = home.tables and not is_array and not _is_simple(expr)
        if is_worth_a_table and not home.parent.bound & free_in(expr):  # type: ignore[union-attr]
            return self._tabulated(expr, home)
        wish = expr.symbol.name if isinstance(expr, Named) else None
        is_once = home is block and self.repeats[expr] <= 1 and type(expr) not in self.rules
        if not wish and (_is_simple(expr) or is_once):
            return self._compute(expr, block, None)
        inner = expr.args[1] if wish else expr
        value = home.recalled(inner)
        value = self._compute(inner, home, wish) if value is None else value
        if not value.is_Symbol:
            value = self._assigned(value, home, wish or described(value))
        home.known[expr] = value
        if type(inner) in self.rules:
            home.known[inner] = value
        return value

    def _tabulated(self, expr: sp.Basic, home: Block) -> sp.Expr:
        assert home.tables is not None
        value, (index,) = self.lower(expr, home.tables), home.bound
        table = self.fresh(f"{described(value)}_table")
        home.tables.stored[table] = value
        home.known[expr] = lookup(table, home.known[index])
        return home.known[expr]

    def _compute(self, expr: sp.Basic, block: Block, wish: str | None) -> sp.Expr:
        if type(expr) in self.rules:
            return self.rules[type(expr)](expr, block, wish)
        if (
            isinstance(expr, Named | Proved | arrays.mixed_by | s.part_of | constant)
            or not expr.args
        ):
            return self.lower(expr, block)
        if (other := self.rearranged(expr)) is not expr:
            return self.lower(other, block)
        if isinstance(expr, Defined):
            # Inside a series, writing a function out lets a recurrence compute its incomplete beta.
            if block.is_series and (climbing := self._climbing(expr, block)):
                inside = expr.definition()
                _count_uses(inside, self.repeats)
                block.known |= {call: self.lower(call, block) for call in climbing}
                return self.lower(inside, block)
            return helper(
                self.program.name_of(type(expr)), *(self.lower(x, block) for x in expr.args)
            )
        if isinstance(expr, beta_ratio) and self._climbs(expr, block):
            return self._ladder(expr, block)
        if isinstance(expr, log_power) and "times_log" in self.program.provided:
            x, y = expr.args  # In a loop, the logarithm may then be taken once.
            log = sp.log(rounding.size(x), evaluate=False)
            if block.home(x) is not block.home(y) and not x.is_Number:
                return helper("times_log", self.lower(y, block), self.lower(log, block))
        args = self._factors(expr, block) if expr.is_Mul else expr.args
        plain = isinstance(expr, sp.Add | sp.Mul | sp.Pow | sp.Function | sp.Rel | sp.Max | sp.Min)
        joined = {sp.And: all_of, sp.Or: s.any_of}.get(expr.func, expr.func)
        options = {"evaluate": False} if plain else {}
        return joined(*(self.lower(x, block) for x in args), **options)

    def _factors(self, product: sp.Mul, block: Block) -> list[sp.Expr]:
        """In a series, the factors are gathered by the indices that they depend on."""
        indices = _indices(block)
        groups: dict[frozenset[sp.Symbol], list[sp.Expr]] = {}
        for factor in product.args:
            groups.setdefault(free_in(factor) & indices, []).append(factor)
        outer = frozenset(indices - block.bound)
        if outer and outer in groups:  # Constants join what the inner loop does not change.
            groups[outer] += groups.pop(frozenset(), [])
        if len(groups) == 1 or not product.has(sp.Function):
            return list(product.args)
        return [sp.Mul(*group, evaluate=False) for group in groups.values()]

    def _climbs(self, call: beta_ratio, block: Block) -> str | None:
        """The routine for it, if one shape alone moves with the series' index, by 1/2 or by 1."""
        if not block.is_series:
            return None
        (index,) = block.bound
        moving = [at for at, x in enumerate(call.args) if x.has(index)]
        routine = LADDERS.get(moving[0]) if len(moving) == 1 else None
        if routine in self.program.provided and call.args[moving[0]].diff(index) in (HALF, 1):
            return routine
        return None

    def _climbing(self, function: Defined, block: Block) -> list[beta_ratio]:
        calls = sorted(function.definition().atoms(beta_ratio), key=sp.default_sort_key)
        return [call for call in calls if self._climbs(call, block)]

    def _ladder(self, call: beta_ratio, block: Block) -> sp.Symbol:
        (index,), outside, routine = block.bound, block.parent, self._climbs(call, block)
        assert outside is not None and routine is not None
        x, y, a, b = (part.subs(index, 0) if part.has(index) else part for part in call.args)
        step = next(part.diff(index) for part in call.args if part.has(index))
        given = [x, y, a, b, step]
        if routine == "beta_ladder":
            given += [beta_ratio(x, y, a, b), beta_ratio(x, y, a, b + step % 1)]
        arguments = [self.lower(part, outside) for part in given]
        ladder, name = self.fresh("betas"), self.fresh("beta")
        outside.statements.append(s.Ladder(ladder, routine, block.count, arguments))
        block.statements.append(s.Climb(name, ladder, block.known[index]))
        return name

    def _is_geometric(self, expr: sp.Basic, home: Block) -> bool:
        """Whether it is a constant to the power of a series' index."""
        if not (expr.is_Pow and home.is_series and "power_ladder" in self.program.provided):
            return False
        return expr.exp in home.bound and not free_in(expr.base) & _indices(home)

    def _powers(self, power: sp.Pow, home: Block) -> sp.Symbol:
        outside = next(around for around in home.chain() if not around.is_series)
        base, ladder = self.lower(power.base, outside), self.fresh("powers")
        name = home.known[power] = self.fresh(f"power_{power.exp.name}")
        outside.statements.append(s.Ladder(ladder, "power_ladder", home.count, [base]))
        home.statements.append(s.Climb(name, ladder, home.known[power.exp]))
        return name

    def _piecewise(self, expr: sp.Basic, block: Block, wish: str | None) -> sp.Symbol:
        for search in _searches(expr):  # Then the value and its error share it.
            self.lower(search, block)
        cases = self._cases([case.args for case in expr.args], block)
        name = self.fresh(wish or "value")
        block.statements.append(s.Choose(name, cases))
        return name

    def _cases(
        self, pairs: list[tuple[sp.Basic, ...]], block: Block
    ) -> list[tuple[sp.Basic, Body]]:
        """A later condition is computed only if the earlier ones fail."""
        (value, condition), *others = pairs or [(sp.nan, sp.true)]
        case = self.lower(condition, block), self.body(value, Block(block, {}, conditional=True))
        if condition is sp.true:
            return [case]
        otherwise = Block(block, {}, conditional=True)
        rest = self._cases(others, otherwise)
        if otherwise.statements:
            name = self.fresh("value")
            otherwise.statements.append(s.Choose(name, rest))
            rest = [(sp.true, Body(otherwise.statements, name))]
        return [case, *rest]

    def _given(self, expr: Given, block: Block, wish: str | None) -> sp.Symbol:
        value, *requirements = expr.args
        holds = all_of(*(requirement.args[0] for requirement in requirements))
        return self._piecewise(Piecewise((value, holds)), block, wish)

    def _at(self, expr: s.At, block: Block, wish: str | None) -> sp.Expr:
        inside, variable, place = expr.args
        value = self.lower(place, block)
        if not value.is_Symbol and variable in free_in(inside):
            value = self._assigned(value, block, variable.name)
        return self.lower(inside, Block(block, {variable: value}, statements=block.statements))

    def _listed(self, name: sp.Symbol, parts: Sequence[str], block: Block, wish: str) -> sp.Symbol:
        """The first entry of a list of results. The others are named when they are asked for."""
        value = self._assigned(lookup(name, 0), block, wish)
        self.parts[value] = block, {part: lookup(name, at) for at, part in enumerate(parts)}
        return value

    def _part(self, value: sp.Symbol, part: str) -> sp.Expr:
        block, parts = self.parts[value]
        if not parts[part].is_Symbol:
            parts[part] = self._assigned(parts[part], block, f"{value}_{part}")
        return parts[part]

    def _refined(
        self, attempt: Block, target: sp.Symbol, results: dict[str, sp.Expr], wish: str
    ) -> sp.Symbol:
        assert attempt.parent is not None
        name = self.fresh(f"{wish}_parts")
        refine = s.Refine(name, target, attempt.statements, list(results.values()))
        attempt.parent.statements.append(refine)
        return self._listed(name, list(results), attempt.parent, wish)

    def _series(self, expr: Series, block: Block, wish: str | None) -> sp.Symbol:
        term, *ranges = expr.args
        attempt, target = Block(block, {}), self.fresh("target")
        lengths = {}
        for index, tail in ranges:
            n, rest = self.fresh(f"n_{index.name}"), self.fresh("rest")
            bound = self.body(rounding.size(tail), Block(attempt, {index: n}))
            lengths[index] = s.Length(n, rest, bound, target, constant("MAX_TERMS"))
        size, top = self.fresh("size"), self.fresh("top")
        peaks = {index: self.fresh(f"peak_{index.name}") for index in lengths}
        attempt.statements += [*lengths.values(), s.Zeros([size, top, *peaks.values()])]
        # The incomplete beta's recurrence is stable in its second parameter, so that index is
        # inner.
        climbing = {x for call in term.atoms(odds_sf) for x in call.args[1].free_symbols}
        loops: dict[sp.Symbol, Block] = {}
        inner = attempt
        for index in sorted(lengths, key=lambda index: index in climbing):
            known = {index: self.fresh(index.name)}
            tables = Block(attempt, dict(known)) if loops else None
            inner = loops[index] = Block(inner, known, is_series=True, tables=tables)
            inner.count = lengths[index].name
        value = self._assigned(self.lower(term, inner), inner, "term")
        at_top = {peaks[index]: loop.known[index] for index, loop in loops.items()}
        inner.statements.append(s.Track(value, size, top, at_top))
        for index, loop in reversed(loops.items()):
            value = self._summed(value, loop, index, lengths[index].name, attempt)
        left_out = sp.Add(*(length.rest for length in lengths.values()))
        results = {"value": value, "size": size, "left_out": left_out, "top": top}
        for k, index in enumerate(lengths):
            results |= {f"count{k}": lengths[index].name, f"peak{k}": peaks[index]}
        return self._refined(attempt, target, results, wish or "series")

    def _summed(
        self, term: sp.Expr, loop: Block, index: sp.Symbol, count: sp.Symbol, outside: Block
    ) -> sp.Symbol:
        assert loop.parent is not None
        if loop.tables and loop.tables.stored:
            tables = s.Tables(loop.known[index], count, loop.tables.statements, loop.tables.stored)
            outside.statements.append(tables)
        name, body = self.fresh("row" if loop.tables else "total"), Body(loop.statements, term)
        loop.parent.statements.append(s.Sum(name, loop.known[index], sp.S.Zero, count, body))
        return name

    def _over(self, expr: Over, block: Block, wish: str | None) -> sp.Symbol:
        if arrays.is_list(expr):
            return self._fill(expr, block, wish)
        operation, (term, index, first, last) = expr.operation, expr.args[1:]
        start, stop = (self.lower(x, block) for x in (first, last + 1))
        inner = Block(block, {index: self.fresh(index.name)})
        body = self.body(term, inner)
        name = self.fresh(wish or TOTALS[operation])
        block.statements.append(s.Sum(name, inner.known[index], start, stop, body, True, operation))
        return name

    def _array(self, wish: str, rank: int) -> sp.Symbol:
        name = self.fresh(wish)
        self.ranks[name.name] = rank
        return name

    def _fill(self, expr: Over, block: Block, wish: str | None) -> sp.Symbol:
        term, inner, axes = expr, block, []
        while arrays.is_list(term):
            _, term, index, first, last = term.args
            start, stop = (self.lower(x, block) for x in (first, last + 1))
            inner = Block(inner, {index: self.fresh(index.name)})
            axes.append(s.Axis(inner.known[index], start, stop, inner.statements))
        value, name = self.lower(term, inner), self._array(wish or "entries", len(axes))
        block.statements.append(s.Fill(name, axes, value))
        return name

    def _vector(self, expr: vector, block: Block, wish: str | None) -> sp.Symbol:
        def lowered(part: sp.Expr) -> Any:
            if isinstance(part, vector):
                return list(map(lowered, part.args))
            return self.lower(part, block)

        entries, name = lowered(expr), self._array(wish or "entries", arrays.rank(expr))
        block.statements.append(s.Written(name, entries))
        return name

    def _routine(self, expr: sp.Expr, block: Block, wish: str | None) -> sp.Symbol:
        routine, rank, _ = arrays.ROUTINES[type(expr)]
        arguments = [self.lower(x, block) for x in expr.args]
        if isinstance(expr, Engine):
            name = self._array(wish or ("tail" if isinstance(expr, Studentized) else "w"), rank)
            error = self._array(f"{name}_error", rank % 2)  # A whole table has one error.
            self.parts[name] = block, {"error": error}
        else:
            about = "product" if len(arguments) > 1 else f"{type(expr).__name__}_{arguments[0]}"
            name, error = self._array(wish or about, rank), None
        block.statements.append(s.Compute(name, routine, arguments, error))
        return name

    def _solve(
        self,
        method: str,
        functions: Sequence[sp.Expr],
        x: sp.Symbol,
        limits: Sequence[sp.Expr],
        block: Block,
        wish: str,
    ) -> sp.Symbol:
        """The limits are lowered already. A landmark may not exist where its case is not taken."""
        variable, bodies = self.fresh(x.name), {}
        subject = "equation" if method == "root" else "integrand"
        for at, function in enumerate(functions):
            kind = subject if at == 0 else "landmark"
            inner = Block(block, {x: variable}, conditional=at > 0)
            bodies[self.fresh(kind).name] = self.body(function, inner)
        name = self.fresh(f"{wish}_parts")
        block.statements.append(s.Solve(name, method, variable, bodies, *limits))
        return self._listed(name, GIVES[method], block, wish)

    def _root(self, expr: Root, block: Block, wish: str | None) -> sp.Symbol:
        limits = [self.lower(end, block) for end in expr.args[3:]]
        gap = helper("mismatch", *sides(expr))
        return self._solve("root", [gap], expr.args[2], limits, block, wish or "solution")

    def _rough(self, expr: s.Rough, block: Block, wish: str | None) -> sp.Symbol:
        f, x, low, high, *marks = expr.args
        limits = [self.lower(end, block) for end in (low, high)]
        return self._solve("rough", [f, *marks], x, limits, block, "noise")

    def _integral(self, expr: Integral, block: Block, wish: str | None) -> sp.Symbol:
        f, x = expr.args[:2]
        functions = [f, *landmarks(f, x)]
        limits = [self.lower(end, block) for end in expr.args[2:4]]
        infinite = infinite_ends(expr)
        if not infinite:
            return self._solve("integrate", functions, x, limits, block, wish or "area")
        attempt, target = Block(block, {}), self.fresh("target")
        start = limits[1 - infinite[0][0]] if len(infinite) == 1 else sp.S.Zero
        rests = []
        for at, tail in infinite:
            reach, rest = self.fresh("reach"), self.fresh("rest")
            step = reach if limits[at] == sp.oo else -reach
            limits[at] = sp.Add(start, step, evaluate=False) if start != 0 else step
            bound = self.body(rounding.size(tail), Block(attempt, {x: limits[at]}))
            attempt.statements.append(s.Length(reach, rest, bound, target, constant("MAX_REACH")))
            rests.append(rest)
        area = self._solve("integrate", functions, x, limits, attempt, "piece")
        results = {"value": area, "size": self._part(area, "size")}
        results["left_out"] = sp.Add(self._part(area, "left_out"), *rests)
        results |= {f"end{at}": limits[at] for at, _ in infinite}
        return self._refined(attempt, target, results, wish or "area")
