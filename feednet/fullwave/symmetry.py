"""Finding that a structure is its own mirror image, so that half of it need be solved."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import shapely
from shapely import affinity

from feednet.fullwave.solution import Solution
from feednet.fullwave.structure import Chip, Structure

SAME = 1e-6
"""A micrometre is 0.16° of line at 77 GHz, and a twentieth of what a board house can hold."""
SAME_MARGINS = 0.005
"""Of a finite board's width. Its edges are rounded to a grid, and no copper lies near them."""


def mirror_plane(structure: Structure, driven: Sequence[str]) -> float | None:
    """The x of the plane of symmetry, if there is one and each driven port lies on it."""
    places = [port.position[0] for port in structure.ports if port.node in driven]
    return places[0] if np.ptp(places) <= SAME and _is_mirrored(structure, places[0]) else None


def port_twins(structure: Structure) -> dict[str, str]:
    """Each port's mirror image, if the structure is its own. Driving one then gives both."""
    places, nodes = [port.position[0] for port in structure.ports], structure.nodes
    x = (min(places) + max(places)) / 2
    twins = _twins(structure, x) if _is_mirrored(structure, x) else {}
    return {nodes[port]: nodes[image] for port, image in twins.items()}


def with_mirror_images(solution: Solution, twins: Mapping[str, str]) -> Solution:
    """Give each term that wasn't solved the value of its image."""
    order = [solution.ports.index(twins.get(node, node)) for node in solution.ports]
    images = solution.s[:, order][:, :, order]
    return replace(solution, s=np.where(np.isnan(solution.s), images, solution.s))


def _is_mirrored(structure: Structure, x: float) -> bool:
    if len(_twins(structure, x)) < len(structure.ports):
        return False
    if structure.outline:
        left, _, right, _ = structure.outline
        if abs(left + right - 2 * x) > SAME_MARGINS * (right - left):
            return False
    chips = [
        (*chip.centre, chip.axis, chip.width, chip.ohm, *_nanofarads(chip))
        for chip in structure.chips
    ]
    vias = [(*via.centre, via.drill) for via in structure.vias]
    if any(len(_pairs(rows, x)) < len(rows) for rows in (chips, vias)):
        return False
    image = affinity.scale(structure.copper, -1, 1, origin=(x, 0))
    return bool(shapely.buffer(structure.copper, 2 * SAME).covers(image))


def unfolded(half: Solution, structure: Structure, x: float) -> Solution:
    """Give each port that was left out the waves of its twin."""
    nodes, twins = structure.nodes, _twins(structure, x)
    kept = [
        half.ports.index(node if node in half.ports else nodes[twins[index]])
        for index, node in enumerate(nodes)
    ]
    return replace(half, ports=nodes, s=half.s[:, kept][:, :, kept])


def _nanofarads(chip: Chip) -> tuple[float, float]:
    """In this unit `SAME` is a femtofarad."""
    return 1e9 * chip.capacitance, 1e9 * chip.ground_capacitance


def _twins(structure: Structure, x: float) -> dict[int, int]:
    ports = structure.ports
    return _pairs([(*port.position, port.direction[1], port.width) for port in ports], x)


def _pairs(rows: Sequence[Sequence[float]], x: float) -> dict[int, int]:
    """Each row's mirror image among them. A row begins with its x, and the rest must be equal."""
    if not rows:
        return {}
    own = np.array(rows)
    images = np.column_stack([2 * x - own[:, 0], own[:, 1:]])
    same = np.abs(own[:, None] - images).max(axis=2) <= 2 * SAME
    return {int(row): int(image) for row, image in np.argwhere(same)}
