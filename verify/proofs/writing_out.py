"""Write a side of a step out in full: names, definitions, vectors, cases and derivatives."""

from collections.abc import Callable

import sympy as sp

from conecheck.derivations.language import nodes, vectors
from conecheck.derivations.language.distributions import beta_ratio, norm_sf
from conecheck.derivations.language.vectors import vector
from conecheck.verify.proofs import notation
from conecheck.verify.proofs.algebra import Algebra

OVER = {"sum": sp.Add, "product": sp.Mul, "list": vector, "min": sp.Min, "max": sp.Max}
UNKNOWN = sp.Symbol("unknown", real=True)  # With one variable for all, equal roots look alike.


def written_out(expr: sp.Basic, algebra: Algebra) -> sp.Basic:
    """An equal expression that holds only integrals, series, roots and primitive functions."""
    seen: dict[sp.Basic, sp.Basic] = {}

    def visit(node: sp.Basic) -> sp.Basic:
        if node.args and node not in seen:
            seen[node] = rewrite(node)
        return seen.get(node, node)

    def rewrite(node: sp.Basic) -> sp.Basic:
        if isinstance(node, nodes.Named):
            return visit(node.args[1])
        if isinstance(node, nodes.Defined):
            return visit(node.definition())
        if isinstance(node, notation.value_at):
            return visit(node.args[0].xreplace({node.args[1]: node.args[2]}))
        if isinstance(node, nodes.Series):
            return notation.series(visit(node.args[0]), *node.variables)
        if isinstance(node, nodes.Over):
            _, term, index, first, last = node.args
            values = range(visit(first), visit(last) + 1)
            terms = (term.xreplace({index: sp.Integer(i)}) for i in values)
            return OVER[node.operation](*map(visit, terms))
        if isinstance(node, nodes.Piecewise):
            for value, condition in node.args:
                if (holds := _holds(visit(condition), algebra)) is None:
                    break
                if holds:
                    return visit(value)
        if isinstance(node, sp.Sum):
            return node.doit()
        if isinstance(node, nodes.Root) and not node.has(UNKNOWN):
            return visit(node.xreplace({node.args[2]: UNKNOWN}))
        return RULES.get(node.func, node.func)(*map(visit, node.args))

    return visit(expr)


def _holds(condition: sp.Basic, algebra: Algebra) -> bool | None:
    """None if the signs that are known do not settle it."""
    if isinstance(condition, sp.Gt) and isinstance(condition.lhs, sp.Min):
        condition = sp.And(*(part > condition.rhs for part in condition.lhs.args))
    if isinstance(condition, sp.And):
        parts = [_holds(part, algebra) for part in condition.args]
        return False if False in parts else None if None in parts else True
    if isinstance(condition, sp.Rel):
        sign = algebra.sign(condition.lhs - condition.rhs)
        return None if sign is None else bool(condition.func(sign, 0))
    return bool(condition) if condition in (sp.true, sp.false) else None


def _matrix(rows: sp.Expr) -> sp.Matrix:
    return sp.Matrix([row.args for row in rows.args])


def _determinant(matrix: sp.Matrix) -> sp.Expr:
    """By minors, with nothing expanded."""
    if matrix.rows == 0:
        return sp.S.One
    minors = (_determinant(matrix.minor_submatrix(0, j)) for j in range(matrix.cols))
    return sp.Add(*((-1) ** j * matrix[0, j] * minor for j, minor in enumerate(minors)))


def _inverse(rows: sp.Expr) -> sp.Expr:
    matrix = _matrix(rows)
    cofactors = sp.Matrix(
        *matrix.shape, lambda i, j: (-1) ** (i + j) * _determinant(matrix.minor_submatrix(j, i))
    )
    return notation.rows(cofactors / sp.expand(_determinant(matrix)))


def _inverse_sqrt(rows: sp.Expr) -> sp.Expr:
    root, size = vectors.inverse_sqrt(rows), len(rows.args)
    return notation.rows(sp.Matrix(size, size, lambda i, j: vectors.entry(root, i + 1, j + 1)))


def _entry(whole: sp.Expr, *indices: sp.Expr) -> sp.Expr:
    for index in indices:
        whole = _entries(whole)[index - 1]
    return whole


def _entries(whole: sp.Expr) -> tuple[sp.Expr, ...]:
    if not isinstance(whole, vector):
        raise TypeError(f"the entries of {whole} are not given")
    return whole.args


