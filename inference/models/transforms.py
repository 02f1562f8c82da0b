"""R's functions of a column that expressions lack: poly, scale and the other logarithms."""

import ast
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from conecheck.derivations.language.errors import InputError

MAX_DEGREE = 25
TRUTHS = {"TRUE": True, "T": True, "FALSE": False, "F": False}

Transform = Callable[[np.ndarray], np.ndarray]


def _log(x: np.ndarray, base: float) -> np.ndarray:
    """The logarithm of a whole power of 2 or 10 is exact."""
    exact: dict[float, Transform] = {2: np.log2, 10: np.log10}
    return exact[base](x) if base in exact else np.log(x) / np.log(base)


def _scale(x: np.ndarray, center: float = True, scale: float = True) -> np.ndarray:
    x = x - (x.mean() if center is True else center)
    if scale is True:
        scale = np.hypot.reduce(x, initial=0) / np.sqrt(len(x) - 1)
    return x if scale is False else x / scale


def _poly(x: np.ndarray, degree: int = 1, raw: bool = False) -> np.ndarray:
    """Orthonormal polynomials with positive leading coefficients, by Arnoldi's process."""
    if not isinstance(degree, int) or not 1 <= degree <= MAX_DEGREE:
        raise InputError(f"the degree must be a whole number from 1 to {MAX_DEGREE}")
    if raw:
        return x[:, None] ** np.arange(1, degree + 1)
    if degree >= (distinct := len(np.unique(x))):
        raise InputError(f"the degree must be less than the {distinct} different values")
    x, Q = _scale(x), np.full((len(x), 1), len(x) ** -0.5)
    for _ in range(degree):
        column = x * Q[:, -1]
        for _ in range(2):  # The second pass removes what the first left by rounding.
            column = column - Q @ (column @ Q)
        Q = np.column_stack([Q, column / np.linalg.norm(column)])
    return Q[:, 1:]


# Each function, with the options that may follow its argument.
FUNCTIONS: dict[str, tuple[Callable[..., np.ndarray], tuple[str, ...]]] = {
    "log": (_log, ("base",)),
    "log10": (np.log10, ()),
    "log2": (np.log2, ()),
    "log1p": (np.log1p, ()),
    "expm1": (np.expm1, ()),
    "scale": (_scale, ("center", "scale")),
    "poly": (_poly, ("degree", "raw")),
}
POOLING = ("scale", "poly")  # In these, each row's value depends on the other rows.


def _option(node: ast.expr) -> Any:
    match node:
        case ast.Name(id=word) if word in TRUTHS:
            return TRUTHS[word]
        case ast.Constant(value=int() | float() as value) if abs(value) < 1e300:
            return value
        case ast.UnaryOp(op=ast.USub(), operand=ast.Constant() as operand):
            return None if (value := _option(operand)) is None else -value
    return None


def of(name: str, call: ast.Call) -> Transform | None:
    """The function of its first argument that a call stands for, if it is one of these."""
    if name not in FUNCTIONS or (name == "log" and len(call.args) + len(call.keywords) < 2):
        return None
    function, allowed = FUNCTIONS[name]
    options = dict(zip(allowed, map(_option, call.args[1:]), strict=False))
    options |= {str(keyword.arg): _option(keyword.value) for keyword in call.keywords}
    is_whole = len(options) == len(call.args) + len(call.keywords) - 1
    if not is_whole or None in options.values() or set(options) - set(allowed):
        takes = f", and then numbers or TRUE or FALSE for {' and '.join(allowed)}"
        raise InputError(f"{name} takes one variable{takes if allowed else ''}")
    return partial(function, **options)
