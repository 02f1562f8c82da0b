"""A formula becomes digits or code."""
