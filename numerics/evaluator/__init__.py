"""The walk of an expression, and the rule for each node."""
