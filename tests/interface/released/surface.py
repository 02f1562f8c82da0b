"""The surface that programs rely on, as a set of lines. Run it to add new ones to `surface.txt`."""

import contextlib
import inspect
import io
import json
import shlex
from pathlib import Path

import conecheck
from conecheck.cli import commands, main

HERE = Path(__file__).parent
RECORD = HERE / "surface.txt"
EXAMPLES = HERE.parents[2] / "examples"
COMMANDS = {
    "audit": "{here}/directives.csv --jobs 1",
    "eval": "cone.weights V=[[1,0],[0,1]] --certify",
    "eval cone.pvalue": "V=[[1,0],[0,1]] t=4 --simulate 1000",
    "list": "dufour",
    "show": "kudo.p3",
    "errata": "csw",
    "verify": "kudo.psi1 --jobs 1",
    "export": "dufour.pvalue_upper --to numpy --check",
    "test regression": "{examples}/yield.csv --model 'y ~ a + b' --constraints 'a > 0; b > 0'",
    "test mean": "{examples}/pairs.csv --V0 [[1,0.5],[0.5,1]]",
    "test order": "{examples}/doses.csv --model 'y ~ dose' --order 'low < mid < high'",
    "test bounds": "{examples}/yield.csv --model 'y ~ a + b' --null 'a == b'",
    "test lines": "{examples}/growth.csv --model 'y ~ x' --group site",
    "power order": "--means 0,0.3,0.6 --n 10",
    "samplesize order": "--means 0,1,2",
}


def signature(name, function):
    """A parameter may be added only with a default, and after those that go by position."""
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    starred = (inspect.Parameter.VAR_POSITIONAL, inspect.Parameter.VAR_KEYWORD)
    required = [p.name for p in parameters if p.default is p.empty and p.kind not in starred]
    yield f"{name} requires ({', '.join(required)})"
    for position, p in enumerate(parameters):
        default = "" if p.default is p.empty else f"={p.default!r}"
        yield f"{name} takes {p.replace(annotation=p.empty, default=p.empty)}{default}"
        if p.kind is p.POSITIONAL_OR_KEYWORD:
            yield f"{name} takes {p.name} at {position}"


def names():
    modules = (conecheck, conecheck.declare, conecheck.plot, conecheck.strategies, conecheck.test)
    for module in modules:
        for name in module.__all__:
            thing, name = getattr(module, name), f"{module.__name__}.{name}"
            yield name
            if hasattr(thing, "nargs") and thing.nargs.is_FiniteSet:
                yield f"{name} takes {min(thing.nargs)} arguments"
            elif inspect.isfunction(thing) or hasattr(thing, "__dataclass_fields__"):
                yield from signature(name, thing)
    for method in ("__call__", "certify", "simulate"):
        yield from signature(f"Formula.{method}", getattr(conecheck.Formula, method))


def attributes():
    formula = conecheck.formula("hillier.f_critical")
    audit = conecheck.audit(HERE / "directives.csv", jobs=1)
    result = conecheck.test.regression(EXAMPLES / "yield.csv", "y ~ a + b", "a > 0; b > 0")
    checks = conecheck.run_checks("kudo.psi1:definition", jobs=1)
    results = {
        "formula": formula,
        "certify": formula.certify(2, 10, 0.05),
        "audit": audit,
        "audit cell": audit.cells[0],
        "test": result,
        "test entry": result.tests[0],
        "power": conecheck.power("order", n=10, means=[0, 1, 2]),
        "run_checks": checks,
        "check_size": conecheck.check_size(lambda _, rng: rng.random(1000) < 0.01, [0], 0.05),
        "check_implementation": conecheck.check_implementation(formula, lambda **_: 1, examples=2),
    }
    for name, found in results.items():
        yield from (f"result of {name}: {a}" for a in dir(found) if not a.startswith("_"))
    header = audit.to_csv().splitlines()[0].split(",")
    for count in range(header.index("remarks") + 1, len(header) + 1):  # Columns may be appended.
        yield f"audit CSV starts {','.join(header[:count])}"
    for cell in audit:
        verdicts = [cell.verdict, *(other["verdict"] for other in cell.readings)]
        yield f"directives.csv: {cell.inputs} {cell.printed} {cell.value} {verdicts}"


def flags(parser):
    yield parser.prog
    for action in parser._actions:
        if isinstance(action.choices, dict):
            for command in action.choices.values():
                yield from flags(command)
            continue
        for flag in action.option_strings:
            yield f"{parser.prog} {flag}{'' if action.nargs == 0 else ' VALUE'}"
            yield from (f"{parser.prog} {flag} {choice}" for choice in action.choices or ())


def ids():
    for formula in conecheck.formulas():
        yield from (f"{formula.id} takes {x} at {k}" for k, x in enumerate(formula.names))
        domains = formula.parameters.values()
        yield f"{formula.id} requires {sum(type(d).__name__ != 'Optional' for d in domains)}"
    yield from (f"table {table}" for table in document("list")["tables"])


def document(line):
    words = [word.format(here=HERE, examples=EXAMPLES) for word in shlex.split(line)]
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        assert main([*words, "--json"]) == 0, line
    return json.loads(printed.getvalue())


def keys(path, value):
    if isinstance(value, list):
        for item in value:
            yield from keys(f"{path}[]", item)
    elif isinstance(value, dict):
        for key, item in value.items():
            yield f"{path}.{key}"
            yield from keys(f"{path}.{key}", item)


def surface():
    found = {*names(), *attributes(), *flags(commands.build()), *ids()}
    for command, rest in COMMANDS.items():
        found |= set(keys(f"JSON of {command}: ", document(f"{command} {rest}")))
    return found


def recorded():
    return set(RECORD.read_text("utf-8").splitlines())


if __name__ == "__main__":
    RECORD.write_text("\n".join(sorted(recorded() | surface())) + "\n", "utf-8")
