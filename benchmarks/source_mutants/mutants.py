"""The mutants of a source file, and how one is put into a running process."""

import gc
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType

import libcst as cst
from libcst.metadata import MetadataWrapper, ParentNodeProvider, PositionProvider
from mutmut.mutation.mutators import mutation_operators

ROOT = Path(__file__).resolve().parents[2]

# mutmut's other operators reword a string or put None for a value. Those mutants mostly crash at
# once, and would flatter the count.
KINDS = {
    "number",
    "name",
    "operator",
    "operator.unary",
    "assignment.augmented",
    "keyword",
    "if_expression",
}
OPERATORS = [(on, mutate) for on, kind, mutate in mutation_operators if kind in KINDS]


@dataclass(frozen=True)
class Mutant:
    """In the file `path`, the text from `start` to `end` becomes `new`.

    A test can notice only if it runs one of the `lines`.
    """

    path: str
    start: int
    end: int
    new: str
    lines: range

    @property
    def source(self) -> str:
        return (ROOT / self.path).read_text("utf-8")

    @property
    def module(self) -> str:
        return "conecheck." + self.path.removesuffix(".py").replace("/", ".")

    def __str__(self) -> str:
        source = self.source
        line = source.count("\n", 0, self.start) + 1
        column = self.start - source.rfind("\n", 0, self.start)
        old, new = (" ".join(text.split()) for text in (source[self.start : self.end], self.new))
        return f"{self.path}:{line}:{column}: {old} -> {new}"

    def plant(self) -> None:
        """Give the file's live functions the mutated code. No file is written or imported."""
        source, file = self.source, ROOT / self.path
        mutated = source[: self.start] + self.new + source[self.end :]
        swaps = dict(_pairs(*(compile(text, file, "exec") for text in (source, mutated))))
        planted = False
        for function in live_functions():
            if function.__module__ == self.module:
                old = function.__code__
                new = swaps.get(old, old)
                if new != old and new.co_freevars == old.co_freevars:
                    function.__code__, planted = new, True
        if not planted:
            raise LookupError(f"no live function holds {self}")


@cache
def live_functions() -> list[FunctionType]:
    """The package's functions, as they were at the first call."""
    functions = (x for x in gc.get_objects() if type(x) is FunctionType)
    return [f for f in functions if str(f.__module__).startswith("conecheck.")]


def _pairs(old: CodeType, new: CodeType) -> Iterator[tuple[CodeType, CodeType]]:
    yield old, new
    inner = [[c for c in code.co_consts if isinstance(c, CodeType)] for code in (old, new)]
    if len(inner[0]) == len(inner[1]):
        for pair in zip(*inner, strict=True):
            yield from _pairs(*pair)


def _changed(path: str, source: str, mutated: str, first_line: int) -> Mutant:
    """The mutant, cut down to the words of the lines that differ."""
    start = next(i for i, (a, b) in enumerate(zip(source, mutated, strict=False)) if a != b)
    room = min(len(source), len(mutated)) - start
    kept = next((i for i in range(room) if source[-1 - i] != mutated[-1 - i]), room)
    end = len(source) - kept
    before = max(source.rfind("\n", 0, start), source.rfind(" ", 0, max(start - 12, 0))) + 1
    after = min(i for i in (source.find("\n", end), source.find(" ", end + 12)) if i >= 0)
    new = mutated[before : len(mutated) - (len(source) - after)]
    return Mutant(path, before, after, new, range(first_line, source.count("\n", 0, end) + 2))


def of_file(path: str) -> list[Mutant]:
    """Every mutant in the body of a function, as in mutmut, but decorated functions too."""
    source = (ROOT / path).read_text("utf-8")
    wrapper = MetadataWrapper(cst.parse_module(source))
    parents, places = wrapper.resolve(ParentNodeProvider), wrapper.resolve(PositionProvider)
    starts = [0]
    for line in source.split("\n"):
        starts.append(starts[-1] + len(line) + 1)

    def ancestry(node: cst.CSTNode) -> list[cst.CSTNode]:
        return [node, *ancestry(parents[node])] if node in parents else [node]

    def in_a_body(chain: list[cst.CSTNode]) -> bool:
        bodies = [n.body for n in chain if isinstance(n, cst.FunctionDef | cst.Lambda)]
        annotated = any(isinstance(n, cst.Annotation) for n in chain)
        return any(body in chain for body in bodies) and not annotated

    found = []
    for node, place in places.items():
        variants = [new for on, mutate in OPERATORS if isinstance(node, on) for new in mutate(node)]
        if not variants or not in_a_body(chain := ancestry(node)):
            continue
        statement = next(n for n in chain if isinstance(n, cst.BaseStatement))
        # A node's own text may begin with brackets or spaces, which its position leaves out.
        old = wrapper.module.code_for_node(node)
        position = starts[place.start.line - 1] + place.start.column
        for variant in variants:
            new = wrapper.module.code_for_node(variant)
            at = source.rfind(old, 0, position + len(old))
            if at + len(old) > position:
                mutated = source[:at] + new + source[at + len(old) :]
            else:  # It spans lines, whose indentation its own text lacks.
                mutated = wrapper.module.deep_replace(node, variant).code
            found.append(_changed(path, source, mutated, places[statement].start.line))
    return sorted(set(found), key=lambda mutant: (mutant.start, mutant.end, mutant.new))


def by_hand(path: str, old: str, new: str) -> Mutant:
    source = (ROOT / path).read_text("utf-8")
    if source.count(old) != 1:
        raise LookupError(f"{path} holds {old!r} {source.count(old)} times, not once")
    start = source.index(old)
    line = source.count("\n", 0, start) + 1
    return Mutant(path, start, start + len(old), new, range(line, line + 1))
