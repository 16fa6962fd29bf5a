"""What a field solver is given: copper on one layer over a solid ground, with its ports."""

from dataclasses import dataclass

import shapely
from shapely.geometry.base import BaseGeometry

from feednet.board.geometry import Board, Hole, Point, Port

_SEAM = 1e-8
"""Swelling by this closes the rounding errors between pieces that abut."""


@dataclass(frozen=True)
class Chip:
    """A resistor over the gap between two pieces of copper."""

    centre: Point
    """In the gap."""
    axis: int
    """0 if its current flows along x, and 1 if along y."""
    width: float
    ohm: float
    capacitance: float = 0.0
    """Across it, at the design frequency: negative where its inductance prevails."""
    ground_capacitance: float = 0.0


@dataclass(frozen=True, eq=False)
class Structure:
    name: str
    copper: BaseGeometry
    """As drawn, before etching, in metres."""
    ports: tuple[Port, ...]
    chips: tuple[Chip, ...] = ()
    vias: tuple[Hole, ...] = ()
    may_radiate: bool = False
    """Or resonate. In a feed, power that is missing shows that a run went wrong."""
    outline: tuple[float, float, float, float] | None = None
    """Left, bottom, right and top of a board in free space, whose ports lie on those edges.
    Without it, the laminate and the ground go on for ever."""
    gauges: tuple[Port, ...] = ()
    """Places on the copper whose voltage is wanted. One with a width lies on a straight line, and
    gives the current too, which counts against its direction, as a port's does."""

    @staticmethod
    def of(board: Board) -> "Structure":
        pieces = [shapely.Polygon(piece.points) for piece in board.copper]
        copper = shapely.union_all(shapely.buffer(pieces, _SEAM, join_style="mitre"))
        chips = tuple(
            Chip(
                part.centre,
                round(part.rotation_deg / 90) % 2,
                part.body[1],
                part.ohm,
                part.capacitance,
                part.ground_capacitance,
            )
            for part in board.components
            if part.ohm is not None
        )
        return Structure(board.name, copper, board.ports, chips, board.vias)

    @property
    def nodes(self) -> tuple[str, ...]:
        return tuple(port.node for port in self.ports)
