"""A 4 × 4 Butler matrix on one layer."""
