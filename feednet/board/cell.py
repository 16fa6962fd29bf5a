"""A cell: pieces of a board about an origin of their own, with named ports. It can be turned."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

from feednet.board.geometry import Component, Point
from feednet.board.traces import SIGNAL, Trace
from feednet.network.model import Chain, Resistor

UP, DOWN, LEFT, RIGHT = (0.0, 1.0), (0.0, -1.0), (-1.0, 0.0), (1.0, 0.0)
VIA_RING = 0.2e-3


class NoRoomError(Exception):
    """The outputs lie too close together for what must fit between them."""


class Placement(NamedTuple):
    """First the mirror, which negates x; then the turn, anticlockwise; then the move."""

    origin: Point = (0.0, 0.0)
    quarter_turns: int = 0
    mirrored: bool = False

    @classmethod
    def facing(cls, origin: Point, direction: Point) -> Self:
        """The placement that points a cell's own y axis in `direction`."""
        return cls(origin, (UP, LEFT, DOWN, RIGHT).index(direction))

    def vector(self, vector: Point) -> Point:
        x, y = -vector[0] if self.mirrored else vector[0], vector[1]
        for _ in range(self.quarter_turns % 4):
            x, y = -y, x
        return x + 0.0, y + 0.0

    def point(self, point: Point) -> Point:
        x, y = self.vector(point)
        return self.origin[0] + x, self.origin[1] + y

    def size(self, size: Point) -> Point:
        return (size[1], size[0]) if self.quarter_turns % 2 else size

    def angle_deg(self, angle_deg: float) -> float:
        """From above -180 up to 180."""
        turned = (180 - angle_deg if self.mirrored else angle_deg) + 90 * self.quarter_turns
        return 180.0 - (180 - turned) % 360


class CellPort(NamedTuple):
    position: Point
    direction: Point
    """The unit vector out of the cell."""
    width: float
    net: str = SIGNAL


class Land(NamedTuple):
    """A rectangle of copper that is not a line."""

    name: str
    net: str
    centre: Point
    size: Point


class Chip(NamedTuple):
    resistor: Resistor
    centre: Point
    rotation_deg: float
    nets: tuple[str, str]


class Via(NamedTuple):
    centre: Point
    drill: float | None = None
    """By default that of the rules."""


class Mark(NamedTuple):
    """A divider's name, to be written near a point."""

    text: str
    centre: Point


class Window(NamedTuple):
    """A point of bare laminate, round which the lines are meant to close."""

    centre: Point


Piece = Trace | Land | Chip | Via | Mark | Window | Component


@dataclass(frozen=True)
class Cell:
    pieces: tuple[Piece, ...]
    ports: dict[str, CellPort]

    def placed(self, at: Placement) -> Self:
        """The same cell elsewhere. Its circuit, if it has one, stays as it is."""
        ports = {
            name: port._replace(
                position=at.point(port.position), direction=at.vector(port.direction)
            )
            for name, port in self.ports.items()
        }
        return replace(self, pieces=tuple(_placed(piece, at) for piece in self.pieces), ports=ports)


@dataclass(frozen=True)
class TwoPort(Cell):
    """Its port `out` is at the origin, and its port `in` straight below."""

    chain: Chain

    @property
    def length(self) -> float:
        return math.dist(self.ports["in"].position, self.ports["out"].position)


def _placed(piece: Piece, at: Placement) -> Piece:
    if isinstance(piece, Trace):
        return Trace(tuple(map(at.point, piece.points)), piece.lines, piece.net)
    centre = at.point(piece.centre)
    if isinstance(piece, Land):
        return piece._replace(centre=centre, size=at.size(piece.size))
    if isinstance(piece, Chip):
        return piece._replace(centre=centre, rotation_deg=at.angle_deg(piece.rotation_deg))
    if isinstance(piece, Component):
        pads = (replace(p, centre=at.point(p.centre), size=at.size(p.size)) for p in piece.pads)
        angle_deg = at.angle_deg(piece.rotation_deg)
        return replace(piece, centre=centre, rotation_deg=angle_deg, pads=tuple(pads))
    return piece._replace(centre=centre)
