"""Python: NumPy with SciPy on arrays of doubles, and mpmath at any precision."""

import builtins
import json
import re
from collections.abc import Sequence
from typing import ClassVar

import sympy as sp

from conecheck.derivations.language.nodes import Node
from conecheck.derivations.language.vectors import size
from conecheck.numerics.export import runtime
from conecheck.numerics.export import statements as s
from conecheck.numerics.export.arrays import columns
from conecheck.numerics.export.language import (
    AND,
    ATOM,
    ELEMENTARY,
    PRODUCT,
    READERS,
    SAME_NAME,
    WIDTH,
    Language,
    Text,
    wrapped,
)


def _laid_out(line: str) -> list[str]:
    """A long line, with its expression put in brackets so that it may be broken."""
    parts = re.fullmatch(r"(\s*)((?:[\w, ]+ \+?= )|return |(?:el)?if (?:not )?)(.*?)(:?)", line)
    if len(line) <= WIDTH or not parts:
        return wrapped(line, "    ") if line.endswith((")", "):")) else [line]
    margin, start, middle, end = parts.groups()
    return [f"{margin}{start}(", *wrapped(f"{margin}    {middle}", ""), f"{margin}){end}"]


def _is_costly(body: s.Body) -> bool:
    return bool(body.statements) or body.value.has(s.helper, Node)


def _is_one_number(limit: sp.Expr) -> bool:
    """Whether it is plainly the same at all points, as the length of an array is."""
    return isinstance(limit, size | columns) or (
        not limit.is_Symbol and all(map(_is_one_number, limit.args))
    )


def _optional(function: s.Function) -> list[str]:
    """The option of a decorator that names the parameters that may be None."""
    names = [x.name for x in function.optional]
    return [f"optional={json.dumps(names)}"] if names else []


