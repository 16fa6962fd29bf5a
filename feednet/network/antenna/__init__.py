"""Patches as parts of the circuit: their impedance, their coupling and their far field."""
