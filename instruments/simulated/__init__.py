"""Simulated instruments on loopback, which present any network as the device under test."""

from instruments.simulated.bench import Bench
from instruments.simulated.lab import serve

__all__ = ["Bench", "serve"]
