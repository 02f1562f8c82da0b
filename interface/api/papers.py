"""A paper of one's own: a Python file whose formulas, oracles and claims join the catalogue."""

import ast
import sys
import traceback
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from dataclasses import dataclass
from functools import cache, partial
from inspect import signature
from os import PathLike
from pathlib import Path
from types import ModuleType
from typing import Any

import sympy as sp

from conecheck.api import describing
from conecheck.api.formulas import Formula, recording
from conecheck.derivations import catalogue
from conecheck.derivations.catalogue import PAPERS, Paper
from conecheck.derivations.language.errors import InputError, PrecisionError, unknown
from conecheck.derivations.language.nodes import Call
from conecheck.numerics import arguments
from conecheck.reading import sources
from conecheck.verify import parallel
from conecheck.verify.claims import registry as claims
from conecheck.verify.claims.searching import Claim
from conecheck.verify.oracles import registry as oracles
from conecheck.verify.sampling import points

MAX_BYTES = 10**6


@dataclass(frozen=True)
class Source:
    """A file as it was read, so that a worker runs the same text, and needs no copy of it."""

    path: Path
    text: str

    @classmethod
    def read(cls, path: str | PathLike[str]) -> "Source":
        if Path(path).suffix.lower() != ".py":
            raise InputError(f"a paper is a Python file whose name ends in .py, and {path} is not")
        name, data = sources.read_bytes(path, MAX_BYTES)
        return cls(Path(path), sources.to_utf8(name, data, None)[0].decode())

    def fault(self, line: int | None, cause: object) -> InputError:
        return InputError(f"{self.path}, line {line}: {cause}" if line else f"{self.path}: {cause}")

    def last_line(self, frames: Sequence[traceback.FrameSummary]) -> int | None:
        """The innermost of these frames that is in the file."""
        lines = [frame.lineno for frame in frames if frame.filename == str(self.path)]
        return lines[-1] if lines else None

    @contextmanager
    def blamed(self, line: int | None) -> Iterator[None]:
        """Any error in here is the file's: at the line that raised it, or else at this one."""
        try:
            yield
        except (Exception, SystemExit) as error:
            cause = f"{type(error).__name__}: {error}"
            line = self.last_line(traceback.extract_tb(error.__traceback__)) or line
            if isinstance(error, SyntaxError) and error.filename == str(self.path):
                line, cause = error.lineno, f"{type(error).__name__}: {error.msg}"
            elif isinstance(error, InputError | PrecisionError):
                cause = str(error)
            raise self.fault(line, " ".join(cause.split())) from None


def _first_line(function: Callable[..., Any]) -> int | None:
    return getattr(getattr(function, "__code__", None), "co_firstlineno", None)


@contextmanager
def _taken_from(declared: list[Any]) -> Iterator[list[Any]]:
    """What is added to a registry in here is moved to a list of its own."""
    taken: list[Any] = []
    before = len(declared)
    try:
        yield taken
    finally:
        for item in declared[before:]:
            module = getattr(getattr(item, "function", item), "__module__", None) or ""
            if not module.startswith("conecheck.verify."):
                taken.append(item)
                declared.remove(item)


def _run(source: Source) -> ModuleType:
    """As Python runs a script, but not as `__main__`, and printing to standard error."""
    module = ModuleType(f"paper_{zlib.crc32(repr(source).encode()):x}")
    module.__file__, sys.modules[module.__name__] = str(source.path), module
    sys.path.insert(0, str(source.path.parent))
    try:
        with source.blamed(None), redirect_stdout(sys.stderr):
            code = compile(source.text, module.__file__, "exec", dont_inherit=True, optimize=0)
            exec(code, vars(module))
    finally:
        sys.path.remove(str(source.path.parent))
    return module


def _admit(formula: Formula, earlier: dict[str, Formula]) -> None:
    if formula.id.count(".") != 1 or not formula.id.partition(".")[2][0].isalpha():
        raise InputError(f"in a paper an id is PAPER.NAME, as in mine.size, not {formula.id!r}")
    home = catalogue.paper_of(formula.id)
    if formula.id in earlier or (home and formula.id in catalogue.formulas_of(home)):
        raise InputError(f"there is already a formula {formula.id}; give this one another id")
    for node in sp.preorder_traversal(formula.expr):
        if isinstance(node, sp.Sum | sp.Product | sp.Integral):
            name = type(node).__name__
            raise InputError(f"conecheck cannot evaluate SymPy's {name}; use declare.{name}")


def _check_calls(formula: Formula, own: dict[str, Formula]) -> None:
    for call in formula.expr.atoms(Call):
        if call.args[0].name not in own:
            catalogue.find(call.args[0].name)


def _give_an_example(formula: Formula) -> None:
    if formula.example:
        arguments.bind(formula, formula.example_inputs())
    else:
        example = points.spell(next(points.sample(formula, count=1, seed=0)))
        object.__setattr__(formula, "example", example)


