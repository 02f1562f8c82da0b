"""What the papers say, in SymPy and nothing else."""
