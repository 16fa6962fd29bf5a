"""Copper that was read, with its ports, resistors and vias put in place."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from feednet.board.geometry import Hole, Point, Port
from feednet.board.imports.ends import NEAR, shown_mm
from feednet.network.microstrip import Microstrip
from feednet.parts.entries import Package
from instruments.errors import InputError
from instruments.readers.text import listed

_SPECK_WAVELENGTHS = 1 / 20
_SPECK_HEIGHTS = 4
"""Floating copper under a tenth of its resonant length, and this far from a line, does nothing."""
_TOUCH = 5e-6


@dataclass(frozen=True)
class Bridge:
    """A resistor, from the edge of one land to that of the other."""

    start: Point
    stop: Point
    ohm: float
    package: Package | None = None

    @property
    def centre(self) -> Point:
        return (self.start[0] + self.stop[0]) / 2, (self.start[1] + self.stop[1]) / 2


@dataclass(frozen=True, eq=False)
class Assembly:
    copper: BaseGeometry
    outline: BaseGeometry | None = None
    vias: tuple[Hole, ...] = ()
    ports: tuple[Port, ...] = ()
    resistors: tuple[Bridge, ...] = ()

    def pieces(self) -> dict[str, list[BaseGeometry]]:
        """Each piece of copper as `line` (with a port or a resistor), `ground` or `floating`."""
        marks = {
            "line": [port.position for port in self.ports],
            "ground": [via.centre for via in self.vias],
            "land": [end for each in self.resistors for end in (each.start, each.stop)],
        }
        parts = shapely.get_parts(self.copper)
        kinds, tree = np.full(len(parts), "floating"), shapely.STRtree(parts)
        for kind in ("land", "ground", "line"):
            found = tree.query_nearest(shapely.points(np.reshape(marks[kind], (-1, 2))))[1]
            kinds[found] = "line" if kind == "land" else kind
        return {kind: list(parts[kinds == kind]) for kind in ("line", "ground", "floating")}


def plated(copper: BaseGeometry, holes: Sequence[Hole]) -> tuple[BaseGeometry, tuple[Hole, ...]]:
    """The holes that touch the copper, which is made whole over them."""
    shapely.prepare(copper)
    discs = {hole: shapely.Point(hole.centre).buffer(hole.drill / 2 + _TOUCH) for hole in holes}
    vias = tuple(hole for hole, disc in discs.items() if copper.intersects(disc))
    open_ones = [discs[via] for via in vias if not shapely.contains_xy(copper, *via.centre)]
    return shapely.union_all([copper, *open_ones]), vias


def bridge(copper: BaseGeometry, between: tuple[Point, Point], ohm: float, number: int) -> Bridge:
    """The resistor over the gap that the line between two points crosses."""
    for point in between:
        if (away := copper.distance(shapely.Point(point))) > NEAR / 2:
            nearest = shapely.shortest_line(copper, shapely.Point(point)).coords[0]
            raise InputError(
                f"Resistor {number} has an end at {shown_mm(point)}, {away * 1e3:.3g} mm off the "
                f"copper. The nearest copper is at {shown_mm(nearest)}."
            )
    start, stop = np.array(between)
    beyond = (stop - start) * NEAR / max(math.dist(start, stop), _TOUCH)
    line = shapely.LineString([start - beyond, stop + beyond])
    gaps = [
        gap
        for gap in shapely.get_parts(line - copper)
        if gap.length > _TOUCH and shapely.distance(copper, gap.boundary.geoms).max() < _TOUCH
    ]
    if len(gaps) != 1:
        raise InputError(
            f"Resistor {number} crosses {len(gaps) or 'no'} gaps in the copper between "
            f"{shown_mm(between[0])} and {shown_mm(between[1])}. Give a point on each of its two "
            "lands, with one gap between them."
        )
    return Bridge(gaps[0].coords[0], gaps[0].coords[-1], ohm)


def without_specks(assembly: Assembly, medium: Microstrip) -> tuple[BaseGeometry, int]:
    """The copper less lettering and the like, which would only make the mesh fine; and a count."""
    pieces, small = assembly.pieces(), _SPECK_WAVELENGTHS * medium.bulk_wavelength
    loose = {piece: 2 * shapely.minimum_bounding_radius(piece) for piece in pieces["floating"]}
    large = [piece for piece, size in loose.items() if size >= small]
    live = shapely.MultiPolygon(pieces["line"] + large)
    kept = [piece for piece in loose if live.distance(piece) < _SPECK_HEIGHTS * medium.height]
    return shapely.MultiPolygon(pieces["line"] + pieces["ground"] + kept), len(loose) - len(kept)


def doubts(assembly: Assembly) -> list[str]:
    pieces, found = assembly.pieces(), []
    if floating := pieces["floating"]:
        places = listed((shown_mm(each.point_on_surface().coords[0]) for each in floating), 3)
        found.append(
            f"Copper floats at {places}, and is solved so. That is right for a resonator. If it "
            "is ground, give its vias with copper.drill or copper.vias, or it may resonate."
        )
    lines = shapely.MultiPolygon(pieces["line"])
    if shorts := [via.centre for via in assembly.vias if shapely.contains_xy(lines, *via.centre)]:
        found.append(
            f"A via joins a port's line to the ground at {listed(map(shown_mm, shorts), 3)}. If "
            "that is a connector's pin, list the true vias in copper.vias, without copper.drill."
        )
    return found
