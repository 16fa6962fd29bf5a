"""The feed as a circuit: tree, dividers, lines and solver."""
