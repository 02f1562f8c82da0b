"""The papers' tests, run on a user's data."""
