"""The geometry that the readers share. They work in millimetres, as the files do."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import groupby

import numpy as np
import shapely
from numpy.typing import ArrayLike
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree
from shapely.geometry.base import BaseGeometry

from instruments.errors import InputError
from synthesis.types import Reals

SAG_MM = 1e-3
"""How far a chord may lie from its arc: a 25th of a good etching tolerance."""
JOIN_MM = 5e-3
"""Ends this near are one point. Files in inches with four decimals round to 2.5 µm."""
MOST_POINTS = 2_000_000
"""Some seconds of reading, and far more detail than a field solver's mesh can hold."""
_MOST_CHORDS = 2000

Point = tuple[float, float]


@dataclass
class Drawing:
    """What a file, or one layer of it, holds."""

    areas: BaseGeometry
    """All that is filled, or drawn with a width."""
    strokes: list[Reals] = field(default_factory=list)
    """The paths of the pen. In an outline they count, and its width does not."""
    circles: list[tuple[float, float, float]] = field(default_factory=list)
    """x, y and diameter. In a drill drawing these are the holes."""
    function: str = ""
    """What the file says that it is, as in Gerber's attribute: `Copper,L1,Top`."""
    design_id: str | None = None
    notes: list[str] = field(default_factory=list)


class Budget:
    """Refuses a file as soon as its repeats have made too many points."""

    def __init__(self) -> None:
        self._points = 0

    def spend(self, points: int) -> None:
        self._points += points
        if self._points > MOST_POINTS:
            raise InputError(
                f"the drawing has more than the limit of {MOST_POINTS:,} points. Export only the "
                "part that is to be solved."
            )


def place(point: ArrayLike) -> str:
    x, y = np.round(np.asarray(point, float), 3) + 0.0
    return f"({x:.10g}, {y:.10g}) mm"


def chords(radius: float, angle: float) -> int:
    step = min(math.sqrt(8 * SAG_MM / max(radius, SAG_MM)), math.pi / 8)
    return min(max(math.ceil(abs(angle) / step), 1), _MOST_CHORDS)


def disc(centre: Point, diameter: float) -> BaseGeometry:
    return stroke([centre], diameter)


def stroke(points: ArrayLike, width: float) -> BaseGeometry:
    """What a round pen leaves."""
    path = np.asarray(points, float)
    line = shapely.LineString(path) if np.ptp(path, axis=0).any() else shapely.Point(path[0])
    return line.buffer(width / 2, quad_segs=chords(width / 2, math.pi / 2))


def arc(start: Point, end: Point, centre: Point, angle: float) -> Reals:
    """Anticlockwise through `angle`. Rounding leaves the two radii unequal, so they blend."""
    first, last = math.dist(start, centre), math.dist(end, centre)
    along = np.linspace(0, 1, chords(first, angle) + 1)
    turned = math.atan2(start[1] - centre[1], start[0] - centre[0]) + angle * along
    radii = first + (last - first) * along
    points: Reals = centre + radii[:, None] * np.column_stack([np.cos(turned), np.sin(turned)])
    points[0], points[-1] = start, end
    return points


def filled(contour: ArrayLike) -> BaseGeometry:
    """The inside of a contour, which may reach its holes along a cut and come back."""
    points = np.asarray(contour, float)
    if len(points) < 3:
        return shapely.Polygon()
    polygon = shapely.Polygon(points)
    if polygon.is_valid:
        return polygon
    faces = shapely.get_parts(shapely.polygonize([shapely.union_all(polygon.exterior)]))
    inner = shapely.get_coordinates(shapely.point_on_surface(faces))
    return shapely.union_all(faces[shapely.contains_xy(polygon, *inner.T)])


def painted(coats: Iterable[tuple[bool, BaseGeometry]]) -> BaseGeometry:
    """Shapes laid down in order: a dark one adds, and a clear one wipes what lies under it."""
    image = shapely.Polygon()
    for dark, group in groupby(coats, key=lambda coat: coat[0]):
        coat = shapely.union_all([shape for _, shape in group])
        image = image.union(coat) if dark else image.difference(coat)
    return image


