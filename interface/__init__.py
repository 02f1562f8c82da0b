"""Checked formulas and tables for one-sided and order-restricted tests."""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

# Each public name is imported when it is first used, so that the command line starts at once.
_HOMES = {
    "Formula": "api.formulas",
    "InputError": "derivations.language.errors",
    "PrecisionError": "derivations.language.errors",
    "audit": "api.audits",
    "check_implementation": "api.implementations",
    "check_size": "verify.code.sizes",
    "export": "api.exports",
    "formula": "api.formulas",
    "formulas": "api.formulas",
    "power": "api.plans",
    "run_checks": "api.checks",
    "samplesize": "api.plans",
    "weights": "api.weights",
}
_MODULES = ("declare", "plot", "strategies", "test")

__all__ = sorted([*_HOMES, *_MODULES])


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return import_module(f"conecheck.{name}")
    if name in _HOMES:
        return getattr(import_module(f"conecheck.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'conecheck' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
