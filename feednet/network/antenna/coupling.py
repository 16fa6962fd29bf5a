"""The coupling between patches, through the magnetic currents round their edges.

Each patch is the cavity's ring of magnetic current on an endless ground (Penard and Daniel, 1982).
The surface wave is left out, so the model suits laminates on which that takes little power.
"""

from collections.abc import Sequence
from functools import lru_cache
from itertools import combinations

import numpy as np

from synthesis.types import Complexes, Reals

Rectangle = tuple[float, float]
"""Width and length with the fringes, in radians of free space."""

_NODES, _SHARES = np.polynomial.legendre.leggauss(5)


def mutual_factors(centres: Reals, sizes: Sequence[Rectangle]) -> Complexes:
    """Each mutual impedance over the mean radiation resistance of its pair, for currents along y.

    `centres` is in radians too. The diagonal is zero.
    """
    factors = np.zeros((len(sizes), len(sizes)), complex)
    for m, n in combinations(range(len(sizes)), 2):
        apart = np.round(np.abs(centres[m] - centres[n]), 6).tolist()
        factors[m, n] = factors[n, m] = _factor(sizes[m], sizes[n], *apart)
    return factors


@lru_cache(maxsize=65536)
def _factor(first: Rectangle, second: Rectangle, x: float, y: float) -> complex:
    own = _reaction(first, first, 0, 0).real * _reaction(second, second, 0, 0).real
    return _reaction(first, second, x, y) / float(np.sqrt(own))


@lru_cache(maxsize=4096)
def _reaction(first: Rectangle, second: Rectangle, x: float, y: float) -> complex:
    (here, a), (there, b) = _ring(*first), _ring(*second)
    spans = there + np.array([x, y]) - here[:, None]
    # The real part is finite where a current meets itself, and only that is used there.
    r = np.maximum(np.linalg.norm(spans, axis=-1), 1e-3)
    along = np.einsum("ix,ijx->ij", a, spans) * np.einsum("jx,ijx->ij", b, spans) / r**2
    near = 1j / r + 1 / r**2
    return complex(
        np.sum(1j * np.exp(-1j * r) / r * (a @ b.T * (1 - near) - along * (1 - 3 * near)))
    )


def _ring(width: float, long: float) -> tuple[Reals, Reals]:
    """Points on the four edges, and the moment of each."""
    points, moments, none = [], [], 0 * _NODES
    for side in (-1, 1):
        points += [(_NODES * width / 2, none + side * long / 2)]
        moments += [(_SHARES * width, none)]
        points += [(none + side * width / 2, _NODES * long / 2)]
        moments += [(none, -side * _SHARES * long * np.sin(np.pi / 2 * _NODES))]
    return np.hstack(points).T, np.hstack(moments).T
