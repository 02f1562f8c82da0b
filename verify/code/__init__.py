"""The checks of code: what we export, and a user's own function or test."""
