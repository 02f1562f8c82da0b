"""Programs that read a function's arguments, a line a point, and print its values.

Numbers go in as hexadecimal, which every language reads exactly. An array goes in as its length and
then its entries, by rows. A line that comes out is the values, or `!` and the error that was
raised, or `?` if the point took more than SECONDS.
"""

from collections.abc import Sequence

SECONDS = 30

_C = """#include <stdio.h>

#include "exported.c"

static double x[{arity} + 1][200 * 200], out[400 * 400];

int main(void) {{
    const int ranks[] = {{{ranks}}};
    for (;;) {{
        int n[{arity} + 1];
        for (int k = 0; k <= {arity}; k++) {{
            if (scanf("%lf", x[k]) != 1) return 0;
            n[k] = ranks[k] ? (int) x[k][0] : 0;
            for (int i = 0; i < n[k] * (ranks[k] == 2 ? n[k] : 1); i++) {{
                if (scanf("%lf", &x[k][i]) != 1) return 1;
            }}
        }}
        int count = 1;
        {call};
        for (int i = 0; i == 0 || (i < count && i < 400 * 400); i++) printf("%.17g ", out[i]);
        printf("\\n");
    }}
}}
"""

_R = """code <- new.env()
sys.source("exported.R", code)
for (line in readLines("stdin")) {{
  numbers <- as.numeric(strsplit(line, " ")[[1]])
  taken <- function(count) {{
    on.exit(numbers <<- numbers[-seq_len(count)])
    numbers[seq_len(count)]
  }}
  arguments <- lapply(c({ranks}), function(rank) {{
    n <- taken(1)
    switch(rank + 1, n, taken(n), matrix(taken(n^2), n, byrow = TRUE))
  }})[-1]
  start <- proc.time()[["elapsed"]]
  found <- tryCatch({{
    setTimeLimit(elapsed = {seconds}, transient = TRUE)
    sprintf("%.17g", t(suppressWarnings(do.call(code${function}, arguments))))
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


def taken(numbers, rank):
    n = next(numbers)
    if rank == 2:
        return [[next(numbers) for _ in range(int(n))] for _ in range(int(n))]
    return [next(numbers) for _ in range(int(n))] if rank else n


def entries(value):
    is_array = isinstance(value, list) or getattr(value, "ndim", 0)
    return [x for part in value for x in entries(part)] if is_array else [float(value)]


for line in sys.stdin:
    numbers = map(float.fromhex, line.split())
    try:
        print(*entries(in_time([taken(numbers, rank) for rank in [{ranks}]][1:])))
    except KeyboardInterrupt:
        print("?")
    except (ArithmeticError, ValueError) as error:
        print("!", *str(error).split())
"""


def program(target: str, function: str, ranks: Sequence[int], gives_array: bool) -> str:
    """A rank is 0, 1 or 2: a number, a vector or a matrix.

    Each line of the program's input starts with a 0, so that none is empty.
    """
    arguments = [f"n[{k}], x[{k}]" if rank else f"x[{k}][0]" for k, rank in enumerate(ranks, 1)]
    if gives_array:
        call = f"count = {function}({', '.join([*arguments, '400 * 400, out'])})"
    else:
        call = f"out[0] = {function}({', '.join(arguments)})"
    template = {"c": _C, "r": _R, "numpy": _PYTHON, "mpmath": _PYTHON}[target]
    listed = ", ".join(map(str, [0, *ranks]))
    return template.format(
        function=function, arity=len(ranks), ranks=listed, call=call, seconds=SECONDS
    )
