"""Tiles that are long beside a copper edge and thin across it, where the field is singular.

Contours are drawn round the copper at growing distances, and the bands between them are filled.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.constants import c as LIGHT
from shapely.geometry.base import BaseGeometry

from feednet.fullwave.palace.plan import Plan
from feednet.network.microstrip import Microstrip
from instruments.errors import InstrumentError
from synthesis.types import Reals

Rows = NDArray[np.int_]

GRID = 1e-7
"""Points are rounded to this, so that lines which should meet do."""
_LEAST_SINE = 0.35
"""Of a quadrilateral's corners: 20° to 160°."""
_GROWTH = 5
"""Second-order elements converge fastest on a singularity if they grow about fivefold."""


@dataclass(frozen=True)
class Sizes:
    edge: float
    """The depth of the elements that touch a copper edge."""
    corner: float
    """The length of those beside a corner."""
    along: float
    """The greatest length along a line."""
    far: float
    """The greatest size away from the copper."""
    margin: float
    """From the copper to the absorbing boundary."""

    def distances(self, reach: float, largest: float) -> list[float]:
        """From an edge to each row of nodes, the last of which is at `reach`."""
        rows = [self.edge]
        while rows[-1] < 0.8 * reach:
            rows.append(min(_GROWTH * rows[-1], rows[-1] + largest))
        return [*rows[:-1], reach]


def default_cell(medium: Microstrip) -> float:
    return min(medium.height / 10, _wavelength(medium, medium.frequency) / 250)


def choose_sizes(medium: Microstrip, cell: float, highest_hz: float) -> Sizes:
    # Long elements make a wave too fast: with seven to the wavelength, by 0.3° in each.
    wavelength = _wavelength(medium, max(medium.frequency, highest_hz / 1.2))
    along = wavelength / 12 * np.sqrt(cell / default_cell(medium))
    in_air = LIGHT / medium.frequency
    margin = float(np.clip(0.3 * in_air, 12 * medium.height, 150 * medium.height))
    return Sizes(cell, 8 * cell, along, wavelength * np.sqrt(medium.permittivity) / 5, margin)


def _wavelength(medium: Microstrip, frequency_hz: float) -> float:
    return float(LIGHT / frequency_hz / np.sqrt(medium.permittivity))


def tile(plan: Plan, sizes: Sizes) -> tuple[Reals, Rows]:
    """The points, and each tile's four, anticlockwise. A triangle repeats its last."""
    edges = _graded(plan.lines, sizes)
    contours = [*edges, *(film.shape.boundary for film in plan.films)]
    contours += [shapely.segmentize(plan.lands, sizes.along).boundary, plan.posts.boundary]

    *near, margin = sizes.distances(sizes.margin, sizes.far)
    inner = edges
    for distance in near:
        inner = _aligned(_offset(plan.lines, distance), inner, distance, sizes)
        contours += [line.difference(plan.lands) for line in inner]
    inner, distance = edges, sizes.edge
    while not (core := _offset(plan.lines, -distance)).is_empty:
        inner = _aligned(core, inner, -distance, sizes)
        contours += inner
        distance = min(3 * _GROWTH * distance, distance + sizes.along)

    region = _offset(plan.lines.union(plan.lands.buffer(-margin / 2)), margin)
    region = shapely.segmentize(region.union(_offset(plan.lands, margin / 2)), sizes.far)
    if plan.mirror is not None:
        _, bottom, right, top = region.bounds
        region = region.intersection(shapely.box(plan.mirror, bottom - 1, right + 1, top + 1))
    within = shapely.intersection([line for line in contours if line is not None], region)
    rim = [shapely.LineString(side) for ring in _rings(region) for side in pairwise(ring)]
    lines = shapely.get_parts(shapely.union_all([*within, *rim], grid_size=GRID))
    lines = lines[shapely.length(lines) > 0]
    if plan.mirror is not None:
        on_wall = shapely.bounds(lines)[:, 2] < plan.mirror + 2 * GRID
        lines[on_wall] = shapely.segmentize(lines[on_wall], sizes.along)
    faces = shapely.get_parts(shapely.polygonize(lines))
    return _filled(faces[shapely.contains(region, shapely.point_on_surface(faces))])


def _offset(shape: BaseGeometry, distance: float) -> BaseGeometry:
    """It goes too far and comes back, so that two contours never run close together."""
    for step in (1.4 * distance, -0.4 * distance):
        shape = shape.buffer(step, join_style="mitre", mitre_limit=1.5)
    return shape.simplify(0.25 * abs(distance))


def _rings(shape: BaseGeometry) -> list[Reals]:
    return [shapely.get_coordinates(ring) for ring in shapely.get_rings(shapely.get_parts(shape))]


