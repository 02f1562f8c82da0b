"""Designs, fits and constraints, which every kind of test builds on."""
