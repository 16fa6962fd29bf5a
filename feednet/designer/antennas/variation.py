"""An antenna as it comes from a factory, with its laminate and its copper a little off."""

from dataclasses import replace

import numpy as np

from feednet.designer.antennas.antenna import Antenna
from feednet.network.antenna.circuit import Circuit, Radiator, Wire
from feednet.network.antenna.radiation import middle
from feednet.network.model import Line, Resistor
from feednet.network.variation import Process, Scatter
from synthesis.types import Complexes

_ALIKE = 5e-6
_FILLING = 0.9
"""Of a change in permittivity, the share that reaches a line's effective one: 0.8 to 0.98."""


def as_built(
    antenna: Antenna,
    process: Process,
    scatter: Scatter | None = None,
    random: np.random.Generator | None = None,
) -> Antenna:
    """Its figures are those of the built board. With `scatter`, `random` draws the local errors."""
    medium = antenna.medium
    medium = replace(
        medium,
        permittivity=float(max(medium.permittivity * process.permittivity_factor, 1.001)),
        height=float(medium.height * process.height_factor),
        etch=float(medium.etch + process.etch),
    )
    if scatter and random:
        antenna = _scattered(antenna, scatter, random)
    return replace(antenna, solved=None).annotated(medium=medium)


def _scattered(antenna: Antenna, scatter: Scatter, random: np.random.Generator) -> Antenna:
    """The laminate's local errors enter as the changes of length and width that do the same."""

    def draws() -> tuple[float, float, float]:
        deviations = (scatter.local_permittivity, scatter.local_height, scatter.local_etch)
        permittivity, height, etch = random.normal(0, deviations).tolist()
        return 1 + _FILLING * permittivity / 2, 1 + height, etch

    def wire(each: Wire) -> Wire:
        part = each.part
        if isinstance(part, Resistor):
            part = replace(part, ohm=part.ohm * random.normal(1, scatter.resistors))
        elif isinstance(part, Line) and part.width and part.length:
            longer, higher, etch = draws()
            part = replace(part, length=part.length * longer, width=part.width / higher - etch)
        return replace(each, part=part)

    def radiator(each: Radiator) -> Radiator:
        longer, _, etch = draws()
        return replace(each, patch=replace(each.patch, length=each.patch.length * longer - etch))

    circuit, lessons = antenna.circuit, antenna.lessons
    real, imaginary = random.normal(lessons.input_error, scatter.connector_reflection).tolist()
    return replace(
        antenna,
        circuit=replace(
            circuit,
            wires=tuple(map(wire, circuit.wires)),
            radiators=tuple(map(radiator, circuit.radiators)),
        ),
        lessons=replace(lessons, input_error=(real, imaginary)),
    )


def mirror_mean(antenna: Antenna, values: Complexes) -> Complexes:
    """For each element, the mean of its value and its mirror image's, if the board is symmetric.

    An error that repeats from board to board is then symmetric too.
    """
    if antenna.main_axis or antenna.own or not _is_symmetric(antenna.circuit):
        return values
    grid = values.reshape(antenna.taper.array.shape[::-1])
    return ((grid + grid[:, ::-1]) / 2).ravel()


def _is_symmetric(circuit: Circuit) -> bool:
    from scipy.spatial import KDTree

    points = np.array(
        [
            (*point, wire.part.width or 0.0)
            for wire in circuit.wires
            if isinstance(wire.part, Line)
            for point in wire.path
        ]
    )
    mirrored = points * [-1, 1, 1] + [2 * middle(circuit.radiators)[0], 0, 0]
    return bool(np.max(KDTree(points).query(mirrored)[0]) < _ALIKE)
