"""Methods for the nodes that no expression gives. Each registers its rule as it is imported.

They import SciPy only where they use it, since it is slow to load.
"""

from conecheck.numerics.engines import equal_orders, liu_band, shirahata_areas, sign_flips
from conecheck.numerics.engines.cone import power, weights
from conecheck.numerics.engines.studentized import nodes

__all__ = ["equal_orders", "liu_band", "nodes", "power", "shirahata_areas", "sign_flips", "weights"]
