"""Any polyhedral cone, also one with more faces than dimensions."""
