"""From an arrangement's drawing to the antenna's board, and the circuit that this board is."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import shapely
from shapely.ops import substring

from feednet.board.antennas.matching import input_line
from feednet.board.antennas.site import ROOT, Drawn, Site
from feednet.board.antennas.wiring import Wiring
from feednet.board.cell import DOWN, Cell, CellPort
from feednet.board.cells.connector import check_line
from feednet.board.cells.own import with_own_copper
from feednet.board.cells.patch import patch_lands
from feednet.board.checks import check_rules
from feednet.board.fittings import fitted_out
from feednet.board.geometry import Board, Point
from feednet.board.models import Models
from feednet.board.outline import GRID, Bounds, extent, overrun, screw_inset
from feednet.board.traces import SIGNAL, Trace, length_of, width_of
from feednet.network.antenna.circuit import Circuit, Wire, solve_circuit
from feednet.network.microstrip import LIGHT_SPEED
from feednet.network.model import Line
from feednet.network.netlist import Connection
from instruments.errors import InputError

GROUND_WAVELENGTHS = 0.3
"""Of laminate and ground beyond the copper. The patch model's samples have 0.25 to 0.45."""
_MOST_WIDENINGS = 40


def finish(site: Site, drawn: Drawn, input_error: complex = 0) -> tuple[Board, Circuit]:
    """`input_error` is what the real reflection is known to have beyond the circuit's."""
    models, impedance, root = site.models, site.style.impedance, drawn.cell.ports["in"]
    check_line(models.rules, impedance, models.medium.width(impedance))
    line = input_line(models, root, impedance, _load_ohm(site, drawn), -input_error)
    wiring = Wiring(models, list(drawn.cell.pieces), list(drawn.connections))
    step = models.step(line.lines[-1].name, width_of(line.lines[-1]), root.width)
    wiring.run(line, "in", ROOT, tail=step)
    nets = drawn.nets or [SIGNAL] * len(drawn.radiators)
    lands = [
        land for each in zip(drawn.radiators, nets, strict=True) for land in patch_lands(*each)
    ]
    port = CellPort(line.points[0], DOWN, width_of(line.lines[0]))
    cell = Cell((*wiring.pieces, *lands), {"in": port})

    for wider in range(_MOST_WIDENINGS):
        bounds = _outline(models, cell, wider * 1e-3, site.earlier, len(drawn.radiators) == 1)
        if board := fitted_out("antenna", models, cell, bounds, Counter()):
            break
    else:
        raise InputError("The board has no room for its name.")
    kept = {"half width": port.position[0] - bounds[0], "height": board.size[1]}

    def moved(point: Point) -> Point:
        return float(point[0] - bounds[0]), float(point[1] - bounds[1])

    paths = _paths(cell)
    wires = tuple(
        replace(wire, path=tuple(map(moved, paths.get(wire.part.name, ()))))
        if isinstance(wire.part, Line)
        else wire
        for wire in _wires(wiring.connections)
    )
    radiators = tuple(replace(each, centre=moved(each.centre)) for each in drawn.radiators)
    if own := site.patches.own:
        board = with_own_copper(board, own, radiators)
    _check(board, models)
    choices = (*drawn.choices, *((key, round(value, 9)) for key, value in kept.items()))
    return replace(board, choices=choices), Circuit(wires, radiators, impedance)


def _wires(connections: list[Connection]) -> list[Wire]:
    return [Wire(part, (start, end)) for part, (start, end) in connections]  # type: ignore[arg-type]


def _load_ohm(site: Site, drawn: Drawn) -> complex:
    renamed = [
        Connection(part, tuple("in" if net == ROOT else net for net in nodes))
        for part, nodes in drawn.connections
    ]
    circuit = Circuit(tuple(_wires(renamed)), drawn.radiators, site.style.impedance)
    (reflection,) = solve_circuit(circuit, site.patches, site.models.medium.frequency).reflection
    return complex(circuit.impedance * (1 + reflection) / (1 - reflection))


def _outline(
    models: Models, cell: Cell, wider: float, earlier: Mapping[str, float], lone: bool
) -> Bounds:
    """A corrected board keeps its size if it can, and with it the waves from its edges.

    An edge much further beyond a `lone` patch than the ground needs would dent its beam.
    """
    rules, (left, _, right, top) = models.rules, extent(models, cell)
    x, y = cell.ports["in"].position
    ground = GROUND_WAVELENGTHS * LIGHT_SPEED / models.medium.frequency
    margin = max(ground, screw_inset(rules) + rules.mounting_drill + models.spacing)

    def rounded(reach: float, key: str, margin: float = margin) -> float:
        wanted = math.ceil((reach + margin) / GRID - 1e-6) * GRID
        return earlier[key] if abs(earlier.get(key, np.inf) - wanted) < margin / 4 else wanted

    sides = [rounded(reach + wider, "half width") for reach in (x - left, right - x)]
    return x - sides[0], y, x + sides[1], y + rounded(top - y, "height", ground if lone else margin)


def _paths(cell: Cell) -> dict[str, list[Point]]:
    paths = {}
    for trace in cell.pieces:
        if isinstance(trace, Trace) and trace.lines:
            whole, start = shapely.LineString(trace.points), 0.0
            for line in trace.lines:
                if length_of(line) > 0:
                    paths[line.name] = substring(whole, start, start + length_of(line)).coords[:]
                start += length_of(line)
    return paths


def _check(board: Board, models: Models) -> None:
    if broken := check_rules(board, models.rules):
        more = f" {len(broken) - 1} more places break a rule." * (len(broken) > 1)
        raise InputError(
            f"The antenna can't be made. {broken[0]}{more} Try a wider array.spacing, a thinner "
            "laminate, or a board house with finer rules."
        )
    if overrun(board.size, models.rules) > 1:
        size, most = (
            " × ".join(f"{1e3 * side:g}" for side in each)
            for each in (board.size, models.rules.largest)
        )
        raise InputError(
            f"The antenna needs a board of {size} mm, and the largest is {most} mm. Allow more "
            "with fab.max_size, or take fewer elements or a higher permittivity."
        )
