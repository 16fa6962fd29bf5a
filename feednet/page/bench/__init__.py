"""The Bench view."""
