"""The rat-race: a ring of one and a half wavelengths, with four ports.

                        difference
    ┌──── 3λ/4, "far" ──────┤
    │                       │ λ/4, "near"
  a ┴─── λ/4 ───┬─── λ/4 ───┴ b
               sum

The sum reaches `a` and `b` in phase, and the difference in opposite phases. Inputs and outputs take
turns round the ring, so on one layer the difference's line has to pass between the two outputs'.
"""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from feednet.network.microstrip import Medium
from feednet.network.model import Chain
from feednet.network.netlist import Connection, Netlist, Port
from feednet.network.nodal import scattering
from synthesis.types import Complexes

NAME = "ring"
PORTS = ("sum", "difference", "a", "b")
SUM, DIFFERENCE, A, B = NETS = tuple(f"{NAME}.{port}" for port in PORTS)
ARMS = ("sum-a", "sum-b", "near", "far")
QUARTER_WAVES = (1, 1, 1, 3)

Ring = tuple[Connection, ...]
"""Parts between the four `NETS`."""


def in_series(chain: Chain, start: str, end: str) -> Iterator[Connection]:
    """The nets between the parts take the parts' names."""
    nets = [start, *(f"{part.name}.end" for part in chain[:-1]), end]
    return (Connection(part, (nets[i], nets[i + 1])) for i, part in enumerate(chain))


def plain_ring(medium: Medium, impedance: float, ratio: float = 1.0) -> Ring:
    """Lines alone. The difference gives `b` `ratio` times the wave that it gives `a`,
    and the sum the reverse."""
    ends = (SUM, A), (SUM, B), (DIFFERENCE, B), (DIFFERENCE, A)
    ohms = [impedance * math.hypot(1, each) for each in (1 / ratio, ratio)] * 2
    return tuple(
        Connection(medium.line(f"{NAME}.{arm}", "arm", ohm, 90 * count), nets)
        for arm, ohm, count, nets in zip(ARMS, ohms, QUARTER_WAVES, ends, strict=True)
    )


def ring_matrix(ring: Ring, medium: Medium, impedance: float, hertz: ArrayLike) -> Complexes:
    """Shaped (frequency, port, port), in the order of `PORTS`."""
    inputs = Port(SUM, "input", 1), Port(DIFFERENCE, "input", 2)
    outputs = Port(A, "output", 1), Port(B, "output", 2)
    netlist = Netlist(ring, inputs + outputs, 2, impedance, medium.frequency)
    return scattering(netlist, medium, np.atleast_1d(np.asarray(hertz, float)))
