"""The rectilinear mesh: fine at the copper's edges, finer across narrow lines, graded between.

The lines follow the copper where they can, and `edges` places each edge inside its cell.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.constants import c as LIGHT
from shapely.geometry.base import BaseGeometry

from feednet.network.microstrip import Microstrip
from synthesis.types import Reals

SIDE_ABSORBER_CELLS = 8
TOP_ABSORBER_CELLS = 2
AIR_ABSORBER_CELLS = 6
_AIR_CELL_WAVELENGTHS = 1 / 13
_AIR_WAVELENGTHS = 0.22
"""Round a finite board, up to the absorbers."""
_GROWTH = 0.35
"""How much larger a cell may be than its neighbour."""
_CELLS_ACROSS_LINE = 1.6
_CELLS_ACROSS_GAP = 2.0
_SMALLEST_CELL = 25e-6
_LEAST_SLOPE = 0.2
_LONG_DIAGONAL_CELLS = 20
_DIAGONAL_ASPECT = 0.8
"""Among square cells an edge at 45° cuts each alike, so its errors would add and not cancel."""


@dataclass(frozen=True, eq=False)
class Mesh:
    x: Reals
    y: Reals
    z: Reals
    """Upwards from the ground plane."""
    sheet: int
    """The index in `z` of the copper."""
    halved: bool = False
    """Whether a magnetic wall lies halfway between the first two lines of `x`."""
    under: Reals | None = None
    """The lines below the ground of a finite board, which has air all round."""

    @property
    def lines(self) -> tuple[Reals, Reals, Reals]:
        return self.x, self.y, self.z if self.under is None else np.append(self.under, self.z)

    @property
    def order(self) -> tuple[int, int, int]:
        """The axes that become openEMS's x, y and z. Cyclic, so that they stay right-handed."""
        return (1, 2, 0) if self.x.size > self.y.size else (2, 0, 1)

    def absorbers(self, axis: int) -> tuple[int, int]:
        """How many cells absorb at the low and at the high end."""
        if self.under is not None:
            cells = AIR_ABSORBER_CELLS
        elif axis == 2:
            return 0, TOP_ABSORBER_CELLS
        else:
            cells = SIDE_ABSORBER_CELLS
        return 0 if self.halved and not axis else cells, cells

    @property
    def cells(self) -> int:
        return self.x.size * self.y.size * self.lines[2].size

    def plane(self, axis: int) -> Reals:
        return self.y if axis else self.x

    def nearest(self, axis: int, position: float) -> int:
        return int(np.abs(self.plane(axis) - position).argmin())


def default_cell(medium: Microstrip) -> float:
    """The size of a cell at the edge of a wide line."""
    return min(0.6 * medium.height, _wavelength(medium) / 90)


def largest_cell(medium: Microstrip, cell: float) -> float:
    # At 32 cells to the wavelength, the grid's own dispersion is 0.5° in a wavelength.
    return _wavelength(medium) / 32 * cell / default_cell(medium)


def _wavelength(medium: Microstrip) -> float:
    return float(LIGHT / medium.frequency / np.sqrt(medium.permittivity))