def _exp(x: sp.Expr) -> sp.Expr:
    """Logarithms in the exponent come down as powers."""
    if not x.has(sp.log):
        return sp.exp(x)
    names = {logarithm: sp.Dummy() for logarithm in x.atoms(sp.log)}
    linear = x.xreplace(names)
    slopes = {logarithm.args[0]: linear.diff(name) for logarithm, name in names.items()}
    if sp.Tuple(*slopes.values()).has(*names.values()):
        return sp.exp(x)
    rest = linear.xreplace(dict.fromkeys(names.values(), 0))
    return sp.exp(rest) * sp.Mul(*(base**slope for base, slope in slopes.items()))


def _norm_sf(x: sp.Expr) -> sp.Expr:
    """A tail undoes its own quantile."""
    sign, root = sp.expand(x).as_coeff_Mul() if x.has(nodes.Root) else (1, x)
    if isinstance(root, nodes.Root) and root.args[0] == norm_sf(root.args[2]) and abs(sign) == 1:
        return root.args[1] if sign > 0 else 1 - root.args[1]
    return norm_sf(x)


def _beta_ratio(x: sp.Expr, y: sp.Expr, a: sp.Expr, b: sp.Expr) -> sp.Expr:
    return x if (x, y) in ((0, 1), (1, 0)) else beta_ratio(x, y, a, b)


def euler(a: sp.Expr, b: sp.Expr) -> sp.Expr:
    """The beta function."""
    return sp.gamma(a) * sp.gamma(b) / sp.gamma(a + b)


class _BetaRatio(sp.Function):
    """`beta_ratio`, with its slope in x and y = 1 - x together."""

    def _eval_derivative(self, t: sp.Symbol) -> sp.Expr:
        x, y, a, b = self.args
        if sp.Tuple(a, b).has(t) or sp.simplify(x + y) != 1:
            return sp.Derivative(self, t)
        return x ** (a - 1) * y ** (b - 1) * x.diff(t) / euler(a, b)


def _in_sympy(operation: Callable[[sp.Expr], sp.Expr], f: sp.Expr) -> sp.Expr:
    """Apply an operation of SymPy's, which does not know our distributions."""
    known = f.replace(norm_sf, lambda x: sp.erfc(x / sp.sqrt(2)) / 2)
    found = operation(known.replace(beta_ratio, _BetaRatio)).replace(_BetaRatio, beta_ratio)
    return found.replace(sp.erfc, lambda x: 2 * norm_sf(sp.sqrt(2) * x))


def _derivative(f: sp.Expr, x: sp.Symbol) -> sp.Expr:
    return _in_sympy(lambda known: known.diff(x), f)


def _limit(f: sp.Expr, x: sp.Symbol, end: sp.Expr) -> sp.Expr:
    return _in_sympy(lambda known: sp.limit(known, x, end), f)


def _remainder(f: sp.Expr, divisor: sp.Expr, x: sp.Symbol) -> sp.Expr:
    terms = sp.collect(sp.expand_mul(sp.expand_multinomial(f)), x, evaluate=False)
    if any(coefficient.has(x) for coefficient in terms.values()):
        raise ValueError(f"{f} is not a polynomial in {x}")
    return sp.Add(*(sp.rem(power, divisor, x) * factor for power, factor in terms.items()))


def _jacobian(new: sp.Expr, old: sp.Expr) -> sp.Expr:
    return _determinant(sp.Matrix(new.args).jacobian(old.args))


RULES: dict[type, Callable[..., sp.Expr]] = {
    notation.derivative: _derivative,
    notation.jacobian: _jacobian,
    notation.limit: _limit,
    notation.remainder: _remainder,
    vectors.entry: _entry,
    vectors.size: lambda whole: sp.Integer(len(_entries(whole))),
    vectors.det: lambda rows: sp.expand(_determinant(_matrix(rows))),
    vectors.inverse: _inverse,
    vectors.inverse_sqrt: _inverse_sqrt,
    nodes.positive_part: lambda x: x if x.is_nonnegative else nodes.positive_part(x),
    norm_sf: _norm_sf,
    beta_ratio: _beta_ratio,
    sp.exp: _exp,
    sp.beta: euler,
    sp.loggamma: lambda x: sp.log(sp.gamma(x)),
    sp.factorial: lambda n: sp.gamma(n + 1),
    sp.binomial: lambda n, j: sp.gamma(n + 1) / (sp.gamma(j + 1) * sp.gamma(n - j + 1)),
    sp.rf: lambda x, n: sp.gamma(x + n) / sp.gamma(x),
}
