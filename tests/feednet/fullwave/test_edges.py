import numpy as np
import pytest
import shapely

from feednet.fullwave.openems.edges import place_copper
from feednet.fullwave.openems.mesh import Mesh, default_cell, make_mesh
from feednet.fullwave.openems.model import build_model
from feednet.fullwave.structure import Structure
from feednet.network.microstrip import Microstrip
from tests.feednet.board.simple_boards import MM, RO4003C, slanted_line, solve_board
from tests.feednet.fullwave.static_strip import strip_errors
from tests.feednet.fullwave.test_solve import needs_openems

ALUMINA = Microstrip(9.8, 1e-4, 0.635 * MM, 5e-6, 10e9)


@pytest.mark.parametrize(
    ("medium", "ohm", "stair", "aspect"),
    [
        (RO4003C, 50, (1, 0), 1),
        (RO4003C, 35, (1, 1), 1),
        (RO4003C, 100, (1, 1), 1),
        (RO4003C, 50, (6, 1), 1),
        (RO4003C, 70, (5, 2), 1),
        (RO4003C, 50, (3, 2), 1.5),
        (ALUMINA, 50, (3, 1), 1),
    ],
)
def test_a_strip_at_any_angle_has_the_static_values_of_the_formulas(medium, ohm, stair, aspect):
    velocity, impedance = strip_errors(medium, ohm, stair, aspect)
    assert abs(velocity) < 0.003
    assert abs(impedance) < 0.015


def even_mesh(half):
    layers = make_mesh(shapely.box(0, 0, MM, MM), (0, 0, MM, MM), RO4003C, default_cell(RO4003C))
    lines = (np.arange(-half, half) + 0.5) * 0.3 * MM
    return Mesh(lines, lines, layers.z, layers.sheet)


def test_symmetric_copper_gets_symmetric_factors():
    ring = shapely.Point(0, 0).buffer(4 * MM) - shapely.Point(0, 0).buffer(2.9 * MM)
    arrow = shapely.Polygon(np.array([(0, -2), (1.4, 0.3), (1.4, 1), (-1.4, 1), (-1.4, 0.3)]) * MM)
    sheet = place_copper(ring | arrow, even_mesh(20), RO4003C)
    assert sheet.islands == 2
    for factors in (*sheet.capacitance, sheet.area):
        assert factors == pytest.approx(factors[::-1], rel=1e-6)


def test_a_slanted_edge_leaves_the_square_ones_as_they_were():
    square = shapely.box(-4 * MM, -2.2 * MM, 4.1 * MM, 2 * MM)
    mitred = square - shapely.Polygon(np.array([(5, 0), (5, 3), (2, 3)]) * MM)
    before, after = (place_copper(shape, even_mesh(20), RO4003C) for shape in (square, mitred))
    assert np.array_equal(before.area[:25], after.area[:25])
    assert np.array_equal(before.capacitance[1][:25], after.capacitance[1][:25])
    assert not np.array_equal(before.area, after.area)


def test_a_slight_slant_does_not_make_a_narrow_line_need_smaller_cells():
    width = RO4003C.width(100)
    lines = (Structure.of(slanted_line(width, 20 * MM, angle)) for angle in (10, 30))
    slight, steep = (build_model(line, RO4003C, default_cell(RO4003C)).mesh for line in lines)
    assert np.diff(slight.x).min() > 0.9 * np.diff(steep.x).min()


@needs_openems
def test_a_slanted_line_has_the_phase_of_a_straight_one():
    width, length = RO4003C.width(50), 12 * MM
    s = solve_board(slanted_line(width, length, 30), RO4003C, [5.8e9], cell=0.5 * MM, threads=1).s
    error = s[0, 1, 0] / np.exp(-RO4003C.properties(width, 5.8e9)[1] * length)
    assert abs(np.angle(error, deg=True)) < 0.7  # of 140°
    assert abs(s[0, 0, 0]) < 0.025
