"""A rat-race in its place between two finished halves, with the lines that lead to them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from feednet.board.blocks import Block, with_line
from feednet.board.cell import UP, Cell, CellPort, NoRoomError, Placement
from feednet.board.cells.divider import Choices, split_lead
from feednet.board.cells.rat_race import Shape, rat_race
from feednet.board.circuit import before
from feednet.board.geometry import Point
from feednet.board.input_match import matching_lines, matching_room
from feednet.board.models import Models
from feednet.board.ring_tuning import Halves, balanced_shape, loaded, tuned_ring
from feednet.board.traces import Trace, distances_along, joined, length_of
from feednet.network.model import Chain, Line
from feednet.network.monopulse import Comparator
from feednet.network.netlist import input_port
from feednet.network.rat_race import DIFFERENCE, NAME, PORTS, Ring, ring_matrix, with_strays
from synthesis.types import Complexes

CLEAR_HEIGHTS = 14
"""From the ring and the difference's line to other lines. They pass those for a short way, or
against their waves, and then couple by -50 dB: a tenth of what a null of 30 dB allows."""
POOR_MATCH = 0.1
"""20 dB. Beyond this an input gets a matching section, which takes about half a wave of board."""
_SHAPE_KEYS = [f"{NAME}.{key}" for key in (*Shape._fields[:3], *(f"width{n}" for n in range(4)))]
_MIRRORED = f"{NAME}.mirrored"
_MATCHED = [f"{NAME}.{name}.matched" for name in PORTS[:2]]


def clearance(models: Models, width: float) -> float:
    """Between the centres of lines."""
    return max(CLEAR_HEIGHTS * models.medium.height, width + models.spacing)


class RingAims(NamedTuple):
    opposite: complex
    """The wave that the difference should give the second half over that for the first, as a
    multiple of the same ratio for the sum. It is about -1."""
    strays: Complexes
    """At the ring's two inputs, the reflections that a solve showed beyond the models."""


