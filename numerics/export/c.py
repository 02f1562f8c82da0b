"""C99 with libm."""

from collections.abc import Sequence
from typing import ClassVar

import sympy as sp

from conecheck.numerics.export import runtime
from conecheck.numerics.export import statements as s
from conecheck.numerics.export.language import ATOM, ELEMENTARY, SAME_NAME, Language, Text, wrapped


def _initializer(values: Sequence[object]) -> str:
    """C has no empty array."""
    if not values:
        return "{0}"
    return "{" + ", ".join(map(str, values)) + "}"


class C(Language):
    name = "c"
    comment = "//"
    functions: ClassVar = {
        **{name: name for name in (*ELEMENTARY, *SAME_NAME, "sign")},
        **{"Abs": "fabs", "Max": "larger", "Min": "smaller", "ceiling": "ceil"},
        **{"gamma": "tgamma", "loggamma": "log_gamma"},
    }
    constants: ClassVar = {
        sp.pi: "PI",
        sp.E: "exp(1.0)",
        sp.oo: "INFINITY",
        -sp.oo: "-INFINITY",
        sp.nan: "NAN",
    }

    def __init__(self) -> None:
        self.owner = ""
        self.lifted: list[str] = []  # C has no closures, so inner functions go before their owner.

    def real(self, whole: str) -> str:
        return f"{whole}.0" if whole.isdigit() else f"1.0 * {whole}"

    def power(self, base: sp.Expr, exponent: sp.Expr) -> Text:
        if base == -1:
            return f"(fmod({self.code(exponent)}, 2) == 0 ? 1.0 : -1.0)", ATOM
        return self.call("square", base) if exponent == 2 else self.call("pow", base, exponent)

    def lookup(self, table: sp.Symbol, index: sp.Symbol) -> str:
        return f"{table}[{index}]" if index.is_Integer else f"{table}[(int) {index}]"

    def assign(self, it: s.Assign) -> list[str]:
        return [f"const double {it.name} = {self.code(it.value)};"]

    def guard(self, it: s.Guard) -> list[str]:
        return [f"if (!({self.code(it.condition)})) return NAN;"]

    def choose(self, it: s.Choose) -> list[str]:
        lines = [f"double {it.name};", ""]
        for number, (condition, body) in enumerate(it.cases):
            test = "" if condition is sp.true else f"if ({self.code(condition)}) "
            opening = f"}} else {test}" if number > 0 else test
            lines[-1:] = self._braced(opening.rstrip(), self._ending(body, f"{it.name} = @;"))
        return lines

    def length(self, it: s.Length) -> list[str]:
        steps = [
            *self._ending(it.tail, f"{it.rest} = @;"),
            f"if ({it.rest} <= {it.target} || 1.2 * {it.name} > {self.code(it.most)}) break;",
        ]
        return [
            f"double {it.name} = 8, {it.rest};",
            *self._braced(f"for (;; {it.name} = ceil(1.2 * {it.name}))", steps),
        ]

    def refine(self, it: s.Refine) -> list[str]:
        target = it.target
        stores = [f"{it.name}[{at}] = {self.code(x)};" for at, x in enumerate(it.results)]
        return [
            f"double {it.name}[{len(it.results)}] = {{0}};",
            *self._braced(
                f"for (double {target} = NEGLIGIBLE; {target} > 0; "
                f"{target} = finer({target}, {it.name}[1]))",
                self.statements(it.statements) + stores,
            ),
        ]

    def zeros(self, it: s.Zeros) -> list[str]:
        return [f"double {', '.join(f'{name} = 0' for name in it.names)};"]

    def track(self, it: s.Track) -> list[str]:
        kept = "".join(f", {peak} = {index}" for peak, index in it.peaks.items())
        return [
            f"{it.size} += fabs({it.term});",
            f"if (fabs({it.term}) > {it.top}) {it.top} = fabs({it.term}){kept};",
        ]

    def _loop(self, index: sp.Symbol, first: sp.Expr, stop: sp.Expr, lines: list[str]) -> list[str]:
        return self._braced(
            f"for (double {index} = {self.code(first)}; {index} < {self.code(stop)}; {index}++)",
            lines,
        )

    def tables(self, it: s.Tables) -> list[str]:
        stores = [
            f"{self.lookup(table, it.index)} = {self.code(x)};" for table, x in it.values.items()
        ]
        return [
            f"double {', '.join(f'{table}[MAX_TERMS]' for table in it.values)};",
            *self._loop(it.index, sp.S.Zero, it.count, self.statements(it.statements) + stores),
        ]

    def ladder(self, it: s.Ladder) -> list[str]:
        return [f"ladder {it.name} = {self.call('beta_ladder', *it.arguments)[0]};"]

    def climb(self, it: s.Climb) -> list[str]:
        return [f"const double {it.name} = climb(&{it.ladder});"]

    def sum(self, it: s.Sum) -> list[str]:
        return [
            f"double {it.name} = 0;",
            *self._loop(it.index, it.first, it.stop, self._ending(it.body, f"{it.name} += @;")),
        ]

    def _unpacked(self, names: Sequence[sp.Symbol], body: object) -> list[str]:
        """Declare those of the values in `with` that the body uses."""
        used = s.mentioned(body)
        taken = ", ".join(f"{x} = with[{k}]" for k, x in enumerate(names) if x in used)
        return [f"const double {taken};" if taken else "(void) with;"]

    def solve(self, it: s.Solve) -> list[str]:
        given = sorted(set(s.mentioned(it.functions)) - s.defined(it), key=str)
        names = [f"{self.owner}_{name}" for name in it.functions]
        for name, body in zip(names, it.functions.values(), strict=True):
            lines = self._unpacked(given, body)
            if it.variable not in s.mentioned(body):
                lines.append(f"(void) {it.variable};")
            lines += self._ending(body, "return @;")
            opening = f"static double {name}(double {it.variable}, const double *with)"
            self.lifted += [*self._braced(opening, lines), ""]
        first = next(iter(it.functions))
        lines = [f"const double {first}_inputs[] = {_initializer(given)};"]
        arguments = [
            names[0],
            f"{first}_inputs",
            self.code(it.low),
            self.code(it.high),
            str(it.name),
        ]
        if it.method != "root":
            lines += [f"const function {first}_marks[] = {_initializer([*names[1:], 0])};"]
            arguments.insert(1, f"{first}_marks")
        return [*lines, f"double {it.name}[3];", f"{it.method}({', '.join(arguments)});"]

    def _public(self, function: s.Function, promise: s.Promise, opening: str) -> list[str]:
        """The value and its error, and a function that returns the one if the other is small."""
        name, inputs = f"{function.name}_with_error", function.parameters
        lines = self._unpacked(inputs, function.body) + self.statements(function.body.statements)
        lines += [f"*error = {promise.error};", f"return {function.body.value};"]
        checked = [
            f"double with[] = {_initializer(inputs)};",
            f"return vouched({name}, with, {len(inputs)}, {promise.tolerance}, {promise.floor});",
        ]
        return [
            *self._braced(f"static double {name}(const double *with, double *error)", lines),
            "",
            *self._braced(f"EXPORTED {opening}", checked),
        ]

    def function(self, function: s.Function) -> list[str]:
        self.owner, self.lifted = function.name, []
        parameters = ", ".join(f"double {x}" for x in function.parameters) or "void"
        opening = f"double {function.name}({parameters})"
        if function.promise:
            own = self._public(function, function.promise, opening)
        else:
            used = s.mentioned(function.body)
            unused = [f"(void) {x};" for x in function.parameters if x not in used]
            own = self._braced(
                f"static {opening}", unused + self._ending(function.body, "return @;")
            )
        return [
            *(part for line in self.lifted for part in wrapped(line, self.indent)),
            *self.comments(function.comment),
            *(part for line in own for part in wrapped(line, self.indent)),
        ]

    def file(self, header: str, code: str) -> str:
        linkage = (
            '#undef EXPORTED\n#ifdef __cplusplus\n#define EXPORTED extern "C"\n#else\n#define '
            "EXPORTED\n#endif"
        )
        return (
            "\n\n".join([header, "#include <math.h>", linkage, *runtime.needed("c", code), code])
            + "\n"
        )
