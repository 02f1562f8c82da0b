"""Methods for the nodes that no expression gives. Each registers its rule as it is imported.

They import SciPy only where they use it, since it is slow to load.
"""

from conecheck.numerics.engines import liu_band, shirahata_areas, sign_flips
from conecheck.numerics.engines.cone import power, weights

__all__ = ["liu_band", "power", "shirahata_areas", "sign_flips", "weights"]
