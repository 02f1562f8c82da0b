"""Hillier's density, size and power, from the normal density and the rejection region (6)."""

from conecheck.verify.proofs.hillier import density, power, size

__all__ = ["density", "power", "size"]
