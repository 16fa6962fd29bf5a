r"""One divider and the lines to its two branches, drawn for given settings.

        branch a                     branch b
           │                         └───┐
           │                             │  a fold adds delay
           └───────────┐     ┌───────────┘
                       ├─▪R▪─┤              a Wilkinson's arms end at its resistor;
                       │     │              a T-junction's run straight out sideways
                       └──┬──┘
                          ┃  trim
                          │  entry transformer, if there is one

Moving the divider sideways lengthens one branch and shortens the other, so most phases need no
fold. Each branch keeps to its own range of x, and the divider lies below both: nothing can cross.
"""

import math
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import NamedTuple

from feednet.board import fitted
from feednet.board.blocks import SIGNAL, Block, Chip, Land, Mark, Piece, spacing
from feednet.board.circuit import before, before_stages, delay
from feednet.board.fork import Fork, shape_fork
from feednet.board.geometry import Point
from feednet.board.models import Junction, Models
from feednet.board.traces import Trace, distances_along, joined, length_of, width_of
from feednet.network.model import Chain, Divider, Line, Node, Resistor, Stage

SIDES = (-1, 1)
TRIM_DEG = 22.0
FOLD_SPACING = 1.8
"""The legs of a fold stand further apart than other lines: their reflections can add up."""
CROSSTALK = 0.01
"""The share of its wave that a line may pass to a parallel one on the next level."""


class Settings(NamedTuple):
    """What tuning may change. All but `x` are zero for the divider as it was planned."""

    x: float
    first: float = 0.0
    second: float = 0.0
    """The logarithms of the factors on the two arms' widths."""
    trim: float = 0.0
    """Likewise, for the short line that cancels the junction's reactance."""
    stretch: float = 0.0
    """Added to both arms, in radians."""
    relief: float = 0.0
    """Widens the weaker branch's transformer, which helps when the arms are at their limits."""


class Fold(NamedTuple):
    """A meander: how often it swings out, and what shares of the room it takes each way."""

    swings: int = 0
    outwards: float = 0.0
    inwards: float = 0.0


class Draft(NamedTuple):
    block: Block
    excess: complex
    """The second branch's wave over the first's, against what is aimed at."""
    reflection: complex
    imbalance: float
    """How much more delay the second branch needs, by its length alone, in radians."""


def split_lead(node: Node) -> tuple[tuple[Line, ...], Chain]:
    """The planned lines up to the end of the run, which may bend, and what follows them."""
    run = next(i for i, part in enumerate(node.lead) if getattr(part, "role", "") == "run")
    head = tuple(part for part in node.lead[: run + 1] if isinstance(part, Line))
    return head, node.lead[run + 1 :]


def planned_arms(divider: Divider, side: int) -> list[list[Line]]:
    """One side's lines, stage by stage."""
    return [[p for p in stage.arms[side] if isinstance(p, Line)] for stage in divider.stages]


