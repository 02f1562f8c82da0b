"""Shirahata's significances for three groups: to any precision, enclosed, or in float64."""
