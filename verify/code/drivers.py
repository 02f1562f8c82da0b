"""Programs that read a function's arguments, a line a point, and print its values.

Numbers go in as hexadecimal, which every language reads exactly. A line that comes out is the
values, or `!` and the error that was raised, or `?` if the point took more than SECONDS.
"""

SECONDS = 30

_C = """#include <stdio.h>

#include "exported.c"

int main(void) {{
    double x[{arity} + 1];
    for (;;) {{
        for (int k = 0; k <= {arity}; k++) if (scanf("%lf", &x[k]) != 1) return 0;
        printf("%.17g\\n", {function}({arguments}));
    }}
}}
"""

_R = """code <- new.env()
sys.source("exported.R", code)
for (line in readLines("stdin")) {{
  arguments <- as.list(as.numeric(strsplit(line, " ")[[1]])[-1])
  start <- proc.time()[["elapsed"]]
  found <- tryCatch({{
    setTimeLimit(elapsed = {seconds}, transient = TRUE)
    sprintf("%.17g", suppressWarnings(do.call(code${function}, arguments)))
  }}, error = function(error) paste("!", gsub("\\n", " ", conditionMessage(error))))
  setTimeLimit()
  cat(if (proc.time()[["elapsed"]] - start >= {seconds}) "?" else found, "\\n")
}}
"""

# A timer thread interrupts a slow point as Ctrl-C would, since Windows has no alarm signal.
_PYTHON = """import _thread
import runpy
import signal
import sys
import threading

function = runpy.run_path("exported.py")["{function}"]
signal.signal(signal.SIGINT, signal.default_int_handler)


def in_time(arguments):
    timer = threading.Timer({seconds}, _thread.interrupt_main)
    timer.start()
    try:
        return function(*arguments)
    finally:
        timer.cancel()
        timer.join()


for line in sys.stdin:
    try:
        value = in_time(map(float.fromhex, line.split()[1:]))
        is_vector = isinstance(value, list) or getattr(value, "ndim", 0)
        print(*map(float, value if is_vector else [value]))
    except KeyboardInterrupt:
        print("?")
    except (ArithmeticError, ValueError) as error:
        print("!", *str(error).split())
"""


def program(target: str, function: str, arity: int) -> str:
    """Each line of its input starts with a 0, so that none is empty."""
    arguments = ", ".join(f"x[{k + 1}]" for k in range(arity))
    template = {"c": _C, "r": _R, "numpy": _PYTHON, "mpmath": _PYTHON}[target]
    return template.format(function=function, arity=arity, arguments=arguments, seconds=SECONDS)
