"""Mutate every formula and tail bound, and count the mutants that `conecheck verify` catches.

python benchmarks/mutants.py [ID ...]. It exits 1 if a mutant that changes a value is missed.
"""

import sys
from collections import Counter

from conecheck.derivations.catalogue import find, formulas
from conecheck.verify import parallel
from conecheck.verify.checks import tail_bounds
from conecheck.verify.checks.mutation import tally, tally_of_bounds


def report(what, count, ids):
    total = Counter()
    for id, (counts, lines) in zip(ids, parallel.run(count, ids, jobs=-1), strict=True):
        print(id, dict(counts), *lines, sep="\n  ", flush=True)
        total += counts
    print(f"{total.total()} mutants of the {what} of {len(ids)} formulas: {dict(total)}")
    return total["missed"]


if __name__ == "__main__":
    ids = sys.argv[1:] or sorted(formulas(), key=lambda id: "significance" not in id)  # Slow first.
    missed = report(
        "tail bounds", tally_of_bounds, [id for id in ids if tail_bounds.is_cut(find(id))]
    )
    missed += report("expressions", tally, ids)
    sys.exit(missed > 0)
