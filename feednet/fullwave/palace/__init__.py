"""The copper in Palace: finite elements, with no calibration in common with the circuit."""

from feednet.fullwave.palace.solving import solve

__all__ = ["solve"]
