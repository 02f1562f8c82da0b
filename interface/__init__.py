"""Checked formulas and tables for one-sided and order-restricted tests.

`formula` evaluates a paper's formula to any number of digits, and `audit` checks a printed table.
`test` runs the papers' tests on data; `power` and `samplesize` plan a study. `export` writes a
formula as code, and `check_implementation` and `check_size` check code of your own.

Examples
--------
>>> import conecheck
>>> print(conecheck.formula("hillier.critical2")(rho=0.5, m=10, alpha=0.05, digits=8))
2.2494848
"""

import ast as _ast
import pkgutil as _pkgutil
from importlib import import_module as _import_module

__version__ = "0.1.0"


def _read_homes() -> dict[str, str]:
    """The module of each public name, from the stub that type checkers and editors read too."""
    stub = _ast.parse(_pkgutil.get_data(__name__, "__init__.pyi") or "")
    imports = [line for line in stub.body if isinstance(line, _ast.ImportFrom)]
    return {alias.name: str(line.module) for line in imports for alias in line.names}


_HOMES = _read_homes()
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> object:
    """Each public name is imported when it is first used, so that a command starts at once."""
    if name not in _HOMES:
        raise AttributeError(f"module 'conecheck' has no attribute {name!r}")
    if _HOMES[name] == __name__:
        return _import_module(f"{__name__}.{name}")
    return getattr(_import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
