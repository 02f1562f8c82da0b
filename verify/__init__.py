"""Is it true? The audit of printed tables, and the checks on our own formulas."""