class Python(Language):
    imports: ClassVar[dict[str, str]]  # By a name that the code may use.
    built_in = dir(builtins)

    def _suite(self, opening: str, lines: list[str]) -> list[str]:
        return [f"{opening}:", *self.indented(lines)]

    def counting(self, first: sp.Expr, stop: sp.Expr) -> str:
        return self.call("span_of", first, stop)[0]

    def array(self, lists: str) -> str:
        """An array, from a list of its entries or of its rows."""
        return lists

    def lookup(self, table: sp.Symbol, index: sp.Symbol) -> str:
        return f"{table}[{index}]" if index.is_Integer else f"{table}[int({index})]"

    def assign(self, it: s.Assign) -> list[str]:
        return [f"{it.name} = {self.code(it.value)}"]

    def tables(self, it: s.Tables) -> list[str]:
        stores = [f"{table}.append({self.code(x)})" for table, x in it.values.items()]
        return [
            *(f"{table} = []" for table in it.values),
            *self._suite(
                f"for {it.index} in {self.counting(sp.S.Zero, it.count)}",
                self.statements(it.statements) + stores,
            ),
        ]

    def ladder(self, it: s.Ladder) -> list[str]:
        return [f"{it.name} = {self.call(it.routine, it.count, *it.arguments)[0]}"]

    def climb(self, it: s.Climb) -> list[str]:
        return [f"{it.name} = next({it.ladder})"]

    def sum(self, it: s.Sum) -> list[str]:
        start, step = self.folded(it, self.term_of(it))
        steps = [*self.statements(it.body.statements), f"{it.name} = {step}"]
        loop = f"for {it.index} in {self.counting(it.first, it.stop)}"
        return [
            f"{it.name} = {self.real(start) if start.isdigit() else start}",
            *self._suite(loop, steps),
        ]

    def number(self, x: sp.Expr) -> str:
        return self.real(str(x)) if x.is_Integer else self.code(x)

    def fill(self, it: s.Fill) -> list[str]:
        last = f"{it.name}[-1]" if len(it.axes) == 2 else it.name
        lines = [f"{last}.append({self.number(it.value)})"]
        for axis in reversed(it.axes):
            loop = f"for {axis.index} in {self.counting(axis.first, axis.stop)}"
            opening = f"{it.name} = []" if axis is it.axes[0] else f"{it.name}.append([])"
            lines = [opening, *self._suite(loop, self.statements(axis.statements) + lines)]
        array = self.array(str(it.name))
        return lines if array == str(it.name) else [*lines, f"{it.name} = {array}"]

    def written(self, it: s.Written) -> list[str]:
        def text(part: sp.Expr | list[sp.Expr]) -> str:
            return (
                f"[{', '.join(map(text, part))}]" if isinstance(part, list) else self.number(part)
            )

        return [f"{it.name} = {self.array(text(it.entries))}"]

    def compute(self, it: s.Compute) -> list[str]:
        names = it.name if it.error is None else f"{it.name}, {it.error}"
        return [f"{names} = {self.call(it.routine, *it.arguments)[0]}"]

    def refine(self, it: s.Refine) -> list[str]:
        steps = [
            *self.statements(it.statements),
            f"{it.name} = {', '.join(map(self.code, it.results))}",
            f"{it.target} = finer({it.target}, {it.name}[1])",
        ]
        return [
            f"{it.target} = {self.code(s.constant('NEGLIGIBLE'))}",
            *self._suite(f"while {it.target} is not None", steps),
        ]

    def zeros(self, it: s.Zeros) -> list[str]:
        return [f"{' = '.join(map(str, it.names))} = {self.real('0.0')}"]

    def solve(self, it: s.Solve) -> list[str]:
        lines = [""]
        for name, body in it.functions.items():
            lines += [
                *self._suite(f"def {name}({it.variable})", self._ending(body, "return @")),
                "",
            ]
        first, *marks = it.functions
        functions = first if it.method == "root" else f"{first}, [{', '.join(marks)}]"
        return [
            *lines,
            f"{it.name} = {self.call(it.method, sp.Symbol(functions), it.low, it.high)[0]}",
        ]

    def public(self, function: s.Function, promise: s.Promise) -> tuple[str, list[str]]:
        """The decorator and the body of a public function, which gives it a value and an error."""
        raise NotImplementedError

    def function(self, function: s.Function) -> list[str]:
        heading = self.comments(function.comment)
        if function.promise:
            decorator, lines = self.public(function, function.promise)
            heading.append(decorator)
        else:
            lines = self._ending(function.body, "return @")
        parameters = list(map(str, function.parameters))
        for at in reversed(range(len(parameters))):
            if function.parameters[at] not in function.optional:
                break
            parameters[at] += f"={self.constants[sp.oo]}"
        own = self._suite(f"def {function.name}({', '.join(parameters)})", lines)
        return heading + [part for line in own for part in _laid_out(line)]

    def file(self, functions: Sequence[s.Function]) -> str:
        code, public = self.printed(functions), [it.name for it in functions if it.promise]
        offered = "".join(["__all__ = [\n", *(f'    "{name}",\n' for name in public), "]"])
        body = "\n\n\n".join([*runtime.needed(self.name, code), code.replace("\n\n#", "\n\n\n#")])
        imports = "\n".join(
            line for name, line in self.imports.items() if re.search(rf"\b{name}[.(]", body)
        )
        return f"{imports}\n\n{offered}\n\n\n{body}\n"


