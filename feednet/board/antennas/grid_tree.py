"""The H-tree of a grid: where its T-junctions lie, and how their arms run.

The rows face each other in pairs. The first junctions join such a pair of patches, and the later
ones join blocks along x and y in turn, so that no lane between the patches holds two lines. Once a
block spans the grid one way, the remaining junctions lie outside, below it or to its left.
"""

import cmath
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from feednet.board.antennas.grid_tee import Branch, Needs, Route, Span, Tee
from feednet.board.fitted import bend_saving
from feednet.board.geometry import Point
from feednet.board.models import Models
from feednet.board.traces import distances_along, length_of
from feednet.network.antenna.circuit import Radiator
from synthesis.types import Reals

LEAST_HEIGHTS, FAIR_HEIGHTS, AMPLE_HEIGHTS = 2.0, 4.0, 6.0
"""From a line to a patch: less than the first is refused, and less than the second warned of."""
_WIDEST_MEANDER = 2.0
"""Against a plain line. A wider one would close the meander up."""

Plan = tuple[tuple[Branch, Branch], Callable[[float], tuple[Route, Route]], Span]
"""A `Tee`'s ends, its routes and its free length."""


class Block(NamedTuple):
    """On the right of the grid the columns count down, so that a block is like its mirror image."""

    columns: range
    rows: range

    @property
    def axis(self) -> int:
        """Along which its halves lie."""
        return int(len(self.rows) > len(self.columns))


@dataclass(frozen=True)
class Lanes:
    """The sizes that follow from the laminate and the width of the plain lines."""

    models: Models
    run: float

    @cached_property
    def quarter(self) -> float:
        return self.models.medium.wavelength(self.run) / 4

    @cached_property
    def jog(self) -> float:
        """From a corner or a junction to the next change, with room for a transformer's width."""
        return max(self.models.jog(1.6 * self.run), 2 * self.models.medium.height)

    @property
    def rise(self) -> float:
        """From a pair's junction to its meander."""
        return self.jog + self.run / 2

    @property
    def across(self) -> float:
        """Between the meander's legs."""
        return max(1.3 * self.run + 3 * self.models.medium.height, 1.5 * self.jog)

    @property
    def transformer(self) -> float:
        """A quarter wave from the middle of a junction."""
        return self.quarter + self.run / 2

    def clear(self, heights: float) -> float:
        """From a patch to the middle of a line."""
        return heights * self.models.medium.height + self.run

    def short_arm(self, gap: float) -> float:
        """Of a pair whose patches are `gap` apart. Its junction lies halfway if it can."""
        room = gap - self.rise - self.across
        fair, ample = (room - self.clear(each) for each in (FAIR_HEIGHTS, AMPLE_HEIGHTS))
        return max(min(gap / 2, ample), min(self.transformer + self.jog, fair), room / 2)

    def row_gap(self, short: float, heights: float) -> float:
        """Between the patches of a pair, for a short arm of at least `short`."""
        return max(short, self.clear(heights)) + self.rise + self.across + self.clear(heights)


