"""Lines laid end to end along a centre line with square corners: as a circuit, and as copper."""

import math
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import Any

import shapely

from feednet.board import fitted
from feednet.board.geometry import Point
from feednet.board.models import Models
from feednet.network.model import Chain, Discontinuity, Line, Part

SIGNAL = "RF"
_HAIR = 1e-10


def width_of(line: Line) -> float:
    assert line.width is not None
    return line.width


def length_of(line: Line) -> float:
    assert line.length is not None
    return line.length


def distances_along(points: tuple[Point, ...]) -> list[float]:
    """From the first point to each of the others."""
    return list(accumulate(math.dist(a, b) for a, b in pairwise(points)))


@dataclass(frozen=True)
class Trace:
    points: tuple[Point, ...]
    lines: tuple[Line, ...]
    """Their lengths add up to that of the centre line."""
    net: str = SIGNAL

    def chains(self, models: Models) -> list[Chain]:
        """Each line with its bends. A bend between two lines counts with the first."""
        corners = distances_along(self.points)[:-1]
        chains, start = [], 0.0
        for index, line in enumerate(self.lines):
            end = start + length_of(line)
            # The bends follow the whole line. A shift back to each puts its reflection in place.
            chain: list[Part] = [line]
            at, owed = end, 0.0
            for number, corner in enumerate(corners):
                if start + _HAIR < corner <= end + _HAIR:
                    own = fitted.corner(models, *self._widths_at(index, corner, end))
                    name, shift = (
                        f"{line.name}.bend{number + 1}",
                        corner - at + owed + own.shift / 2,
                    )
                    lumped = own.inductance, own.capacitance
                    chain.append(Discontinuity(name, "bend", shift, line.width, *lumped))
                    at, owed = corner, own.shift / 2
            if len(chain) > 1:
                rest = end - at + owed
                chain.append(Discontinuity(f"{line.name}.bends", "bend", rest, line.width))
            chains.append(tuple(chain))
            start = end
        return chains

    def _widths_at(self, index: int, corner: float, end: float) -> tuple[float, float]:
        """Before and after a corner that lies in the line `index`, which ends at `end`."""
        return width_of(self.lines[index]), width_of(self.lines[index + (corner > end - _HAIR)])

    def shapes(self, models: Models) -> list[tuple[str, Any]]:
        """The name and the shapely polygon of each line."""
        marks = [0.0, *distances_along(self.points)]
        ends = list(accumulate(map(length_of, self.lines)))
        headings = [_heading(a, b) for a, b in pairwise(self.points)]
        boxes: list[list[Any]] = [[] for _ in self.lines]
        mitres = []
        for index, (line, end) in enumerate(zip(self.lines, ends, strict=True)):
            start, half = end - length_of(line), width_of(line) / 2
            for leg, heading in enumerate(headings):
                low, high = max(start, marks[leg]), min(end, marks[leg + 1])
                if high - low < _HAIR:
                    continue
                if leg + 1 < len(headings) and high > marks[leg + 1] - _HAIR:
                    widths = self._widths_at(index, marks[leg + 1], end)
                    high += widths[1] / 2
                    turn = (heading, headings[leg + 1])
                    mitres.append(_mitre(self.points[leg + 1], turn, widths, models.mitre(*widths)))
                origin = self.points[leg]
                boxes[index].append(
                    _box(origin, heading, low - marks[leg], high - marks[leg], half)
                )
        cuts = shapely.union_all(mitres)
        return [
            (line.name, shapely.difference(shapely.union_all(own, grid_size=1e-9), cuts))
            for line, own in zip(self.lines, boxes, strict=True)
            if own
        ]


def _heading(start: Point, end: Point) -> Point:
    length = math.dist(start, end)
    return round((end[0] - start[0]) / length), round((end[1] - start[1]) / length)


def _box(origin: Point, heading: Point, low: float, high: float, half: float) -> Any:
    (x, y), (dx, dy) = origin, heading
    xs = (x + dx * low - abs(dy) * half, x + dx * high + abs(dy) * half)
    ys = (y + dy * low - abs(dx) * half, y + dy * high + abs(dx) * half)
    return shapely.box(min(xs), min(ys), max(xs), max(ys))


def _mitre(
    centre: Point, turn: tuple[Point, Point], widths: tuple[float, float], share: float
) -> Any:
    """The triangle that is cut from the outside of a corner."""
    (ux, uy), (vx, vy) = turn
    before, after = widths

    def point(back: float, on: float) -> Point:
        along, across = after * (0.5 - back), before * (on - 0.5)
        return centre[0] + ux * along + vx * across, centre[1] + uy * along + vy * across

    # It overhangs the copper a little, so that rounding leaves no sliver along its sides.
    cut, over = 2 * share + 0.01, -0.01
    return shapely.Polygon([point(over, over), point(cut, over), point(over, cut)])


def joined(models: Models, chains: list[Chain]) -> list[Chain]:
    """The chains of lines that follow one another, each but the last with the step after it."""
    lines = [next(part for part in chain if isinstance(part, Line)) for chain in chains]
    steps = [models.step(a.name, width_of(a), width_of(b)) for a, b in pairwise(lines)]
    return [chain + step for chain, step in zip(chains, [*steps, ()], strict=True)]