class NumPy(Python):
    name = "numpy"
    and_sign, or_sign = " & ", " | "
    operand_binding = ATOM
    imports: ClassVar = {
        "lru_cache": "from functools import lru_cache",
        "wraps": "from functools import wraps",
        "signature": "from inspect import signature",
        "np": "\nimport numpy as np",
        "special": "from scipy import special",
    }
    functions: ClassVar = {
        **{name: f"np.{name}" for name in (*ELEMENTARY, "sign")},
        **{"asin": "np.arcsin", "acos": "np.arccos", "atan": "np.arctan"},
        **{name: name for name in SAME_NAME},
        **{"Abs": "np.abs", "Max": "np.maximum", "Min": "np.minimum", "ceiling": "np.ceil"},
        **{"gamma": "special.gamma", "loggamma": "special.gammaln"},
    }
    constants: ClassVar = {
        sp.pi: "np.pi",
        sp.E: "np.e",
        sp.oo: "np.inf",
        -sp.oo: "-np.inf",
        sp.nan: "np.nan",
    }

    def array(self, lists: str) -> str:
        return f"stacked({lists})"

    def guard(self, it: s.Guard) -> list[str]:
        context = AND if isinstance(it.condition, s.all_of) else ATOM
        return [f"inside = inside & {self.code(it.condition, context)}"]

    def choose(self, it: s.Choose) -> list[str]:
        """np.where picks among the cases. A costly one is computed only if it is needed."""
        lines = [f"{it.name} = np.nan"] if _is_costly(it.cases[-1][1]) else []
        for condition, body in reversed(it.cases):
            if condition is sp.true:
                earlier = s.any_of(*(test for test, _ in it.cases[:-1]))
                is_taken = self.code(earlier) if earlier.args else "False"
                needed, picked = f"not np.all({is_taken})", "@"
            else:
                needed = f"np.any({self.code(condition)})"
                picked = f"np.where({self.code(condition)}, @, {it.name})"
            own = self._ending(body, f"{it.name} = {picked}")
            lines += self._suite(f"if {needed}", own) if _is_costly(body) else own
        return lines

    def length(self, it: s.Length) -> list[str]:
        steps = [
            *self._ending(it.tail, f"{it.rest} = @"),
            f"if not np.any({it.rest} > {it.target}) or 1.2 * {it.name} > {self.code(it.most)}:",
            "    break",
            f"{it.name} = {self.code(it.next)}",
        ]
        return [f"{it.name} = np.float64(8)", *self._suite("while True", steps)]

    def track(self, it: s.Track) -> list[str]:
        kept = {it.top: sp.Symbol("height"), **it.peaks}
        return [
            f"height = np.abs({it.term})",
            f"{it.size}, is_top = {it.size} + height, height > {it.top}",
            *self._suite(
                "if is_top.any()",
                [f"{x} = np.where(is_top, {new}, {x})" for x, new in kept.items()],
            ),
        ]

    def sum(self, it: s.Sum) -> list[str]:
        """A range that differs from point to point masks its terms."""
        if not it.ragged or all(map(_is_one_number, (it.first, it.stop))):
            return super().sum(it)
        start, step = self.folded(it, self.term_of(it))
        first, stop = self.code(it.first), self.code(it.stop)
        masked = f"np.where(({it.index} >= {first}) & ({it.index} < {stop}), {step}, {it.name})"
        steps = [*self.statements(it.body.statements), f"{it.name} = {masked}"]
        loop = f"for {it.index} in {self.counting(it.first, it.stop)}"
        return [f"{it.name} = {start}", *self._suite(loop, steps)]

    def public(self, function: s.Function, promise: s.Promise) -> tuple[str, list[str]]:
        """A point outside the domain goes on as NaN. No array is made for one."""
        statements = function.body.statements
        numbers = [x for x in function.parameters if not function.rank(x)]
        arrays = list(filter(function.rank, function.parameters))
        guards = [(at + 1, it) for at, it in enumerate(statements) if isinstance(it, s.Guard)]
        own = max((at for at, it in guards if it.is_own), default=0)
        checked = max((at for at, _ in guards), default=0)
        lines = ["inside = True", *self.statements(statements[:own])]
        if arrays or function.shaping:
            lines += self._suite("if not np.any(inside)", ["return np.nan, np.nan, inside"])
        lines += self.statements(statements[own:checked])
        if moving := [str(x) for x in numbers if x.name not in function.shaping]:
            names = ", ".join(moving) + ("," if len(moving) == 1 else "")
            masking = f"{names} = [np.where(inside, given, np.nan) for given in ({names})]"
            lines += self._suite("if not np.all(inside)", [masking])
        lines += self.statements(statements[checked:])
        options = [str(promise.tolerance), str(promise.floor)]
        if rank := function.rank(function.body.value):
            options.append(f"rank={rank}")
        if arrays:
            readers = ", ".join(f'"{x}": {READERS[function.rank(x)]}' for x in arrays)
            options.append(f"arrays={{{readers}}}")
        if function.shaping:
            options.append(f"shaping={json.dumps(function.shaping)}")
        return f"@vouched({', '.join(options + _optional(function))})", [
            *lines,
            f"return {function.body.value}, {promise.error}, inside",
        ]


