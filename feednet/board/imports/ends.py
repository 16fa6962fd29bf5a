"""The ends of lines in any copper, and the port that a point on one of them means."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from feednet.board.geometry import Point, Port
from feednet.board.imports.shapes import place
from instruments.errors import InputError
from synthesis.types import Reals

NEAR = 0.25e-3
"""A point may miss the copper by this, as drawings keep copper about so far from the edge."""
_ROUNDING = 1.5e-6
_PARALLEL = math.radians(0.5)
_MOST_FLARE = math.radians(25)


def line_ends(copper: BaseGeometry, widest: float) -> list[Port]:
    """Flat, round, chamfered or cut aslant. Each lies where the centre line leaves the copper."""
    ends: dict[tuple[float, ...], Port] = {}
    for part in shapely.get_parts(shapely.simplify(copper, _ROUNDING)):
        polygon = shapely.geometry.polygon.orient(part)
        shapely.prepare(polygon)
        for ring in (polygon.exterior, *polygon.interiors):
            for end in _on_ring(shapely.get_coordinates(ring)[:-1], widest):
                # The long side of a line has two corners too, but little copper behind it.
                behind = [ahead(end, -share * end.width) for share in (0.01, 0.75)]
                if polygon.covers(shapely.LineString(behind)):
                    ends.setdefault(tuple(np.round(end.position, 5)), end)
    return list(ends.values())


def port_at(point: Point, node: str, ends: Sequence[Port], copper: BaseGeometry) -> Port:
    """The port on the centre line, with its reference plane through `point`."""
    by_distance = sorted(ends, key=lambda end: math.dist(end.position, point))
    for end in by_distance:
        offset, (x, y) = np.subtract(point, end.position), end.direction
        along, across = float(offset @ (x, y)), abs(offset @ (-y, x))
        deepest = min(max(end.width, 2 * NEAR), end.straight)
        if -deepest <= along <= NEAR and across <= end.width / 2 + NEAR / 5:
            straight = max(end.straight + along, _ROUNDING)
            return Port(node, ahead(end, along), end.direction, end.width, straight)
    away = copper.distance(shapely.Point(point))
    where = (
        f"{away * 1e3:.3g} mm off the copper"
        if away > _ROUNDING
        else "on copper, but not at a line's end"
    )
    nearest = (
        f"The nearest end of a line is at {shown_mm(by_distance[0].position)}."
        if ends
        else "No line ends straight here: draw a short straight line for each port."
    )
    raise InputError(f"Port {node}, at {shown_mm(point)}, is {where}. {nearest}")


def ahead(port: Port, distance: float) -> Point:
    (x, y), (across, up) = port.position, port.direction
    return x + distance * across, y + distance * up


def strip(port: Port, start: float, stop: float, margin: float = 0.0) -> BaseGeometry:
    """The port's line between two distances ahead of it, and `margin` to each side."""
    line = shapely.LineString([ahead(port, start), ahead(port, stop)])
    return line.buffer(port.width / 2 + margin, cap_style="flat")


def shown_mm(point: Point) -> str:
    return place(np.multiply(point, 1e3))


def _on_ring(corners: Reals, widest: float) -> Iterator[Port]:
    """Follow the edge, with the copper on the left, from each side round to the opposite one."""
    count, steps = len(corners), np.roll(corners, -1, axis=0) - corners
    headings = np.arctan2(steps[:, 1], steps[:, 0])
    turns = ((headings - np.roll(headings, 1) + math.pi) % math.tau - math.pi).tolist()
    for first in range(count):
        turned, last = 0.0, first
        while turned < math.pi - _PARALLEL and turns[(last + 1) % count] > -_PARALLEL:
            last += 1
            turned += turns[last % count]
        end = None
        if abs(turned - math.pi) <= _PARALLEL:
            end = _between_sides(corners[np.arange(first, last + 2) % count])
        square = (abs(turns[(first + i) % count] - math.pi / 2) < _MOST_FLARE for i in (1, 2))
        if end is None and all(square):
            end = _of_taper(corners[(first + 1) % count], corners[(first + 2) % count])
        if end and end.width <= widest:
            yield end


def _between_sides(points: Reals) -> Port | None:
    """`points` run out along one side, round the end, and back along the other."""
    outwards = points[1] - points[0] + points[-2] - points[-1]
    outwards /= np.linalg.norm(outwards)
    left = np.array([-outwards[1], outwards[0]])
    along, across = points @ outwards, points @ left
    width, middle = across[-2] - across[1], (across[-2] + across[1]) / 2
    start, stop = max(along[0], along[-1]), min(along[1], along[-2])
    # Two facets of a round pad are parallel too, but short.
    if stop - start < 0.2 * width or along.max() - stop > 1.2 * width:
        return None
    tip = np.interp(middle, across[1:-1], along[1:-1])
    position = _point(tip * outwards + middle * left)
    return Port("", position, _point(outwards), float(width), float(tip - start))


def _of_taper(right: Reals, left: Reals) -> Port:
    width = math.dist(right, left)
    x, y = (left - right) / width
    return Port("", _point((left + right) / 2), (float(y), float(-x)), width, 10 * _ROUNDING)


def _point(values: Reals) -> Point:
    return float(values[0]), float(values[1])
