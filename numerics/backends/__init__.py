"""The three kinds of number that a walk can use: mpmath's, Arb's and float64."""