def _check_comparisons(source: Source) -> None:
    """A claim that only compares would hold everywhere."""
    for node in ast.walk(ast.parse(source.text)):
        if isinstance(node, ast.Expr) and isinstance(node.value, ast.Compare):
            raise source.fault(node.lineno, "this comparison is neither returned nor asserted")


def _check_oracle(oracle: oracles.Oracle, formula: Formula) -> None:
    try:
        signature(oracle.function).bind(**dict.fromkeys(formula.names))
    except TypeError:
        names = ", ".join(formula.names)
        raise InputError(f"the oracle of {formula.id} must take its parameters: {names}") from None
    if not 0 < oracle.tolerance < 1:
        raise InputError("an oracle's tolerance must be between 0 and 1")


def _name(source: Source, formulas: Sequence[str]) -> str:
    """What its ids begin with or, if they differ or that is taken, the file's name."""
    prefixes = {id.partition(".")[0] for id in formulas}
    names = [*prefixes, source.path.stem] if len(prefixes) == 1 else [source.path.stem]
    for name in names:
        if catalogue.paper_of(name) is None:
            return name
    raise source.fault(None, f"there is already a paper {names[-1]}; rename the file")


@cache
def _load(source: Source, earlier: tuple[Source, ...]) -> tuple[str, Paper]:
    """The paper and its name. It may use the papers that are given before it."""
    with (
        recording() as made,
        _taken_from(oracles.DECLARED) as own_oracles,
        _taken_from(claims.DECLARED) as declarations,
    ):
        module = _run(source)
    _check_comparisons(source)
    formulas: dict[str, Formula] = {}
    for formula, stack in made:
        with source.blamed(source.last_line(stack)):
            _admit(formula, formulas)
            _check_calls(formula, {other.id: other for other, _ in made})
            _give_an_example(formula)
            catalogue.explain([formula], vars(module))
        describing.document(formula)
        formulas[formula.id] = formula
    if not formulas and not declarations:
        raise source.fault(None, "it declares no Formula and no claim")
    name = _name(source, list(formulas))
    checked: dict[str, oracles.Oracle | Claim] = {}
    for oracle in own_oracles:
        with source.blamed(_first_line(oracle.function)):
            if oracle.id not in formulas:
                raise unknown("formula of this paper,", str(oracle.id), formulas)
            if oracle.id in checked:
                raise InputError(f"{oracle.id} already has an oracle")
            checked[oracle.id] = oracle
            _check_oracle(oracle, formulas[oracle.id])
    for declaration in declarations:
        with source.blamed(_first_line(declaration.function)):
            named = {id: formulas.get(id) or catalogue.find(id) for id in declaration.about}
            claim = declaration.completed(name, formulas | named)
            if claim.id in checked:
                raise InputError(f"there is already a claim {claim.id}")
            checked[claim.id] = claim
    reference = " ".join((module.__doc__ or source.path.name).split("\n\n")[0].split()).rstrip(".")
    declared = (*formulas.values(), *checked.values())
    return name, Paper(reference, file=source.path, declared=declared)


_ENTERED: list[Source] = []


def _enter(wanted: Sequence[Source]) -> None:
    """Make these the user's papers in this process."""
    if list(wanted) == _ENTERED:
        return
    for name in catalogue.own_papers():
        del PAPERS[name]
    _ENTERED.clear()
    for source in wanted:
        name, paper = _load(source, tuple(_ENTERED))
        PAPERS[name] = paper
        _ENTERED.append(source)


@contextmanager
def with_paper(*paths: str | PathLike[str]) -> Iterator[None]:
    """Run Python files that declare papers, and know their ids inside the block, as `--with` does.

    Parameters
    ----------
    *paths : str or path
        The files. They are run, so name only those that you trust.

    Returns
    -------
    context manager
        The papers leave the catalogue when it ends.

    Examples
    --------
    >>> import conecheck, pathlib, tempfile
    >>> folder = tempfile.TemporaryDirectory()
    >>> path = pathlib.Path(folder.name, "coin.py")
    >>> _ = path.write_text('''
    ... import sympy
    ... from conecheck.declare import Formula, Real
    ... p = sympy.Symbol("p")
    ... Formula("coin.variance", p * (1 - p), {p: Real(0, 1)})
    ... ''')
    >>> with conecheck.declare.with_paper(path):
    ...     print(conecheck.formula("coin.variance")(p=0.3, digits=2))
    0.21
    >>> folder.cleanup()
    """
    before = list(_ENTERED)
    by_file = {source.path.resolve(): source for source in [*before, *map(Source.read, paths)]}
    wanted = list(by_file.values())
    try:
        _enter(wanted)
        with parallel.preparing(partial(_enter, wanted)):
            yield
    finally:
        _enter(before)
