"""The model seen from above: etched copper, a lead to each port, posts and resistive sheets."""

from dataclasses import dataclass

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from feednet.board.geometry import Port
from feednet.fullwave.structure import Chip, Structure
from feednet.network.microstrip import Microstrip
from instruments.errors import InputError

LEAD_HEIGHTS = 6
"""Over this length, a port's near field dies away before it meets the board."""
_SQUARE_FOR_ROUND = 0.847
"""A square post with this side has the inductance of a round one of unit diameter."""
_DETAIL = 1 / 300
"""In substrate heights. Steps and curvature finer than this would only make slivers."""


@dataclass(frozen=True)
class Terminal:
    """An upright sheet from the ground to the end of a port's lead."""

    port: Port
    foot: shapely.LineString
    share: float
    """How much of its width is in the model: a half on the plane of symmetry."""


@dataclass(frozen=True)
class Film:
    """A resistor, as a rectangle that fills the gap between its lands."""

    chip: Chip
    shape: shapely.Polygon
    ends: shapely.MultiLineString
    """Each has an upright sheet under it, with half the capacitance to ground."""
    scale: float
    """The impedance of what is in the model over that of the whole."""


@dataclass(frozen=True, eq=False)
class Plan:
    lines: BaseGeometry
    lands: BaseGeometry
    """Grounded copper, whose edges carry too little field to need a fine mesh."""
    posts: BaseGeometry
    terminals: tuple[Terminal, ...]
    films: tuple[Film, ...]
    mirror: float | None
    """Only what lies to the right of this x is meshed."""


def make_plan(structure: Structure, medium: Microstrip, mirror: float | None) -> Plan:
    detail, length = _DETAIL * medium.height, LEAD_HEIGHTS * medium.height
    leads = [_lead(port, structure, length + medium.etch / 2) for port in structure.ports]
    posts = shapely.union_all(
        [
            shapely.Point(via.centre).buffer(_SQUARE_FOR_ROUND * via.drill / 2, cap_style="square")
            for via in structure.vias
        ]
    )
    copper = shapely.union_all([structure.copper, *leads])
    copper = copper.buffer(-medium.etch / 2, join_style="mitre").union(posts).simplify(detail)

    films = []
    for chip in structure.chips:
        film, with_ends = _film(chip, copper, 15 * detail, mirror)
        copper = copper.union(with_ends).difference(film.shape)
        if mirror is None or film.shape.bounds[2] > mirror:
            films.append(film)
    terminals = [
        _terminal(port, length, port.width - medium.etch, mirror)
        for port in structure.ports
        if mirror is None or port.position[0] > mirror - port.width / 4
    ]

    islands = shapely.get_parts(copper.simplify(detail / 100))
    fed = shapely.MultiPoint([port.position for port in structure.ports])
    grounded = np.array(
        [
            not island.intersects(fed) and island.intersects(shapely.get_parts(posts)).sum() > 1
            for island in islands
        ]
    )
    lines, lands = (shapely.MultiPolygon([*islands[which]]) for which in (~grounded, grounded))
    return Plan(lines, lands, posts, tuple(terminals), tuple(films), mirror)


def _lead(port: Port, structure: Structure, length: float) -> BaseGeometry:
    def strip(start: float, stop: float) -> BaseGeometry:
        along = np.add(port.position, np.outer([start, stop], port.direction))
        return shapely.LineString(along).buffer(port.width / 2, cap_style="flat")

    if strip(0.1 * length, 1.3 * length).intersects(structure.copper):
        raise InputError(
            f"Port {port.node} needs {1.3e3 * length:.1f} mm free of copper beyond the end of its "
            "line. Bring the line out to the edge of the board."
        )
    return strip(-min(port.straight, port.width) / 2, length)


def _terminal(port: Port, length: float, width: float, mirror: float | None) -> Terminal:
    x, y = port.direction
    end = np.add(port.position, np.multiply(length, port.direction))
    foot = shapely.LineString(end + np.outer([-width / 2, width / 2], (-y, x)))
    halved = mirror is not None and foot.bounds[0] < mirror
    return Terminal(port, foot, 0.5 if halved else 1.0)


def _film(
    chip: Chip, copper: BaseGeometry, least: float, mirror: float | None
) -> tuple[Film, BaseGeometry]:
    """Also the film with a little of each land, which squares off a land that is rounded."""

    def point(along: float, across: float) -> tuple[float, float]:
        return (across, along) if chip.axis else (along, across)

    def stretch(line: shapely.LineString, inside: bool, axis: int) -> tuple[float, float]:
        """Where the piece of `line` about its middle begins and ends, in or out of the copper."""
        pieces = line.intersection(copper) if inside else line.difference(copper)
        for piece in shapely.get_parts(shapely.line_merge(pieces)):
            if piece.distance(line.centroid) < 1e-3 * least:
                return piece.bounds[axis], piece.bounds[axis + 2]
        raise InputError(
            "The resistor at ({:.2f}, {:.2f}) mm doesn't lie over a gap between two pieces of "
            "copper.".format(*np.multiply(chip.centre, 1e3))
        )

    along, across = chip.centre[chip.axis], chip.centre[1 - chip.axis]
    reach = 20 * chip.width
    through = shapely.LineString([point(along - reach, across), point(along + reach, across)])
    start, stop = stretch(through, False, chip.axis)
    half = chip.width / 2 + least
    lands = [
        stretch(
            shapely.LineString([point(end, across - half), point(end, across + half)]),
            True,
            1 - chip.axis,
        )
        for end in (start - least, stop + least)
    ]
    low, high = max(land[0] for land in lands), min(land[1] for land in lands)
    # A side that comes within `least` of a land's is moved onto it.
    low += least * (low < across - half + 1e-3 * least)
    high -= least * (high > across + half - 1e-3 * least)

    shape, with_ends = (
        shapely.box(*point(start - more, low), *point(stop + more, high)) for more in (0, least)
    )
    ends = shapely.MultiLineString([[point(end, low), point(end, high)] for end in (start, stop)])
    halved = mirror is not None and shape.bounds[0] < mirror
    return Film(chip, shape, ends, (2.0 if chip.axis else 0.5) if halved else 1.0), with_ends
