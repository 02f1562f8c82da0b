"""conecheck eval"""

from argparse import Namespace
from typing import Any

from conecheck.cli.common import Output, named_values
from conecheck.cli.parser import command, reading
from conecheck.derivations.language.errors import InputError, PrecisionError


def declare(group: Any) -> None:
    parser = command(
        group,
        "eval",
        run,
        "Evaluate a formula to any number of digits",
        "eval hillier.critical2 rho=0.5 m=10 alpha=0.05 --digits 50",
        "eval cone.weights V=[[1,1/2],[1/2,1]] --certify",
        "eval cone.weights V=@covariance.csv --simulate 100000 --seed 1",
    )
    add = parser.add_argument
    add("id", metavar="ID", help="see `conecheck list`")
    add("words", nargs="*", metavar="NAME=VALUE", help="a number, [1,0.5], or @file")
    add("--digits", type=int, default=20, help="significant digits (default 20, at most 2000)")
    add("--certify", action="store_true", help="give a rigorous enclosure")
    add("--engine", choices=["arb", "mpmath"], default="mpmath", help="default: mpmath")
    add("--verbatim", action="store_true", help="evaluate what our copy of the paper prints")
    add("--erratum", type=int, metavar="N", help="the same, where a formula has several errata")
    add("--simulate", type=int, metavar="DRAWS", help="simulate a cone.* formula instead")
    add("--seed", type=int, default=0, help="the seed of that simulation (default 0)")
    reading(parser)


def _lines(value: Any) -> str:
    """A number, a vector with an entry a line, or a matrix with a row a line."""
    rows = value if isinstance(value, tuple) else (value,)
    return "\n".join("  ".join(row) if isinstance(row, tuple) else row for row in rows)


def run(args: Namespace) -> Output:
    from conecheck.api import formulas
    from conecheck.api.formulas import as_lists, chosen, is_partial, proven
    from conecheck.numerics import arguments, evaluate
    from conecheck.numerics.backends.values import deep, leaves

    formula, digits = formulas.formula(args.id), evaluate.check_digits(args.digits)
    expr = chosen(formula, args.verbatim if args.erratum is None else args.erratum or -1)
    values = arguments.bind(formula, named_values(args.words, args))
    note = None
    if args.simulate is not None:
        from conecheck.numerics.cone_simulation import simulate

        if args.certify:
            raise InputError("a simulation cannot be certified")
        result = simulate(formula.id, values, args.simulate, args.seed)
        note = f"simulated with {args.simulate} draws and seed {args.seed}; ± is a standard error"
    else:
        try:
            if args.certify:
                result = evaluate.enclose(expr, values, digits)
            else:
                result = evaluate.estimate(expr, values, digits, args.engine)
        except PrecisionError as shortfall:
            if not is_partial(shortfall):
                raise
            result, note = shortfall.best, str(shortfall)
    first = leaves(proven(formula, result) if args.certify else result)[0]
    note = note or "; ".join(first.notes + formula._other_solutions(expr, values)) or None
    shown = deep(lambda part: part.text(digits), result)
    errors = deep(lambda part: part.error_text(digits), result)
    document = {"value": as_lists(shown), "evidence": first.evidence}
    if args.certify or first.is_simulated:
        document["radius" if args.certify else "standard_error"] = as_lists(errors)
        shown = deep(lambda value, error: f"{value} ± {error}", shown, errors)
    if note is None:
        return Output(_lines(shown), document)
    return Output(f"{_lines(shown)}\nNote: {note}", document | {"note": note})
