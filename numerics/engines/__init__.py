"""Methods for the nodes that no expression gives. Each registers its rule as it is imported.

They import SciPy only where they use it, since it is slow to load.
"""

from conecheck.numerics.engines import equal_orders, sign_flips
from conecheck.numerics.engines.cone import power, weights
from conecheck.numerics.engines.liu import band, enclosure
from conecheck.numerics.engines.shirahata import areas, significances
from conecheck.numerics.engines.studentized import nodes

__all__ = [
    "areas",
    "band",
    "enclosure",
    "equal_orders",
    "nodes",
    "power",
    "sign_flips",
    "significances",
    "weights",
]
