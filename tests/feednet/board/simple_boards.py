"""Small boards whose behaviour is known, drawn without the layout code."""

from dataclasses import replace

import numpy as np
import shapely

from feednet.board.geometry import Board, Box, Copper, Port
from feednet.fullwave.solvers import solve_copper
from feednet.fullwave.structure import Structure
from feednet.network.microstrip import Microstrip

MM = 1e-3
RO4003C = Microstrip(3.55, 0.0027, 0.508 * MM, 35e-6, 5.8e9)


def strip(points, width):
    drawn = shapely.LineString(points).buffer(width / 2, cap_style="flat", join_style="mitre")
    return Copper("line", "rf", tuple(shapely.geometry.polygon.orient(drawn).exterior.coords[:-1]))


def board(size, copper, input_x, outputs_x, width, components=(), vias=()):
    right, top = size
    ports = [Port("in", (input_x, 0), (0, -1), width, 2 * MM)] + [
        Port(f"out{n}", (x, top), (0, 1), width, 2 * MM) for n, x in enumerate(outputs_x, 1)
    ]
    outline = ((0, 0), (right, 0), (right, top), (0, top))
    title = Box((right / 2, top / 2), (MM, MM))
    return Board("feed", outline, tuple(copper), components, tuple(ports), vias, (), (), title)


def straight_line(width, length, vias=()):
    copper = [strip([(5 * MM, 0), (5 * MM, length)], width)]
    return board((10 * MM, length), copper, 5 * MM, [5 * MM], width, vias=vias)


def tee(left_ohm, right_ohm, longer=0.0, medium=RO4003C):
    """Two quarter-wave arms from one junction. The right output's run is `longer`."""
    width, middle, level, top = medium.width(50), 20 * MM, 5 * MM, 12 * MM
    copper, outputs = [strip([(middle, 0), (middle, level)], width)], []
    for side, ohm, extra in ((-1, left_ohm, 0), (1, right_ohm, longer)):
        arm_end = middle + side * medium.wavelength(medium.width(ohm)) / 4
        outputs.append(middle + side * (14 * MM + extra))
        copper += [
            strip([(middle, level), (arm_end, level)], medium.width(ohm)),
            strip([(arm_end, level), (outputs[-1], level), (outputs[-1], top)], width),
        ]
    return board((2 * middle, top), copper, middle, outputs, width)


def solve_board(drawn, *arguments, **options):
    return solve_copper(Structure.of(drawn), *arguments, **options)


def slanted_line(width, length, angle_deg):
    """A line that turns away from the y axis by the angle, and back.

    It turns on a radius of five widths, so that the turns hardly reflect. At 90° it is all turns.
    """
    angle = np.radians(angle_deg)
    radius = length / np.pi if angle_deg == 90 else 5 * width
    turn = (np.arange(30) + 0.5) / 30 * angle
    headings = np.concatenate([[0], turn, [angle], turn[::-1], [0]])
    lead, chords = 0.1 * MM, [(radius * angle - 0.1 * MM) / 30] * 30
    steps = np.array([lead, *chords, length - 2 * radius * angle, *chords, lead])
    x, y = (np.append(0, np.cumsum(steps * part(headings))) for part in (np.sin, np.cos))
    drawn = board((x[-1], y[-1]), [strip(np.column_stack([x, y]), width)], 0, [x[-1]], width)
    return replace(drawn, ports=tuple(replace(port, straight=lead) for port in drawn.ports))
