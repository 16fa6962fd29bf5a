"""From copper at any angle to a structure whose ports and resistors lie along x and y.

The board is turned if that helps. A port that is still slanted gets a gently bent lead, which is
taken out of the result again.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from feednet.board.geometry import Point, Port
from feednet.board.imports.assembly import Assembly, Bridge
from feednet.board.imports.ends import ahead, shown_mm, strip
from feednet.fullwave.structure import Chip, Structure
from feednet.fullwave.symmetry import mirror_plane
from feednet.network.microstrip import Microstrip
from feednet.network.model import Resistor
from feednet.network.twoports import resistor_admittances
from feednet.parts.entries import Package
from instruments.errors import InputError
from synthesis.types import Complexes, Reals

_SQUARE = math.radians(0.3)
"""What rounding to 2.5 µm can do to half a millimetre of line."""
_BEND_WIDTHS = 4
"""A bend with a radius over three widths is as good as a straight line."""
_CLEAR_HEIGHTS = 2
"""Copper this far beside a line changes its impedance by under 1 %."""
_OVERLAP = 2e-6
_MOST_RECESS = 0.25
"""Of the gap. Where a land's edge falls back further, the chip has no terminal."""


@dataclass(frozen=True, eq=False)
class Squared:
    structure: Structure
    leads: tuple[float, ...]
    """The length of line that was added at each port."""
    warnings: tuple[str, ...]
    turn: float = 0.0
    """From the file's coordinates to the structure's, anticlockwise about the origin."""

    def at_ports(self, s: Complexes, hertz: Reals, medium: Microstrip, ohm: float) -> Complexes:
        """Without the leads: behind each, an equal line of negative length."""
        if not any(self.leads):
            return s
        widths = [port.width for port in self.structure.ports]
        impedance, gamma = medium.properties(widths, hertz[:, None])
        step, back = (impedance - ohm) / (impedance + ohm), np.exp(gamma * self.leads)
        echoes, one = 1 - (step * back) ** 2, np.eye(len(widths))
        reflected = (step * (1 - back**2) / echoes)[:, None] * one
        passed = (back * (1 - step**2) / echoes)[:, None] * one
        known = np.nan_to_num(s)
        moved = reflected + passed @ known @ np.linalg.solve(one - reflected @ known, passed)
        return np.where(np.isnan(s), s, moved)


def squared(assembly: Assembly, medium: Microstrip, driven: Sequence[str]) -> Squared:
    """With any plane of symmetry along y, where the solvers look for one."""
    angle = _best_turn(assembly)
    first, second = (_turned(assembly, medium, angle + more) for more in (0, math.pi / 2))
    return first if mirror_plane(second.structure, driven) is None else second


def _turned(assembly: Assembly, medium: Microstrip, angle: float) -> Squared:
    turn = np.array([[math.cos(angle), math.sin(angle)], [-math.sin(angle), math.cos(angle)]])

    def turned(point: Point) -> Point:
        x, y = (point @ turn).tolist()
        return x, y

    board = shapely.transform(assembly.copper, lambda points: points @ turn)
    given = [
        replace(port, position=turned(port.position), direction=turned(port.direction))
        for port in assembly.ports
    ]
    for port in given:
        board = _cut_square(board, port)
    ports, bends, lengths = zip(*(_lead(port, medium) for port in given), strict=True)
    warnings = _check_room(board, ports, bends, medium, turn.T)
    chips, terminals = [], []
    for number, each in enumerate(assembly.resistors, 1):
        bridge = replace(each, start=turned(each.start), stop=turned(each.stop))
        chip, ends = _chip(bridge, board, number)
        chips.append(_with_parasitics(chip, each.package, medium.frequency))
        terminals += ends
    vias = tuple(replace(via, centre=turned(via.centre)) for via in assembly.vias)
    copper = shapely.union_all([board, *bends, *terminals]).simplify(_OVERLAP / 10)
    structure = Structure("copper", copper, ports, tuple(chips), vias, may_radiate=True)
    return Squared(structure, lengths, tuple(warnings), angle)


def _slant(angle: float) -> float:
    """From the nearest axis."""
    return (angle + math.pi / 4) % (math.pi / 2) - math.pi / 4


def _heading(direction: Point) -> float:
    return math.atan2(direction[1], direction[0])


def _best_turn(assembly: Assembly) -> float:
    """The one that leaves the fewest ports slanted, and then those least so."""
    headings = [_heading(port.direction) for port in assembly.ports]

    def badness(turn: float) -> tuple[int, float]:
        slants = [abs(_slant(heading + turn)) for heading in headings]
        return sum(slant > _SQUARE for slant in slants), max(*slants, _SQUARE)

    return min([0.0, *(-_slant(heading) for heading in headings)], key=badness)


def _cut_square(copper: BaseGeometry, port: Port) -> BaseGeometry:
    """End the line flat, in the port's plane."""
    beyond = copper & strip(port, 0, 2 * port.width, 5 * _OVERLAP)
    plane = strip(port, -_OVERLAP, _OVERLAP)
    cap = [part for part in shapely.get_parts(beyond) if part.area and part.intersects(plane)]
    if cap:
        copper -= shapely.union_all(cap).buffer(_OVERLAP / 10, join_style="mitre")
    return copper | strip(port, -port.straight, 0)


