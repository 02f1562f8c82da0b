"""Pictures of the tests. Each function draws on a matplotlib `ax` or a new one, and returns it."""

from conecheck.plot.audits import z_scores
from conecheck.plot.csw import power_curves
from conecheck.plot.hillier import hillier_power, hillier_regions
from conecheck.plot.liu import liu_regions, liu_sets, liu_size
from conecheck.plot.shirahata import shirahata_sets
from conecheck.plot.studies import means, power_by_size

__all__ = [
    "hillier_power",
    "hillier_regions",
    "liu_regions",
    "liu_sets",
    "liu_size",
    "means",
    "power_by_size",
    "power_curves",
    "shirahata_sets",
    "z_scores",
]
