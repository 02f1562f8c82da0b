"""The papers' theorems and looser claims, as Hypothesis properties."""