def make_mesh(
    copper: BaseGeometry,
    bounds: tuple[float, float, float, float],
    medium: Microstrip,
    cell: float,
    necks: float = 1.0,
    mirror: float | None = None,
    finite: bool = False,
) -> Mesh:
    """Mesh `bounds`, with absorber cells around. `necks` scales the cells at narrow places.

    The mesh is symmetric about x = `mirror`, which lies in the middle of a cell. If the board
    is `finite`, `bounds` are its edges.
    """
    largest = largest_cell(medium, cell)
    starts, ends, normals = _segments(copper, 2 * cell)
    sizes = _sizes(starts, ends, normals, cell, necks * cell / default_cell(medium))
    diagonal = _on_long_diagonal(copper, (starts + ends) / 2, _LONG_DIAGONAL_CELLS * cell)
    planes = []
    for axis in (0, 1):
        # Along a slight slant the cells may be long, if the edge crosses little of a cell in each.
        allowed = sizes / np.clip(np.abs(normals[:, axis]) / _LEAST_SLOPE, 1e-9, 1)
        facing = (allowed < largest) | (allowed == sizes)
        if axis:
            allowed = np.where(diagonal, _DIAGONAL_ASPECT * allowed, allowed)
        spans = np.sort(np.stack([starts[facing, axis], ends[facing, axis]], axis=1), axis=1)
        square = np.abs(normals[:, axis]) > 1 - 1e-9
        lengths = np.linalg.norm(ends - starts, axis=1)
        anchors = _anchors(
            *(a[square] for a in (starts[:, axis], normals[:, axis], sizes, lengths))
        )
        needs = (spans, allowed[facing], largest, anchors)
        if mirror is None or axis:
            lines = _graded(bounds[axis], bounds[axis + 2], *needs)
        else:
            right = _graded(mirror, bounds[2], *needs, first=0.5)
            lines = np.concatenate([2 * mirror - right[::-1], right])
        absorber = np.arange(1, SIDE_ABSORBER_CELLS + 1) * largest
        if finite:
            absorber = _air(medium, min(lines[1] - lines[0], lines[-1] - lines[-2]))
        planes.append(np.concatenate([lines[0] - absorber[::-1], lines, lines[-1] + absorber]))
    first = min(1.3 * sizes.min(), 0.55 * cell)
    z, sheet = _layers(medium, first)
    if not finite:
        return Mesh(planes[0], planes[1], z, sheet)
    z = np.append(z[: sheet + 1], z[sheet] + _air(medium, (z[sheet] - z[sheet - 1]) / 1.7))
    # Only the little that creeps round the edges gets under the ground, so a jump does no harm.
    return Mesh(planes[0], planes[1], z, sheet, under=-_air(medium, largest)[::-1])


def _air(medium: Microstrip, last: float) -> Reals:
    """Distances from a finite board out to the wall, after a cell of size `last`."""
    wavelength, steps = LIGHT / medium.frequency, [last]
    while sum(steps[1:]) < _AIR_WAVELENGTHS * wavelength:
        steps.append(min(1.7 * steps[-1], _AIR_CELL_WAVELENGTHS * wavelength))
    return np.cumsum(steps[1:] + [_AIR_CELL_WAVELENGTHS * wavelength] * AIR_ABSORBER_CELLS)


def _segments(copper: BaseGeometry, longest: float) -> tuple[Reals, Reals, Reals]:
    """The boundary in short pieces, with their outward normals."""
    rings = []
    for part in shapely.get_parts(shapely.segmentize(shapely.simplify(copper, 1e-7), longest)):
        polygon = shapely.geometry.polygon.orient(part)
        rings += [np.asarray(ring.coords) for ring in (polygon.exterior, *polygon.interiors)]
    starts = np.concatenate([ring[:-1] for ring in rings])
    ends = np.concatenate([ring[1:] for ring in rings])
    along = (ends - starts) / np.linalg.norm(ends - starts, axis=1, keepdims=True)
    return starts, ends, np.stack([along[:, 1], -along[:, 0]], axis=1)


def _on_long_diagonal(copper: BaseGeometry, points: Reals, least: float) -> NDArray[np.bool_]:
    starts, ends, normals = _segments(copper, copper.length)
    long = (np.linalg.norm(ends - starts, axis=1) > least) & (np.abs(normals).min(axis=1) > 0.68)
    sides = shapely.multilinestrings(np.stack([starts[long], ends[long]], axis=1))
    return np.asarray(shapely.dwithin(sides, shapely.points(points), 1e-7))


