"""Shirahata's densities of T and of F, and of their transforms."""

from conecheck.verify.proofs.shirahata import means, variances

__all__ = ["means", "variances"]
