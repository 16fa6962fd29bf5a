"""The copper of a radiator that a user brings."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import shapely
from shapely.ops import split

from feednet.board.geometry import Board, Copper
from feednet.network.antenna.circuit import Radiator
from feednet.network.antenna.own import OwnRadiator


def with_own_copper(board: Board, own: OwnRadiator, radiators: Sequence[Radiator]) -> Board:
    """In place of the rectangles that kept its room while the board was drawn."""
    mouths, copper = {each.terminal: each.mouth for each in radiators}, []
    for piece in board.copper:
        if piece.name not in mouths:
            copper.append(piece)
            continue
        for number, (edge, *holes) in enumerate(own.copper):
            net = f"{piece.name}.{number}" if number else piece.net
            for part in _without_holes(shapely.Polygon(edge, holes)):
                ring = shapely.geometry.polygon.orient(part).exterior.coords[:-1]
                points = np.round(np.add(ring, mouths[piece.name]), 9).tolist()
                copper.append(Copper(piece.name, net, tuple(map(tuple, points))))
    return replace(board, copper=tuple(copper))


def _without_holes(polygon: shapely.Polygon) -> Iterator[shapely.Polygon]:
    if not polygon.interiors:
        yield polygon
        return
    x, (_, low, _, high) = polygon.interiors[0].envelope.centroid.x, polygon.bounds
    for part in split(polygon, shapely.LineString([(x, low - 1), (x, high + 1)])).geoms:
        yield from _without_holes(part)
