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

import numpy as np
from numpy.typing import ArrayLike

from feednet.network.microstrip import Medium
from feednet.network.model import Discontinuity
from feednet.network.netlist import Connection, Netlist, Port
from feednet.network.nodal import scattering
from feednet.network.residuals import RESIDUAL
from synthesis.types import Complexes

NAME = "ring"
PORTS = ("sum", "difference", "a", "b")
SUM, DIFFERENCE, A, B = NETS = tuple(f"{NAME}.{port}" for port in PORTS)
ARMS = ("sum-a", "sum-b", "near", "far")
QUARTER_WAVES = (1, 1, 1, 3)

Ring = tuple[Connection, ...]
"""Parts between the four `NETS`."""


def plain_ring(medium: Medium, impedance: float, ratio: float = 1.0) -> Ring:
    """Lines alone. The difference gives `b` `ratio` times the wave that it gives `a`,
    and the sum the reverse."""
    ends = (SUM, A), (SUM, B), (DIFFERENCE, B), (DIFFERENCE, A)
    ohms = [impedance * math.hypot(1, each) for each in (1 / ratio, ratio)] * 2
    return tuple(
        Connection(medium.line(f"{NAME}.{arm}", "arm", ohm, 90 * count), nets)
        for arm, ohm, count, nets in zip(ARMS, ohms, QUARTER_WAVES, ends, strict=True)
    )


def with_strays(ring: Ring, strays: Complexes, impedance: float, frequency: float) -> Ring:
    """With a small lossless two-port before each input, which adds that reflection."""
    for net, stray in zip((SUM, DIFFERENCE), strays.tolist(), strict=True):
        if not stray:
            continue
        seconds, inner = stray.imag / (2 * math.pi * frequency), f"{net}.inner"
        part = Discontinuity(
            f"{net}.{RESIDUAL}",
            RESIDUAL,
            inductance=seconds * impedance,
            capacitance=-seconds / impedance,
            turns=math.exp(stray.real),
        )
        behind = (
            Connection(each.part, tuple(inner if node == net else node for node in each.nodes))
            for each in ring
        )
        ring = (Connection(part, (net, inner)), *behind)
    return ring


def ring_matrix(ring: Ring, medium: Medium, impedance: float, hertz: ArrayLike) -> Complexes:
    """Shaped (frequency, port, port), in the order of `PORTS`."""
    inputs = Port(SUM, "input", 1), Port(DIFFERENCE, "input", 2)
    outputs = Port(A, "output", 1), Port(B, "output", 2)
    netlist = Netlist(ring, inputs + outputs, 2, impedance, medium.frequency)
    return scattering(netlist, medium, np.atleast_1d(np.asarray(hertz, float)))
