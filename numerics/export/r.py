"""Base R. The code is scalar, and each public function applies it to vectors."""

import re
from collections.abc import Sequence
from typing import ClassVar

import sympy as sp

from conecheck.numerics.export import runtime
from conecheck.numerics.export import statements as s
from conecheck.numerics.export.language import ELEMENTARY, SAME_NAME, Language, wrapped

STATS = ("ave", "dnorm", "pbeta", "pgamma", "pnorm", "qnorm", "uniroot")
OPENING = """\
# The helpers live in an environment that sees only base R, and that the session does not see.
.conecheck <- base::local(envir = base::new.env(parent = base::baseenv()), {"""


def _shared(function: s.Function) -> list[s.Statement]:
    """The statements that depend on the arrays alone. They are run once for all the points."""
    fixed = set(filter(function.rank, function.parameters))
    found: list[s.Statement] = []
    for it in function.body.statements if fixed else ():
        if not isinstance(it, s.Remark) and set(s.mentioned(it)) - s.defined(it) <= fixed:
            fixed |= s.defined(it)
            found.append(it)
    return found


class R(Language):
    name = "r"
    indent = "  "
    power_sign = "^"
    reserved = ("rbind",)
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

    def ladder(self, it: s.Ladder) -> list[str]:
        return [f"{it.name} <- {self.call(it.routine, it.count, *it.arguments)[0]}"]

    def climb(self, it: s.Climb) -> list[str]:
        return [f"{it.name} <- {self.lookup(it.ladder, it.index)}"]

    def sum(self, it: s.Sum) -> list[str]:
        span = (
            self.call("span_of", it.first, it.stop)[0] if it.ragged else f"seq_len({it.stop}) - 1"
        )
        start, step = self.folded(it, self.term_of(it))
        steps = [*self.statements(it.body.statements), f"{it.name} <- {step}"]
        return [f"{it.name} <- {start}", *self._braced(f"for ({it.index} in {span})", steps)]

    def fill(self, it: s.Fill) -> list[str]:
        spans = [self.call("span_of", axis.first, axis.stop)[0] for axis in it.axes]
        places = ", ".join(self.code(axis.index - axis.first + 1) for axis in it.axes)
        lines = [f"{it.name}[{places}] <- {self.code(it.value)}"]
        for axis, span in reversed(list(zip(it.axes, spans, strict=True))):
            steps = self.statements(axis.statements) + lines
            lines = self._braced(f"for ({axis.index} in {span})", steps)
        return [f"{it.name} <- new_array({', '.join(spans)})", *lines]

    def written(self, it: s.Written) -> list[str]:
        parts = [self.vector(*x) if isinstance(x, list) else self.code(x) for x in it.entries]
        joined = "rbind" if isinstance(it.entries[0], list) else "c"
        return [f"{it.name} <- {joined}({', '.join(parts)})"]

    def compute(self, it: s.Compute) -> list[str]:
        lines = [f"{it.name} <- {self.call(it.routine, *it.arguments)[0]}"]
        if it.error is not None:
            lines += [f"{it.error} <- {it.name}$error", f"{it.name} <- {it.name}$value"]
        return lines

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

    def _public(self, function: s.Function, promise: s.Promise) -> list[str]:
        arrays, shared = list(filter(function.rank, function.parameters)), _shared(function)
        numbers = [str(x) for x in function.parameters if x not in arrays]
        inputs = ", ".join(f"{x} = {x}" for x in numbers)
        each = [it for it in function.body.statements if not any(it is other for other in shared)]
        found = f"list(value = {self.code(function.body.value)}, error = {promise.error})"
        return [
            *(f"{x} <- {self.reading(function, x)}" for x in arrays),
            *self.statements(shared),
            *self._braced(f"at <- function({', '.join(numbers)})", [*self.statements(each), found]),
            f"elementwise(at, list({inputs}), {promise.tolerance}, {promise.floor})",
        ]

    def function(self, function: s.Function) -> list[str]:
        if promise := function.promise:
            lines = self._public(function, promise)
        else:
            lines = self._ending(function.body)
        declared = ", ".join(
            f"{x} = Inf" if x in function.optional else str(x) for x in function.parameters
        )
        own = self._braced(f"{function.name} <- function({declared})", lines)
        return [
            *self.comments(function.comment),
            *(part for line in own for part in wrapped(line, 2 * self.indent)),
        ]

    def file(self, functions: Sequence[s.Function]) -> str:
        public = [function for function in functions if function.promise]
        inner = self.printed([function for function in functions if not function.promise])
        outer = "\n\n".join(
            f"{self.printed([it])}\nenvironment({it.name}) <- .conecheck" for it in public
        )
        helpers = [*runtime.needed("r", f"{inner}\n{outer}"), inner]
        used = set(re.findall(r"\w+", "\n".join([*helpers, outer])))
        imports = "\n".join(f"{name} <- stats::{name}" for name in STATS if name in used)
        parts = [OPENING, imports, *helpers, "environment()\n})", outer, "base::rm(.conecheck)"]
        return "\n\n".join(filter(None, parts)) + "\n"