def _graded(copper: BaseGeometry, sizes: Sizes) -> list[BaseGeometry]:
    """The copper's edges, with a short element to either side of each corner."""
    corners = {tuple(point) for point in shapely.get_coordinates(copper.simplify(sizes.edge))}
    lines = []
    for ring in _rings(copper):
        points = []
        for start, stop in pairwise(ring):
            length, stops = float(np.hypot(*(stop - start))), []
            if length > 3 * sizes.corner:
                stops += [sizes.corner] * (tuple(start) in corners)
                stops += [length - sizes.corner] * (tuple(stop) in corners)
            elif length > 1.7 * sizes.corner:
                stops = [length / 2]
            points += _divided(start, stop, stops, sizes.along)
        lines.append(shapely.LineString([*points, points[0]]))
    return lines


def _aligned(
    shape: BaseGeometry, inner: list[BaseGeometry], distance: float, sizes: Sizes
) -> list[BaseGeometry]:
    """A contour with its points opposite the last one's, because obtuse slivers are inaccurate."""
    known, least = shapely.get_coordinates(inner), 1.5 * abs(distance)
    longest = float(np.clip(3 * distance, 1.3 * sizes.along, max(sizes.far, 1.3 * sizes.along)))
    lines = []
    for ring in _rings(shape):
        points = []
        for start, stop in pairwise(ring):
            length = float(np.hypot(*(stop - start)))
            x, y = (stop - start) / length
            along, across = ((known - start) @ np.array([[x, -y], [y, x]])).T
            stops = [0.0]
            for each in np.sort(along[np.abs(across) < least]):
                if stops[-1] + least < each < length - least:
                    stops.append(each)
            points += _divided(start, stop, stops[1:], longest)
        lines.append(shapely.LineString([*points, points[0]]))
    return lines


def _divided(start: Reals, stop: Reals, stops: list[float], longest: float) -> list[Reals]:
    """Points from `start`, at the distances `stops` and enough between, but for the last."""
    length = float(np.hypot(*(stop - start)))
    return [
        start + (stop - start) * distance / length
        for first, last in pairwise([0, *stops, length])
        for distance in np.linspace(first, last, int(np.ceil((last - first) / longest)), False)
    ]


def sides(tiles: Rows) -> tuple[Rows, Rows, Rows]:
    """Each side's points, and the tiles that it parts: the same one twice, on the boundary."""
    ends = np.sort(np.stack([tiles, np.roll(tiles, -1, axis=1)], axis=2).reshape(-1, 2), axis=1)
    unique, first = np.unique(ends, axis=0, return_index=True)
    last = len(ends) - 1 - np.unique(ends[::-1], axis=0, return_index=True)[1]
    real = unique[:, 0] != unique[:, 1]
    return unique[real], first[real] // tiles.shape[1], last[real] // tiles.shape[1]


def _filled(faces: NDArray[np.object_]) -> tuple[Reals, Rows]:
    triangles = shapely.constrained_delaunay_triangles(faces)
    pieces, owners = shapely.get_parts(triangles, return_index=True)
    corners = shapely.get_coordinates(shapely.orient_polygons(pieces)).reshape(-1, 4, 2)[:, :3]
    points, numbers = np.unique(corners.reshape(-1, 2), axis=0, return_inverse=True)
    areas = shapely.area(pieces)
    if areas.min() <= 0 or not np.isclose(areas.sum(), shapely.area(faces).sum(), 1e-9, 0):
        raise InstrumentError("The copper could not be meshed. Try another cell size.")
    return points, _paired(points, numbers.reshape(-1, 3), owners)


def _paired(points: Reals, triangles: Rows, owners: Rows) -> Rows:
    """Join pairs into quadrilaterals, squarest first. On thin triangles a wave runs too fast."""
    edges, left, right = sides(triangles)
    inside = (left != right) & (owners[left] == owners[right])
    edges, left, right = edges[inside], left[inside], right[inside]
    tips = [triangles[each].sum(axis=1) - edges.sum(axis=1) for each in (left, right)]
    quads = np.c_[edges[:, 0], tips[0], edges[:, 1], tips[1]]
    steps = np.diff((points @ [1, 1j])[np.c_[quads, quads[:, 0]]])
    sines = np.sin(np.angle(steps / np.roll(steps, 1, axis=1)))
    clockwise = sines[:, 1] < 0
    quads[clockwise], sines[clockwise] = quads[clockwise, ::-1], -sines[clockwise]

    single, joined, squareness = np.ones(len(triangles), bool), [], sines.min(axis=1)
    for index in np.argsort(-squareness, kind="stable")[: np.sum(squareness > _LEAST_SINE)]:
        if single[left[index]] and single[right[index]]:
            single[[left[index], right[index]]] = False
            joined.append(index)
    return np.concatenate([quads[joined], triangles[single][:, [0, 1, 2, 2]]])
