"""C99 with libm."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import ClassVar

import sympy as sp

from conecheck.numerics.export import runtime
from conecheck.numerics.export import statements as s
from conecheck.numerics.export.language import (
    ATOM,
    ELEMENTARY,
    READERS,
    SAME_NAME,
    Language,
    Text,
    wrapped,
)

LIBRARY = "asinh calloc cosh erf erfc floor fma fmax fmin frexp hypot isfinite ldexp sinh"
PREAMBLE = """#include <math.h>

#if defined __FAST_MATH__ || defined __ASSOCIATIVE_MATH__ || defined _M_FP_FAST \\
    || (defined __FINITE_MATH_ONLY__ && __FINITE_MATH_ONLY__)
#error "This file needs NaN and IEEE rounding. Compile it without -ffast-math, -Ofast or the like."
#endif

#undef EXPORTED
#ifdef __cplusplus
#define EXPORTED extern "C"
#else
#define EXPORTED
#endif"""


def _initializer(values: Sequence[object]) -> str:
    """C has no empty array."""
    if not values:
        return "{0}"
    return "{" + ", ".join(map(str, values)) + "}"


def _tables_in(statements: list[s.Statement]) -> Iterator[tuple[sp.Symbol, sp.Expr]]:
    """The tables of a series, with their lengths."""
    for it in statements:
        if isinstance(it, s.Ladder):
            yield it.name, it.count
        elif isinstance(it, s.Tables):
            yield from ((table, it.count) for table in it.values)
        elif isinstance(it, s.Sum):
            yield from _tables_in(it.body.statements)


def _releasing(lines: list[str]) -> list[str]:
    """The body of a function, which frees on every way out what memory it has taken."""
    if not any("&memory" in line for line in lines):
        return lines
    freed = [re.sub(r"\breturn (.*);$", r"return released(memory, \1);", line) for line in lines]
    return ["allocation *memory = NULL;", *freed]


