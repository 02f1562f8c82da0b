"""The audit of printed tables: cells, verdicts and slips."""
