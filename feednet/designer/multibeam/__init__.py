"""Feeds with several inputs, each of which has a beam of its own."""
