"""A rectangular patch's size, and what the published formulas say of it.

They are Kirschning, Jansen and Koster's open end (1981), and Jackson and Alexopoulos's radiation Q
and surface wave (1991).
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

from feednet.network.microstrip import LIGHT_SPEED, Microstrip


@dataclass(frozen=True)
class Patch:
    """As drawn. Its length lies along the current, and its line comes in along the middle."""

    width: float
    length: float
    feed_width: float
    inset: float = 0.0
    gap: float = 0.0
    """To each side of the line, in the notch."""
    exit_width: float = 0.0
    """Of a line that goes on from the far edge, in a series feed."""


class Textbook(NamedTuple):
    hertz: float
    """The resonance."""
    space: float
    """Like the next two, a loss as 1/Q."""
    surface: float
    heat: float
    impedance: float
    """Of the patch as a wide line."""
    long: float
    """Its length with the fringes at both ends."""


def open_end(medium: Microstrip, width: float, hertz: float) -> float:
    """How much longer than its copper a line's open end is."""
    er, ratio = medium.permittivity, width / medium.height
    effective = (_wide_line(medium, width, hertz)[1].imag * LIGHT_SPEED / math.tau / hertz) ** 2
    one = 0.434907 * (effective**0.81 + 0.26) / (effective**0.81 - 0.189)
    one *= (ratio**0.8544 + 0.236) / (ratio**0.8544 + 0.87)
    two = 1 + ratio**0.371 / (2.358 * er + 1)
    three = 1 + 0.5274 * math.atan(0.084 * ratio ** (1.9413 / two)) / effective**0.9236
    four = 1 + 0.0377 * math.atan(0.067 * ratio**1.456) * (6 - 5 * math.exp(0.036 * (1 - er)))
    five = 1 - 0.218 * math.exp(-7.5 * ratio)
    return float(medium.height * one * three * five / four)


def _wide_line(medium: Microstrip, width: float, hertz: float) -> tuple[float, complex]:
    impedance, gamma = medium.properties(width, hertz)
    return float(impedance), complex(gamma)


def textbook(medium: Microstrip, width: float, length: float) -> Textbook:
    """The plain rectangle by the published formulas alone."""
    er, hertz = medium.permittivity, medium.frequency
    long = length - medium.etch + 2 * open_end(medium, width, hertz)
    for _ in range(3):
        impedance, gamma = _wide_line(medium, width, hertz)
        hertz *= math.pi / (gamma.imag * long)
    k = math.tau * hertz / LIGHT_SPEED
    across, along, dipole = (k * width) ** 2, (k * long) ** 2, 1 - 1 / er + 0.4 / er**2
    size = 1 - 0.016605 * across + 2.2924e-4 * across**2 - 0.018283 * along
    size += 2.1685e-4 * across * along
    space = 16 / 3 * size * dipole / er * width / long * k * medium.height / math.tau
    surface = space * 0.75 * math.pi * k * medium.height * (1 - 1 / er) ** 3 / dipole
    heat = 2 * gamma.real / gamma.imag
    return Textbook(hertz, space, surface, heat, impedance, long)
