"""Test programs for exported code, each in the code's own language.

A program compares every case with its reference value and exits 1 if one is too far off. Beyond the
usual range the code may decline instead, with a NaN or an error.
"""

import json
import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from conecheck.derivations.language.errors import InputError
from conecheck.derivations.language.formula import Formula
from conecheck.numerics.export.arrays import gives_array
from conecheck.numerics.export.targets import function_name
from conecheck.verify.code.implementations import Search

Spell = Callable[[np.ndarray], str]  # An argument, as a language writes it.


def _rows(
    searches: Sequence[Search], spell: Spell
) -> Iterator[tuple[Formula, str, str, str, bool]]:
    """The formula, its arguments, the true values, the errors allowed, and if it may decline."""
    for search in searches:
        names, was_run = search.formula.names, search.was_run
        for probe in search.probes:
            is_slow = was_run and probe.found is None
            if probe.case is None or is_slow or not np.isfinite(probe.case.expected).all():
                continue
            yield (
                search.formula,
                ", ".join(
                    spell(np.asarray(probe.point.get(name, math.inf), float)) for name in names
                ),
                ", ".join(
                    repr(x if abs(x) > 1e-305 else 0.0)
                    for x in probe.case.expected.ravel().tolist()
                ),
                ", ".join(f"{search.tolerance * x:.3g}" for x in probe.case.size.flat),
                not probe.is_usual,
            )


def _about(searches: Sequence[Search], file: str, comment: str) -> str:
    unknown = sum(probe.case is None for search in searches for probe in search.probes)
    return (
        f"{comment} Tests of {file}, with reference values from conecheck.\n"
        f"{comment} {unknown} more points were drawn, and could not be judged."
    )


def _for_c(x: np.ndarray) -> str:
    entries = ", ".join(repr(float(entry)).replace("inf", "INFINITY") for entry in x.flat)
    return f"{len(x)}, LIST({entries})" if x.ndim else entries


def _c(searches: Sequence[Search], file: str) -> str:
    giving_arrays = {search.formula for search in searches if gives_array(search.formula)}
    lines, room = [], 1
    for f, args, values, slack, is_far in _rows(searches, _for_c):
        name, count = function_name(f.id), values.count(",") + 1
        room = max(room, count)
        call = f"out[0] = {name}({args})"
        if f in giving_arrays:
            call = f"{name}({', '.join(filter(None, [args, str(count), 'out']))})"
        lines.append(f"    CHECK({call}, {count}, LIST({values}), LIST({slack}), {int(is_far)});")
    checks = "\n".join(lines)
    return f"""{_about(searches, file, "//")}
// Compile this file alone, with -lm.

#include <stdio.h>

#include "{file}"

static double out[{room}];

static int failed(const char *call, int count, const double *truth, const double *slack, int far) {{
    for (int k = 0; k < count; k++) {{
        if (fabs(out[k] - truth[k]) <= slack[k] || (far && isnan(out[k]))) continue;
        fprintf(stderr, "%s gives %.17g, not %.17g\\n", call, out[k], truth[k]);
        return 1;
    }}
    return 0;
}}

#define LIST(...) (const double[]) {{__VA_ARGS__}}
#define CHECK(call, ...) (call), failures += failed(#call, __VA_ARGS__)

int main(void) {{
    int failures = 0;
{checks}
    fprintf(stderr, "%d failures\\n", failures);
    return failures > 0;
}}
"""


def _for_r(given: np.ndarray) -> str:
    """R may read a long decimal as a neighbouring double."""
    if given.ndim:
        return f"{'rbind' if given.ndim == 2 else 'c'}({', '.join(map(_for_r, given))})"
    x = float(given)
    if math.isinf(x):
        return "Inf"
    return repr(x) if len(repr(x)) < 10 and "e" not in repr(x) else x.hex()


def _r(searches: Sequence[Search], file: str) -> str:
    checks = "\n".join(
        f"check({function_name(f.id)}({args}), c({values}), c({slack}), {str(is_far).upper()})"
        for f, args, values, slack, is_far in _rows(searches, _for_r)
    )
    return f"""{_about(searches, file, "#")}
# Run with Rscript.

script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
source(file.path(dirname(gsub("~+~", " ", script, fixed = TRUE)), {json.dumps(file)}))
failures <- 0

check <- function(call, expected, slack, may_decline) {{
  found <- tryCatch(c(t(suppressWarnings(call))), error = function(error) NaN)
  if (!isTRUE(all(abs(found - expected) <= slack | (may_decline & is.na(found))))) {{
    message(deparse(substitute(call), 500), " is ", toString(found), ", not ", toString(expected))
    failures <<- failures + 1
  }}
}}

{checks}
message(failures, " failures")
quit(status = as.integer(failures > 0))
"""


def _python(searches: Sequence[Search], file: str) -> str:
    cases = "\n".join(
        f'    ("{function_name(f.id)}", [{args}], [{values}], [{slack}], {is_far}),'
        for f, args, values, slack, is_far in _rows(searches, lambda x: repr(x.tolist()))
    )
    return f"""{_about(searches, file, "#")}
# Run this file, or use pytest.

import runpy
from math import inf, isnan, nan  # noqa: F401
from pathlib import Path

CODE = runpy.run_path(str(Path(__file__).with_name({json.dumps(file)})))

# The function, its arguments, the true values, the errors allowed, and whether it may decline.
CASES = [
{cases}
]


def entries(value):
    is_array = isinstance(value, list) or getattr(value, "ndim", 0)
    return [x for part in value for x in entries(part)] if is_array else [float(value)]


def test_reference_values():
    failures = []
    for name, arguments, expected, slack, may_decline in CASES:
        try:
            found = entries(CODE[name](*arguments))
        except (ArithmeticError, ValueError):
            found = [nan]
        compared = zip(found, expected, slack)
        if not all(abs(x - y) <= most or (may_decline and isnan(x)) for x, y, most in compared):
            failures.append(f"{{name}}{{tuple(arguments)}} is {{found}}, not {{expected}}")
    assert not failures, "\\n".join(failures)


if __name__ == "__main__":
    test_reference_values()
"""


def program(target: str, searches: Sequence[Search], file: str) -> str:
    for search in searches:
        if shortfall := search.shortfall:
            raise InputError(f"{search.formula.id} cannot be given tests. {shortfall}")
    return {"c": _c, "r": _r, "numpy": _python, "mpmath": _python}[target](searches, file)
