"""Base R. The code is scalar, and each public function applies it to vectors."""

from typing import ClassVar

import sympy as sp

from conecheck.numerics.export import runtime
from conecheck.numerics.export import statements as s
from conecheck.numerics.export.language import ELEMENTARY, SAME_NAME, Language, wrapped


class R(Language):
    name = "r"
    indent = "  "
    power_sign = "^"
    functions: ClassVar = {
        **{name: name for name in (*ELEMENTARY, *SAME_NAME, "sign", "gamma", "ceiling")},
        **{"Abs": "abs", "Max": "max", "Min": "min", "loggamma": "lgamma"},
    }
    constants: ClassVar = {sp.pi: "pi", sp.E: "exp(1)", sp.oo: "Inf", -sp.oo: "-Inf", sp.nan: "NaN"}

    def lookup(self, table: sp.Symbol, index: sp.Symbol) -> str:
        return f"{table}[{self.code(index + 1)}]"

    def vector(self, *entries: sp.Expr) -> str:
        return self.call("c", *entries)[0]

    def assign(self, it: s.Assign) -> list[str]:
        return [f"{it.name} <- {self.code(it.value)}"]

    def guard(self, it: s.Guard) -> list[str]:
        return self._braced(
            f"if (!isTRUE({self.code(it.condition)}))",
            [f"stop({self.string('needs ' + it.text)}, call. = FALSE)"],
        )

    def choose(self, it: s.Choose) -> list[str]:
        lines = [""]
        for number, (condition, body) in enumerate(it.cases):
            test = "" if condition is sp.true else f" if (isTRUE({self.code(condition)}))"
            lines[-1:] = self._braced(
                ("} else" if number else f"{it.name} <-") + test, self._ending(body)
            )
        return lines

    def length(self, it: s.Length) -> list[str]:
        steps = [
            *self._ending(it.tail, f"{it.rest} <- @"),
            f"if (isTRUE({it.rest} <= {it.target}) || "
            f"1.2 * {it.name} > {self.code(it.most)}) break",
            f"{it.name} <- ceiling(1.2 * {it.name})",
        ]
        return [f"{it.name} <- 8", *self._braced("repeat", steps)]

    def refine(self, it: s.Refine) -> list[str]:
        steps = [
            *self.statements(it.statements),
            f"{it.name} <- {self.vector(*it.results)}",
            f"{it.target} <- finer({it.target}, {it.name}[2])",
        ]
        return [f"{it.target} <- NEGLIGIBLE", *self._braced(f"while ({it.target} > 0)", steps)]

    def zeros(self, it: s.Zeros) -> list[str]:
        return [f"{' <- '.join(map(str, it.names))} <- 0"]

    def track(self, it: s.Track) -> list[str]:
        kept = [f"{it.top} <- abs({it.term})", *(f"{x} <- {i}" for x, i in it.peaks.items())]
        return [
            f"{it.size} <- {it.size} + abs({it.term})",
            *self._braced(f"if (!is.na({it.term}) && abs({it.term}) > {it.top})", kept),
        ]

    def tables(self, it: s.Tables) -> list[str]:
        stores = [
            f"{self.lookup(table, it.index)} <- {self.code(x)}" for table, x in it.values.items()
        ]
        return [
            f"{' <- '.join(map(str, it.values))} <- numeric({it.count})",
            *self._braced(
                f"for ({it.index} in seq_len({it.count}) - 1)",
                self.statements(it.statements) + stores,
            ),
        ]

    def sum(self, it: s.Sum) -> list[str]:
        if it.ragged:
            count = self.code(it.stop - it.first)
            span = f"seq(from = {self.code(it.first)}, length.out = max(0, {count}))"
        else:
            span = f"seq_len({it.stop}) - 1"
        opening = f"for ({it.index} in {span})"
        return [
            f"{it.name} <- 0",
            *self._braced(opening, self._ending(it.body, f"{it.name} <- {it.name} + @")),
        ]

    def solve(self, it: s.Solve) -> list[str]:
        method = "integral" if it.method == "integrate" else it.method  # R has an `integrate`.
        lines = []
        for name, body in it.functions.items():
            lines += self._braced(f"{name} <- function({it.variable})", self._ending(body))
        first, *marks = it.functions
        functions = first if it.method == "root" else f"{first}, list({', '.join(marks)})"
        return [
            *lines,
            f"{it.name} <- {method}({functions}, {self.code(it.low)}, {self.code(it.high)})",
        ]

    def function(self, function: s.Function) -> list[str]:
        names, lines = ", ".join(map(str, function.parameters)), self._ending(function.body)
        if promise := function.promise:
            lines[-1] = f"list(value = {lines[-1]}, error = {promise.error})"
            lines = [
                *self._braced(f"at <- function({names})", lines),
                f"elementwise(at, list({names}), {promise.tolerance}, {promise.floor})",
            ]
        declared = ", ".join(
            f"{x} = Inf" if x in function.optional else str(x) for x in function.parameters
        )
        own = self._braced(f"{function.name} <- function({declared})", lines)
        return [
            *self.comments(function.comment),
            *(part for line in own for part in wrapped(line, 2 * self.indent)),
        ]

    def file(self, header: str, code: str) -> str:
        return "\n\n".join([header, *runtime.needed("r", code), code]) + "\n"
