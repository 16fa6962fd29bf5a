r"""The shapes of a Wilkinson's arms, from its junction up to its resistors.

straight         meandered
├─▪R▪─┤           ├─▪R▪─┤
│     │      ┌────┘     └────┐
│     │      └───────┬───────┘
└──┬──┘
"""

import math
from dataclasses import dataclass
from itertools import accumulate, chain, pairwise

from feednet.board.cells.divider import SIDES, Arms
from feednet.board.coupling import meander_pitch
from feednet.board.fitted import bend_saving
from feednet.board.geometry import Point
from feednet.board.models import Models
from feednet.board.traces import length_of, width_of
from feednet.network.model import Line

LAND_DEG = 9.0
"""The arms stand as far apart as lands of this length can bridge, or 5h."""
ROOM_SHARE = 0.75
"""Of its branches' width that a meandered divider may take. It needs the rest to move in."""
WORTHWHILE = 0.8
"""Meandered arms have more bends, and must be at most this share of straight ones' height."""


@dataclass(frozen=True)
class Fork:
    arms: Arms
    offsets: tuple[float, float]
    """From the resistors' centre line to each arm's."""
    skew: float
    """From that centre line to the junction, which gives each arm its own length."""
    rungs: list[float]
    """The height of each resistor over the junction."""
    height: float
    """From the junction up to the level at which the outputs leave."""
    paths: list[list[Point]]
    """Each arm's centre line, with the junction at y = 0."""
    shortfall: float
    """How much too short the first lines were to reach round the corner."""


def straight_fork(
    models: Models,
    arms: Arms,
    exits: tuple[float, float],
    stem: float,
) -> Fork:
    """Fit arms of the wanted electrical lengths between a stem and two exits of given widths."""
    min_gap = models.rules.min_gap
    firsts = [width_of(side[0][0]) for side in arms]
    least = [stem / 2 + models.corner_reach(width) + 0.2 * min_gap for width in firsts]
    offsets = _offsets(models, arms, exits, sum(least))
    apart = sum(offsets)

    wanted: list[list[list[float]]] = [[], []]
    for stage, pairs in enumerate(zip(*arms, strict=True)):
        for side in wanted:
            side.append([])
        for index, pair in enumerate(zip(*pairs, strict=True)):
            coupling = models.coupling((width_of(pair[0]), width_of(pair[1])), apart)
            for line, (_, beta), lengths in zip(pair, coupling, wanted, strict=True):
                length = beside = length_of(line)
                if stage == index == 0:
                    beside = max(length - apart / 2, 0.0)
                    length += bend_saving(models, width_of(line))
                lengths[-1].append(length - beta * beside)

    uprights = [sum(side[0]) - offset for side, offset in zip(wanted, offsets, strict=True)]
    skew = min(max((uprights[0] - uprights[1]) / 2, least[0] - offsets[0]), offsets[1] - least[1])
    legs = (offsets[0] + skew, offsets[1] - skew)
    lowest = max(map(models.corner_reach, firsts)) + models.pad_width / 2 + 1.1 * min_gap
    heights = [(sum(a) + sum(b)) / 2 for a, b in zip(*wanted, strict=True)]
    heights[0] -= apart / 2
    above_first = max(sum(side[0][1:]) for side in wanted)
    shortfall = max(lowest + above_first - heights[0], 0.0)
    heights[0] += shortfall

    drawn = []
    for lines, lengths, leg in zip(arms, wanted, legs, strict=True):
        for stage, height in enumerate(heights):
            lengths[stage][0] = height + (0.0 if stage else leg) - sum(lengths[stage][1:])
        drawn.append(
            [
                [models.line(line, width_of(line), each) for line, each in zip(*pair, strict=True)]
                for pair in zip(lines, lengths, strict=True)
            ]
        )
    rungs = list(accumulate(heights))
    paths = [
        [(skew, 0.0), (sign * offset, 0.0), (sign * offset, rungs[-1])]
        for sign, offset in zip(SIDES, offsets, strict=True)
    ]
    height = rungs[-1] + _neck(models, exits)
    return Fork(drawn, offsets, skew, rungs, height, paths, shortfall)


