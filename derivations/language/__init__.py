"""The language in which formulas are declared: the record, its domains and its nodes."""
