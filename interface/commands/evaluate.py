"""conecheck eval"""

from argparse import Namespace
from typing import Any

from conecheck.api.formulas import as_lists, chosen, is_partial, proven
from conecheck.commands.common import Output, named_values
from conecheck.derivations import catalogue
from conecheck.derivations.errors import InputError, PrecisionError
from conecheck.numerics import evaluate, inputs
from conecheck.numerics.values import deep, leaves


def _lines(value: Any) -> str:
    """A number, a vector with an entry a line, or a matrix with a row a line."""
    rows = value if isinstance(value, tuple) else (value,)
    return "\n".join("  ".join(row) if isinstance(row, tuple) else row for row in rows)


def run(args: Namespace) -> Output:
    formula, digits = catalogue.find(args.id), evaluate.check_digits(args.digits)
    expr = chosen(formula, args.verbatim if args.erratum is None else args.erratum or -1)
    values = inputs.bind(formula, named_values(args.words, args))
    note = None
    if args.simulate is not None:
        from conecheck.numerics.cone.simulation import simulate

        if args.certify:
            raise InputError("a simulation cannot be certified")
        result = simulate(formula.id, values, args.simulate, args.seed)
        note = f"simulated with {args.simulate} draws and seed {args.seed}; ± is a standard error"
    else:
        try:
            result = evaluate.estimate(expr, values, digits, "arb" if args.certify else args.engine)
        except PrecisionError as shortfall:
            if not is_partial(shortfall):
                raise
            result, note = shortfall.best, str(shortfall)
    first = leaves(proven(formula, result) if args.certify else result)[0]
    note = note or "; ".join(first.notes) or None
    shown = deep(lambda part: part.text(digits), result)
    errors = deep(lambda part: part.error_text(digits), result)
    document = {"value": as_lists(shown), "evidence": first.evidence}
    if args.certify or first.is_simulated:
        document["radius" if args.certify else "standard_error"] = as_lists(errors)
        shown = deep(lambda value, error: f"{value} ± {error}", shown, errors)
    if note is None:
        return Output(_lines(shown), document)
    return Output(f"{_lines(shown)}\nNote: {note}", document | {"note": note})
