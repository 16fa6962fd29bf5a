"""The factors that give a straight strip on the mesh the capacitance and inductance of a real one.

The real one is Hammerstad and Jensen's thick strip. Nothing is fitted: the factors come from
static solves of the mesh at hand.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.constants import c as LIGHT
from scipy.constants import epsilon_0
from scipy.interpolate import RegularGridInterpolator

from feednet.fullwave.openems.lattice import Lattice
from feednet.fullwave.openems.mesh import Mesh
from feednet.network.microstrip import Microstrip
from synthesis.types import Reals

SWELL = 0.55
"""A thick edge acts about as a thin one that lies this many thicknesses farther out."""
LEAST_FACTOR, MOST_FACTOR = 0.55, 9.0
"""Beyond these, the time step would shorten."""
MOST_NODES_ACROSS = 5
"""In a wider strip, one edge no longer changes the other's factors."""
_FACTORS = np.geomspace(LEAST_FACTOR, MOST_FACTOR, 24)
_STATIC_HZ = 1e6
_NODES_ACROSS = np.arange(1, MOST_NODES_ACROSS + 1)
_REACHES = np.linspace(0, 2, 81)
_LOG_TRIMS = np.linspace(-3, 5, 25)
_PHASES_IN_CELL = 32


@dataclass(frozen=True)
class Slant:
    """A strip at an angle to the axes, in the terms of `Lattice`."""

    sizes: tuple[float, float]
    strides: tuple[int, int]
    nodes: int


def free_area(corners: NDArray[np.int_], along_x: Reals, along_y: Reals) -> Reals:
    """The share of a cell that is not copper.

    `corners` are copper, and the others are the sums of the free shares of its cut sides.
    """
    one_side = (corners == 2) & ((along_x == 0) | (along_y == 0))
    area = np.select(
        [corners == 1, one_side, corners == 3],
        [
            1 - np.maximum(1 - along_x, 0) * np.maximum(1 - along_y, 0) / 2,
            (along_x + along_y) / 2,
            along_x * along_y / 2,
        ],
        1.0,
    )
    return np.clip(area, 1 / MOST_FACTOR, 1 / LEAST_FACTOR)