def enclosed(strokes: Sequence[Reals]) -> tuple[BaseGeometry, int]:
    """What closed lines enclose, and how many were holes, as they lay wholly inside another."""
    unique = {shapely.normalize(each).wkb: each for each in map(filled, _contours(strokes))}
    shapes = np.array([each for each in unique.values() if each.area > 0], dtype=object)
    if not shapes.size:
        return shapely.Polygon(), 0
    outer, inner = shapely.STRtree(shapes).query(shapes, predicate="contains_properly")
    # One deeper than the deepest around it: shapes that overlap may both hold the same hole.
    depth = np.zeros(len(shapes), int)
    for pair in np.argsort(-shapely.area(shapes[inner]), kind="stable"):
        depth[inner[pair]] = max(depth[inner[pair]], depth[outer[pair]] + 1)
    order = np.argsort(depth, kind="stable")
    return painted((depth[i] % 2 == 0, shapes[i]) for i in order), int(np.sum(depth % 2))


def _contours(strokes: Sequence[Reals]) -> list[Reals]:
    """Join strokes end to end: in the file's order where that closes, as shapes may share sides."""
    closed: list[Reals] = []
    loose: list[Reals] = []
    chain: list[Reals] = []
    for path in _snapped(strokes):
        if (path[0] == path[-1]).all():
            closed.append(path)
            continue
        if len(chain) == 1 and not (path[[0, -1]] == chain[0][-1]).all(axis=1).any():
            chain = [chain[0][::-1]]
        if chain and (path[-1] == chain[-1][-1]).all():
            path = path[::-1]
        if chain and (path[0] != chain[-1][-1]).any():
            loose, chain = loose + chain, []
        chain.append(path)
        if (chain[0][0] == path[-1]).all():
            contour = np.concatenate(chain)
            if filled(contour).area:
                closed.append(contour)
            else:
                loose += chain
            chain = []
    lines = {shapely.normalize(shapely.LineString(path)) for path in loose + chain}
    merged = shapely.get_parts(shapely.line_merge(shapely.MultiLineString(list(lines))))
    edges = shapely.MultiLineString(closed).buffer(JOIN_MM) if len(merged) else None
    # A line that was drawn twice is left over, on the edge of a shape.
    if ends := [line.boundary for line in merged if not line.is_closed and not line.within(edges)]:
        raise InputError(_unclosed(shapely.get_coordinates(ends)))
    return closed + [shapely.get_coordinates(line) for line in merged if line.is_closed]


def _snapped(strokes: Sequence[Reals]) -> list[Reals]:
    if not strokes:
        return []
    ends = np.concatenate([path[[0, -1]] for path in strokes])
    pairs = KDTree(ends).query_pairs(JOIN_MM, output_type="ndarray")
    near = coo_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(len(ends),) * 2)
    _, group = connected_components(near, directed=False)
    ends = ends[np.unique(group, return_index=True)[1]][group].reshape(-1, 2, 2)
    paths = [np.vstack([a, path[1:-1], b]) for path, (a, b) in zip(strokes, ends, strict=True)]
    return [path for path in paths if np.ptp(path, axis=0).any()]


def _unclosed(ends: Reals) -> str:
    points, counts = np.unique(ends, axis=0, return_counts=True)
    free = points[counts == 1]
    if not len(free):
        return (
            f"several lines meet at {place(points[0])}, so it isn't clear what they enclose. Join "
            "each shape into one closed polyline."
        )
    gaps = np.linalg.norm(free[1:] - free[0], axis=1)
    nearest = f", {gaps.min():.3g} mm from the next free end" if gaps.size else ""
    return (
        f"a line stops at {place(free[0])}{nearest}, and encloses nothing. Close the shape, give "
        "the line a width, or move it to another layer."
    )
