"""A structure's copper, solved in the time domain by openEMS."""

from feednet.fullwave.openems.runs import solve

__all__ = ["solve"]