@dataclass
class Site:
    """A planned divider, the finished blocks that it feeds, and the decisions taken so far."""

    models: Models
    divider: Divider
    branches: tuple[Block, Block]
    limits: tuple[float, float]
    """The narrowest and the widest trace."""
    folds: tuple[Fold, Fold] = (Fold(), Fold())
    long_arms: bool = False
    """Whether the arms take an extra half wave, for want of room."""
    pinned: dict[str, tuple[int, int]] = field(default_factory=dict)
    """Steps in width that fell within a corner: which corner, and before, at or after it."""

    def __post_init__(self) -> None:
        self.heads = [split_lead(branch)[0] for branch in self.divider.branches]
        head, rest = split_lead(self.divider)
        self.run = head[-1]
        self.entry = [part for part in rest if isinstance(part, Line)]
        self.arms = [planned_arms(self.divider, side) for side in (0, 1)]
        self.is_tee = self.divider.form == "tee"
        self.spacing = spacing(self.models)
        # Tuning may widen a T's arms, which go round the same corners as the run.
        self.widest = [
            max(width_of(line) for line in (*head, *(arm[0] if self.is_tee else ())))
            * (1.15 if self.is_tee else 1)
            for head, arm in zip(self.heads, self.arms, strict=True)
        ]

    def jog(self, side: int) -> float:
        """The shortest leg between two corners."""
        width = self.widest[side]
        return self.models.corner_reach(width) + width / 2 + self.models.rules.min_gap

    def room(self, side: int) -> tuple[float, float]:
        """How far a fold may swing outwards and inwards from the branch's input."""
        branch, margin = self.branches[side], (self.spacing + self.widest[side]) / 2
        left, right = branch.x - branch.slot[0] - margin, branch.slot[1] - branch.x - margin
        return (right, max(left, 0.0)) if side else (left, max(right, 0.0))

    def x_range(self) -> tuple[float, float]:
        if self.is_tee:
            reach = [0.75 * self.stem_width(Settings(0.0))] * 2
        else:
            reach = [1.1 * each for each in self.fork(Settings(0.0)).offsets]
        return (
            self.branches[0].x + reach[0] + self.jog(0),
            self.branches[1].x - reach[1] - self.jog(1),
        )

    def stem_width(self, settings: Settings) -> float:
        return self._limited(width_of((self.run, *self.entry)[-1]) * math.exp(settings.trim))

    def _limited(self, width: float) -> float:
        return min(max(width, self.limits[0]), self.limits[1])

    def _tuned_arms(self, settings: Settings) -> tuple[list[list[list[Line]]], Junction]:
        """Each side's lines by stage, at the electrical lengths that they should have."""
        models, sides = self.models, []
        for stages, change in zip(self.arms, (settings.first, settings.second), strict=True):
            first = []
            for index, line in enumerate(stages[0]):
                # Each quarter wave inverts what the next one does.
                width = self._limited(width_of(line) * math.exp(change * (-1) ** index))
                angle = math.radians(line.length_deg)
                if index == 0:
                    angle += settings.stretch + math.pi * self.long_arms
                first.append(models.line(line, width, angle / models.strip(width).beta))
            sides.append([first, *stages[1:]])
        a, b = (width_of(side[0][0]) for side in sides)
        junction = fitted.junction(
            models, self.divider.name, self.stem_width(settings), (a, b), not self.is_tee
        )
        for side, model in zip(sides, junction.arms, strict=True):
            line = side[0][0]
            side[0][0] = models.line(line, width_of(line), length_of(line) - model.shift)
        return sides, junction

    def _head(self, side: int, settings: Settings) -> tuple[Line, ...]:
        """The transformers and the run from the divider to a branch."""
        line, *rest = self.heads[side]
        if rest and settings.relief and side == (self.divider.power_ratio_db < 0):
            width = self._limited(width_of(line) * math.exp(settings.relief))
            length = math.radians(line.length_deg) / self.models.strip(width).beta
            line = self.models.line(line, width, length)
        return line, *rest

    def fork(self, settings: Settings) -> Fork:
        return self._fork(self._tuned_arms(settings)[0], settings)

    def _fork(self, arms: list[list[list[Line]]], settings: Settings) -> Fork:
        first, second = (width_of(self._head(side, settings)[0]) for side in (0, 1))
        return shape_fork(
            self.models, self.divider, arms, (first, second), self.stem_width(settings)
        )

    def draft(self, settings: Settings, pin: bool = False) -> Draft:
        """Draw the divider. With `pin`, steps that fall within a corner are pinned from now on."""
        models, name = self.models, self.divider.name
        arms, junction = self._tuned_arms(settings)
        fork = None if self.is_tee else self._fork(arms, settings)
        free = [[*(() if fork else arms[side][0]), *self._head(side, settings)] for side in (0, 1)]
        starts = [settings.x + SIDES[side] * (fork.offsets[side] if fork else 0) for side in (0, 1)]
        level = min(self._level(side, starts[side], free[side]) for side in (0, 1))
        centre = (settings.x + fork.skew, level - fork.height) if fork else (settings.x, level)

        pieces: list[Piece] = [Mark(name, (settings.x, level))]
        stage_arms, nodes, ends, lags = [], [], [], []
        for side, branch in enumerate(self.branches):
            rise = ((starts[side], centre[1]), (starts[side], level)) if fork else ()
            points = (centre, *rise, *self._route(side, level))
            fixed = [line for stage in fork.arms[side] for line in stage] if fork else []
            trace = Trace(points, self._lay(points, fixed, free[side], pin))
            chains = trace.chains(models)
            if fork:
                chains[: len(fixed)] = map(fork.coupled, chains[: len(fixed)])
            chains = joined(models, chains)
            chains[0] = (junction.arms[side], *chains[0])
            stage_arms.append([sum((chains.pop(0) for _ in stage), ()) for stage in arms[side]])
            run = trace.lines[-1]
            lead = sum(chains, ()) + models.step(run.name, width_of(run), branch.width)
            if fork:
                widths = (width_of(arms[side][0][0]), width_of(arms[1 - side][0][0]))
                exit_name = f"{name}.exit-{'ab'[side]}"
                lead = (fitted.fork_exit(models, exit_name, width_of(free[side][0]), widths), *lead)
            nodes.append(replace(branch.node, lead=lead + branch.node.lead))
            ends.append(before(models, lead, branch.state))
            lags.append(branch.lag + delay(models, sum(stage_arms[-1], lead)))
            pieces.append(trace)

        bridges: list[Chain] = [()]
        if fork:
            bridges = list(fork.bridges)
            pieces += self._resistors(fork, settings.x, centre[1])
        stages = tuple(
            Stage((a, b), bridge) for a, b, bridge in zip(*stage_arms, bridges, strict=True)
        )
        state, excess = before_stages(models, stages, (ends[0], ends[1]))

        widest = max(width_of(side[0][0]) for side in arms)
        stem = self._stem(settings, centre, widest / 2, junction)
        lead = (*sum(joined(models, stem.chains(models)), ()), junction.stem)
        state, width = before(models, lead, state), width_of(stem.lines[0])
        volts, amps = before(models, models.step(name, width_of(self.run), width), state)
        block = Block(
            node=replace(self.divider, lead=lead, stages=stages, branches=(nodes[0], nodes[1])),
            pieces=(*pieces, stem),
            x=centre[0],
            y=stem.points[0][1],
            width=width,
            floor=stem.points[0][1],
            ceiling=centre[1] - widest / 2 - self.spacing,
            quiet=level - self._headroom(),
            slot=(self.branches[0].slot[0], self.branches[1].slot[1]),
            state=state,
            lag=sum(lags) / 2 + delay(models, lead),
        )
        ohm = self.run.impedance
        return Draft(block, excess, (volts - ohm * amps) / (volts + ohm * amps), lags[0] - lags[1])

    def _headroom(self) -> float:
        """From this divider's level legs down to its parent's, which run beside them.

        Forward crosstalk grows with the length that two lines share, and falls as 0.6 (h/d)².
        """
        shared = (self.branches[1].x - self.branches[0].x) / 2
        angle = shared * self.models.strip(width_of(self.run)).beta
        return self.models.medium.height * math.sqrt(0.6 * angle / CROSSTALK)

    def _level(self, side: int, start: float, lines: list[Line]) -> float:
        """The highest y at which a side's line may leave the divider."""
        branch, width = self.branches[side], self.widest[side]
        highest = min(branch.ceiling - width / 2, branch.quiet, branch.floor - self.jog(side))
        highest -= max(2 * self.folds[side].swings - 1, 0) * self._fold_pitch(side)
        # The quarter-wave lines must end before the block begins.
        length = distances_along(((start, highest), *self._route(side, highest)))[-1]
        needed = sum(map(length_of, lines[:-1])) + 2 * width + branch.y - branch.floor
        return highest - max(needed - length, 0.0)

    def _fold_pitch(self, side: int) -> float:
        return FOLD_SPACING * self.spacing + self.widest[side]

    def _route(self, side: int, level: float) -> list[Point]:
        """The corners from the divider's level to a branch, and the branch's input."""
        branch, fold = self.branches[side], self.folds[side]
        outwards, inwards = self.room(side)
        swings = [fold.outwards * outwards, -fold.inwards * inwards] * fold.swings
        pitch, points = self._fold_pitch(side), []
        for index, swing in enumerate(swings[:-1]):
            x = branch.x + SIDES[side] * swing
            points += [(x, level + index * pitch), (x, level + (index + 1) * pitch)]
        return [*points, (branch.x, points[-1][1] if points else level), (branch.x, branch.y)]

    def _lay(
        self, points: tuple[Point, ...], fixed: list[Line], free: list[Line], pin: bool
    ) -> tuple[Line, ...]:
        """The lines along a centre line. Each free one makes up for the bends that it takes."""
        models = self.models
        *corners, total = distances_along(points)
        lines, start = list(fixed), sum(map(length_of, fixed))
        for line, following in pairwise(free):
            width, end = width_of(line), start + length_of(line)
            for corner in corners:
                if start + 1e-10 < corner < end:
                    end += fitted.bend_saving(models, width)
            zone = max(map(models.corner_reach, (width, width_of(following))))
            zone += 1.1 * models.rules.min_gap
            if pin and line.name not in self.pinned:
                self._pin(line.name, end, corners, zone)
            if line.name in self.pinned:
                index, where = self.pinned[line.name]
                end = corners[index] + where * zone
            lines.append(models.line(line, width, end - start))
            start = end
        return (*lines, models.line(free[-1], width_of(free[-1]), total - start))

    def _pin(self, name: str, end: float, corners: list[float], zone: float) -> None:
        if all(abs(end - corner) >= zone for corner in corners):
            return
        places = {
            (index, where): corner + where * zone
            for index, corner in enumerate(corners)
            for where in (-1, 0, 1)
            if not where or all(abs(corner + where * zone - c) > 0.99 * zone for c in corners)
        }
        self.pinned[name] = min(places, key=lambda place: abs(places[place] - end))

    def _stem(self, settings: Settings, centre: Point, hidden: float, junction: Junction) -> Trace:
        """The entry transformer and the trim, which takes the place of the transformer's end."""
        models, width = self.models, self.stem_width(settings)
        length = hidden + math.radians(TRIM_DEG) / models.strip(width).beta
        trim = models.line(Line(f"{self.divider.name}.trim", "transformer", 0, 0), width, length)
        lines = [*self.entry, trim]
        if self.entry:
            last = self.entry[-1]
            rest = length_of(last) - length - junction.stem.shift
            lines[-2] = models.line(last, width_of(last), max(rest, length_of(last) / 4))
        return Trace(((centre[0], centre[1] - sum(map(length_of, lines))), centre), tuple(lines))

    def _resistors(self, fork: Fork, x: float, bottom: float) -> list[Piece]:
        gap, pieces = self.models.pad_gap, list[Piece]()
        for bridge, rise in zip(fork.bridges, fork.rungs, strict=True):
            resistor = next(part for part in bridge if isinstance(part, Resistor))
            y = bottom + rise
            pieces.append(Chip(resistor, (x, y), 0.0, (SIGNAL, SIGNAL)))
            for side, offset in zip(SIDES, fork.offsets, strict=True):
                centre = (x + side * (offset + gap / 2) / 2, y)
                size = (offset - gap / 2, self.models.pad_width)
                pieces.append(Land(resistor.name, SIGNAL, centre, size))
        return pieces
