"""Users' files, as instruments, solvers and spreadsheets really save them."""

from instruments.readers.array.masks import Mask, read_mask, read_shape
from instruments.readers.array.per_element import Offsets, read_offsets, read_positions
from instruments.readers.array.weights import read_weights, write_weights
from instruments.readers.measurement import read_measurement
from instruments.readers.options import ReadOptions
from instruments.readers.patterns.element import read_element_pattern
from instruments.readers.sparameters.network import NetworkData, read_network
from instruments.readers.sparameters.writers import write_touchstone, write_transmissions
from instruments.readers.states.reader import read_states
from instruments.readers.states.writer import write_states
from instruments.readers.tables.columns import Remarks
from instruments.readers.text import plain_typography, read_text

__all__ = [
    "Mask",
    "NetworkData",
    "Offsets",
    "ReadOptions",
    "Remarks",
    "plain_typography",
    "read_element_pattern",
    "read_mask",
    "read_measurement",
    "read_network",
    "read_offsets",
    "read_positions",
    "read_shape",
    "read_states",
    "read_text",
    "read_weights",
    "write_states",
    "write_touchstone",
    "write_transmissions",
    "write_weights",
]
