"""Derivations that SymPy carries out, step by step."""
