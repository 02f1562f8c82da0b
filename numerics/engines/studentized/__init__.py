"""P(T > c s), where T scales with some normals and s estimates their standard deviation.

`statistics` and `hayter` give the tail of T when the variance is known, and `mixing` averages that
over s. All integrals are trapezoid sums with a bound on their error. See docs/methods.md.
"""
