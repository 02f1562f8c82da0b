"""Kudô's power for p <= 3, the binomial weights and Follmann's two tests."""

from conecheck.verify.proofs.csw import competitors, faces, polar

__all__ = ["competitors", "faces", "polar"]
