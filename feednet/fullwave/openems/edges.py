"""Copper on the mesh, with each edge placed inside its cell.

Snapping edges to the mesh would change a narrow line's impedance by tens of per cent. Instead, a
mesh edge that leaves the copper has its capacitance raised, and the cell that it borders has its
inductance lowered, as in the conformal FDTD method. The plain geometric factors miss the field's
singularity at a thin edge, and the copper's thickness. So the factors come from solving the
mesh's own cross-section, and give a straight line the static inductance and capacitance of
Hammerstad and Jensen's thick strip, at any angle. The rest is left to openEMS.
"""

from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy import ndimage
from shapely.geometry.base import BaseGeometry

from feednet.fullwave.openems.calibration import (
    LEAST_FACTOR,
    MOST_FACTOR,
    SWELL,
    Calibration,
    free_area,
)
from feednet.fullwave.openems.mesh import Mesh
from feednet.fullwave.openems.slants import log_trims
from feednet.network.microstrip import Microstrip
from synthesis.types import Reals

__all__ = ["SWELL", "Sheet", "place_copper"]

Mask = NDArray[np.bool_]

_SMALL_AREA = 0.3


@dataclass(frozen=True, eq=False)
class Sheet:
    """The top copper. Arrays are indexed [x, y], and pairs by the mesh edge's axis."""

    metal: Mask
    """At each node."""
    capacitance: tuple[Reals, Reals]
    """A factor for each mesh edge."""
    area: Reals
    """A factor for each cell's inductance."""

    @property
    def islands(self) -> int:
        return int(ndimage.label(self.metal)[1])


def place_copper(copper: BaseGeometry, mesh: Mesh, medium: Microstrip) -> Sheet:
    """`copper` has been swollen by `SWELL` thicknesses."""
    calibration = Calibration(mesh, medium)
    reaches = [_reaches(copper, mesh, axis) for axis in (0, 1)]
    metal = np.ones((mesh.x.size, mesh.y.size), bool)
    for axis, (back, forward) in enumerate(reaches):
        steps = np.diff(mesh.plane(axis))
        margin = calibration.least_reach(steps) * steps
        inside = (back >= np.append(0, margin)[:, None]) & (
            forward >= np.append(margin, 0)[:, None]
        )
        metal &= inside.T if axis else inside

    electric_trim, magnetic_trim = log_trims(copper, mesh, metal, calibration)
    capacitance, free = [], []
    for axis, (back, forward) in enumerate(reaches):
        nodes = metal.T if axis else metal
        steps = np.diff(mesh.plane(axis))
        runs, _ = ndimage.label(nodes, [[0, 1, 0]] * 3)
        across = np.bincount(runs.ravel())[np.maximum(runs[:-1], runs[1:])]
        cut = nodes[:-1] != nodes[1:]
        reach = np.where(nodes[:-1], forward[:-1], back[1:])
        step = np.broadcast_to(steps[:, None], cut.shape)[cut]
        electric, magnetic = np.ones(cut.shape), np.ones(cut.shape)
        electric[cut], magnetic[cut] = calibration.factors(step, across[cut], reach[cut] / step)
        electric[cut] *= np.exp(_beside(electric_trim, axis).mean(axis=0)[cut])
        capacitance.append(np.maximum(electric.T if axis else electric, LEAST_FACTOR))
        free.append(np.where(cut, 1 / magnetic, 0).T if axis else np.where(cut, 1 / magnetic, 0))

    corners = metal[:-1, :-1].astype(int) + metal[1:, :-1] + metal[:-1, 1:] + metal[1:, 1:]
    area = free_area(corners, free[0][:, :-1] + free[0][:, 1:], free[1][:-1] + free[1][1:])
    sizes = np.stack(np.meshgrid(np.diff(mesh.x), np.diff(mesh.y), indexing="ij"), axis=-1)
    least = 1 / calibration.most_factor(sizes)
    area = np.clip(area / np.exp(magnetic_trim), least, 1 / LEAST_FACTOR)

    # openEMS works out its time step before it shorts the copper's edges, so those beside a small
    # area would seem to ring fast. They hold no field, and their capacitance changes nothing else.
    for axis, factors in enumerate(capacitance):
        nodes, oriented = (metal.T, factors.T) if axis else (metal, factors)
        small = _beside(area, axis).min(axis=0) < _SMALL_AREA
        oriented[nodes[:-1] & nodes[1:] & small] = MOST_FACTOR
    return Sheet(metal, (capacitance[0], capacitance[1]), area)


def _beside(cells: Reals, axis: int) -> Reals:
    """The two cells at each mesh edge along `axis`, indexed [side, along, across]."""
    padded = np.pad(cells.T if axis else cells, ((0, 0), (1, 1)), "edge")
    return np.stack([padded[:, :-1], padded[:, 1:]])


def _reaches(copper: BaseGeometry, mesh: Mesh, axis: int) -> tuple[Reals, Reals]:
    """How far the copper goes back and forward from each node along `axis`; -1 outside it.

    Indexed [along, across].
    """
    along, across = mesh.plane(axis), mesh.plane(1 - axis)
    rings = [np.asarray(ring.coords) for ring in shapely.get_rings(shapely.get_parts(copper))]
    starts = np.concatenate([ring[:-1] for ring in rings])[:, [axis, 1 - axis]]
    ends = np.concatenate([ring[1:] for ring in rings])[:, [axis, 1 - axis]]
    back, forward = np.full((2, along.size, across.size), -1.0)
    for row, level in enumerate(across):
        crossing = (starts[:, 1] > level) != (ends[:, 1] > level)
        a, b = starts[crossing], ends[crossing]
        cuts = np.sort(a[:, 0] + (level - a[:, 1]) * (b[:, 0] - a[:, 0]) / (b[:, 1] - a[:, 1]))
        after = np.searchsorted(cuts, along)
        inside = after % 2 == 1
        back[inside, row] = along[inside] - cuts[after[inside] - 1]
        forward[inside, row] = cuts[after[inside]] - along[inside]
    return back, forward
