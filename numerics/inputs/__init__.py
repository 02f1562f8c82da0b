"""A caller's text and arrays become exact values."""