class Mpmath(Python):
    name = "mpmath"
    in_doubles = False
    and_sign, or_sign = " and ", " or "
    imports: ClassVar = {
        "wraps": "from functools import wraps",
        "signature": "from inspect import signature",
        "mp": "\nfrom mpmath import mp",
        "GaussLegendre": "from mpmath.calculus.quadrature import GaussLegendre",
    }
    functions: ClassVar = {
        **{
            name: f"mp.{name}"
            for name in (*ELEMENTARY, "sign", "gamma", "loggamma", "beta", "factorial", "binomial")
        },
        **{name: name for name in SAME_NAME},
        **{
            "Abs": "abs",
            "Max": "larger",
            "Min": "smaller",
            "ceiling": "mp.ceil",
            "RisingFactorial": "mp.rf",
        },
    }
    constants: ClassVar = {
        sp.pi: "mp.pi",
        sp.E: "mp.e",
        sp.oo: "mp.inf",
        -sp.oo: "-mp.inf",
        sp.nan: "mp.nan",
        **{s.constant(name): "mp.eps" for name in ("ROUNDING", "NEGLIGIBLE")},
        **{s.constant(name): "mp.zero" for name in ("UNDERFLOW", "FLUSHED")},
        s.constant("HUGE_VALUE"): "mp.inf",
        s.constant("GRAIN"): "mp.ldexp(1, mp.prec // 5)",
    }

    def integer(self, n: int) -> str:
        return str(n)

    def real(self, whole: str) -> str:
        return f"mp.mpf({whole})"

    def fraction(self, p: int, q: int) -> Text:
        return f"mp.mpf({p}) / {q}", PRODUCT

    def power(self, base: sp.Expr, exponent: sp.Expr) -> Text:
        if base.is_Integer:
            return self.call("mp.power", base, exponent)
        return super().power(base, exponent)

    def call(self, name: str, *args: sp.Basic) -> Text:
        """A whole number that is passed on would be divided as Python divides."""
        if name.startswith("mp."):
            return super().call(name, *args)
        return f"{name}({', '.join(map(self.number, args))})", ATOM

    def guard(self, it: s.Guard) -> list[str]:
        return self._suite(
            f"if not {self.code(it.condition, ATOM)}",
            [f"raise ValueError({self.string('needs ' + it.text)})"],
        )

    def choose(self, it: s.Choose) -> list[str]:
        lines = []
        for number, (condition, body) in enumerate(it.cases):
            if condition is sp.true:
                opening = "else"
            elif number == 0:
                opening = f"if {self.code(condition)}"
            else:
                opening = f"elif {self.code(condition)}"
            value = "mp.mpf(@)" if body.value.is_Integer else "@"
            own = self._ending(body, f"{it.name} = {value}")
            lines += self._suite(opening, own) if len(it.cases) > 1 else own
        return lines

    def length(self, it: s.Length) -> list[str]:
        steps = [
            *self._ending(it.tail, f"{it.rest} = @"),
            *self._suite(f"if {it.rest} <= {it.target}", ["break"]),
            *self._suite(
                f"if {it.name} > {self.code(it.most)}",
                ['raise ArithmeticError("a tail bound does not fall fast enough")'],
            ),
            f"{it.name} = mp.ceil(1.2 * {it.name})",
        ]
        return [f"{it.name} = mp.mpf(8)", *self._suite("while True", steps)]

    def track(self, it: s.Track) -> list[str]:
        kept = [f"{it.top} = abs({it.term})", *(f"{x} = {i}" for x, i in it.peaks.items())]
        return [f"{it.size} += abs({it.term})", *self._suite(f"if abs({it.term}) > {it.top}", kept)]

    def public(self, function: s.Function, promise: s.Promise) -> tuple[str, list[str]]:
        """Quadrature at thousands of bits would take hours."""
        spare_bits = 250 if promise.has_integral else 4000
        decorator = f"@settled({', '.join([f'spare_bits={spare_bits}', *_optional(function)])})"
        arrays = filter(function.rank, function.parameters)
        return decorator, [
            *(f"{x} = {self.reading(function, x)}" for x in arrays),
            *self._ending(function.body, f"return @, {promise.error}"),
        ]