class Calibration:
    def __init__(self, mesh: Mesh, medium: Microstrip) -> None:
        self._mesh, self._permittivity = mesh, medium.permittivity
        smallest = np.array([np.diff(lines).min() for lines in (mesh.x, mesh.y, mesh.z)])
        self._fastest = np.sum(smallest**-2.0) * (1 + medium.permittivity) / 2
        steps = np.concatenate([np.diff(mesh.x), np.diff(mesh.y)])
        self._log_steps = np.linspace(np.log(0.99 * steps.min()), np.log(1.01 * steps.max()), 9)
        widths = medium.height * np.geomspace(2e-3, 300, 240)
        # openEMS is given the design frequency's permittivity at all frequencies.
        constant = replace(medium, wideband=False)
        impedance, gamma = constant.properties(widths + medium.etch, _STATIC_HZ)
        effective = (gamma.imag * LIGHT / (2 * np.pi * _STATIC_HZ)) ** 2
        in_air = 1 / (LIGHT * impedance * np.sqrt(effective)) / epsilon_0
        self._swollen = widths + 2 * SWELL * medium.copper
        self._wanted = (in_air * effective, in_air)

        tables = np.empty((self._log_steps.size, _NODES_ACROSS.size, _REACHES.size, 2))
        self._least = np.zeros(self._log_steps.size)
        factors = _FACTORS[:, None]
        for i, step in enumerate(np.exp(self._log_steps)):
            lattice = Lattice(mesh, (step, step), (1, 0), medium.permittivity)
            for j, nodes in enumerate(_NODES_ACROSS.tolist()):
                solved = self._widths(lattice, nodes, (factors, factors[:, :0]), 1 / factors)
                for kind, width in enumerate(solved):
                    reach = (width / step - (nodes - 1)) / 2
                    tables[i, j, :, kind] = np.interp(_REACHES, reach, 1 / _FACTORS)
                    if nodes == MOST_NODES_ACROSS:
                        # Centre the cell's worth of travel that an edge needs in its range.
                        self._least[i] += (reach[0] + reach[-1] - 1) / 4
        self._tables = RegularGridInterpolator((self._log_steps, _NODES_ACROSS, _REACHES), tables)

    def least_reach(self, steps: Reals) -> Reals:
        """A node nearer than this share of a cell to the edge is not counted as copper."""
        return np.clip(np.interp(np.log(steps), self._log_steps, self._least), 0, 0.3)

    def factors(self, steps: Reals, across: NDArray[np.int_], reach: Reals) -> tuple[Reals, Reals]:
        """For an edge along an axis, a share `reach` of a cell beyond the last of `across` nodes.

        The first raises the capacitance, and the second lowers the inductance.
        """
        points = np.broadcast_arrays(
            np.clip(np.log(steps), self._log_steps[0], self._log_steps[-1]),
            np.minimum(across, MOST_NODES_ACROSS),
            np.minimum(reach, _REACHES[-1]),
        )
        free = self._tables(np.stack(points, axis=-1))
        return 1 / free[..., 0], 1 / free[..., 1]

    def most_factor(self, sizes: Reals) -> Reals:
        """For slanted edges in cells of `sizes`. The mesh's smallest cell sets the time step, and
        a larger one can lose more of its area before it rings as fast."""
        most: Reals = np.maximum(self._fastest / np.sum(sizes**-2.0, axis=-1), MOST_FACTOR)
        return most

    def log_trims(self, slant: Slant, phases: Reals) -> Reals:
        """What the capacitances and the areas of a slanted edge must be further multiplied by.

        Shaped (2, phase). At phase 0 a node has just become copper, and at 1 the next is about to.
        """
        lattice = Lattice(self._mesh, slant.sizes, slant.strides, self._permittivity)
        samples = np.linspace(0, 1, 1 + _PHASES_IN_CELL // sum(slant.strides))
        most = self.most_factor(np.array(slant.sizes))
        beyond = samples + np.max(self.least_reach(np.array(slant.sizes)) * slant.strides)
        cells = np.arange(sum(slant.strides))
        capacitances, sides = [], []
        for size, stride in zip(slant.sizes, slant.strides, strict=True):
            depth = np.arange(stride)[::-1]
            across = (slant.nodes - 1 - depth) // stride + 1
            electric, magnetic = self.factors(
                np.array(size), across, (beyond[:, None] + depth) / stride
            )
            capacitances.append(electric)
            # Each cut edge is a side of two cells, which lie the other axis's stride apart.
            free = np.zeros((samples.size, cells.size))
            free[:, :stride] += 1 / magnetic
            free[:, -stride:] += 1 / magnetic
            sides.append(free)
        corners = 1 + (cells[:, None] < slant.strides).sum(axis=1)
        trims = np.exp(_LOG_TRIMS)[:, None, None]
        electric, magnetic = self._widths(
            lattice,
            slant.nodes,
            (
                np.maximum(capacitances[0] * trims, LEAST_FACTOR),
                np.maximum(capacitances[1] * trims, LEAST_FACTOR),
            ),
            1 / np.clip(trims / free_area(corners, sides[0], sides[1]), LEAST_FACTOR, most),
        )
        # Where one of the two can't reach the width, the other follows it, to keep the velocity.
        widths = np.clip(
            (slant.nodes - 1 + 2 * beyond) * lattice.pitch,
            np.maximum(electric[0], magnetic[0]),
            np.minimum(electric[-1], magnetic[-1]),
        )
        return np.array(
            [
                np.interp(phases, samples, list(map(_nearest_trim, widths, solved.T)))
                for solved in (electric, magnetic)
            ]
        )

    def _widths(
        self, lattice: Lattice, nodes: int, capacitances: tuple[Reals, Reals], areas: Reals
    ) -> tuple[Reals, Reals]:
        """Of the real strips that have this strip's capacitance, and its inductance."""
        electric = lattice.capacitance(nodes, capacitances)
        magnetic = lattice.inverse_inductance(nodes, areas)
        return (
            np.interp(electric, self._wanted[0], self._swollen),
            np.interp(magnetic, self._wanted[1], self._swollen),
        )


def _nearest_trim(width: float, widths: Reals) -> float:
    """The slight slope picks the mildest of the trims that the limits have made alike."""
    return float(np.interp(width, widths * (1 + 1e-6 * _LOG_TRIMS), _LOG_TRIMS))
