"""C99 with libm."""

from typing import ClassVar

import sympy as sp

from conecheck.numerics.export import runtime
from conecheck.numerics.export import statements as s
from conecheck.numerics.export.language import ATOM, ELEMENTARY, SAME_NAME, Language, Text, wrapped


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
        return f"{table}[(int) {index}]"

    def assign(self, it: s.Assign) -> list[str]:
        return [f"const double {it.name} = {self.code(it.value)};"]

    def guard(self, it: s.Guard) -> list[str]:
        return [f"if (!({self.code(it.condition)})) return NAN;"]

    def choose(self, it: s.Choose) -> list[str]:
        lines = [f"double {it.name};", ""]
        for number, (condition, body) in enumerate(it.cases):
            test = "" if condition is sp.true else f"if ({self.code(condition)}) "
            lines[-1:] = self._braced(
                f"{'} else ' * bool(number)}{test}".rstrip(), self._ending(body, f"{it.name} = @;")
            )
        return lines

    def length(self, it: s.Length) -> list[str]:
        steps = [
            f"if ({it.name} > MAX_TERMS) return NAN;",
            *self._ending(it.tail, "if (@ < 1e-17) break;"),
        ]
        return [
            f"double {it.name} = 8;",
            *self._braced(f"for (;; {it.name} = ceil(1.2 * {it.name}))", steps),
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

    def solve(self, it: s.Solve) -> list[str]:
        used = s.mentioned(it.body)
        given = sorted(map(str, used - s.defined(it.body) - {it.variable}))
        name, unpacked = (
            f"{self.owner}_{it.function}",
            ", ".join(f"{x} = with[{k}]" for k, x in enumerate(given)),
        )
        lines = [
            f"const double {unpacked};" if given else "(void) with;",
            *[f"(void) {it.variable};"] * (it.variable not in used),
        ]
        lines += self._ending(it.body, "return @;")
        self.lifted += [
            *self._braced(f"static double {name}(double {it.variable}, const double *with)", lines),
            "",
        ]
        return [
            f"const double {it.function}_inputs[] = {{{', '.join(given) or 0}}};",
            f"const double {it.name} = {it.method}({name}, {it.function}_inputs, "
            f"{self.code(it.low)}, {self.code(it.high)});",
        ]

    def function(self, function: s.Function) -> list[str]:
        self.owner, self.lifted = function.name, []
        unused = [
            f"(void) {x};" for x in function.parameters if x not in s.mentioned(function.body)
        ]
        lines = unused + self._ending(function.body, "return @;")
        parameters = ", ".join(f"double {x}" for x in function.parameters) or "void"
        opening = (
            f"{'EXPORTED' if function.public else 'static'} double {function.name}({parameters})"
        )
        own = self._braced(opening, lines)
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
