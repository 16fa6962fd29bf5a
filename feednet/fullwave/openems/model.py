"""A board as an openEMS model: meshed copper, and a lead from each port into an absorber."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely
from scipy.constants import c as LIGHT
from scipy.constants import epsilon_0
from shapely.geometry.base import BaseGeometry

from feednet.board.geometry import Port
from feednet.fullwave.openems.edges import SWELL, Mask, Sheet, place_copper
from feednet.fullwave.openems.mesh import Mesh, largest_cell, make_mesh
from feednet.fullwave.structure import Chip, Structure
from feednet.network.microstrip import Microstrip
from instruments.errors import InputError
from synthesis.types import Reals

MAX_CELLS = 60_000_000
"""openEMS needs about 170 bytes for each."""

_MARGIN_HEIGHTS = 14
"""Nearer to a line than this, the absorbers would add to its loss."""

_WIDE_HEIGHTS = 5

Node = tuple[int, int]


@dataclass(frozen=True)
class Lead:
    """The line that continues a port. Its positions are indices of mesh lines."""

    port: Port
    axis: int
    outwards: int
    """1 or -1, along `axis`."""
    probe: int
    source: int
    strip: tuple[int, int]
    """The first and last node of copper across it."""
    offset: float
    """From the port out to the probe."""
    halved: bool = False
    """Whether the magnetic wall runs along its middle."""


@dataclass(frozen=True)
class Resistor:
    ohm: float
    axis: int
    low: Node
    high: Node
    capacitance: float
    ground_capacitance: float


@dataclass(frozen=True, eq=False)
class Wide:
    cells: Mask
    """Those under copper that is no line."""
    loss_share: float


@dataclass(frozen=True, eq=False)
class Model:
    mesh: Mesh
    sheet: Sheet
    leads: tuple[Lead, ...]
    resistors: tuple[Resistor, ...]
    vias: tuple[tuple[Node, Node], ...]
    gauges: tuple[Lead, ...] = ()
    corners: tuple[Node, Node] | None = None
    """Of a finite board. Its ports end at its edge, each in a resistor to ground."""
    wide: Wide | None = None


def build_model(
    structure: Structure, medium: Microstrip, cell: float, mirror: float | None = None
) -> Model:
    # The source's near field must have died away at the probe, and the board's too.
    to_probe = max(3 * medium.height, 1.5 * largest_cell(medium, cell))
    to_source = to_probe + max(7 * medium.height, 3 * largest_cell(medium, cell))
    to_absorber = to_source + 2 * largest_cell(medium, cell)
    margin = _MARGIN_HEIGHTS * medium.height
    bounds = structure.outline or _bounds(structure, to_absorber, margin)
    if structure.outline:
        to_probe, to_source = -max(2.5 * medium.height, 2 * largest_cell(medium, cell)), 0.0

    copper = _joined(
        structure, 2 * (to_absorber + margin) + 20 * largest_cell(medium, cell), medium
    )
    for necks in (1.0, 0.7, 0.5, 0.35):
        mesh = make_mesh(copper, bounds, medium, cell, necks, mirror, bool(structure.outline))
        if mesh.cells > MAX_CELLS:
            raise InputError(
                f"The board would need {mesh.cells / 1e6:.0f} million cells, and the limit is "
                f"{MAX_CELLS / 1e6:.0f} million. Choose a cell larger than {cell * 1e3:.3g} mm."
            )
        sheet = place_copper(copper, mesh, medium)
        if sheet.islands == shapely.get_num_geometries(copper):
            corners = None
            if structure.outline:
                left = bounds[0] if mirror is None else 2 * mirror - bounds[2]
                corners = _node((left, bounds[1]), mesh), _node(bounds[2:], mesh)
                sheet = _within(sheet, *corners)
            return Model(
                mesh,
                sheet,
                tuple(_lead(port, mesh, sheet, to_probe, to_source) for port in structure.ports),
                tuple(_resistor(chip, mesh, sheet, medium) for chip in structure.chips),
                tuple(_via(via.centre, via.drill, mesh) for via in structure.vias),
                tuple(
                    _lead(_right_of(each, mirror), mesh, sheet, 0, 0) for each in structure.gauges
                ),
                corners,
                _wide(structure, medium, mesh) if corners else None,
            )
    raise InputError(
        f"Cells of {cell * 1e3:.3g} mm would break a line or close a gap. Choose a smaller cell."
    )


def lumped_loss_tangent(medium: Microstrip, width: float) -> float:
    """The substrate's, raised so that a line of `width` also has its copper's loss."""
    gamma = medium.properties(width, medium.frequency)[1]
    effective = (gamma.imag * LIGHT / (2 * np.pi * medium.frequency)) ** 2
    if medium.permittivity < 1.01:
        return float(2 * gamma.real / gamma.imag)
    filling = medium.permittivity * (effective - 1) / (effective * (medium.permittivity - 1))
    return float(2 * gamma.real / gamma.imag / filling)


def _wide(structure: Structure, medium: Microstrip, mesh: Mesh) -> Wide:
    half = _WIDE_HEIGHTS * medium.height / 2
    region = structure.copper.buffer(-half, join_style="mitre").buffer(half, join_style="mitre")
    x, y = (np.convolve(lines, [0.5, 0.5], "valid") for lines in (mesh.x, mesh.y))
    patch, line = (
        lumped_loss_tangent(medium, width)
        for width in (medium.bulk_wavelength / 2, structure.ports[0].width)
    )
    return Wide(shapely.contains_xy(region, x[:, None], y), patch / line if line else 1.0)


def _node(point: Sequence[float] | Reals, mesh: Mesh) -> Node:
    return mesh.nearest(0, point[0]), mesh.nearest(1, point[1])


def _within(sheet: Sheet, low: Node, high: Node) -> Sheet:
    """Without the leads beyond a finite board."""
    on = np.zeros_like(sheet.metal)
    on[low[0] : high[0] + 1, low[1] : high[1] + 1] = True
    along_x = np.where(on[:-1] & on[1:], sheet.capacitance[0], 1)
    along_y = np.where(on[:, :-1] & on[:, 1:], sheet.capacitance[1], 1)
    area = np.where(on[:-1, :-1] & on[1:, 1:], sheet.area, 1)
    return Sheet(sheet.metal & on, (along_x, along_y), area)


def _right_of(gauge: Port, mirror: float | None) -> Port:
    """Its image reads the same, and lies in the half that is solved."""
    (x, y), (dx, dy) = gauge.position, gauge.direction
    if mirror is None or x >= mirror:
        return gauge
    return replace(gauge, position=(2 * mirror - x, y), direction=(-dx, dy))


def _bounds(structure: Structure, lead: float, margin: float) -> tuple[float, float, float, float]:
    points = np.reshape(structure.copper.bounds, (2, 2))
    ends = [np.add(port.position, np.multiply(port.direction, lead)) for port in structure.ports]
    low = np.min([points.min(axis=0) - margin, *ends], axis=0)
    high = np.max([points.max(axis=0) + margin, *ends], axis=0)
    return low[0], low[1], high[0], high[1]


def _joined(structure: Structure, lead: float, medium: Microstrip) -> BaseGeometry:
    """The copper with leads of the given length, etched, and swollen for its thickness."""
    # A port may lie deep inside the board, and its lead must still pass the absorber.
    lead += np.ptp(np.reshape(structure.copper.bounds, (2, 2)), axis=0).max()
    leads = [
        shapely.LineString(
            np.add(port.position, np.outer([-port.straight, lead], port.direction))
        ).buffer(port.width / 2, cap_style="flat")
        for port in structure.ports
    ]
    # The first, slight swelling closes the rounding errors between pieces that abut.
    return shapely.union_all(
        shapely.buffer([structure.copper, *leads], 1e-8, join_style="mitre")
    ).buffer(SWELL * medium.copper - medium.etch / 2, join_style="mitre", mitre_limit=1.5)


def _lead(port: Port, mesh: Mesh, sheet: Sheet, to_probe: float, to_source: float) -> Lead:
    axis = int(abs(port.direction[1]) > abs(port.direction[0]))
    outwards = round(port.direction[axis])
    probe = mesh.nearest(axis, port.position[axis] + outwards * to_probe)
    source = mesh.nearest(axis, port.position[axis] + outwards * to_source)
    across, row = mesh.nearest(1 - axis, port.position[1 - axis]), np.take(sheet.metal, probe, axis)
    runs = np.cumsum(~row)
    strip = np.flatnonzero(row & (runs == runs[across])) if port.width else np.array([across])
    if not strip.size:
        raise InputError(f"The mesh finds no line at {port.node}. Choose a smaller cell.")
    offset = outwards * (mesh.plane(axis)[probe] - port.position[axis])
    return Lead(port, axis, outwards, probe, source, (int(strip[0]), int(strip[-1])), offset)


def _resistor(part: Chip, mesh: Mesh, sheet: Sheet, medium: Microstrip) -> Resistor:
    """A resistive sheet as wide as the body, from the copper of one pad to that of the other."""
    axis = part.axis
    metal = sheet.metal.T if axis else sheet.metal
    row = mesh.nearest(1 - axis, part.centre[1 - axis])
    copper = np.flatnonzero(metal[:, row])
    before = mesh.plane(axis)[copper] < part.centre[axis]
    start, stop = int(copper[before][-1]), int(copper[~before][0])
    under = np.abs(mesh.plane(1 - axis) - part.centre[1 - axis]) < part.width / 2
    under[row] = True
    rows = np.flatnonzero(under & metal[start] & metal[stop] & ~metal[start + 1 : stop].any(axis=0))
    low, high = (start, int(rows[0])), (stop, int(rows[-1]))
    # A lumped capacitance takes the place of the laminate's own in the cells under both ends.
    along, across = (np.gradient(mesh.plane(each)) for each in (axis, 1 - axis))
    area = (along[start] + along[stop]) * across[rows].sum()
    replaced = epsilon_0 * medium.permittivity * area / medium.height
    grounded = part.ground_capacitance and part.ground_capacitance + replaced
    if axis:
        low, high = low[::-1], high[::-1]
    return Resistor(part.ohm, axis, low, high, part.capacitance, grounded)


def _via(centre: tuple[float, float], drill: float, mesh: Mesh) -> tuple[Node, Node]:
    """The square post inside the hole."""
    half = drill / 2 / np.sqrt(2)
    return _node(np.subtract(centre, half), mesh), _node(np.add(centre, half), mesh)
