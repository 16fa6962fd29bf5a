"""Trims for the factors of slanted and curved edges.

On a staircase the charge gathers at the outer corners, while the current keeps to the inner ones.
With the factors of an edge along an axis, a slanted line would have too much of both capacitance
and inductance. So each cut cell is taken as a part of an endless strip with the angle, the width
and the cells that are found there, and gets the trims that make that strip right.
"""

from math import gcd

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from feednet.fullwave.openems.calibration import MOST_NODES_ACROSS, Calibration, Slant
from feednet.fullwave.openems.mesh import Mesh
from synthesis.types import Reals

_LONGEST_STAIR = 12
_STRIDES = np.array(
    [
        (a, b)
        for a in range(1, _LONGEST_STAIR + 1)
        for b in range(1, _LONGEST_STAIR + 1)
        if gcd(a, b) == 1
    ]
)
_LOG_SIZE_STEP = 0.1
"""Cells that are this much alike share their trims."""
_SLIGHT = 1e-9
"""Of a metre or a radian: rounding error."""
_CORNERS = np.array([(0, 0), (1, 0), (0, 1), (1, 1)])


def log_trims(
    copper: BaseGeometry, mesh: Mesh, metal: NDArray[np.bool_], calibration: Calibration
) -> Reals:
    """For the capacitance around each cell and for its inverse area, shaped (2, x, y)."""
    corners = np.stack([metal[:-1, :-1], metal[1:, :-1], metal[:-1, 1:], metal[1:, 1:]], axis=-1)
    cut = np.argwhere(corners.any(axis=-1) & ~corners.all(axis=-1))
    nodes = cut[:, None] + _CORNERS
    points = np.stack([mesh.x[nodes[..., 0]], mesh.y[nodes[..., 1]]], axis=-1)
    outline = _Outline(copper)
    cell, side = outline.nearest(points.mean(axis=1))
    shares = 1 / np.bincount(cell)[cell]
    slanted = np.abs(outline.normals[side]).min(axis=1) > _SLIGHT
    cell, side, shares = cell[slanted], side[slanted], shares[slanted]
    trims = np.zeros((2, *corners.shape[:2]))
    if not cell.size:
        return trims

    points, normals = points[cell], outline.normals[side]
    sizes = points[:, -1] - points[:, 0]
    # How far across the strip each side of the cell leads.
    spans = np.abs(normals) * sizes
    slope = spans[:, 0] / spans.sum(axis=1)
    strides = _STRIDES[
        np.abs(slope[:, None] - _STRIDES[:, 0] / _STRIDES.sum(axis=1)).argmin(axis=1)
    ]
    pitch = spans.sum(axis=1) / strides.sum(axis=1)
    # A stair that is longer than any in the list has fewer steps, and needs that much less.
    shares *= np.minimum(_LONGEST_STAIR * spans.min(axis=1) / spans.max(axis=1), 1)

    # The phase says where the edge lies between one node of the folded row and the next.
    margin = (calibration.least_reach(sizes) * spans).max(axis=1)
    depths = np.einsum("ncx,nx->nc", outline.starts[side, None] - points, normals)
    last = np.where(corners[*cut[cell].T], depths, np.inf).min(axis=1)
    phase = np.clip((last - margin) / pitch, 0, strides.max(axis=1) - _SLIGHT) % 1
    widest = (MOST_NODES_ACROSS + 1) * spans.max(axis=1)
    width = outline.width(side, points.mean(axis=1), widest)
    across = np.maximum(np.floor((width - 2 * margin) / pitch + 1 - phase), strides.sum(axis=1))

    keys = np.column_stack([np.rint(np.log(sizes) / _LOG_SIZE_STEP), strides, across]).astype(int)
    kinds, kind = np.unique(keys, axis=0, return_inverse=True)
    found = np.empty((2, cell.size))
    for number, (a, b, count) in enumerate(kinds[:, 2:].tolist()):
        alike = kind.ravel() == number
        slant = Slant(tuple(sizes[alike].mean(axis=0)), (a, b), count)
        found[:, alike] = calibration.log_trims(slant, phase[alike])
    for total, each in zip(trims, found * shares, strict=True):
        np.add.at(total, tuple(cut[cell].T), each)
    return trims


class _Outline:
    """The copper's straight sides."""

    def __init__(self, copper: BaseGeometry) -> None:
        parts = [shapely.geometry.polygon.orient(part) for part in shapely.get_parts(copper)]
        rings = [np.asarray(ring.coords) for ring in shapely.get_rings(parts)]
        ends = np.concatenate([np.stack([ring[:-1], ring[1:]], axis=1) for ring in rings])
        # Slivers that are left where pieces were joined point anywhere.
        ends = ends[np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1) > 100 * _SLIGHT]
        along = ends[:, 1] - ends[:, 0]
        self.starts = ends[:, 0]
        self.normals = along[:, ::-1] * [1, -1] / np.linalg.norm(along, axis=1, keepdims=True)
        self._sides = shapely.linestrings(ends)
        self._tree = shapely.STRtree(self._sides)

    def nearest(self, positions: Reals) -> NDArray[np.intp]:
        """Pairs of position and side. Sides that tie all count, which keeps a symmetry."""
        points = shapely.points(positions)
        _, distance = self._tree.query_nearest(points, all_matches=False, return_distance=True)
        pairs: NDArray[np.intp] = self._tree.query(points, "dwithin", distance + _SLIGHT)
        return pairs

    def width(self, sides: NDArray[np.intp], near: Reals, most: Reals) -> Reals:
        """Of the copper behind each of `sides`, from its point that is nearest to `near`."""
        lines = shapely.shortest_line(self._sides[sides], shapely.points(near))
        feet, inwards = shapely.get_coordinates(lines)[::2], -self.normals[sides]
        rays = shapely.linestrings(np.stack([feet, feet + inwards * most[:, None]], axis=1))
        ray, other = self._tree.query(rays, "intersects")
        facing = np.sum(inwards[ray] * self.normals[other], axis=1)
        ray, other, facing = (a[facing > 0.5] for a in (ray, other, facing))
        widths = most.copy()
        gaps = np.sum((self.starts[other] - feet[ray]) * self.normals[other], axis=1)
        np.minimum.at(widths, ray, gaps / facing)
        return widths
