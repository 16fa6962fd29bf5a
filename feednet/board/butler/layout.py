"""The copper and the circuit of a 4 × 4 matrix, for given sizes.

    out1    out2  out3    out4
     │        └┐  ┌┘        │      The inner lanes run straight from cell to cell. Each outer
     └────┐    [X2]    ┌────┘      lane passes beside a crossover, and swings out as far as its
          [ H3 ]  [ H4 ]           phase needs.
       ┌──┘    [X1]    └──┐
    P1 └──┐    │  │    ┌──┘ P2
          [ H1 ]  [ H2 ]
        in3   in  in4   in2

The origin lies on the axis, level with the first hybrids' lower rungs.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import shapely

from feednet.board.cell import DOWN, UP, Cell, CellPort, Piece, Placement, Window
from feednet.board.cells import connector
from feednet.board.cells.branchline import Ladder, ladder_cell
from feednet.board.coupling import meander_pitch
from feednet.board.geometry import Point
from feednet.board.models import Models
from feednet.board.traces import Trace, distances_along
from feednet.network.netlist import Connection, Netlist, in_series, input_port, output_port

BEAMS = (3, 1, 4, 2)
"""Of the inputs, from left to right."""
Points = tuple[Point, ...]


class Ladders(NamedTuple):
    first: Ladder
    second: Ladder
    crossover: Ladder


class Frame(NamedTuple):
    """Where the ports lie."""

    input_pitch: float
    output_pitch: float
    bottom: float
    top: float


@dataclass(frozen=True, eq=False)
class Layout:
    models: Models
    impedance: float
    ladders: Ladders
    frame: Frame
    swings: tuple[float, ...]
    """How far each lane swings out beyond both its ends: P1, P2 and the outputs. Zero for none."""

    @property
    def width(self) -> float:
        return self.ladders.crossover.port

    @property
    def clearance(self) -> float:
        """Between the centres of two lanes. The lines that join the cells are as long."""
        return self.models.spacing + self.width

    @cached_property
    def rails(self) -> tuple[float, float, float]:
        """The x of the crossovers' right rails, and of the outer rails of H2 and of H4."""
        first, second, crossover = self.ladders
        inner = crossover.span / 2
        return inner, inner + first.span, inner + second.span

    @cached_property
    def levels(self) -> list[tuple[float, float]]:
        """The y of the lowest and the highest rung of each rank of cells."""
        first, second, crossover = self.ladders
        levels, y = [], 0.0
        for ladder in first, crossover, second, crossover:
            levels.append((y, y + ladder.height))
            y += ladder.height + self.clearance
        return levels

    @property
    def launch(self) -> float:
        """From the board's edge to the nearest corner."""
        lands = connector.depth(self.models.rules) + self.models.spacing + self.width / 2
        return max(lands, connector.launch_length(self.models) + self.models.jog(self.width))

    @property
    def reach(self) -> tuple[float, float]:
        """The highest y for the inputs, and the lowest for the outputs."""
        lanes = (self.lane(index) for index in range(2, 6))
        corners = [y for lane in lanes for _, y in lane[:-1]]
        highest = max(*corners, self.levels[3][1] + self.clearance)
        return self.entry(1)[1][1] - self.launch, highest + self.launch

    @property
    def is_clear(self) -> bool:
        """Whether each outer output's lane keeps off its neighbour, as far as the cells let it."""
        lanes = [shapely.LineString(self.lane(index)) for index in range(2, 6)]
        least = min(self.clearance, self.ladders.second.span)
        return bool(shapely.distance(lanes[::2], lanes[1::2]).min() > 0.999 * least)

    def entry(self, index: int) -> Points:
        """The centre line from an input, counted from the left."""
        (inner, outer, _), pitch, level = self.rails, self.frame.input_pitch, -self.clearance
        rail, port = (outer, 1.5 * pitch) if index in (0, 3) else (inner, pitch / 2)
        if index in (1, 2) and port + self.clearance > outer:
            level -= meander_pitch(self.models, self.width)
        points = (port, self.frame.bottom), (port, level), (rail, level), (rail, 0.0)
        return _on_side(points, left=index < 2)

    def lane(self, index: int) -> Points:
        """The centre line that belongs to one of `swings`."""
        (inner, first, second), levels, link = self.rails, self.levels, self.clearance
        pitch, top = self.frame.output_pitch, self.frame.top
        step, over = meander_pitch(self.models, self.width), levels[3][1] + link
        if index < 2:
            start, end, (low, high) = (first, levels[0][1]), (second, levels[2][0]), levels[1]
        elif index in (3, 4):
            start, end, low, high = (inner, levels[3][1]), (pitch / 2, top), over, over + step
        else:
            start, end, low, high = (second, levels[2][1]), (1.5 * pitch, top), levels[3][0], over
            if end[0] < start[0] + link:  # It comes back in over its neighbour.
                high += 2 * step
        if swing := self.swings[index]:
            x = max(start[0], end[0]) + swing
            corners: Points = (start[0], low), (x, low), (x, high), (end[0], high)
        else:
            level = low if end[0] > start[0] or index in (3, 4) else high
            corners = (start[0], level), (end[0], level)
        return _on_side((start, *corners, end), left=index in (0, 2, 3))

    @property
    def cell(self) -> Cell:
        return self._drawn[0]

    @property
    def netlist(self) -> Netlist:
        return self._drawn[1]

    @cached_property
    def _drawn(self) -> tuple[Cell, Netlist]:
        models, (first, second, crossover) = self.models, self.ladders
        pieces, connections, at = list[Piece](), list[Connection](), dict[str, Point]()

        def run(name: str, start: str, end: str, points: Points = ()) -> None:
            points = points or (at[start], at[end])
            length = distances_along(points)[-1]
            trace = Trace(points, (models.medium.drawn(name, "run", self.width, length),))
            pieces.append(trace)
            connections.extend(in_series(trace.chains(models)[0], start, end))

        for name, ladder, side, rank in (
            ("H1", first, -1, 0),
            ("H2", first, 1, 0),
            ("X1", crossover, 0, 1),
            ("H3", second, -1, 2),
            ("H4", second, 1, 2),
            ("X2", crossover, 0, 3),
        ):
            origin = side * (crossover.span + ladder.span) / 2, self.levels[rank][0]
            own = ladder_cell(models, name, ladder).placed(Placement(origin))
            pieces += own.pieces
            connections += own.connections
            at |= {f"{name}.{key}": port.position for key, port in own.ports.items()}
        for start, end in _LINKS:
            run(f"{start[:2]}.to-{end[:2]}", start, end)
        run("P1.run", "H1.c", "H3.a", self.lane(0))
        run("P2.run", "H2.d", "H4.b", self.lane(1))
        beside, above = sum(self.rails[:2]) / 2, sum(self.levels[2]) / 2
        level = sum(self.levels[1]) / 2
        pieces += map(Window, ((-beside, level), (beside, level), (0.0, above)))

        inputs, outputs = (tuple(map(port, range(1, 5))) for port in (input_port, output_port))
        ports = {}
        for port in inputs:
            place = BEAMS.index(port.number)
            points, net = self.entry(place), ("H1.a", "H1.b", "H2.a", "H2.b")[place]
            run(f"{port.name}.run", port.name, net, points)
            ports[port.name] = CellPort(points[0], DOWN, self.width)
        for port, net in zip(outputs, ("H3.c", "X2.c", "X2.d", "H4.d"), strict=True):
            run(f"{port.name}.run", net, port.name, points := self.lane(port.number + 1))
            ports[port.name] = CellPort(points[-1], UP, self.width)
        frequency = models.medium.frequency
        netlist = Netlist(tuple(connections), inputs + outputs, 4, self.impedance, frequency)
        return Cell(tuple(pieces), ports), netlist


_LINKS = (
    ("H1.d", "X1.a"),
    ("H2.c", "X1.b"),
    ("X1.c", "H3.b"),
    ("X1.d", "H4.a"),
    ("H3.d", "X2.a"),
    ("H4.c", "X2.b"),
)


def _on_side(points: Points, left: bool) -> Points:
    return tuple((-x, y) for x, y in points) if left else points
