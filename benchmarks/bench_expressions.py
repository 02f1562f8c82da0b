"""One cell of a table whose formula a user types out: roots of single and double integrals."""

import tempfile
from pathlib import Path

from measure import best_time, show

import conecheck

HARTLEY = "k*integral(chi2_pdf(x, df)*(chi2_cdf(c*x, df) - chi2_cdf(x, df))^(k-1), x, 0, inf)"


def studentized(chance):
    """The mean of an integral over a normal z, where s^2 is chi-squared over df."""
    inner = f"integral(norm_pdf(z)*{chance}, z, -inf, inf)".replace("*s", "*sqrt(x/df)")
    return f"integral(chi2_pdf(x, df)*{inner}, x, 0, inf)"


DUNNETT = studentized("norm_cdf(z + c*2^0.5*s)^k")
RANGE = studentized("k*(norm_cdf(z) - norm_cdf(z - c*s))^(k-1)")

# Each cell is k, df and the printed value at the level 0.05.
CELLS = {
    "chi-squared": ("chi2_cdf(c, k*df)", ["1,2,5.991", "1,3,7.815"]),
    "Hartley's F-max": (HARTLEY, ["4,2,142", "2,3,15.4", "5,5,16.3", "12,60,2.35"]),
    "Dunnett": (DUNNETT, ["3,20,2.19", "3,5,2.68", "9,120,2.45"]),
    "studentized range": (RANGE, ["5,20,4.232", "20,10,6.467", "10,1,49.07"]),
}


def audit(path, chance, cell):
    path.write_text(f"k,df,printed\n{cell}\n")
    return conecheck.audit(path, expr=f"{chance} = 0.95", solve="c", jobs=1)[0]


with tempfile.TemporaryDirectory() as folder:
    path = Path(folder, "table.csv")
    audit(path, "chi2_cdf(c, k*df)", "1,1,3.841")  # It loads SciPy.
    for name, (chance, cells) in CELLS.items():
        for cell in cells:
            # Once, since a root is remembered.
            seconds, found = best_time(lambda: audit(path, chance, cell), repeats=1)  # noqa: B023
            k, df, _ = cell.split(",")
            remark = f"{found.value}, {found.evidence}, {found.verdict}"
            show(f"audit, {name}, k = {k}, df = {df}", seconds, remark)
