"""A rat-race in its place between two finished halves, with the lines that lead to them."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from feednet.board.blocks import Block
from feednet.board.cell import UP, Cell, CellPort, NoRoomError, Placement
from feednet.board.cells.divider import Choices, split_lead
from feednet.board.cells.rat_race import Shape, rat_race
from feednet.board.circuit import before
from feednet.board.geometry import Point
from feednet.board.models import Models
from feednet.board.ring_tuning import Halves, balanced_shape, tuned_ring
from feednet.board.traces import Trace, distances_along
from feednet.network.model import Chain
from feednet.network.monopulse import Comparator
from feednet.network.netlist import input_port
from feednet.network.rat_race import DIFFERENCE, NAME

CLEAR_HEIGHTS = 14
"""From the ring and the difference's line to other lines. They pass those for a short way, or
against their waves, and then couple by -50 dB: a tenth of what a null of 30 dB allows."""
_SHAPE_KEYS = [f"{NAME}.{key}" for key in (*Shape._fields[:3], *(f"width{n}" for n in range(4)))]
_MIRRORED = f"{NAME}.mirrored"


def clearance(models: Models, width: float) -> float:
    """Between the centres of lines."""
    return max(CLEAR_HEIGHTS * models.medium.height, width + models.spacing)


@dataclass(frozen=True)
class RingSite:
    models: Models
    planned: Comparator
    halves: tuple[Block, Block]
    opposite: complex
    """The wave that the difference should give the second half over that for the first, as a
    multiple of the same ratio for the sum. It is about -1."""
    earlier: Choices

    @cached_property
    def width(self) -> float:
        return self.models.medium.width(self.planned.level)

    @cached_property
    def clear(self) -> float:
        return clearance(self.models, self.width)

    @cached_property
    def start(self) -> Shape:
        if not all(key in self.earlier for key in _SHAPE_KEYS):
            return balanced_shape(self.models, self.planned.level)
        far, near, height, *widths = (self.earlier[key] for key in _SHAPE_KEYS)
        return Shape(far, near, height, tuple(map(self.models.printable, widths)))

    @property
    def reach(self) -> float:
        """Of the ring, to either side of the sum's junction."""
        return max(self.start.to_far, self.start.to_near)

    @cached_property
    def offset(self) -> float:
        """From the middle between the halves to where their delays are equal."""
        first, second = self.halves
        return (second.lag - first.lag) / (2 * self.models.strip(self.width).beta)

    @property
    def x(self) -> float:
        return (self.halves[0].x + self.halves[1].x) / 2 + self.offset

    def level_beneath(self, passage: Block) -> float:
        """The highest y for the ring's lower side, with the halves and the difference above it."""
        jog, half = self.models.jog(self.width), self.width / 2
        top = self._lowest(self.x - self.reach, self.x + self.reach) - self.clear
        turn = min(passage.ceiling - half, passage.floor - jog)
        corner = self.x + self.reach * (-1 if self._mirrored(passage.x) else 1)
        turn = min(turn, self._lowest(*sorted((corner, passage.x))) - self.clear)
        lines = (min(each.ceiling - half, each.quiet, each.floor - jog) for each in self.halves)
        return min(*lines, min(top, turn - self.clear) - self.start.height)

    def _lowest(self, left: float, right: float) -> float:
        """Of the halves' lines that come near this range of x."""
        legs = (
            leg
            for half in self.halves
            for piece in half.cell.pieces
            if isinstance(piece, Trace)
            for leg in pairwise(piece.points)
        )
        left, right = left - self.clear, right + self.clear
        near = (leg for leg in legs if max(leg)[0] > left and min(leg)[0] < right)
        return min((y for leg in near for _, y in leg), default=0.0)

    def _mirrored(self, passage_x: float) -> bool:
        """The difference leaves on the side that lies away from its port, so that it can jog."""
        aside = self.x - passage_x
        if _MIRRORED in self.earlier and abs(aside) < self.reach / 2:
            return bool(self.earlier[_MIRRORED])
        return aside < -self.reach / 4

    def place(self, level: float, passage: Block | float, choices: Choices, tuned: bool) -> Block:
        """The ring and all beyond it, with the sum as its input. It adds to `choices`.

        `passage` is the block of the difference's port, or the y of an edge that is straight ahead.
        """
        models, shape, x = self.models, self.start, self.x
        mirrored = isinstance(passage, Block) and self._mirrored(passage.x)
        self._check_room(shape, (x, level), mirrored)
        if tuned:

            def halves_at(shape: Shape, slide: float) -> Halves:
                return self._as_seen(self._routes(shape, (self.x + slide, level), mirrored))

            shape, slide = tuned_ring(models, self.planned.level, mirrored, shape, halves_at)
            x += slide
            self._check_room(shape, (x, level), mirrored)
        choices |= dict(zip(_SHAPE_KEYS, (*shape[:3], *shape.widths), strict=True))
        choices[_MIRRORED] = float(mirrored)
        ring = rat_race(models, shape, self.width, mirrored).placed(Placement((x, level)))
        routes = self._routes(shape, (x, level), mirrored)
        a, b = (
            replace(half.node, lead=self._chain(route, half) + half.node.lead)
            for route, half in zip(routes, self.halves, strict=True)
        )
        difference, chain = self._difference(ring.ports[DIFFERENCE].position, passage)
        first, second = (half.cell for half in self.halves)
        return replace(
            self.halves[0],
            node=replace(self.planned, lead=(), branches=(a, b), ring=ring.ring, difference=chain),
            cell=Cell(
                (*ring.pieces, *routes, *difference.pieces, *first.pieces, *second.pieces),
                difference.ports | first.ports | second.ports,
            ),
            x=x,
            y=level,
            width=self.width,
            floor=level,
            ceiling=level - self.clear,
        )

    def _difference(self, start: Point, passage: Block | float) -> tuple[Cell, Chain]:
        (x, y), name = start, self.planned.difference[0].name
        if not isinstance(passage, Block):
            trace = self._trace(name, (start, (x, passage)))
            port = CellPort((x, passage), UP, self.width)
            return Cell((trace,), {input_port(2).name: port}), trace.chains(self.models)[0]
        if abs(x - passage.x) < self.models.jog(self.width):
            raise NoRoomError("the difference's line")
        turn = min(y + self.clear, passage.floor - self.models.jog(self.width))
        trace = self._trace(name, (start, (x, turn), (passage.x, turn), (passage.x, passage.y)))
        cell = Cell((trace, *passage.cell.pieces), passage.cell.ports)
        return cell, trace.chains(self.models)[0] + passage.node.lead

    def _ends(self, shape: Shape, x: float, mirrored: bool) -> tuple[float, float]:
        left, right = (shape.to_near, shape.to_far) if mirrored else shape[:2]
        return x - left, x + right

    def _check_room(self, shape: Shape, origin: Point, mirrored: bool) -> None:
        (left, right), (first, second) = self._ends(shape, origin[0], mirrored), self.halves
        # A line that turns up to a half runs beside the ring.
        least = self.clear if first.y > origin[1] else self.width
        if min(left - first.x, second.x - right) < least:
            raise NoRoomError("the rat-race")

    def _routes(self, shape: Shape, origin: Point, mirrored: bool) -> list[Trace]:
        x, level = origin
        routes = []
        for end, half, branch in zip(
            self._ends(shape, x, mirrored), self.halves, self.planned.branches, strict=True
        ):
            points = dict.fromkeys(((end, level), (half.x, level), (half.x, half.y)))
            routes.append(self._trace(split_lead(branch)[0][-1].name, tuple(points)))
        return routes

    def _trace(self, name: str, points: tuple[Point, ...]) -> Trace:
        line = self.models.medium.drawn(name, "run", self.width, distances_along(points)[-1])
        return Trace(points, (line,))

    def _chain(self, route: Trace, half: Block) -> Chain:
        step = self.models.step(route.lines[0].name, self.width, half.width)
        return route.chains(self.models)[0] + step

    def _as_seen(self, routes: list[Trace]) -> Halves:
        volts, amps = np.transpose(
            [
                before(self.models, self._chain(route, half), half.state)
                for route, half in zip(routes, self.halves, strict=True)
            ]
        )
        onward, back = volts + self.planned.level * amps, volts - self.planned.level * amps
        return Halves(back / onward, onward[1] / onward[0] * np.array([1, self.opposite]))
