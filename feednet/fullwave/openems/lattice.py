"""The static fields of an endless straight strip on the mesh's layers, at any angle to its axes.

Let a step along x carry a node a units across the strip, and a step along y b units, with a and b
whole and coprime. The fields repeat along the strip, so all nodes that are equally far across it
are alike, and the plane folds into one row of nodes: node m has the neighbours m ± a and m ± b.
Cell m has the corners m, m + a, m + b and m + a + b.
"""

import numpy as np

from feednet.fullwave.openems.mesh import Mesh
from synthesis.types import Reals


class Lattice:
    """Cells of `sizes`, folded by `strides`, which are a and b.

    Strips are symmetric. Their factors are given for the far side, and may be stacked along
    leading axes. Results are for a unit of length, over ε0 or μ0.
    """

    def __init__(
        self, mesh: Mesh, sizes: tuple[float, float], strides: tuple[int, int], permittivity: float
    ) -> None:
        self.strides = strides
        self.pitch = float(1 / np.hypot(*np.divide(strides, sizes)))
        """The distance across the strip from one node of the row to the next."""
        # The row is taken as a loop, so long that the strip's field dies away around it.
        count = 2 ** int(np.clip(np.log2(8 * mesh.z[-1] / self.pitch), 9, 15))
        turns = np.pi * np.fft.rfftfreq(count)
        curvature = np.sum((2 * np.sin(np.outer(turns, strides)) / sizes) ** 2, axis=1)
        electric, layer = _sheet_admittance(mesh, curvature, permittivity)
        magnetic, gap = _sheet_admittance(mesh, curvature, 1.0)
        self._potential = np.fft.irfft(1 / (electric * self.pitch))
        self._edges = layer * self.pitch / np.square(sizes)
        # The flux through a cell is the difference of this potential on its two sides in the row.
        folding = np.append(1, (curvature * self.pitch**2)[1:] / (2 * np.sin(turns[1:])) ** 2)
        self._flux = np.fft.irfft(folding / (magnetic * self.pitch))
        self._cell = gap / self.pitch

    def capacitance(self, nodes: int, factors: tuple[Reals, Reals]) -> Reals:
        """`factors` are for the cut edges along each axis, in the order of their free nodes."""
        outside = max(self.strides)
        added = np.zeros((*factors[0].shape[:-1], outside))
        for stride, edge, factor in zip(self.strides, self._edges, factors, strict=True):
            added[..., :stride] += (factor - 1) * edge
        return _charge(self._potential, nodes, added[..., None] * np.eye(outside))

    def inverse_inductance(self, nodes: int, areas: Reals) -> Reals:
        """`areas` are for the a + b cut cells, outwards. Fewer nodes than that carry no current."""
        outside = sum(self.strides)
        across = np.eye(outside) - np.eye(outside, k=-1)
        added = across.T @ (((1 / areas - 1) * self._cell)[..., None] * across)
        return _charge(self._flux, nodes - outside + 1, added)


def _sheet_admittance(mesh: Mesh, curvature: Reals, permittivity: float) -> tuple[Reals, float]:
    """What each spatial harmonic of the sheet's potential sees: a ladder down and another up.

    Also gives the thickness, times its permittivity, that belongs to the edges in the sheet.
    """
    layers = np.diff(mesh.z)
    material = np.where(np.arange(layers.size) < mesh.sheet, permittivity, 1.0)
    vertical = material / layers
    sideways = np.convolve(material * layers, [0.5, 0.5])
    admittance = sideways[mesh.sheet] * curvature
    down = [(k, k) for k in range(1, mesh.sheet)]
    up = [(k, k - 1) for k in range(layers.size - 1, mesh.sheet, -1)]
    for wall, ladder in ((vertical[0], down), (vertical[-1], up)):
        seen = np.full(curvature.size, wall)
        for node, layer in ladder:
            seen = 1 / (1 / (seen + sideways[node] * curvature) + 1 / vertical[layer])
        admittance += seen
    return admittance, float(sideways[mesh.sheet])


def _charge(response: Reals, held: int, added: Reals) -> Reals:
    """On `held` nodes at a potential of 1, where a unit charge gives the potentials `response`.

    `added` is a matrix of admittances that acts on the drop to the free nodes on either side.
    """
    outside = added.shape[-1]
    offsets = np.arange(held + 2 * outside)
    matrix = np.linalg.inv(response[np.abs(offsets - offsets[:, None])])
    far = matrix[-outside:]
    own = far[:, -outside:] + far[:, outside - 1 :: -1]
    pull = far.sum(axis=1)
    charge: Reals = matrix.sum() - 2 * np.linalg.solve(own + added, pull[:, None])[..., 0] @ pull
    return charge
