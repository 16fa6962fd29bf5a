"""The arms of a Wilkinson: out from the junction, then side by side up to the resistors."""

import math
from dataclasses import dataclass
from itertools import accumulate

from feednet.board.fitted import bend_saving
from feednet.board.models import Models
from feednet.board.traces import length_of, width_of
from feednet.network.model import Chain, Discontinuity, Divider, Line, Resistor

LAND_DEG = 9.0
"""The arms stand as far apart as lands of this length can bridge, or five heights."""


@dataclass(frozen=True)
class Fork:
    arms: list[list[list[Line]]]
    """By side and stage, as drawn."""
    offsets: tuple[float, float]
    """From the resistors' centre line to each arm's."""
    skew: float
    """From that centre line to the junction, which gives each arm its own length."""
    rungs: list[float]
    """The height of each resistor over the junction."""
    height: float
    """From the junction up to the level at which the outputs leave."""
    bridges: list[Chain]
    rises: dict[str, tuple[float, float]]
    """For each line, what its neighbour adds: relative impedance, and length."""
    shortfall: float
    """How much too short the first lines were to reach round the corner."""

    def coupled(self, chain: Chain) -> Chain:
        """A line's chain between two transformers, which raise its impedance."""
        line = chain[0]
        assert isinstance(line, Line)
        rise, shift = self.rises[line.name]
        turns = math.sqrt(1 + rise)
        return (
            Discontinuity(f"{line.name}.coupling1", "coupled arms", turns=turns),
            *chain,
            Discontinuity(
                f"{line.name}.coupling2", "coupled arms", shift, line.width, turns=1 / turns
            ),
        )


def shape_fork(
    models: Models,
    divider: Divider,
    arms: list[list[list[Line]]],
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
    rises = {}
    for stage, pairs in enumerate(zip(*arms, strict=True)):
        for side in wanted:
            side.append([])
        for index, pair in enumerate(zip(*pairs, strict=True)):
            coupling = models.coupling((width_of(pair[0]), width_of(pair[1])), apart)
            for line, (impedance, beta), lengths in zip(pair, coupling, wanted, strict=True):
                length = beside = length_of(line)
                if stage == index == 0:
                    beside = max(length - apart / 2, 0.0)
                    length += bend_saving(models, width_of(line))
                rises[line.name] = (impedance * beside / length_of(line), beta * beside)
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
    neck = max(map(models.corner_reach, exits)) + max(models.pad_width / 2, 1.1 * min_gap)
    bridges = _bridges(models, divider, arms, exits, offsets)
    return Fork(
        drawn, offsets, skew, rungs, rungs[-1] + neck + 0.2 * min_gap, bridges, rises, shortfall
    )


def _beside_lands(stages: list[list[Line]], exit_width: float) -> list[tuple[float, float]]:
    """The widths of one side below and above each resistor."""
    above = [width_of(stage[0]) for stage in stages[1:]] + [exit_width]
    return [(width_of(stage[-1]), width) for stage, width in zip(stages, above, strict=True)]


def _offsets(
    models: Models, arms: list[list[list[Line]]], exits: tuple[float, float], least_apart: float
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


def _bridges(
    models: Models,
    divider: Divider,
    arms: list[list[list[Line]]],
    exits: tuple[float, float],
    offsets: tuple[float, float],
) -> list[Chain]:
    bridges: list[Chain] = []
    widths = [_beside_lands(*each) for each in zip(arms, exits, strict=True)]
    for stage, *pairs in zip(divider.stages, *widths, strict=True):
        resistor = next(part for part in stage.bridge if isinstance(part, Resistor))
        a, b = (
            models.pad_stub(f"{resistor.name}.land-{side}", sum(pair) / 2, offset)
            for side, pair, offset in zip("ab", pairs, offsets, strict=True)
        )
        bridges.append((a, resistor, b))
    return bridges


def isolating_stretch(models: Models, fork: Fork) -> float:
    """The extra length of a plain Wilkinson's arms, in radians, that cancels its lands' reactance.

    Between the outputs, each arm is a shorted stub across half of the resistor.
    """
    if len(fork.bridges) > 1 or len(fork.arms[0][0]) > 1:
        return 0.0
    first, resistor, second = fork.bridges[0]
    assert isinstance(first, Discontinuity) and isinstance(second, Discontinuity)
    assert isinstance(resistor, Resistor)
    ohm, gamma = models.strip(models.pad_width)
    tangent, half = math.tan(gamma.imag * (first.shift + second.shift) / 2), resistor.ohm / 2
    admittance = complex(ohm, half * tangent) / complex(half, ohm * tangent) / ohm
    arm = (fork.arms[0][0][0].impedance + fork.arms[1][0][0].impedance) / 2
    return min(max(-math.atan(arm * admittance.imag), -0.25), 0.25)
