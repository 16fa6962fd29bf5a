import itertools
from dataclasses import replace

import numpy as np
import pytest
import shapely

from feednet.board import Board, Rules, check_rules
from feednet.board.cell import Cell, Chip, Land, Placement
from feednet.board.cells import DRAWINGS
from feednet.board.cells.attenuator import attenuator
from feednet.board.cells.connector import connector
from feednet.board.cells.resistor import resistor
from feednet.board.geometry import Box, Copper
from feednet.board.models import Models
from feednet.board.traces import Trace
from feednet.network.model import Discontinuity, Resistor
from feednet.network.planning import Style, plan_feed
from tests.feednet.board.simple_boards import MM, RO4003C

MODELS = Models(RO4003C, Rules())
ORIGIN = (50 * MM, 60 * MM)
WAYS = list(itertools.product(range(4), (False, True)))
PLANS = {"wilkinson": [0.7, 1], "long-wilkinson": [0.3, 1], "tee": [0.7, 1]}


def divider_cell(form):
    style = Style(divider=form.removeprefix("long-"), series="E96")
    divider = plan_feed(np.array(PLANS[form], complex), RO4003C, style).root
    assert divider.form == form
    drawing = DRAWINGS[form](MODELS, divider, {})
    return drawing.cell(drawing.start)


def moved(shape, turns, mirrored, origin=ORIGIN):
    """By shapely, apart from the code under test."""
    shape = shapely.affinity.scale(shape, -1 if mirrored else 1, 1, origin=(0, 0))
    return shapely.affinity.translate(shapely.affinity.rotate(shape, 90 * turns, (0, 0)), *origin)


def rectangle(piece):
    half = np.divide(piece.size, 2)
    return shapely.box(*(piece.centre - half), *(piece.centre + half))


def board_of(cell: Cell):
    shapes, parts = [], []
    for piece in cell.pieces:
        if isinstance(piece, Trace):
            shapes += [(piece.net, shape) for _, shape in piece.shapes(MODELS)]
        elif isinstance(piece, Land):
            shapes.append((piece.net, rectangle(piece)))
        elif isinstance(piece, Chip):
            parts.append(resistor(MODELS, piece, piece.centre, "R"))
        elif hasattr(piece, "pads"):
            parts.append(piece)
    shapes += [(pad.net, rectangle(pad)) for part in parts for pad in part.pads]
    copper = tuple(Copper("", net, tuple(shape.exterior.coords[:-1])) for net, shape in shapes)
    outline = ((0, 0), (0.12, 0), (0.12, 0.12), (0, 0.12))
    return Board("feed", outline, copper, tuple(parts), (), (), (), (), Box((0, 0), (0, 0)))


def assert_moved(cell, placed, turns, mirrored):
    for name, port in cell.ports.items():
        there = placed.ports[name]
        position = moved(shapely.Point(port.position), turns, mirrored)
        direction = moved(shapely.Point(port.direction), turns, mirrored, (0, 0))
        assert there.position == pytest.approx(position.coords[0], abs=1e-12)
        assert there.direction == pytest.approx(direction.coords[0], abs=1e-12)
        assert there.width == port.width
    for before, after in zip(board_of(cell).copper, board_of(placed).copper, strict=True):
        wanted = moved(shapely.Polygon(before.points), turns, mirrored)
        assert after.net == before.net
        assert shapely.Polygon(after.points).hausdorff_distance(wanted) < 1e-8


@pytest.mark.parametrize("form", DRAWINGS)
def test_a_turned_and_mirrored_divider_keeps_its_circuit_and_passes_the_rules(form):
    cell = divider_cell(form)

    def circuit(of):
        traces = [piece for piece in of.pieces if isinstance(piece, Trace)]
        return [part for trace in traces for chain in trace.chains(MODELS) for part in chain]

    for turns, mirrored in WAYS:
        placed = cell.placed(Placement(ORIGIN, turns, mirrored))
        assert_moved(cell, placed, turns, mirrored)
        assert circuit(cell)
        for there, here in zip(circuit(placed), circuit(cell), strict=True):
            # A bend's place along its line is found from the points, and so is rounded.
            if isinstance(here, Discontinuity):
                assert there.shift == pytest.approx(here.shift, abs=1e-12)
                there = replace(there, shift=here.shift)
            assert there == here
        assert (placed.lead, placed.sides) == (cell.lead, cell.sides)
        board = board_of(placed)
        assert check_rules(board, MODELS.rules) == []
        copper = shapely.union_all([shapely.Polygon(piece.points) for piece in board.copper])
        assert all(copper.distance(shapely.Point(p.position)) < 1e-8 for p in placed.ports.values())


def test_attenuators_and_connectors_turn_with_their_lands_and_nets():
    resistors = [Resistor("R1", 150, True), Resistor("R2", 37.4), Resistor("R3", 150, True)]
    for cell in attenuator(MODELS, resistors, MM, "RF_out1"), connector(MODELS, "in", MM, "RF"):
        for turns, mirrored in WAYS:
            assert_moved(cell, cell.placed(Placement(ORIGIN, turns, mirrored)), turns, mirrored)
