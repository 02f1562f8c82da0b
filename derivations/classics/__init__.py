"""The one-sided and order-restricted tables that laboratories use every day."""