@dataclass(frozen=True)
class RingSite:
    models: Models
    planned: Comparator
    halves: tuple[Block, Block]
    aims: RingAims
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

    def beneath(self, passage: Block, choices: Choices, tuned: bool) -> Block:
        """The ring and all beyond it, with the sum as its input, and the halves and the block of
        the difference's port above it. It adds to `choices`."""
        block = self._place(self._level(passage), passage, choices, tuned)
        if choices[_MATCHED[1]] and not self.earlier.get(_MATCHED[1]):
            kept = replace(self, earlier=self.earlier | {_MATCHED[1]: 1.0})
            return kept.beneath(passage, choices, tuned)
        return block

    def between(self, edge: float, choices: Choices, tuned: bool) -> Block:
        """Likewise with a half to either side, and the difference's port straight ahead."""
        return self._place(0.0, edge, choices, tuned)

    def rise(self, matched: bool) -> float:
        """The straight line that the difference needs above the ring."""
        room = matching_room(self.models, self.width) + 2 * self.models.jog(self.width)
        return max(self.clear, room * matched)

    def _level(self, passage: Block) -> float:
        """The highest y for the ring's lower side."""
        jog, half = self.models.jog(self.width), self.width / 2
        top = self._lowest(self.x - self.reach, self.x + self.reach) - self.clear
        turn = min(passage.ceiling - half, passage.floor - jog)
        corner = self.x + self.reach * (-1 if self._mirrored(passage.x) else 1)
        turn = min(turn, self._lowest(*sorted((corner, passage.x))) - self.clear)
        top = min(top, turn - self.rise(bool(self.earlier.get(_MATCHED[1]))))
        lines = (min(each.ceiling - half, each.quiet, each.floor - jog) for each in self.halves)
        return min(*lines, top - self.start.height)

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

    def _place(self, level: float, passage: Block | float, choices: Choices, tuned: bool) -> Block:
        models, impedance, shape, x = self.models, self.planned.level, self.start, self.x
        mirrored = isinstance(passage, Block) and self._mirrored(passage.x)
        self._check_room(shape, (x, level), mirrored)
        if tuned:

            def halves_at(shape: Shape, slide: float) -> Halves:
                return self._as_seen(self._routes(shape, (self.x + slide, level), mirrored))

            shape, slide = tuned_ring(models, impedance, mirrored, shape, halves_at)
            x += slide
            self._check_room(shape, (x, level), mirrored)
        choices |= dict(zip(_SHAPE_KEYS, (*shape[:3], *shape.widths), strict=True))
        choices[_MIRRORED] = float(mirrored)
        cell = rat_race(models, shape, self.width, mirrored).placed(Placement((x, level)))
        ring = with_strays(cell.ring, self.aims.strays, impedance, models.medium.frequency)
        routes = self._routes(shape, (x, level), mirrored)
        a, b = (
            replace(half.node, lead=self._chain(route, half) + half.node.lead)
            for route, half in zip(routes, self.halves, strict=True)
        )
        of_sum, of_difference = self._sections(ring, routes, choices, tuned)
        difference, chain = self._difference(
            cell.ports[DIFFERENCE].position, passage, of_difference
        )
        first, second = (half.cell for half in self.halves)
        block = replace(
            self.halves[0],
            node=replace(self.planned, lead=(), branches=(a, b), ring=ring, difference=chain),
            cell=Cell(
                (*cell.pieces, *routes, *difference.pieces, *first.pieces, *second.pieces),
                difference.ports | first.ports | second.ports,
            ),
            x=x,
            y=level,
            width=self.width,
            floor=level,
            ceiling=level - self.clear,
        )
        for line in of_sum:
            block = with_line(models, block, line)
        return block

    def _sections(
        self, ring: Ring, routes: list[Trace], choices: Choices, tuned: bool
    ) -> Iterator[tuple[Line, ...]]:
        """For each input, from the ring outwards: the lines that match it, if it needs any."""
        medium, impedance = self.models.medium, self.planned.level
        s = ring_matrix(ring, medium, impedance, medium.frequency)[0]
        reflections = np.diagonal(loaded(s, self._as_seen(routes))[0]).tolist()
        for name, key, own, stray in zip(
            PORTS[:2], _MATCHED, reflections, self.aims.strays, strict=True
        ):
            # The next build of a board keeps its outline, unless a solve asks for more.
            poor = tuned and abs(own) > POOR_MATCH and _MIRRORED not in self.earlier
            choices[key] = float(bool(poor or stray or self.earlier.get(key)))
            yield matching_lines(self.models, name, impedance, own)[::-1] if choices[key] else ()

    def _difference(
        self, start: Point, passage: Block | float, matching: tuple[Line, ...]
    ) -> tuple[Cell, Chain]:
        models, (x, y) = self.models, start
        points: tuple[Point, ...]
        if isinstance(passage, Block):
            if abs(x - passage.x) < models.jog(self.width):
                raise NoRoomError("the difference's line")
            turn = min(y + self.rise(bool(matching)), passage.floor - models.jog(self.width))
            points = (start, (x, turn), (passage.x, turn), (passage.x, passage.y))
            end, beyond = passage.cell, passage.node.lead
        else:
            points, beyond = (start, (x, passage)), ()
            end = Cell((), {input_port(2).name: CellPort(points[-1], UP, self.width)})
        rest = distances_along(points)[-1] - sum(map(length_of, matching))
        run = models.medium.drawn(self.planned.difference[0].name, "run", self.width, rest)
        trace = Trace(points, (*matching, run))
        chain: Chain = sum(joined(models, trace.chains(models)), ())
        return Cell((trace, *end.pieces), end.ports), chain + beyond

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
            points = tuple(dict.fromkeys(((end, level), (half.x, level), (half.x, half.y))))
            name, length = split_lead(branch)[0][-1].name, distances_along(points)[-1]
            routes.append(
                Trace(points, (self.models.medium.drawn(name, "run", self.width, length),))
            )
        return routes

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
        return Halves(back / onward, onward[1] / onward[0] * np.array([1, self.aims.opposite]))
