"""What the drawings of all divider forms share: the settings, the junction and the stem.

A divider's cell has the ports `in`, `a` and `b`. Its input points down, and its origin is on its
centre line, at the level at which the lines to its branches leave sideways.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

from feednet.board import fitted
from feednet.board.cell import Cell
from feednet.board.geometry import Point
from feednet.board.models import Junction, Models
from feednet.board.traces import Trace, joined, length_of, width_of
from feednet.network.model import Chain, Divider, Line, Node

SIDES = (-1, 1)
MATCHING_DEG = 22.0
"""The matching section: long enough that its width can cancel a junction's reactance."""

Arms = list[list[list[Line]]]
"""Lines by side and by stage."""
Choices = dict[str, float]


class Settings(NamedTuple):
    """What tuning may change. All but `x` are zero for the divider as it was planned."""

    x: float
    first: float = 0.0
    second: float = 0.0
    """The logarithms of the factors on the two arms' widths."""
    matching: float = 0.0
    """Likewise, for the matching section, which cancels the junction's reactance."""
    stretch: float = 0.0
    """Added to both arms, in radians."""
    relief: float = 0.0
    """Widens the weaker branch's transformer, which helps when the arms are at their limits."""


class Side(NamedTuple):
    """The circuit from a divider's junction to one of its two ports."""

    drawn: list[Chain]
    """A chain for each line of the arm that is in the cell."""
    loose: list[Line]
    """The rest of the arm, which may go round corners, and is left to the routing."""
    exit: Chain = ()


@dataclass(frozen=True)
class DividerCell(Cell):
    """Its first two pieces are the traces from the junction to the ports `a` and `b`."""

    lead: Chain
    """From the port `in` to the junction."""
    junction: Junction
    sides: tuple[Side, Side]
    bridges: list[Chain]
    depth: float
    """From the origin down to the arms' lowest copper."""


def split_lead(node: Node) -> tuple[tuple[Line, ...], Chain]:
    """The planned lines up to the end of the run, which may bend, and what follows them."""
    run = next(i for i, part in enumerate(node.lead) if getattr(part, "role", "") == "run")
    head = tuple(part for part in node.lead[: run + 1] if isinstance(part, Line))
    return head, node.lead[run + 1 :]


def planned_arms(divider: Divider, side: int) -> list[list[Line]]:
    """One side's lines, stage by stage."""
    return [[p for p in stage.arms[side] if isinstance(p, Line)] for stage in divider.stages]


class DividerDrawing(ABC):
    """Draws one planned divider for given settings. Each form has a subclass."""

    fitted_steps: ClassVar[bool] = False
    """Whether the fitted constants take in the step at the end of each arm."""

    def __init__(
        self, models: Models, divider: Divider, earlier: Choices, room: float = 0.0
    ) -> None:
        """The shape is as in `earlier`, if that is there. Arms may meander across `room`."""
        self.models, self.divider = models, divider
        self.heads = [split_lead(branch)[0] for branch in divider.branches]
        head, rest = split_lead(divider)
        self.run = head[-1]
        self.entry = [part for part in rest if isinstance(part, Line)]
        self.arms = [planned_arms(divider, side) for side in (0, 1)]
        self.long_arms = False
        """Whether the arms take an extra half wave, for want of room."""
        self.choices: Choices = {}
        self.start = self.prepare(earlier, room)
        self.choices[f"{divider.name}.long"] = float(self.long_arms)

    @abstractmethod
    def cell(self, settings: Settings) -> DividerCell: ...

    @abstractmethod
    def reach(self) -> tuple[float, float]:
        """How far to each side of the origin a line can first turn, however it is tuned."""

    def spread(self) -> float:
        """How far to each side of the origin its copper lies, if that is beyond `reach`."""
        return 0.0

    def prepare(self, earlier: Choices, room: float) -> Settings:
        """Settle the shape, and return the settings from which tuning starts."""
        return Settings(0.0)

    def widest(self, side: int) -> float:
        """Of the lines that are routed to a branch."""
        return max(map(width_of, self.heads[side]))

    @staticmethod
    def out_of_range(models: Models, drawn: Divider) -> list[str]:
        """What takes a finished divider outside the range of this form's models."""
        return []

    def stem_width(self, settings: Settings) -> float:
        planned = width_of((self.run, *self.entry)[-1])
        return self.models.printable(planned * math.exp(settings.matching))

    def head(self, side: int, settings: Settings) -> tuple[Line, ...]:
        """The transformers and the run from the divider to a branch."""
        line, *rest = self.heads[side]
        if rest and settings.relief and side == (self.divider.power_ratio_db < 0):
            width = self.models.printable(width_of(line) * math.exp(settings.relief))
            length = math.radians(line.length_deg) / self.models.strip(width).beta
            line = self.models.line(line, width, length)
        return line, *rest

    def tuned_arms(self, settings: Settings) -> tuple[Arms, Junction]:
        """At the electrical lengths that they should have."""
        models, sides = self.models, []
        for stages, change in zip(self.arms, (settings.first, settings.second), strict=True):
            first = []
            for index, line in enumerate(stages[0]):
                # Each quarter wave inverts what the next one does.
                width = models.printable(width_of(line) * math.exp(change * (-1) ** index))
                angle = math.radians(line.length_deg)
                if index == 0:
                    angle += settings.stretch + math.pi * self.long_arms
                first.append(models.line(line, width, angle / models.strip(width).beta))
            sides.append([first, *stages[1:]])
        a, b = (width_of(side[0][0]) for side in sides)
        stem = self.stem_width(settings)
        junction = fitted.junction(models, self.divider.name, stem, (a, b))
        for side, model in zip(sides, junction.arms, strict=True):
            line = side[0][0]
            side[0][0] = models.line(line, width_of(line), length_of(line) - model.shift)
        return sides, junction

    def stem(
        self, settings: Settings, centre: Point, hidden: float, junction: Junction
    ) -> tuple[Trace, Chain]:
        """The entry transformer, and the matching section, which takes the place of its end."""
        models, width = self.models, self.stem_width(settings)
        length = hidden + math.radians(MATCHING_DEG) / models.strip(width).beta
        matching = Line(f"{self.divider.name}.stem", "transformer", 0, 0)
        lines = [*self.entry, models.line(matching, width, length)]
        if self.entry:
            last = self.entry[-1]
            rest = length_of(last) - length - junction.stem.shift
            lines[-2] = models.line(last, width_of(last), max(rest, length_of(last) / 4))
        trace = Trace(((centre[0], centre[1] - sum(map(length_of, lines))), centre), tuple(lines))
        return trace, (*sum(joined(models, trace.chains(models)), ()), junction.stem)