def meander_rises(models: Models, straight: Fork, room: float) -> list[float] | None:
    """The height for each line of arms that meander across `room`; None if that gains little."""
    pairs = list(zip(*(chain.from_iterable(side) for side in straight.arms), strict=True))
    widest = max(width_of(line) for pair in pairs for line in pair)
    swing = ROOM_SHARE * room / 2 - max(straight.offsets) - (widest + models.spacing) / 2
    rises = []
    for index, pair in enumerate(pairs):
        length = min(map(length_of, pair)) - (0.0 if index else max(straight.offsets))
        rise = max(2 * meander_pitch(models, widest), length - 2 * swing)
        # Tuning may shorten the line, and it must still get round its corners.
        if length - rise < 2 * _least_swing(models, widest) + 0.2 * length:
            return None
        rises.append(round(rise, 4))
    return rises if sum(rises) < WORTHWHILE * straight.height else None


def meandered_fork(
    models: Models,
    arms: Arms,
    exits: tuple[float, float],
    stem: float,
    rises: list[float],
) -> Fork:
    """Each line takes its height from `rises`, and swings out as far as its length needs."""
    offsets, neck = _offsets(models, arms, exits, 0.0), _neck(models, exits)
    lines = [list(chain.from_iterable(side)) for side in arms]
    widest = max(width_of(line) for side in lines for line in side)
    pitch, tops = meander_pitch(models, widest), list(accumulate(rises))
    clear = max(
        pitch / 2, models.corner_reach(widest) + models.pad_width / 2 + 2 * models.rules.min_gap
    )
    paths: list[list[Point]] = [[(0.0, 0.0)], [(0.0, 0.0)]]
    drawn: list[list[Line]] = [[], []]
    for index, (*pair, rise, top) in enumerate(zip(*lines, rises, tops, strict=True)):
        # The last leg back keeps a meander's pitch from the line that leaves above it.
        back = top - (max(pitch - neck, clear) if index == len(rises) - 1 else clear)
        out = top - rise + clear if index else 0.0
        beside = rise - (back - out)
        rising = models.coupling((width_of(pair[0]), width_of(pair[1])), sum(offsets))
        for side, (line, (_, beta)) in enumerate(zip(pair, rising, strict=True)):
            width, offset, sign = width_of(line), offsets[side], SIDES[side]
            length = (
                length_of(line) - beta * beside + (4 if index else 3) * bend_saving(models, width)
            )
            fixed = rise + (0.0 if index else offset)
            swing = max((length - fixed) / 2, _least_swing(models, width), stem / 2)
            inner, outer = sign * offset, sign * (offset + swing)
            paths[side] += [(inner, out)] * bool(index)
            paths[side] += [(outer, out), (outer, back), (inner, back)]
            drawn[side].append(models.line(line, width, fixed + 2 * swing))
    ends = list(accumulate(map(len, arms[0])))
    return Fork(
        arms=[[side[a:b] for a, b in pairwise([0, *ends])] for side in drawn],
        offsets=offsets,
        skew=0.0,
        rungs=[tops[end - 1] for end in ends],
        height=tops[-1] + neck,
        paths=[[*path, (path[-1][0], tops[-1])] for path in paths],
        shortfall=0.0,
    )


def _least_swing(models: Models, width: float) -> float:
    return 2 * models.corner_reach(width) + models.rules.min_gap


def _neck(models: Models, exits: tuple[float, float]) -> float:
    """From the last resistor up to where the exits turn."""
    min_gap = models.rules.min_gap
    clear = max(models.pad_width / 2, 1.1 * min_gap)
    return max(map(models.corner_reach, exits)) + clear + 0.2 * min_gap


def _beside_lands(stages: list[list[Line]], exit_width: float) -> list[tuple[float, float]]:
    """The widths of one side below and above each resistor."""
    above = [width_of(stage[0]) for stage in stages[1:]] + [exit_width]
    return [(width_of(stage[-1]), width) for stage, width in zip(stages, above, strict=True)]


def _offsets(
    models: Models, arms: Arms, exits: tuple[float, float], least_apart: float
) -> tuple[float, float]:
    lands = models.pad_gap + 2 * math.radians(LAND_DEG) / models.strip(models.pad_width).beta
    gap = max(
        min(lands, 5 * models.medium.height),
        models.pad_gap + 2 * models.package.pad_length,
        2 * models.rules.min_gap,
    )
    a, b = (
        max(
            (gap + max(map(max, _beside_lands(stages, exit_width)))) / 2,
            (0.6 * gap + max(width_of(line) for stage in stages for line in stage)) / 2,
        )
        for stages, exit_width in zip(arms, exits, strict=True)
    )
    wider = max(least_apart - a - b, 0.0) / 2
    return a + wider, b + wider
