"""Source code from a formula's expression: one lowering to statements, then a printer a
language."""
