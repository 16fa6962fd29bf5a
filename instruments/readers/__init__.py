"""Users' files, as instruments, solvers and spreadsheets really save them."""

from instruments.readers.measurement import read_measurement
from instruments.readers.network import NetworkData, read_network
from instruments.readers.options import ReadOptions
from instruments.readers.text import plain_typography, read_text
from instruments.readers.writers import write_touchstone, write_transmissions

__all__ = [
    "NetworkData",
    "ReadOptions",
    "plain_typography",
    "read_measurement",
    "read_network",
    "read_text",
    "write_touchstone",
    "write_transmissions",
]
