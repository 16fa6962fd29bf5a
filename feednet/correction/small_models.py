"""Each divider cut out of its board, with the lines to its branches, and solved on its own.

Once the branches are matched, a divider's own match and split are all that count, so one run with
its input driven is enough. What couples from one divider to another is left to the whole board.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import dropwhile, pairwise, takewhile
from typing import NamedTuple

import numpy as np
import shapely
from shapely import affinity
from shapely.geometry.base import BaseGeometry

from feednet.board.geometry import Board, Port
from feednet.board.limits import out_of_range
from feednet.board.models import Models
from feednet.board.traces import width_of
from feednet.designer.design import Design
from feednet.designer.workshop import rules_of
from feednet.fullwave.structure import Structure
from feednet.fullwave.symmetry import SAME, mirror_plane
from feednet.network.microstrip import Microstrip
from feednet.network.model import Chain, Discontinuity, Divider, Feed, Line, Output, dividers, parts

MARGIN_HEIGHTS = 14
PULSE_WAVELENGTHS = 5
"""What a model takes besides its copper: room round it, and time for the pulse itself."""


class SmallModel(NamedTuple):
    feed: Feed
    """The divider as a feed of two elements."""
    structure: Structure
    """Its ports are the input and those two."""


def needs_small_models(design: Design) -> bool:
    """Within their range, the board's models know a lone divider about as well as a solve does."""
    return bool(out_of_range(design.feed, _models_of(design)))


def small_models(design: Design) -> Iterator[SmallModel]:
    """Each has ports as wide as the board's."""
    models = _models_of(design)
    for divider in dividers(design.feed.root):
        own, runs = _cut_out(divider, models, design.boards[0].ports[0].width)
        names = {part.name for part in parts(own)}
        board = next(b for b in design.boards if any(piece.name in names for piece in b.copper))
        if ports := _ports(board, names, runs):
            part = replace(
                board,
                name=divider.name,
                copper=tuple(piece for piece in board.copper if piece.name in names),
                components=tuple(each for each in board.components if each.name in names),
                ports=ports,
                vias=(),
            )
            yield SmallModel(replace(design.feed, root=own, elements=2), Structure.of(part))


def twin_order(model: Structure, other: Structure) -> list[int] | None:
    """If both are the same copper, moved or mirrored, which of `other`'s ports is each of its."""
    if sorted(chip.ohm for chip in model.chips) != sorted(chip.ohm for chip in other.chips):
        return None
    (x, y), (other_x, other_y) = model.ports[0].position, other.ports[0].position
    for sign, order in (1, [0, 1, 2]), (-1, [0, 2, 1]):
        move = [sign, 0, 0, 1, x - sign * other_x, y - other_y]
        image = affinity.affine_transform(other.copper, move)
        if shapely.hausdorff_distance(image, model.copper) < 2 * SAME:
            return order
    return None


def work(structure: Structure, medium: Microstrip) -> float:
    """In proportion to the time that a solve takes: the area, times how long waves run in it."""
    left, bottom, right, top = structure.copper.bounds
    width, height, margin = right - left, top - bottom, 2 * MARGIN_HEIGHTS * medium.height
    wavelength = 360 / medium.drawn("", "run", structure.ports[0].width, 1.0).length_deg
    halved = mirror_plane(structure, structure.nodes[:1]) is not None
    path = PULSE_WAVELENGTHS * wavelength + 1.5 * (width + height)
    return float((width + margin) * (height + margin) * path / (1 + halved))


def _models_of(design: Design) -> Models:
    assert isinstance(design.medium, Microstrip)
    return Models(design.medium, rules_of(design.project, design.connector, design.package))


def _cut_out(divider: Divider, models: Models, width: float) -> tuple[Divider, list[Line]]:
    """From the end of the run that feeds it to the ends of its own two; and those three runs.

    It steps to lines of `width` there.
    """
    feeding, end = _run_ends(divider.lead)[-1]
    lead = tuple(dropwhile(lambda part: not isinstance(part, Line), divider.lead[end:]))
    assert isinstance(lead[0], Line)
    lead = models.step(feeding.name, width, width_of(lead[0])) + lead
    runs, outputs = [feeding], []
    for element, branch in enumerate(divider.branches, 1):
        run, end = _run_ends(branch.lead)[0]
        runs.append(run)
        step = models.step(run.name, width_of(run), width)
        outputs.append(Output(element, branch.lead[:end] + step))
    return replace(divider, lead=lead, branches=(outputs[0], outputs[1])), runs


def _run_ends(lead: Chain) -> list[tuple[Line, int]]:
    """Each run, and how many parts there are up to its end."""

    def is_bend(part: object) -> bool:
        return isinstance(part, Discontinuity) and part.model == "bend"

    return [
        (part, count + len(list(takewhile(is_bend, lead[count:]))))
        for count, part in enumerate(lead, 1)
        if isinstance(part, Line) and part.role == "run"
    ]


def _ports(board: Board, names: set[str], runs: list[Line]) -> tuple[Port, ...]:
    width, ports = board.ports[0].width, []

    def copper(wanted: Iterable[str]) -> BaseGeometry:
        kept = set(wanted)
        return shapely.union_all(
            [shapely.Polygon(p.points) for p in board.copper if p.name in kept]
        )

    own = copper(names)
    ends = shapely.MultiPoint([port.position for port in board.ports])
    beyond = shapely.union(copper({piece.name for piece in board.copper} - names), ends)
    for node, run in zip(("in", "a", "b"), runs, strict=True):
        meets, outwards = (own, -1) if node == "in" else (beyond, 1)
        found = [
            Port(node, middle, (outwards * dx, outwards * dy), width, SAME)
            for piece in board.copper
            if piece.name == run.name
            for middle, (dx, dy) in _ends(piece.points, width_of(run))
            if meets.distance(shapely.Point(middle)) < SAME
        ]
        if len(found) != 1:
            return ()
        ports += found
    return tuple(ports)


def _ends(
    points: tuple[tuple[float, float], ...], width: float
) -> Iterator[tuple[tuple[float, float], tuple[float, float]]]:
    """The middle and the outward direction of each square side that is `width` long."""
    for start, end in pairwise((*points, points[0])):
        dx, dy = np.subtract(end, start)
        if abs(math.hypot(dx, dy) - width) < SAME and min(abs(dx), abs(dy)) < SAME:
            middle = (start[0] + end[0]) / 2, (start[1] + end[1]) / 2
            yield middle, (float(round(dy / width)), float(round(-dx / width)))
