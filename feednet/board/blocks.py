"""Finished parts of a board, each of which ends in a line that points down to its input.

A board is drawn from its outputs down. They lie at y = 0 until the outline is known.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

from feednet.board.circuit import State, before, delay
from feednet.board.geometry import GROUND, Point
from feednet.board.models import Models
from feednet.board.traces import Trace, length_of, width_of
from feednet.network.model import Chain, Discontinuity, Line, Node, Resistor

SIGNAL = "RF"
VIA_RING = 0.2e-3


class NoRoomError(Exception):
    """The outputs lie too close together for what must fit between them."""


class Land(NamedTuple):
    """A rectangle of copper that is not a line."""

    name: str
    net: str
    centre: Point
    size: Point


class Chip(NamedTuple):
    resistor: Resistor
    centre: Point
    rotation_deg: float
    nets: tuple[str, str]


class Via(NamedTuple):
    centre: Point


class Mark(NamedTuple):
    """A divider's name, to be written near a point."""

    text: str
    near: Point


Piece = Trace | Land | Chip | Via | Mark


@dataclass(frozen=True)
class Block:
    node: Node
    """Its lead holds only what has been drawn so far."""
    pieces: tuple[Piece, ...]
    x: float
    y: float
    width: float
    """Of the line at the input."""
    floor: float
    """The line that feeds the block must run straight and unchanged from here up."""
    ceiling: float
    """A line that passes beneath must keep its copper below this."""
    quiet: float
    """A long line beneath must lie below this, not to couple to the block's level legs."""
    slot: tuple[float, float]
    """The range of x that is the block's alone."""
    state: State
    """At the input, when the outputs have just the waves that are aimed at."""
    lag: float
    """The delay to the outputs less the plan's whole delay to them, in radians."""


def spacing(models: Models) -> float:
    """The gap between lines that run side by side. At five heights they couple by about -35 dB."""
    height = models.medium.height
    quarter_wave = math.pi / 2 / models.strip(2 * height).beta
    return max(min(5 * height, max(quarter_wave, 2 * height)), 2 * models.rules.min_gap)


def with_lead(models: Models, block: Block, chain: Chain, drop: float, width: float) -> Block:
    """The block with `chain` in front of it, whose input lies `drop` lower."""
    return replace(
        block,
        node=replace(block.node, lead=chain + block.node.lead),
        y=block.y - drop,
        width=width,
        floor=min(block.floor, block.y - drop),
        state=before(models, chain, block.state),
        lag=block.lag + delay(models, chain),
    )


def with_line(models: Models, block: Block, line: Line, net: str = SIGNAL) -> Block:
    """The block with a straight line in front of it."""
    width, length = width_of(line), length_of(line)
    trace = Trace(((block.x, block.y - length), (block.x, block.y)), (line,), net)
    chain: Chain = (line, *models.step(line.name, width, block.width))
    return with_lead(models, replace(block, pieces=(*block.pieces, trace)), chain, length, width)


def with_attenuator(models: Models, block: Block, resistors: list[Resistor], net: str) -> Block:
    """The block with a π pad in front of it. `net` is that of the block's own input."""
    package, rules, x, width = models.package, models.rules, block.x, block.width
    first, through, last = resistors
    ring = rules.via_drill + 2 * VIA_RING
    ground = package.pad_length + ring
    reach = width / 2 + package.pad_length + models.pad_gap + ground + rules.min_gap
    if reach > min(x - block.slot[0], block.slot[1] - x):
        raise NoRoomError("the attenuators")
    # Each shunt resistor stands beside the line, just clear of the series one.
    beside = package.pad_length + models.pad_width / 2 + max(2 * rules.min_gap, 0.6e-3)
    land = beside + models.pad_width / 2 + 2 * rules.min_gap
    middle = block.y - land - models.pad_gap / 2
    pieces: list[Piece] = [Chip(through, (x, middle), 90.0, (SIGNAL, net))]
    for resistor, side, own in ((first, -1, SIGNAL), (last, 1, net)):
        y = middle + side * (models.pad_gap / 2 + beside)
        chip = x + side * (width / 2 + package.pad_length + models.pad_gap / 2)
        inner = chip + side * models.pad_gap / 2
        pieces += [
            Land(
                through.name, own, (x, middle + side * (models.pad_gap + land) / 2), (width, land)
            ),
            Chip(resistor, (chip, y), 0.0 if side > 0 else 180.0, (own, GROUND)),
            Land(
                resistor.name,
                GROUND,
                (inner + side * ground / 2, y),
                (ground, max(ring, models.pad_width)),
            ),
            Via((inner + side * (ground - ring / 2), y)),
        ]

    def stretch(name: str, length: float) -> Discontinuity:
        return Discontinuity(f"{through.name}.{name}", "pad", length, width)

    # The chip is a narrow piece of line, with its resistance in the middle.
    body = Discontinuity(f"{through.name}.body1", "pad", models.pad_gap / 2, package.body_width)
    chain = (
        stretch("land1", land - beside),
        first,
        models.shunt_land(f"{first.name}.land", first.ohm, rules.via_drill),
        stretch("land2", beside),
        body,
        through,
        replace(body, name=f"{through.name}.body2"),
        stretch("land3", beside),
        last,
        models.shunt_land(f"{last.name}.land", last.ohm, rules.via_drill),
        stretch("land4", land - beside),
    )
    drop = 2 * land + models.pad_gap
    ceiling = min(block.ceiling, block.y - drop - spacing(models) / 2)
    block = replace(block, pieces=(*block.pieces, *pieces), ceiling=ceiling)
    return with_lead(models, block, chain, drop, width)
