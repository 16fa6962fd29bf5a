"""Each part as a chain matrix: the physics that the fold, the nodal solver and tuning share."""

import cmath
import math
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

from feednet.network.microstrip import Medium, Microstrip
from feednet.network.model import Chain, Line, Part, Resistor
from feednet.progress import checkpoint
from synthesis.types import Reals

Abcd = tuple[Any, Any, Any, Any]
"""A normalised chain matrix. Entries are numbers or arrays of cases."""
Strips = Callable[[float], tuple[Any, Any]]
"""The impedance and propagation constant of a drawn width."""

THRU: Abcd = (1.0, 0.0, 0.0, 1.0)


class Conditions(NamedTuple):
    impedance: float
    """To which the matrices are normalised."""
    frequency: float
    """At which the lines have their stated electrical lengths."""
    hertz: Any
    strips: Strips | None


def strip_table(medium: Medium, among: Iterable[Part], hertz: Reals) -> Strips | None:
    """The properties of each width among some parts, worked out in one call."""
    if not isinstance(medium, Microstrip):
        return None
    widths = list({part.width for part in among if not isinstance(part, Resistor) and part.width})
    impedance, gamma = medium.properties(np.array(widths)[:, None], hertz)
    return dict(zip(widths, zip(impedance, gamma, strict=True), strict=True)).__getitem__


def cascade(chain: Chain, at: Conditions) -> Abcd:
    total = THRU
    for part in chain:
        total = multiply(total, part_matrix(part, at))
    return total


def multiply(first: Abcd, second: Abcd) -> Abcd:
    if first is THRU or second is THRU:
        return second if first is THRU else first
    a, b, c, d = first
    e, f, g, h = second
    return a * e + b * g, a * f + b * h, c * e + d * g, c * f + d * h


def line_matrix(impedance: Any, exponent: Any) -> Abcd:
    """A line of normalised impedance whose wave goes as exp(-exponent)."""
    # Tuning asks for one frequency at a time, which plain numbers do far faster than numpy.
    half = 0.5 * (cmath.exp(exponent) if isinstance(exponent, complex) else np.exp(exponent))
    inverse = 0.25 / half
    cosh, sinh = half + inverse, half - inverse
    return cosh, sinh * impedance, sinh * (1 / impedance), cosh


def resistor_admittances(part: Resistor, hertz: Any) -> tuple[Any, Any]:
    """Those of its π: from one terminal to the other, and from each terminal to ground."""
    s = 2j * math.pi * hertz
    film, across = part.ohm + s * part.inductance, s * part.capacitance
    if not part.ground_capacitance:
        return 1 / film + across, 0.0
    # A uniform RC line. The cap keeps it finite for a resistor that is missing.
    angle = np.sqrt(s * part.ground_capacitance * film / np.maximum(part.ohm / 1e5, 1))
    return angle / np.sinh(angle) / film + across, angle * np.tanh(angle / 2) / film


def part_matrix(part: Part, at: Conditions) -> Abcd:
    checkpoint()  # All long work on a design passes through here.
    reference, frequency, hertz, strips = at
    if isinstance(part, Resistor):
        across, end = resistor_admittances(part, hertz)
        series, end = 1 / (across * reference), end * reference
        if part.shunt:
            return 1.0, 0.0, 1 / series + end, 1.0
        diagonal = 1 + series * end
        return diagonal, series, end * (1 + diagonal), diagonal
    if isinstance(part, Line) and (strips is None or part.width is None):
        angle = math.radians(part.length_deg) / frequency * hertz
        return line_matrix(part.impedance / reference, 1j * angle) if part.length_deg else THRU

    total = THRU
    length = part.length if isinstance(part, Line) else part.shift
    loss = 0.0 if isinstance(part, Line) else part.loss
    if (length or loss) and strips and part.width:
        impedance, gamma = strips(part.width)
        total = line_matrix(impedance / reference, gamma * (length or 0.0) + loss)
    if isinstance(part, Line):
        return total
    if part.inductance or part.capacitance:
        series = 1j * np.pi * part.inductance / reference * hertz
        shunt = 2j * np.pi * part.capacitance * reference * hertz
        diagonal = 1 + series * shunt
        total = multiply(total, (diagonal, series * (1 + diagonal), shunt, diagonal))
    if part.turns != 1:
        total = multiply(total, (part.turns, 0.0, 0.0, 1 / part.turns))
    return total
