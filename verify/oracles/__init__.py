"""Each formula's value, computed again from the definition of its test.

Nothing here imports the rest of conecheck, so that a check cannot share a mistake with what it
checks. import-linter enforces that.
"""
