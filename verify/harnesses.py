"""Test programs for exported code, each in the code's own language.

A program compares every case with its reference value and exits 1 if one is too far off. Given any
argument, it also prints each value that it found, a case a line.
"""

import json
import math
from collections.abc import Sequence
from dataclasses import dataclass

from conecheck.verify.implementations import Case


@dataclass(frozen=True)
class Suite:
    function: str
    arity: int
    cases: list[Case]
    tolerance: float
    absolute: bool


def _calls(suites: Sequence[Suite], infinity: str) -> list[tuple[str, str, list[str], str]]:
    """For each case: the function, its arguments, the true values and the error allowed."""
    found = []
    for suite in suites:
        for case in suite.cases:
            arguments = [repr(float(x)) for x in case.point.values()]
            arguments += [infinity] * (suite.arity - len(arguments))
            values = [x if abs(float(x)) > 1e-300 else "0" for x in case.expected.flat]
            size = max(abs(float(x)) for x in values)
            scale = (
                max(size, 1 if suite.absolute else 1e-290)
                if case.expected.astype(float).any()
                else 1
            )
            if math.isfinite(size):
                found.append(
                    (suite.function, ", ".join(arguments), values, f"{suite.tolerance * scale:.3g}")
                )
    return found


def _c(suites: Sequence[Suite], file: str) -> str:
    checks = "\n".join(
        f"    CHECK({f}({args}), {float(values[0])!r}, {slack});"
        for f, args, values, slack in _calls(suites, "INFINITY")
    )
    return f"""// Tests of {file}, with reference values from conecheck.
// Compile this file alone, with -lm.

#include <stdio.h>

#include "{file}"

static int failed(const char *call, double found, double expected, double slack, int verbose) {{
    if (verbose) printf("%.17g\\n", found);
    if (fabs(found - expected) <= slack) return 0;
    fprintf(stderr, "%s is %.17g, not %.17g\\n", call, found, expected);
    return 1;
}}

#define CHECK(call, expected, slack) failures += failed(#call, call, expected, slack, argc > 1)

int main(int argc, char **argv) {{
    int failures = 0;
    (void) argv;
{checks}
    fprintf(stderr, "%d failures\\n", failures);
    return failures > 0;
}}
"""


def _r(suites: Sequence[Suite], file: str) -> str:
    checks = "\n".join(
        f"check({f}({args}), c({', '.join(values)}), {slack})"
        for f, args, values, slack in _calls(suites, "Inf")
    )
    return f"""# Tests of {file}, with reference values from conecheck. Run with Rscript.

script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
source(file.path(dirname(gsub("~+~", " ", script, fixed = TRUE)), {json.dumps(file)}))
failures <- 0

check <- function(call, expected, slack) {{
  found <- tryCatch(call, error = function(error) NaN)
  if (length(commandArgs(trailingOnly = TRUE))) cat(sprintf("%.17g", found), "\\n")
  if (!isTRUE(all(abs(found - expected) <= slack))) {{
    message(deparse(substitute(call), 500), " is ", toString(found), ", not ", toString(expected))
    failures <<- failures + 1
  }}
}}

{checks}
message(failures, " failures")
quit(status = as.integer(failures > 0))
"""


def _python(suites: Sequence[Suite], file: str) -> str:
    cases = "\n".join(
        f'    ("{f}", [{args}], [{", ".join(values)}], {slack}),'
        for f, args, values, slack in _calls(suites, "inf")
    )
    return f"""# Tests of {file}, with reference values from conecheck.
# Run this file, or use pytest.

import runpy
import sys
from math import inf, nan  # noqa: F401
from pathlib import Path

CODE = runpy.run_path(str(Path(__file__).with_name({json.dumps(file)})))

# The function, its arguments, the true values, and the error allowed.
CASES = [
{cases}
]


def test_reference_values(verbose=False):
    failures = []
    for name, arguments, expected, slack in CASES:
        try:
            value = CODE[name](*arguments)
        except (ArithmeticError, ValueError):
            value = nan
        is_vector = len(expected) > 1 and value is not nan
        found = [float(x) for x in value] if is_vector else [float(value)]
        if verbose:
            print(*found, flush=True)
        if not all(abs(x - y) <= slack for x, y in zip(found, expected)):
            failures.append(f"{{name}}{{tuple(arguments)}} is {{found}}, not {{expected}}")
    assert not failures, "\\n".join(failures)


if __name__ == "__main__":
    test_reference_values(verbose=len(sys.argv) > 1)
"""


def program(target: str, suites: Sequence[Suite], file: str) -> str:
    return {"c": _c, "r": _r, "numpy": _python, "mpmath": _python}[target](suites, file)
