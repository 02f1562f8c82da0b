"""The checks of our own formulas: the runner, comparisons, simulations and mutation."""
