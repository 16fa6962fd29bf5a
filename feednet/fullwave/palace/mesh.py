"""The tiles drawn up into layers of elements, with the copper as a hollow of its thickness."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from feednet.fullwave.palace.plan import Plan
from feednet.fullwave.palace.tiles import GRID, Rows, Sizes, sides, tile
from feednet.network.microstrip import Microstrip
from instruments.errors import InstrumentError
from synthesis.types import Reals

_MFEM_FACES, _MFEM_ELEMENTS = {3: 2, 4: 3}, {6: 6, 8: 5}
"""Its numbers for the shapes, by their corners: triangle and quadrilateral, prism and brick."""


class Volume(IntEnum):
    METAL = 0
    LAMINATE = 1
    AIR = 2


class Surface(IntEnum):
    COPPER = 1
    ABSORBER = 2
    MIRROR = 3


def terminal_tag(number: int) -> int:
    return 4 + 3 * number


def film_tag(number: int) -> int:
    return 5 + 3 * number


def film_ends_tag(number: int) -> int:
    return 6 + 3 * number


@dataclass(frozen=True, eq=False)
class Mesh:
    """Each row of an element or a face is its tag, and then its points."""

    points: Reals
    elements: Rows
    faces: Rows

    @property
    def cells(self) -> int:
        return len(self.elements)

    def text(self) -> str:
        """In MFEM's format, and in millimetres."""
        used = np.unique(self.elements[:, 1:])

        def listed(table: Rows, shapes: dict[int, int]) -> Iterator[object]:
            yield len(table)
            for tag, row in zip(table[:, 0], np.searchsorted(used, table[:, 1:]), strict=True):
                corners = dict.fromkeys(row.tolist())
                yield f"{tag} {shapes[len(corners)]} {' '.join(map(str, corners))}"

        lines = ["MFEM mesh v1.0\ndimension\n3\nelements", *listed(self.elements, _MFEM_ELEMENTS)]
        lines += ["boundary", *listed(self.faces, _MFEM_FACES), "vertices", len(used), 3]
        lines += [f"{x} {y} {z}" for x, y, z in (1e3 * self.points[used]).tolist()]
        return "\n".join(map(str, lines)) + "\n"


def make_mesh(plan: Plan, medium: Microstrip, sizes: Sizes) -> Mesh:
    points, tiles = tile(plan, sizes)
    heights, top = _heights(medium, sizes)
    centres = points[tiles].mean(axis=1).T

    def under(shape: BaseGeometry) -> NDArray[np.bool_]:
        return np.asarray(shapely.contains_xy(shape, *centres))

    # Indexed [layer, tile]. The ground is a last layer, which index -1 puts below the first.
    volumes = np.full((len(heights), len(tiles)), Volume.AIR)
    volumes[:top] = np.where(under(plan.posts), Volume.METAL, Volume.LAMINATE)
    volumes[top, under(plan.lines) | under(plan.lands)] = volumes[-1] = Volume.METAL
    metal = volumes == Volume.METAL

    flats = np.where(metal != np.roll(metal, 1, axis=0), Surface.COPPER, 0)
    flats[-1] = Surface.ABSORBER
    for number, film in enumerate(plan.films):
        flats[top, under(film.shape)] = film_tag(number)

    edges, left, right = sides(tiles)
    walls = np.where(metal[:, left] != metal[:, right], Surface.COPPER, 0)
    outer = np.full(len(edges), Surface.ABSORBER)
    if plan.mirror is not None:
        outer[points[edges, 0].max(axis=1) < plan.mirror + 2 * GRID] = Surface.MIRROR
    walls = np.where(left == right, outer * ~metal[:, left], walls)

    def along(line: BaseGeometry) -> NDArray[np.bool_]:
        probes = np.concatenate([points[edges], points[edges].mean(axis=1, keepdims=True)], axis=1)
        return np.all(shapely.contains_xy(line.buffer(sizes.edge / 50), *probes.T), axis=0)

    for number, film in enumerate(plan.films):
        if film.chip.ground_capacitance:
            walls[:top, along(film.ends) & (left != right)] = film_ends_tag(number)
    for number, terminal in enumerate(plan.terminals):
        foot = along(terminal.foot)
        length = np.hypot(*np.diff(points[edges[foot]], axis=1)[:, 0].T).sum()
        if not np.isclose(length, terminal.share * terminal.foot.length, 0.01, 0):
            raise InstrumentError(f"Port {terminal.port.node} could not be meshed.")
        walls[:top, foot] = terminal_tag(number)
        # Palace wants an exact plane, which rounding has spoilt if the line is slanted.
        normal, on_it = np.array(terminal.port.direction), np.unique(edges[foot])
        points[on_it] -= np.outer((points[on_it] - terminal.foot.coords[0]) @ normal, normal)

    def table(tags: Rows, corners: Rows, levels: list[int]) -> Rows:
        layer, index = np.nonzero(tags)
        return np.c_[tags[layer, index], corners[index] + len(points) * np.add.outer(layer, levels)]

    return Mesh(
        np.c_[np.tile(points, (len(heights), 1)), np.repeat(heights, len(points))],
        table(volumes, np.tile(tiles, 2), [0] * 4 + [1] * 4),
        np.r_[table(flats, tiles, [0] * 4), table(walls, edges[:, [0, 1, 1, 0]], [0, 0, 1, 1])],
    )


def _heights(medium: Microstrip, sizes: Sizes) -> tuple[Reals, int]:
    """The levels of the nodes, and which is the top of the laminate."""
    below = medium.height - np.array(sizes.distances(medium.height, sizes.along)[::-1])
    # Copper of no thickness still needs a layer.
    upper = medium.height + max(medium.copper, medium.height / 1000)
    above = upper + np.array(sizes.distances(sizes.margin, sizes.far))
    return np.r_[below, medium.height, upper, above], len(below)
