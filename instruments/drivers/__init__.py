"""Drivers for analysers, switches and turntables. None has been tried on hardware."""

from instruments.drivers.choice import open_analyser
from instruments.drivers.switches import open_switch
from instruments.drivers.turntable import open_turntable

__all__ = ["open_analyser", "open_switch", "open_turntable"]
