"""Call the engines of exported code in each language, from the very text that a file would get.

A call is a function's name and its arguments. Each result is a pair of arrays: value and error.
"""

import ctypes
import subprocess
from functools import lru_cache

import numpy as np
from mpmath import mp
from scipy import special

from conecheck.numerics.export import runtime

WARNINGS = ["-Wall", "-Wextra", "-pedantic", "-Werror"]
ENTRIES = """
void weights_of(int p, const double *V, double *w, double *e) { orthant_weights(p, V, w, e); }
void order_of(int n, const double *blocks, double *w, double *e) { order_weights(n, blocks, w, e); }
mixture_table mixture_of(int p, const double *V, const double *theta, int known) {
    return cone_mixture(p, V, theta, known);
}
void release(double *G) { free(G); }
double dunnett_of(double t, double df, int n, const double *sizes, double sides, double *e) {
    return dunnett_sf(t, df, n, sizes, sides, e);
}
double range_of(double t, double df, double k, double *e) { return range_sf(t, df, k, e); }
double williams_of(double t, double df, double k, double *e) { return williams_sf(t, df, k, e); }
double hayter_of(double t, double df, double k, double *e) { return hayter_sf(t, df, k, e); }
"""


def c_source(code):
    return "\n\n".join(["#include <math.h>", *runtime.needed("c", code), code])


class Table(ctypes.Structure):
    _fields_ = (
        ("rows", ctypes.c_int),
        ("columns", ctypes.c_int),
        ("G", ctypes.POINTER(ctypes.c_double)),
        ("error", ctypes.c_double),
    )


def doubles(x):
    return np.ascontiguousarray(x, dtype=float).ctypes


class C:
    def __init__(self, compiler, folder):
        source, library = folder / "engines.c", folder / "engines.so"
        source.write_text(c_source(ENTRIES))
        flags = ["-std=c99", "-O2", *WARNINGS, "-shared", "-fPIC"]
        subprocess.run([compiler, *flags, source, "-o", library, "-lm"], check=True)
        self.library = ctypes.CDLL(str(library))
        self.library.mixture_of.restype = Table

    def __call__(self, calls):
        return [self.call(*call) for call in calls]

    def call(self, name, first, *rest):
        if name == "cone_mixture":
            table = self.library.mixture_of(len(first), doubles(first), doubles(rest[0]), rest[1])
            shape = table.rows, table.columns
            G = np.ctypeslib.as_array(table.G, shape).copy() if table.G else np.full((1, 1), np.nan)
            self.library.release(table.G)
            return G, table.error
        if name.endswith("weights"):
            w, error = np.full((2, 10_001), -1.0)
            entry = self.library.order_of if name == "order_weights" else self.library.weights_of
            entry(len(first), doubles(first), w.ctypes, error.ctypes)
            return w[w != -1], error[w != -1]
        entry, error, given = getattr(self.library, name[:-2] + "of"), ctypes.c_double(), []
        entry.restype = ctypes.c_double
        for x in (first, *rest):
            given += [len(x), doubles(x)] if np.ndim(x) else [ctypes.c_double(x)]
        return entry(*given, ctypes.byref(error)), error.value


def r_value(x):
    entries = ", ".join(float(v).hex().replace("inf", "Inf") for v in np.ravel(x))
    vector = f"c({entries.replace('nan', 'NaN')})"
    return f"matrix({vector}, {len(x)}, byrow = TRUE)" if np.ndim(x) == 2 else vector


def r_source(code):
    return "\n\n".join([*runtime.needed("r", code), code])


class R:
    def __init__(self, rscript, folder):
        self.rscript, self.folder = rscript, folder

    def __call__(self, calls):
        script, results = self.folder / "engines.R", self.folder / "results"
        lines = [
            "options(warn = 2)",
            'out <- file(commandArgs(TRUE), "wb")',
            "keep <- function(x) writeBin(as.double(c(length(x), sum(dim(x)[-1]), t(x))), out)",
            *(
                f"for (x in {name}({', '.join(map(r_value, rest))})) keep(x)"
                for name, *rest in calls
            ),
            "close(out)",
        ]
        script.write_text(r_source("\n".join(lines)))
        subprocess.run([self.rscript, script, results], check=True)
        numbers, arrays = np.fromfile(results), []
        while len(numbers):
            size, columns = map(int, numbers[:2])
            own, numbers = numbers[2 : 2 + size], numbers[2 + size :]
            arrays.append(own.reshape(-1, columns) if columns else own)
        return list(zip(arrays[::2], arrays[1::2], strict=True))


class Python:
    def __init__(self, target):
        self.names = {"np": np, "special": special, "mp": mp, "lru_cache": lru_cache}
        exec("\n\n".join(runtime.needed(target, ENTRIES)), self.names)

    def __call__(self, calls):
        return [self.names[name](*rest) for name, *rest in calls]
