"""Mutate every formula, and count the mutants that `conecheck verify` catches.

python benchmarks/mutants.py [ID ...]. It exits 1 if a mutant that changes a value is missed.
"""

import sys
from collections import Counter

from conecheck.derivations.catalogue import formulas
from conecheck.verify import parallel
from conecheck.verify.mutation import tally

if __name__ == "__main__":
    slow_first = sorted(formulas(), key=lambda id: "significance" not in id)
    ids, total = sys.argv[1:] or slow_first, Counter()
    for id, (counts, lines) in zip(ids, parallel.run(tally, ids, jobs=-1), strict=True):
        print(id, dict(counts), *lines, sep="\n  ", flush=True)
        total += counts
    print(f"{total.total()} mutants of {len(ids)} formulas: {dict(total)}")
    sys.exit(total["missed"] > 0)
