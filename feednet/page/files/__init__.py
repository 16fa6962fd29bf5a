"""The Files view."""
