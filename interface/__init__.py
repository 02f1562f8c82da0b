"""Checked formulas and tables for one-sided and order-restricted tests."""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

# Each public name is imported when it is first used, so that the command line starts at once.
_HOMES = {
    "Formula": "api.formulas",
    "InputError": "derivations.errors",
    "PrecisionError": "derivations.errors",
    "audit": "api.audits",
    "formula": "api.formulas",
    "formulas": "api.formulas",
    "weights": "api.weights",
}

__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'conecheck' has no attribute {name!r}")
    module = import_module(f"conecheck.{_HOMES[name]}")
    return (
        module
        if module.__name__.endswith(f".{name}") and not hasattr(module, name)
        else getattr(module, name)
    )


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