def _lead(port: Port, medium: Microstrip) -> tuple[Port, BaseGeometry, float]:
    """The port that the solver gets, the copper that leads to it, and the length of that."""
    heading = _heading(port.direction)
    slant = _slant(heading)
    outwards = float(round(math.cos(heading - slant))), float(round(math.sin(heading - slant)))
    if abs(slant) <= _SQUARE:
        return replace(port, direction=outwards), shapely.Polygon(), 0.0
    radius = _BEND_WIDTHS * max(port.width, medium.height)
    headings = heading - slant * np.linspace(0, 1, 2 + int(abs(slant) / 0.03))
    spokes = np.sign(slant) * radius * np.column_stack([-np.sin(headings), np.cos(headings)])
    path = port.position + spokes - spokes[0]
    end = Port(port.node, (path[-1, 0], path[-1, 1]), outwards, port.width, port.width / 2)
    end = replace(end, position=ahead(end, end.straight))
    line = shapely.LineString([ahead(port, -_OVERLAP), *path, end.position])
    copper = line.buffer(port.width / 2, cap_style="flat", join_style="mitre")
    return end, copper, radius * abs(slant) + end.straight


def _check_room(
    board: BaseGeometry,
    ports: tuple[Port, ...],
    bends: tuple[BaseGeometry, ...],
    medium: Microstrip,
    turn_back: Reals,
) -> list[str]:
    """The solver continues each line out of its model, and must meet nothing on the way."""

    def where(shape: BaseGeometry) -> str:
        return shown_mm(shape.point_on_surface().coords[0] @ turn_back)

    far = math.dist(board.bounds[:2], board.bounds[2:]) + 30 * medium.height
    ways = [strip(port, 0, far) | bend for port, bend in zip(ports, bends, strict=True)]
    warnings = []
    for port, way in zip(ports, ways, strict=True):
        if (hit := board & way).area > 10 * _OVERLAP * port.width:
            raise InputError(
                f"Port {port.node} has no room: its line must be continued out of the board, and "
                f"would meet copper at {where(hit)}. Bring the line to the board's edge, or clear "
                "the way."
            )
        beside = board & strip(port, medium.height, far, _CLEAR_HEIGHTS * medium.height)
        if beside.area:
            warnings.append(
                f"The line that continues port {port.node} passes within {_CLEAR_HEIGHTS}h of the "
                f"copper at {where(beside)}, which will show in the result."
            )
    for (one, way), (other, crossed) in combinations(zip(ports, ways, strict=True), 2):
        if way.intersects(crossed):
            raise InputError(
                f"Ports {one.node} and {other.node} have no room: their lines must be continued "
                f"out of the board, and would meet at {where(way & crossed)}. Draw them apart."
            )
    return warnings


def _chip(bridge: Bridge, copper: BaseGeometry, number: int) -> tuple[Chip, list[BaseGeometry]]:
    """Along the nearest axis. The usual chips are about as wide as the gap between their lands.

    Slanted or round lands get the chip's terminals as copper. Without those it would touch them
    in one cell, and have the inductance of a thin wire.
    """
    span = np.subtract(bridge.stop, bridge.start)
    axis, gap = int(np.abs(span).argmax()), float(np.linalg.norm(span))
    frame = np.eye(2)[[axis, 1 - axis]]
    width = bridge.package.body_width if bridge.package else gap
    rows = np.linspace(-width / 2, width / 2, 41)
    middle = len(rows) // 2
    lands = shapely.transform(copper, lambda points: (points - bridge.centre) @ frame)
    lands &= shapely.box(-2 * gap, -width, 2 * gap, width)
    edges = np.array([[_reach(lands, row, way) for way in (-gap, gap)] for row in rows])
    if not np.isfinite(edges[middle]).all():
        raise InputError(
            f"Resistor {number} is slanted, and the solver's resistors lie square to the ports. "
            "Turn it, or widen its lands until they face each other."
        )
    facing = (np.abs(edges - edges[middle]) <= _MOST_RECESS * gap).all(axis=1)
    stretch = np.cumsum(~facing)
    facing &= stretch == stretch[middle]
    near, far = edges[facing].min(axis=0), edges[facing].max(axis=0) + _OVERLAP
    low, high = rows[facing][[0, -1]]
    if (far - near).max() < 3 * _OVERLAP or low == high:
        return Chip(bridge.centre, axis, width, bridge.ohm), []
    terminals = shapely.box([-far[0], near[1]], low, [-near[0], far[1]], high)
    x, y = np.array([near[1] - near[0], low + high]) / 2 @ frame + bridge.centre
    placed = shapely.transform(terminals, lambda points: points @ frame + bridge.centre)
    return Chip((x, y), axis, high - low, bridge.ohm), list(placed)


def _with_parasitics(chip: Chip, package: Package | None, hertz: float) -> Chip:
    if package is None:
        return chip
    part = Resistor(
        "", chip.ohm, inductance=package.series_nh * 1e-9, capacitance=package.parallel_pf * 1e-12
    )
    across = float(resistor_admittances(part, hertz)[0].imag / (math.tau * hertz))
    return replace(chip, capacitance=across, ground_capacitance=package.ground_pf * 1e-12)


def _reach(copper: BaseGeometry, y: float, x: float) -> float:
    """From (0, y) to the first copper on the way to (x, y). NaN if there is none."""
    return float(shapely.Point(0, y).distance(copper & shapely.LineString([(0, y), (x, y)])))
