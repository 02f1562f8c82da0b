"""Hypothesis strategies for testing your own work."""

from conecheck.verify.sampling.strategies import correlation_matrices, designs, points

__all__ = ["correlation_matrices", "designs", "points"]
