"""Claims searched and proven, each by a command of its own."""

from measure import command

SIZE = "hillier.size2(rho, 10, 3.2) <= 0.05", "--over", "rho=-0.9,0.9"
BEATS_F = (
    "hillier.power2(rho, 10, 0.05, lam, 0) > hillier.f_power(2, 10, 0.05, lam)",
    *("--over", "rho=-0.5,0.9", "--over", "lam=1,2"),
)
QUANTILES = "t_isf(p, df) > norm_isf(p)", "--over", "p=0.01,0.1", "--over", "df=1..30"

for name, words in {
    "Hillier's size": SIZE,
    "Hillier's test beats F": BEATS_F,
    "t above the normal, 30 df": QUANTILES,
}.items():
    # A claim that is neither passed nor proven exits 1, which ends the benchmark.
    command(f"claim, {name}", "claim", *words)
    command(f"claim --prove, {name}", "claim", *words, "--prove")