class C(Language):
    name = "c"
    comment = "//"
    reserved = ("memory", "out", "n_out", "free", "malloc")
    built_in = LIBRARY.split()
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
        self.owner = s.Function("", [], s.Body(), "")
        self.failure = "NAN"  # What the function being printed returns when it has no value.
        self.taken: set[str] = set()
        self.prototypes: list[str] = []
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
        return [f"if (!({self.code(it.condition)})) return {self.failure};"]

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
            f"double {it.name} = {12 if it.is_of_series else 8}, {it.rest};",
            *self._braced(f"for (;; {it.name} = {self.code(it.next)})", steps),
        ]

    def refine(self, it: s.Refine) -> list[str]:
        target = it.target
        stores = [f"{it.name}[{at}] = {self.code(x)};" for at, x in enumerate(it.results)]
        return [
            f"double {it.name}[{len(it.results)}] = {{0}};",
            *self._braced(
                f"for (double {target} = NEGLIGIBLE; {target} > 0; "
                f"{target} = finer({target}, {it.name}[1]))",
                self._with_tables(it) + stores,
            ),
        ]

    def _with_tables(self, it: s.Refine) -> list[str]:
        """The statements of a series. Its tables get their room once its lengths are known."""
        counts = dict(_tables_in(it.statements))
        if not counts:
            return self.statements(it.statements)
        at = next(at for at, x in enumerate(it.statements) if isinstance(x, s.Zeros))
        first, total = next(iter(counts)), self.code(sp.Add(*counts.values()))
        room = [
            f"double *{first} = room_for(&memory, {total});",
            f"if (!{first}) return {self.failure};",
            *(f"double *{y} = {x} + (int) {counts[x]};" for x, y in pairwise(counts)),
        ]
        return [*self.statements(it.statements[:at]), *room, *self.statements(it.statements[at:])]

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
        return self._loop(it.index, sp.S.Zero, it.count, self.statements(it.statements) + stores)

    def ladder(self, it: s.Ladder) -> list[str]:
        return [f"{self.call(it.routine, it.name, it.count, *it.arguments)[0]};"]

    def climb(self, it: s.Climb) -> list[str]:
        return [f"const double {it.name} = {self.lookup(it.ladder, it.index)};"]

    def sum(self, it: s.Sum) -> list[str]:
        start, step = self.folded(it, self.term_of(it))
        stop = s.helper("range_end", it.first, it.stop) if it.ragged else it.stop
        last = f"{it.name} += @;" if it.operation == "sum" else f"{it.name} = {step};"
        lines = self._ending(it.body, last)
        if it.ragged:
            return [f"double {it.name} = {start};", *self._loop(it.index, it.first, stop, lines)]
        at = self._beside(f"{it.index}_at")  # A series reads its tables faster by an int.
        index = [f"const double {it.index} = {at};"] if it.index in s.mentioned(it.body) else []
        loop = f"for (int {at} = 0; {at} < (int) {stop}; {at}++)"
        return [f"double {it.name} = 0;", *self._braced(loop, index + lines)]

    def _new_array(self, name: sp.Symbol, *lengths: object) -> str:
        rows, columns = (*lengths, 1)[:2]
        return f"const array {name} = new_array(&memory, {rows}, {columns});"

    def fill(self, it: s.Fill) -> list[str]:
        """The loops go by the array's own size, which is 0 if it could not be made."""
        places = [self.code(axis.index - axis.first + 1) for axis in it.axes]
        lines = [f"store({it.name}, {', '.join([*places, '1'][:2])}, {self.code(it.value)});"]
        for axis, length in reversed(list(zip(it.axes, ("rows", "columns"), strict=False))):
            stop = sp.Symbol(f"{it.name}.{length}") + axis.first
            lines = self._loop(
                axis.index, axis.first, stop, self.statements(axis.statements) + lines
            )
        lengths = (self.code(axis.stop - axis.first) for axis in it.axes)
        return [self._new_array(it.name, *lengths), *lines]

    def written(self, it: s.Written) -> list[str]:
        rows = [row if isinstance(row, list) else [row] for row in it.entries]
        return [
            self._new_array(it.name, len(rows), len(rows[0])),
            *(
                f"store({it.name}, {i}, {j}, {self.code(x)});"
                for i, row in enumerate(rows, start=1)
                for j, x in enumerate(row, start=1)
            ),
        ]

    def compute(self, it: s.Compute) -> list[str]:
        """An engine takes a length and a pointer for an array."""
        name, error, rank = it.name, it.error, self.owner.rank
        if error is None:
            call = self.call(it.routine, sp.Symbol("&memory"), *it.arguments)[0]
            return [f"const {'array' if rank(name) else 'double'} {name} = {call};"]
        given = [f"{x}.rows, {x}.at" if rank(x) else self.code(x) for x in it.arguments]
        if rank(name) == 0:
            call = f"{it.routine}({', '.join(given)}, &{error})"
            return [f"double {error};", f"const double {name} = {call};"]
        first = it.arguments[0]
        if rank(name) == 1:
            count = f"{first}.rows + 1" if rank(first) == 2 else f"order_count({first})"
            call = f"{it.routine}({given[0]}, {name}.at, {error}.at)"
            arrays = [self._new_array(x, count) for x in (name, error)]
            return [*arrays, f"if ({name}.at && {error}.at) {call};"]
        theta, table = it.arguments[1], f"{name}_found"
        p = f"{theta}.rows == {first}.rows ? {first}.rows : 0"
        call = f"{it.routine}({p}, {first}.at, {theta}.at, {given[2]} > 0)"
        return [
            f"const mixture_table {table} = {call};",
            f"const array {name} = copied(&memory, {table}.rows, {table}.columns, {table}.G);",
            f"const double {error} = {name}.at ? {table}.error : NAN;",
            f"free({table}.G);",
        ]

    def _closure(self, names: Sequence[sp.Symbol], label: str, values: Sequence[object]) -> str:
        """The declaration of `label`, with a function's inputs. Arrays follow the numbers."""
        numbers = [x for name, x in zip(names, values, strict=True) if not self.owner.rank(name)]
        arrays = {n: x for n, x in zip(names, values, strict=True) if self.owner.rank(n)}
        if not arrays:
            return f"double {label}[] = {_initializer(numbers)};"
        members = f"double with[{max(len(numbers), 1)}]; array {', '.join(map(str, arrays))};"
        self.lifted += [f"typedef struct {{ {members} }} {self.owner.name}_{label};", ""]
        both = _initializer([_initializer(numbers), *arrays.values()])
        return f"{self.owner.name}_{label} {label} = {both};"

    def _passed(self, names: Sequence[sp.Symbol], label: str) -> str:
        return f"{label}.with" if any(map(self.owner.rank, names)) else label

    def _unpacked(self, names: Sequence[sp.Symbol], label: str, body: object) -> list[str]:
        """Declare those of the values in `with` that the body uses."""
        used, numbers = s.mentioned(body), [x for x in names if not self.owner.rank(x)]
        taken = ", ".join(f"{x} = with[{k}]" for k, x in enumerate(numbers) if x in used)
        return [
            f"const double {taken};" if taken else "(void) with;",
            *(
                f"const array {x} = ((const {self.owner.name}_{label} *) with)->{x};"
                for x in names
                if x in used and x not in numbers
            ),
        ]

    def solve(self, it: s.Solve) -> list[str]:
        given = sorted(set(s.mentioned(it.functions)) - s.defined(it), key=str)
        names = [f"{self.owner.name}_{name}" for name in it.functions]
        first = next(iter(it.functions))
        label = f"{first}_inputs"
        closure = f"const {self._closure(given, label, given)}"
        failure, self.failure = self.failure, "NAN"
        for name, body in zip(names, it.functions.values(), strict=True):
            lines = self._unpacked(given, label, body)
            if it.variable not in s.mentioned(body):
                lines.append(f"(void) {it.variable};")
            lines += self._ending(body, "return @;")
            opening = f"static double {name}(double {it.variable}, const double *with)"
            self.lifted += [*self._braced(opening, _releasing(lines)), ""]
        self.failure = failure
        limits = [self.code(it.low), self.code(it.high)]
        lines, arguments = [closure], [names[0], self._passed(given, label), *limits, str(it.name)]
        if it.method != "root":
            lines += [f"const function {first}_marks[] = {_initializer([*names[1:], 0])};"]
            arguments.insert(1, f"{first}_marks")
        return [*lines, f"double {it.name}[3];", f"{it.method}({', '.join(arguments)});"]

    def _read(self, x: sp.Symbol, pointer: object) -> str:
        return f"{READERS[self.owner.rank(x)]}(&memory, {self._length(x)}, {pointer})"

    def _length(self, x: sp.Symbol) -> str:
        return self._beside(f"n_{x}")

    def _beside(self, name: str) -> str:
        """A name that the function's own do not clash with."""
        while name in self.taken:
            name += "_"
        return name

    def _opening(self, function: s.Function, pointers: dict[sp.Symbol, str]) -> str:
        parameters = [
            f"int {self._length(x)}, const double *{pointers.get(x, x)}"
            if function.rank(x)
            else f"double {x}"
            for x in function.parameters
        ]
        if function.rank(function.body.value):
            return f"int {function.name}({', '.join([*parameters, 'int n_out, double *out'])})"
        return f"double {function.name}({', '.join(parameters) or 'void'})"

    def _giving_a_number(self, function: s.Function, promise: s.Promise) -> list[str]:
        """The value and its error, and a function that returns the one if the other is small."""
        name, inputs = f"{function.name}_with_error", function.parameters
        label = self._beside("inputs") if any(map(function.rank, inputs)) else "with"
        values = [self._read(x, x) if function.rank(x) else x for x in inputs]
        closure = self._closure(inputs, label, values)
        lines = self._unpacked(inputs, label, function.body)
        lines += self.statements(function.body.statements)
        lines += [f"*error = {promise.error};", f"return {function.body.value};"]
        count = sum(not function.rank(x) for x in inputs)
        arguments = (name, self._passed(inputs, label), count, promise.tolerance, promise.floor)
        checked = [closure, f"return vouched({', '.join(map(str, arguments))});"]
        estimator = f"static double {name}(const double *with, double *error)"
        return [
            *self._braced(estimator, _releasing(lines)),
            "",
            *self._braced(f"EXPORTED {self._opening(function, {})}", _releasing(checked)),
        ]

    def _giving_an_array(self, function: s.Function, promise: s.Promise) -> list[str]:
        pointers = {x: self._beside(f"{x}_at") for x in function.parameters if function.rank(x)}
        found = (function.body.value, promise.error, promise.tolerance, promise.floor)
        lines = [
            *(f"const array {x} = {self._read(x, at)};" for x, at in pointers.items()),
            "blank(n_out, out);",  # The inputs are copies by now, so out may be one of them.
            *self.statements(function.body.statements),
            f"return delivered({', '.join(map(str, found))}, n_out, out);",
        ]
        lines = [x.replace("return released", "return (int) released") for x in _releasing(lines)]
        return self._braced(f"EXPORTED {self._opening(function, pointers)}", lines)

    def function(self, function: s.Function) -> list[str]:
        self.owner, self.lifted = function, []
        self.failure = "0" if function.rank(function.body.value) else "NAN"
        self.taken = {*self.reserved, *(x.name for x in s.mentioned(function))}
        opening = self._opening(function, {})
        if function.promise:
            is_array = function.rank(function.body.value)
            public = self._giving_an_array if is_array else self._giving_a_number
            own = public(function, function.promise)
            self.prototypes += [
                *self.comments(function.comment),
                *wrapped(f"{opening};", "    "),
                "",
            ]
        else:
            used = s.mentioned(function.body)
            unused = [f"(void) {x};" for x in function.parameters if x not in used]
            own = self._braced(
                f"static {opening}", _releasing(unused + self._ending(function.body, "return @;"))
            )
        return [
            *(part for line in self.lifted for part in wrapped(line, self.indent)),
            *self.comments(function.comment),
            *(part for line in own for part in wrapped(line, self.indent)),
        ]

    def header_file(self, header: str) -> str:
        """The declarations of the public functions that were printed."""
        guard = f"CONECHECK_{self.owner.name.upper()}_H"
        opening, closing = (f"#ifdef __cplusplus\n{x}\n#endif" for x in ('extern "C" {', "}"))
        lines = [header, "", f"#ifndef {guard}", f"#define {guard}", "", opening, ""]
        return "\n".join([*lines, *self.prototypes, closing, "", "#endif", ""])

    def file(self, functions: Sequence[s.Function]) -> str:
        code = self.printed(functions)
        return "\n\n".join([PREAMBLE, *runtime.needed("c", code), code]) + "\n"
