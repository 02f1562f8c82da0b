"""Python: NumPy with SciPy on arrays of doubles, and mpmath at any precision."""

import re
from typing import ClassVar

import sympy as sp

from conecheck.numerics.export import runtime
from conecheck.numerics.export import statements as s
from conecheck.numerics.export.language import (
    AND,
    ATOM,
    ELEMENTARY,
    OR,
    PRODUCT,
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


class Python(Language):
    imports: ClassVar[dict[str, str]]  # By a name that the code may use.

    def _suite(self, opening: str, lines: list[str]) -> list[str]:
        return [f"{opening}:", *self.indented(lines)]

    def counting(self, first: sp.Expr, stop: sp.Expr) -> str:
        raise NotImplementedError

    def lookup(self, table: sp.Symbol, index: sp.Symbol) -> str:
        return f"{table}[int({index})]"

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
        return [f"{it.name} = {self.call('beta_ladder', *it.arguments)[0]}"]

    def climb(self, it: s.Climb) -> list[str]:
        return [f"{it.name} = next({it.ladder})"]

    def sum(self, it: s.Sum) -> list[str]:
        loop = f"for {it.index} in {self.counting(it.first, it.stop)}"
        return [f"{it.name} = 0", *self._suite(loop, self._ending(it.body, f"{it.name} += @"))]

    def solve(self, it: s.Solve) -> list[str]:
        return [
            "",
            *self._suite(f"def {it.function}({it.variable})", self._ending(it.body, "return @")),
            "",
            f"{it.name} = {self.call(it.method, sp.Symbol(it.function), it.low, it.high)[0]}",
        ]

    def public(self, function: s.Function) -> tuple[str, list[str]]:
        """The decorator and the body of a public function."""
        raise NotImplementedError

    def function(self, function: s.Function) -> list[str]:
        decorator, lines = (
            self.public(function)
            if function.public
            else ("", self._ending(function.body, "return @"))
        )
        parameters = list(map(str, function.parameters))
        for at in reversed(range(len(parameters))):
            if function.parameters[at] not in function.optional:
                break
            parameters[at] += f"={self.constants[sp.oo]}"
        own = self._suite(f"def {function.name}({', '.join(parameters)})", lines)
        return [
            *self.comments(function.comment),
            *[decorator] * bool(decorator),
            *(part for line in own for part in _laid_out(line)),
        ]

    def file(self, header: str, code: str) -> str:
        body = "\n\n\n".join([*runtime.needed(self.name, code), code.replace("\n\n#", "\n\n\n#")])
        imports = "\n".join(
            line for name, line in self.imports.items() if re.search(rf"\b{name}[.(]", body)
        )
        return f"{header}\n\n{imports}\n\n\n{body}\n"


class NumPy(Python):
    name = "numpy"
    imports: ClassVar = {"np": "import numpy as np", "special": "from scipy import special"}
    functions: ClassVar = {
        **{
            name: f"np.{name.replace('a', 'arc', name[0] == 'a')}" for name in (*ELEMENTARY, "sign")
        },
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

    def logic(self, is_or: bool, parts: tuple[sp.Basic, ...]) -> Text:
        return (" | " if is_or else " & ").join(
            self.code(part, ATOM) for part in parts
        ), OR if is_or else AND

    def counting(self, first: sp.Expr, stop: sp.Expr) -> str:
        return f"np.arange({self.code(stop)}, dtype=float)"

    def vector(self, *entries: sp.Expr) -> str:
        return f"np.array(np.broadcast_arrays({', '.join(map(self.code, entries))}))"

    def guard(self, it: s.Guard) -> list[str]:
        context = AND if isinstance(it.condition, s.all_of) else ATOM
        return [f"inside = inside & {self.code(it.condition, context)}"]

    def choose(self, it: s.Choose) -> list[str]:
        """Every case is computed, and np.where picks."""
        lines = []
        for condition, body in reversed(it.cases):
            picked = (
                "@" if condition is sp.true else f"np.where({self.code(condition)}, @, {it.name})"
            )
            lines += self._ending(body, f"{it.name} = {picked}")
        return lines

    def length(self, it: s.Length) -> list[str]:
        steps = [
            *self._ending(it.tail, "unfinished = @ >= 1e-17"),
            f"if {it.name} > MAX_TERMS or not np.any(unfinished):",
            "    break",
            f"{it.name} = np.ceil(1.2 * {it.name})",
        ]
        return [
            f"{it.name} = 8.0",
            *self._suite("while True", steps),
            f"{it.name}_enough = np.where(unfinished, np.nan, 0)",
        ]

    def sum(self, it: s.Sum) -> list[str]:
        """A sum that is cut short starts from NaN. One of varying length masks its terms."""
        if not it.ragged:
            loop, start, term = self.counting(it.first, it.stop), f"{it.stop}_enough", "@"
        else:
            first, stop, start = self.code(it.first), self.code(it.stop), "0"
            loop = (
                f"np.arange(np.min({first}), np.max(np.nan_to_num({stop}), initial=0), dtype=float)"
            )
            term = f"np.where(({it.index} >= {first}) & ({it.index} < {stop}), @, 0)"
        return [
            f"{it.name} = {start}",
            *self._suite(
                f"for {it.index} in {loop}",
                self._ending(it.body, f"{it.name} = {it.name} + {term}"),
            ),
        ]

    def solve(self, it: s.Solve) -> list[str]:
        lines = super().solve(it)
        reach = [x for x in it.high.free_symbols if x.name.startswith("reach")]
        return [*lines[:-1], lines[-1] + "".join(f" + {x}_enough" for x in reach)]

    def public(self, function: s.Function) -> tuple[str, list[str]]:
        statements, names = function.body.statements, ", ".join(map(str, function.parameters))
        checked = max(
            (at + 1 for at, it in enumerate(statements) if isinstance(it, s.Guard)), default=0
        )
        targets = names + "," * (len(function.parameters) == 1)

        def each(made: str) -> list[str]:
            return [f"{targets} = [{made} for given in ({targets})]"] if names else []

        *rest, value = self._ending(s.Body(statements[checked:], function.body.value), "@")
        return '@np.errstate(all="ignore")', [
            *each("np.asarray(given, dtype=float)"),
            "inside = True",
            *self.statements(statements[:checked]),
            *each("np.where(inside, given, np.nan)"),
            *rest,
            f"return np.where(inside, {value}, np.nan)[()]",
        ]


class Mpmath(Python):
    name = "mpmath"
    in_doubles = False
    connectives = (" and ", " or ")
    imports: ClassVar = {
        "wraps": "from functools import wraps\n",
        "mp": "from mpmath import mp",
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
            "Max": "max",
            "Min": "min",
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
    }

    def integer(self, n: int) -> str:
        return str(n)

    def real(self, whole: str) -> str:
        return f"mp.mpf({whole})"

    def fraction(self, p: int, q: int) -> Text:
        return f"mp.mpf({p}) / {q}", PRODUCT

    def power(self, base: sp.Expr, exponent: sp.Expr) -> Text:
        return (
            self.call("mp.power", base, exponent)
            if base.is_Integer
            else super().power(base, exponent)
        )

    def call(self, name: str, *args: sp.Basic) -> Text:
        """A whole number that is passed on would be divided as Python divides."""
        shown = (
            self.real(str(x)) if x.is_Integer and not name.startswith("mp.") else self.code(x)
            for x in args
        )
        return f"{name}({', '.join(shown)})", ATOM

    def counting(self, first: sp.Expr, stop: sp.Expr) -> str:
        return f"mp.arange({self.code(first)}, {self.code(stop)})"

    def vector(self, *entries: sp.Expr) -> str:
        return f"[{', '.join(map(self.code, entries))}]"

    def guard(self, it: s.Guard) -> list[str]:
        return self._suite(
            f"if not {self.code(it.condition, ATOM)}",
            [f"raise ValueError({self.string('needs ' + it.text)})"],
        )

    def choose(self, it: s.Choose) -> list[str]:
        lines = []
        for number, (condition, body) in enumerate(it.cases):
            opening = (
                "else"
                if condition is sp.true
                else f"{'el' * bool(number)}if {self.code(condition)}"
            )
            own = self._ending(body, f"{it.name} = {'mp.mpf(@)' if body.value.is_Integer else '@'}")
            lines += self._suite(opening, own) if len(it.cases) > 1 else own
        return lines

    def length(self, it: s.Length) -> list[str]:
        steps = [
            *self._ending(it.tail, "if @ < mp.eps:"),
            "    break",
            f"{it.name} = mp.ceil(1.2 * {it.name})",
        ]
        return [f"{it.name} = mp.mpf(8)", *self._suite("while True", steps)]

    def public(self, function: s.Function) -> tuple[str, list[str]]:
        return "@settled", self._ending(function.body, "return @")