def _sizes(starts: Reals, ends: Reals, normals: Reals, cell: float, scale: float) -> Reals:
    """The cell that each piece of boundary needs, from the width and the gap that it faces."""
    middles = (starts + ends) / 2
    pieces = shapely.STRtree(shapely.linestrings(np.stack([starts, ends], axis=1)))
    sizes = np.full(len(starts), cell)
    for side, cells_across in ((-1, _CELLS_ACROSS_LINE), (1, _CELLS_ACROSS_GAP)):
        reach = side * normals * 1.5 * cells_across * cell / scale
        rays = shapely.linestrings(np.stack([middles, middles + reach], axis=1))
        own, other = pieces.query(rays, predicate="intersects")
        opposition = -np.sum(normals[own] * normals[other], axis=1)
        own, other, opposition = (a[opposition > 0.5] for a in (own, other, opposition))
        distance = np.abs(np.sum((starts[other] - middles[own]) * normals[other], axis=1))
        across = distance / opposition / np.abs(normals[own]).sum(axis=1)
        # Sides that converge meet in a point, which no cell resolves.
        floor = np.where(opposition > 0.97, _SMALLEST_CELL, cell / 2)
        np.minimum.at(sizes, own, np.maximum(scale * across / cells_across, floor * min(scale, 1)))
    return sizes


def _anchors(positions: Reals, sides: Reals, sizes: Reals, lengths: Reals) -> Reals:
    """The edges that lie square to an axis, as rows of position and side: the weightiest first."""
    edges, owner = np.unique(
        np.stack([positions.round(9), sides.round()], axis=1), axis=0, return_inverse=True
    )
    weights = np.bincount(owner.ravel(), lengths / sizes, len(edges))
    return edges[np.argsort(-weights.round(3), kind="stable")]


def _graded(
    low: float,
    high: float,
    spans: Reals,
    sizes: Reals,
    largest: float,
    anchors: Reals,
    first: float = 0.0,
) -> Reals:
    """Lines from `low` to `high` that are `sizes` apart over `spans` and a little beyond.

    Where there is room, a line lies a third of a cell inside each of `anchors`. An edge needs
    least correction there, and the mesh moves with the copper when a length is changed. The first
    line lies `first` cells from `low`.
    """
    samples, step = np.linspace(low, high, int(4 * (high - low) / sizes.min()) + 2, retstep=True)
    wanted = np.full(samples.size, largest)
    firsts = np.searchsorted(samples, spans[:, 0] - sizes)
    lasts = np.searchsorted(samples, spans[:, 1] + sizes)
    for start, stop, size in zip(firsts, lasts, sizes, strict=True):
        wanted[start:stop] = np.minimum(wanted[start:stop], size)
    slope = _GROWTH * (samples - low)
    wanted = np.minimum.accumulate(wanted - slope) + slope
    wanted = np.minimum.accumulate((wanted + slope)[::-1])[::-1] - slope
    count = np.concatenate([[0], np.cumsum(2 * step / (wanted[1:] + wanted[:-1]))])

    fixed = np.array([first, count[-1]])
    for line in np.interp(anchors[:, 0], samples, count) - anchors[:, 1] / 3:
        if first < line < count[-1] and np.abs(fixed - line).min() > 0.75:
            fixed = np.append(fixed, line)
    pieces = [
        np.linspace(start, stop, int(stop - start + 0.55), endpoint=False)
        for start, stop in pairwise(np.sort(fixed))
    ]
    return np.interp(np.concatenate([*pieces, count[-1:]]), count, samples)


def _layers(medium: Microstrip, first: float) -> tuple[Reals, int]:
    """Layers that thicken away from the copper, from about `first`."""
    below = [first]
    while sum(below) < 0.97 * medium.height:
        below.append(min(below[-1] * 1.4, max(first, medium.height / 3)))
    substrate = np.array(below) * medium.height / sum(below)
    # The absorber must lie clear of the lines' own field, or it would add to their loss.
    thickest = LIGHT / medium.frequency / 12
    air = [substrate[0]]
    while sum(air) < min(16 * medium.height, 4 * thickest):
        air.append(min(air[-1] * 1.7, thickest))
    air += [min(air[-1] * 1.7, thickest)] * TOP_ABSORBER_CELLS
    return np.concatenate([[0], np.cumsum([*substrate[::-1], *air])]), substrate.size
