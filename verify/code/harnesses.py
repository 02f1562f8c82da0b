"""Test programs for exported code, each in the code's own language.

A program compares every case with its reference value and exits 1 if one is too far off. Beyond the
usual range the code may decline instead, with a NaN or an error.
"""

import json
import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from conecheck.derivations.language.errors import InputError
from conecheck.numerics.export.targets import function_name
from conecheck.verify.code.implementations import Search

Spell = Callable[[float], str]


def _rows(searches: Sequence[Search], spell: Spell) -> Iterator[tuple[str, str, str, str, bool]]:
    """The function, its arguments, the true values, the errors allowed, and if it may decline."""
    for search in searches:
        names, was_run = search.formula.names, search.was_run
        for probe in search.probes:
            is_slow = was_run and probe.found is None
            if probe.case is None or is_slow or not np.isfinite(probe.case.expected).all():
                continue
            yield (
                function_name(search.formula.id),
                ", ".join(spell(float(probe.point.get(name, math.inf))) for name in names),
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


def _c(searches: Sequence[Search], file: str) -> str:
    checks = "\n".join(
        f"    CHECK({f}({args}), {value}, {slack}, {int(is_far)});"
        for f, args, value, slack, is_far in _rows(
            searches, lambda x: repr(x).replace("inf", "INFINITY")
        )
    )
    return f"""{_about(searches, file, "//")}
// Compile this file alone, with -lm.

#include <stdio.h>

#include "{file}"

static int failed(const char *call, double found, double expected, double slack, int may_decline) {{
    if (fabs(found - expected) <= slack || (may_decline && isnan(found))) return 0;
    fprintf(stderr, "%s is %.17g, not %.17g\\n", call, found, expected);
    return 1;
}}

#define CHECK(call, ...) failures += failed(#call, call, __VA_ARGS__)

int main(void) {{
    int failures = 0;
{checks}
    fprintf(stderr, "%d failures\\n", failures);
    return failures > 0;
}}
"""


def _for_r(x: float) -> str:
    """R may read a long decimal as a neighbouring double."""
    if math.isinf(x):
        return "Inf"
    return repr(x) if len(repr(x)) < 10 and "e" not in repr(x) else x.hex()


def _r(searches: Sequence[Search], file: str) -> str:
    checks = "\n".join(
        f"check({f}({args}), c({values}), c({slack}), {str(is_far).upper()})"
        for f, args, values, slack, is_far in _rows(searches, _for_r)
    )
    return f"""{_about(searches, file, "#")}
# Run with Rscript.

script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
source(file.path(dirname(gsub("~+~", " ", script, fixed = TRUE)), {json.dumps(file)}))
failures <- 0

check <- function(call, expected, slack, may_decline) {{
  found <- tryCatch(suppressWarnings(call), error = function(error) NaN)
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
        f'    ("{f}", [{args}], [{values}], [{slack}], {is_far}),'
        for f, args, values, slack, is_far in _rows(searches, repr)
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


def test_reference_values():
    failures = []
    for name, arguments, expected, slack, may_decline in CASES:
        try:
            value = CODE[name](*arguments)
            found = [float(x) for x in value] if len(expected) > 1 else [float(value)]
        except (ArithmeticError, ValueError):
            found = [nan]
        entries = zip(found, expected, slack)
        if not all(abs(x - y) <= most or (may_decline and isnan(x)) for x, y, most in entries):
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
