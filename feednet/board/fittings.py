"""From drawn lines to a whole board: connectors, outline, mounting holes and labels."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import count, pairwise
from typing import Any

import numpy as np
import shapely

from feednet.board import labels
from feednet.board.cell import VIA_RING, Cell, Chip, Land, Mark, Placement, Via, Window
from feednet.board.cells import connector
from feednet.board.cells.resistor import resistor
from feednet.board.geometry import Board, Component, Copper, Hole, Point, Port
from feednet.board.labels import Space, rectangle
from feednet.board.models import Models
from feednet.board.outline import Bounds, outline, screw_inset, size_of
from feednet.board.traces import Trace

HOLE_PITCH = 0.1
HOLE_SLIDE = 25e-3
"""How far along the edge a mounting hole may move to find room."""


def finish_board(name: str, models: Models, cell: Cell, counts: Counter[str]) -> Board:
    """The board for a cell whose first port is the input.

    `counts` holds the references given so far, and is brought up to date.
    """
    for step in count():
        # The smallest boards grow until they hold the title.
        bounds, given = outline(models, cell, 1e-3 * step), counts.copy()
        if board := fitted_out(name, models, cell, bounds, given):
            counts |= given
            return board
    raise AssertionError


def fitted_out(
    name: str, models: Models, cell: Cell, bounds: Bounds, counts: Counter[str]
) -> Board | None:
    rules, pieces, ends = models.rules, cell.pieces, list(cell.ports.values())
    (left, bottom, *_), (width, height) = bounds, size_of(bounds)
    shapes = [
        (line, piece.net, shape)
        for piece in pieces
        if isinstance(piece, Trace)
        for line, shape in piece.shapes(models)
    ]
    shapes += [(p.name, p.net, rectangle(p.centre, p.size)) for p in pieces if isinstance(p, Land)]

    def placed(point: Point) -> Point:
        return _rounded((point[0] - left, point[1] - bottom))

    copper = [
        _copper(line, net, polygon, (left, bottom))
        for line, net, shape in shapes
        for polygon in shapely.get_parts(shape)
        if polygon.area > 1e-15
    ]
    ports = [
        Port(node, placed(end.position), end.direction, end.width, connector.launch_length(models))
        for node, end in cell.ports.items()
    ]
    chips = sorted((p for p in pieces if isinstance(p, Chip)), key=_reading_order)
    components = [resistor(models, c, placed(c.centre), _reference("R", counts)) for c in chips]
    vias = [(placed(piece.centre), rules.via_drill) for piece in pieces if isinstance(piece, Via)]
    for port, end in zip(ports, ends, strict=True):
        fitting = _connector(models, port, end.net).pieces
        own = [each for each in fitting if isinstance(each, Via)]
        vias += sorted((_rounded(each.centre), each.drill or rules.via_drill) for each in own)
        components += [
            replace(each, reference=_reference("J", counts))
            for each in fitting
            if isinstance(each, Component)
        ]
    copper += [
        _copper(part.name, pad.net, rectangle(pad.centre, pad.size), (0.0, 0.0))
        for part in components
        for pad in part.pads
    ]

    space, depth = Space(copper, components, (width, height)), connector.depth(rules)
    texts = labels.port_labels(space, ports, depth)
    holes = tuple(_holes(models, space, ports))
    if not (title := labels.title(space)):
        return None
    marks = [Mark(p.text, placed(p.centre)) for p in pieces if isinstance(p, Mark)]
    return Board(
        name=name,
        outline=((0.0, 0.0), (width, 0.0), (width, height), (0.0, height)),
        copper=tuple(copper),
        components=tuple(components),
        ports=tuple(ports),
        vias=tuple(Hole(centre, drill, drill + 2 * VIA_RING) for centre, drill in vias),
        holes=holes,
        labels=(*texts, *labels.part_labels(space, ports, components, marks, depth)),
        title=title,
        windows=tuple(placed(p.centre) for p in pieces if isinstance(p, Window)),
    )


def _reading_order(chip: Chip) -> tuple[int, ...]:
    """By name, with numbers as numbers: a corrected board then keeps its references."""
    digits = "".join(each if each.isdigit() else " " for each in chip.resistor.name)
    return chip.resistor.name.startswith("E"), *map(int, digits.split())


def _copper(name: str, net: str, polygon: Any, origin: Point) -> Copper:
    ring = shapely.simplify(polygon, 2e-9).exterior
    points = np.round(np.asarray(ring.coords)[:-1] - origin, 9) + 0.0
    return Copper(name, net, tuple(map(tuple, (points if ring.is_ccw else points[::-1]).tolist())))


def _reference(letter: str, counts: Counter[str]) -> str:
    counts[letter] += 1
    return f"{letter}{counts[letter]}"


def _connector(models: Models, port: Port, net: str) -> Cell:
    at = Placement.facing(port.position, port.direction)
    # Whichever way it faces, its pad 2 is on the left or below.
    at = at._replace(mirrored=at.quarter_turns >= 2)
    return connector.connector(models, port.node, port.width, net).placed(at)


def _rounded(point: Point) -> Point:
    return round(point[0], 9), round(point[1], 9)


def _holes(models: Models, space: Space, ports: list[Port]) -> Iterator[Hole]:
    """In the corners and along the edges, or as near to there as is free."""
    drill, inset = models.rules.mounting_drill, screw_inset(models.rules)
    spans = [side - 2 * inset for side in space.size]
    slides = np.arange(0, HOLE_SLIDE, 0.5e-3)
    places: list[Any] = []
    for corner in (0, 1), (0, 0), (1, 1), (1, 0):
        # Along the side edge first, which keeps the holes furthest apart.
        moves = [np.outer(slides[slides <= spans[axis] / 3], np.eye(2)[axis]) for axis in (1, 0)]
        inwards = np.vstack(moves) * (1 - 2 * np.array(corner))
        places.append(inset + np.multiply(corner, spans) + inwards)
    for axis, far in (0, 1), (0, 0), (1, 0), (1, 1):
        outwards, gaps = 2 * far - 1, round(spans[axis] / HOLE_PITCH)
        levels = inset + far * spans[1 - axis] - outwards * slides[slides <= spans[1 - axis] / 3]
        on_edge = sorted(p.position[axis] for p in ports if p.direction[1 - axis] == outwards)
        between = [(a + b) / 2 for a, b in pairwise(on_edge)]
        for along in (inset + spans[axis] * index / gaps for index in range(1, gaps)):
            near = sorted(between, key=lambda each: abs(each - along))[:3]
            tries = [each for each in near if abs(each - along) < 2 * HOLE_SLIDE]
            grid = np.meshgrid(tries or along + np.outer(slides, (1, -1)).ravel(), levels)
            places.append(np.stack(grid[:: 1 - 2 * axis], axis=-1))
    for centres in places:
        if centre := space.take(np.round(centres, 4), (2 * drill, 2 * drill), models.spacing / 2):
            yield Hole(centre, drill, 2 * drill)