@dataclass
class Tree:
    lanes: Lanes
    shape: tuple[int, int]
    radiators: Sequence[Radiator]
    needs: Sequence[Needs]
    mirrored: bool
    """Whether the right half is to be the left one's image."""
    meanders: int
    """1 if they lead to the upper patch of each pair, and -1 if to the lower."""
    _sizes: dict[object, Reals] = field(default_factory=dict)

    def grown(self, trunk: float) -> tuple[Branch, int]:
        """For a line of the width `trunk`, and the axis along which that leaves the root."""
        whole = Block(*map(range, self.shape))
        tee = self._tee(whole, trunk, 1.4 * self.lanes.quarter)
        return tee.branch(self._fit(whole, tee)), 1 - whole.axis

    def outside(self, axis: int, ends: Sequence[Branch]) -> float:
        """A lane to the left of all (0) or below all (1), that the stems of `ends` can turn to."""
        lanes = self.lanes
        edge = min(
            each.centre[axis] - (each.patch.width, each.patch.length)[axis] / 2
            for each in self.radiators
        )
        stems = (each.point[axis] - 1.4 * lanes.quarter - lanes.jog for each in ends)
        return min(edge - max(lanes.clear(AMPLE_HEIGHTS), lanes.quarter), *stems)

    def _fit(self, block: Block, tee: Tee, free: float | None = None) -> Reals:
        last = self.shape[0] - 1
        folded = tuple(min(each, last - each) if self.mirrored else each for each in block.columns)
        if (key := (folded, block.rows, free is None)) not in self._sizes:
            halved = self.mirrored and not block.axis and len(folded) > last
            sizes = self._sizes[key] = tee.fit(0.0 if halved else free)
            if halved:
                sizes[3:] = sizes[3:].mean()
        return self._sizes[key]

    def _tee(self, block: Block, onward: float, longest_stem: float) -> Tee:
        corners = [self._index(block.columns[n], block.rows[n]) + 1 for n in (0, -1)]
        ends, routes, free = (self._pair if _is_pair(block) else self._bar)(block)
        name, lanes = f"tee{corners[0]}-{corners[1]}", self.lanes
        return Tee(lanes.models, name, ends, routes, free, lanes.run, onward, longest_stem)

    def _index(self, column: int, row: int) -> int:
        return row * self.shape[0] + column

    def _halves(self, block: Block) -> tuple[Block, Block]:
        whole = block[block.axis]
        first, second = whole[: len(whole) // 2], whole[len(whole) // 2 :]
        if block.axis:
            return block._replace(rows=first), block._replace(rows=second)
        if len(whole) == self.shape[0]:
            second = second[::-1]
        return block._replace(columns=first), block._replace(columns=second)

    def _middle(self, block: Block) -> Reals:
        corners = (self._index(block.columns[n], block.rows[n]) for n in (0, -1))
        return np.asarray(np.mean([self.radiators[each].centre for each in corners], axis=0))

    def _pair(self, block: Block) -> Plan:
        """Patches that face each other need opposite phases: a meander adds half a wave."""
        lanes, (column,), way = self.lanes, block.columns, self.meanders
        near, far = (
            Branch(self.radiators[at].terminal, self.radiators[at].mouth, self.needs[at])
            for at in (self._index(column, row) for row in block.rows[::way])
        )
        (x, start), (_, stop) = near.point, far.point
        short, jog = lanes.short_arm(abs(stop - start)), lanes.jog
        y, side = start + way * short, 1 if column % 2 else -1
        out, back = y + way * lanes.rise, y + way * (lanes.rise + lanes.across)
        half_wave = 2 * lanes.quarter + 4 * bend_saving(lanes.models, lanes.run)
        depth = (half_wave + 2 * short - abs(stop - start)) / 2
        # The mitre would cut a step near a corner, so a small meander has its steps right there.
        roomy = depth > 3 * jog

        def routes(depth: float) -> tuple[Route, Route]:
            tip = x + side * depth
            points = (x, y), (x, out), (tip, out), (tip, back), (x, back), (x, stop)
            marks = distances_along(points)
            steps = marks[1], marks[3]
            if roomy:
                steps = (
                    min(max(lanes.quarter + lanes.run, marks[0] + jog), marks[1] - jog),
                    min(max(2 * lanes.transformer + lanes.run, marks[2] + jog), marks[3] - jog),
                )
            first = min(lanes.transformer, short - min(jog, short / 3))
            return (
                Route(((x, y), (x, start)), (first,)),
                Route(points, steps, _WIDEST_MEANDER * lanes.run),
            )

        depth += _lag(near, far, -1) * lanes.quarter / math.pi
        least, most = jog * (1 + roomy), 2 * lanes.quarter + 2 * jog
        return (near, far), routes, Span(min(max(depth, least), most), least, most)

    def _bar(self, block: Block) -> Plan:
        """The junction slides along a straight line between two blocks."""
        lanes, axis, halves = self.lanes, block.axis, self._halves(block)
        inside = halves[0].axis != axis
        reach = abs(self._middle(halves[1]) - self._middle(halves[0]))[axis] / 2
        longest = min(1.4 * lanes.quarter, reach / 2)
        tees = [self._tee(each, lanes.run, longest) for each in halves]
        sizes = [self._fit(*each) for each in zip(halves, tees, strict=True)]
        if inside and not _is_pair(halves[0]) and sizes[0][0] != sizes[1][0]:
            sizes = self._in_line(halves, tees, sizes)
        first, second = (tee.branch(each) for tee, each in zip(tees, sizes, strict=True))
        lane = first.point[1 - axis] if inside else self.outside(1 - axis, (first, second))
        start, stop = first.point[axis], second.point[axis]
        plain = not inside or reach > 2.7 * lanes.quarter

        def place(along: float) -> Point:
            return (lane, along) if axis else (along, lane)

        def route(centre: float, end: Branch) -> Route:
            assert end.stem
            points = place(centre), place(end.point[axis]), *[end.point] * (not inside)
            room = abs(end.point[axis] - centre) - length_of(end.stem) * inside
            step = min(lanes.transformer, room - lanes.jog) if plain else room
            return Route(points, (step,))

        def routes(shift: float) -> tuple[Route, Route]:
            centre = (start + stop) / 2 + shift * math.copysign(1, stop - start)
            return route(centre, first), route(centre, second)

        most = max(abs(stop - start) / 2 - longest - lanes.jog * (1 + plain), lanes.run / 4)
        shift = -_lag(first, second) * lanes.quarter / math.pi
        return (first, second), routes, Span(min(max(shift, -most), most), -most, most)

    def _in_line(
        self, halves: Sequence[Block], tees: Sequence[Tee], sizes: Sequence[Reals]
    ) -> list[Reals]:
        """One straight line joins the two junctions, so they meet halfway. What that costs in
        phase is opposite in the two, and shows in neither of the main planes."""
        axis = halves[0].axis
        centres, ways = [], []
        for tee, each in zip(tees, sizes, strict=True):
            centres.append(tee.routes(each[0])[0].points[0][axis])
            ways.append(math.copysign(1, tee.ends[1].point[axis] - tee.ends[0].point[axis]))
        return [
            self._fit(half, tee, each[0] + way * (sum(centres) / 2 - centre))
            for half, tee, each, centre, way in zip(halves, tees, sizes, centres, ways, strict=True)
        ]


def _is_pair(block: Block) -> bool:
    return len(block.columns) * len(block.rows) == 2


def _lag(first: Branch, second: Branch, sign: int = 1) -> float:
    """How much later than `first` the wave should reach `second`, in radians."""
    waves = []
    for each in (first, second):
        volts, amps = each.needs.tuned
        waves.append(cmath.exp(1j * cmath.phase(volts)) + cmath.exp(1j * cmath.phase(amps)))
    return cmath.phase(sign * waves[0] / waves[1])
