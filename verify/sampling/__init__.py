"""Points in a formula's domain, for every kind of check."""
