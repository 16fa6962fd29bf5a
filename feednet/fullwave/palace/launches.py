"""Taking each port's sheet and lead off the result, by Palace's own solves of two lines.

A line is symmetric, so its even and odd modes end the launch in an open and a short circuit.
Two lengths give four such standards, which fix the launch and the propagation constant. The
line's impedance follows from the bare sheet being small: it is no transformer.
"""

from dataclasses import dataclass

import numpy as np
import shapely

from feednet.board.geometry import Port
from feednet.fullwave.structure import Structure
from synthesis.types import Complexes, Reals


@dataclass(frozen=True, eq=False)
class Launch:
    """A sheet and its lead. The arrays run over the frequencies at which they were solved."""

    frequency_hz: Reals
    sheet: Complexes
    """Its ABCD matrices."""
    impedance: Complexes
    gamma: Complexes
    lead: float

    def chain(self, frequency_hz: Reals) -> Complexes:
        """The ABCD matrices from the source to the board's edge."""
        known = self.frequency_hz
        # Each of these is nearly constant or proportional to frequency.
        smooth = np.c_[self.sheet.reshape(-1, 4), self.impedance, self.gamma]
        fit = np.polynomial.polynomial.polyfit(known / known[-1], smooth, len(known) - 1)
        values = np.polynomial.polynomial.polyval(frequency_hz / known[-1], fit)
        return values[:4].T.reshape(-1, 2, 2) @ _line(values[4], values[5] * self.lead)

    def matching_load(self, frequency_hz: float, impedance: float) -> complex:
        """The sheet's admittance that makes the launch look like `impedance` from the board."""
        voltage, current = self.chain(np.array([frequency_hz]))[0] @ [impedance, -1]
        return complex(-current / voltage)


def standard(width: float, length: float) -> Structure:
    """A line of `length` between its ports, about x = 0."""
    ports = (
        Port("near", (0, 0), (0, -1), width, width / 10),
        Port("far", (0, length), (0, 1), width, width / 10),
    )
    # A thru is nothing but its two leads.
    copper = shapely.box(-width / 2, 0, width / 2, length) if length else shapely.Polygon()
    return Structure("line", copper, ports)


def find_launch(
    frequency_hz: Reals, thru: Complexes, line: Complexes, length: float, lead: float, load: float
) -> Launch:
    """From the two standards' (S11, S21), shaped (frequency, 2), between sheets of `load` ohms."""

    def modes(s: Complexes) -> Complexes:
        reflections = np.array([s[:, 0] + s[:, 1], s[:, 0] - s[:, 1]])
        return load * (1 + reflections) / (1 - reflections)

    opened, shorted = modes(thru)
    # What lies behind the launch, over D/C of its matrix.
    even, odd = (modes(line) - shorted) / (opened - modes(line))
    tanh = np.sqrt(odd / even)
    tanh *= np.sign(tanh.imag)
    gamma, unit = 2 * np.arctanh(tanh) / length, even * tanh

    # The launch if the line were of 1 ohm, but for a common factor. Then without its lead.
    ones = np.ones_like(unit)
    launch = np.moveaxis(np.array([[opened * unit, shorted], [unit, ones]]), 2, 0)
    sheet = launch @ _line(ones, -gamma * lead)
    impedance = sheet[:, 0, 0] / sheet[:, 1, 1]
    sheet[:, :, 0] /= impedance[:, None]
    sheet /= sheet[:, :1, :1]
    sheet /= np.sqrt(np.linalg.det(sheet))[:, None, None]
    return Launch(frequency_hz, sheet, impedance, gamma, lead)


def _line(impedance: Complexes, angle: Complexes) -> Complexes:
    cosh, sinh = np.cosh(angle), np.sinh(angle)
    return np.moveaxis(np.array([[cosh, impedance * sinh], [sinh / impedance, cosh]]), 2, 0)
