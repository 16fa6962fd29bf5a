"""Arrays with a phase shifter behind each element."""
