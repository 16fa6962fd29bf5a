"""The circuit of a Wilkinson's arms and resistors, from their copper alone."""

import math
from itertools import accumulate, pairwise
from typing import NamedTuple

from feednet.board import fitted
from feednet.board.fitted import Pair
from feednet.board.models import Models
from feednet.board.traces import Trace, distances_along, length_of, width_of
from feednet.network.model import Chain, Discontinuity, Resistor


class ForkCircuit(NamedTuple):
    stem: Chain
    """Just before the junction."""
    arms: tuple[list[Chain], list[Chain]]
    """A chain for each line, without the steps between them."""
    bridges: list[Chain]
    exits: tuple[Chain, Chain]


def fork_circuit(
    models: Models,
    name: str,
    stem: float,
    arms: tuple[Trace, Trace],
    stages: list[tuple[int, Resistor]],
    exits: Pair,
) -> ForkCircuit:
    """Each stage is its number of lines in an arm, and its resistor. That lies on x = 0."""
    reach = (abs(arms[0].points[-1][0]), abs(arms[1].points[-1][0]))
    widths = [(width_of(a), width_of(b)) for a, b in zip(arms[0].lines, arms[1].lines, strict=True)]
    rises = [fitted.coupling(models, pair, sum(reach)) for pair in widths]
    legs = (math.dist(*arms[0].points[:2]), math.dist(*arms[1].points[:2]))
    straight = len(arms[0].points) == 3

    chains: tuple[list[Chain], list[Chain]] = ([], [])
    lags = [0.0] * len(widths)
    for side, trace in enumerate(arms):
        lines = zip(trace.lines, trace.chains(models), _beside(trace), strict=True)
        for index, (line, chain, beside) in enumerate(lines):
            impedance, beta = rises[index][side]
            lags[index] += models.coupling(widths[index], sum(reach))[side][1] * beside / 2
            # Two transformers raise the line's impedance.
            turns = (1 + impedance * beside / length_of(line)) ** 0.5
            first = Discontinuity(f"{line.name}.coupling1", "coupled arms", turns=turns)
            last = Discontinuity(
                f"{line.name}.coupling2", "coupled arms", beta * beside, line.width, turns=1 / turns
            )
            chains[side].append((first, *chain, last))
        if straight:
            own = _own_first(side, widths[0], legs)
            start = fitted.fork_arm(models, f"{name}.fork-{'ab'[side]}", stem, *own)
            chains[side][0] = (start, *chains[side][0])

    bridges: list[Chain] = []
    ends = pairwise([0, *accumulate(count for count, _ in stages)])
    for (begin, end), (_, resistor) in zip(ends, stages, strict=True):
        below, above = widths[end - 1], [*widths, exits][end]
        beside_lands = ((below[0] + above[0]) / 2, (below[1] + above[1]) / 2)
        a, b = (
            fitted.land(
                models,
                f"{resistor.name}.land-{'ab'[side]}",
                (beside_lands[side], beside_lands[1 - side]),
                (reach[side], reach[1 - side]),
                lag=sum(lags[begin:end]),
            )
            for side in (0, 1)
        )
        bridges.append((a, resistor, *_backwards(b)))

    first_exit, second_exit = (
        (
            fitted.fork_exit(
                models, f"{name}.exit-{'ab'[side]}", *_own_first(side, widths[-1], exits, reach)
            ),
        )
        for side in (0, 1)
    )
    lead = (fitted.fork_stem(models, f"{name}.fork", stem, widths[0], sum(legs)),) * straight
    return ForkCircuit(lead, chains, bridges, (first_exit, second_exit))


def _backwards(land: Discontinuity) -> Chain:
    """A part's transformer comes last, so L and C are taken to its other side."""
    square = land.turns**2
    lumped = land.inductance / square, land.capacitance * square
    return (
        Discontinuity(f"{land.name}.end", land.model, 0.0, None, *lumped, 1 / land.turns),
        Discontinuity(land.name, land.model, land.shift, land.width),
    )


def _own_first(side: int, *pairs: Pair) -> list[Pair]:
    return [(pair[side], pair[1 - side]) for pair in pairs]


def _beside(arm: Trace) -> list[float]:
    """How far each line runs up beside the other arm."""
    marks, x = [0.0, *distances_along(arm.points)], arm.points[-1][0]
    legs = [
        span
        for span, (start, end) in zip(pairwise(marks), pairwise(arm.points), strict=True)
        if start[0] == end[0] == x
    ]
    return [
        sum(max(min(high, end) - max(low, start), 0.0) for low, high in legs)
        for start, end in pairwise([0.0, *accumulate(map(length_of, arm.lines))])
    ]
