"""A rat-race as a rectangle. Its origin is the sum's junction, in the middle of its lower side.

The outputs run on from the ends of that side, and the difference from the top of a short side.
Each port lies at the centre of its junction, and takes a line of the feed's impedance.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from feednet.board import fitted
from feednet.board.cell import DOWN, LEFT, RIGHT, UP, Cell, CellPort, Mark, Placement, Window
from feednet.board.cells.rat_race_weights import WEIGHTS
from feednet.board.models import Models
from feednet.board.traces import Trace, distances_along
from feednet.network.model import Discontinuity, Line
from feednet.network.netlist import Connection, in_series
from feednet.network.rat_race import ARMS, DIFFERENCE, NAME, SUM, A, B, Ring

Corrections = Mapping[str, Sequence[float]]
"""By kind of leg: a shift of its reference plane, a reactance and a transformer."""


class Shape(NamedTuple):
    """Along the centre lines. `far` and `near` are the outputs, as seen from the difference."""

    to_far: float
    to_near: float
    height: float
    widths: tuple[float, ...]
    """From the sum to `far` and to `near`, and from the difference to `near` and to `far`."""


@dataclass(frozen=True)
class RatRace(Cell):
    ring: Ring


def textbook_shape(models: Models, impedance: float) -> Shape:
    """Quarter waves between the junctions' centres."""
    width = models.printable(models.medium.width(impedance * math.sqrt(2)))
    quarter = math.pi / 2 / models.strip(width).beta
    return Shape(quarter, quarter, quarter, (width,) * 4)


def fitted_corrections(models: Models) -> Corrections:
    """What the junctions' models miss in this ring, with the coupling across it."""
    return {leg: (features(models) @ np.array(rows)).tolist() for leg, rows in WEIGHTS.items()}


def features(models: Models) -> list[float]:
    return [1.0, models.denser, models.thick, models.thick**2]


def rat_race(
    models: Models,
    shape: Shape,
    port_width: float,
    mirrored: bool = False,
    corrections: Corrections | None = None,
) -> RatRace:
    """With the output `a` on the left, and the difference on the right unless it is `mirrored`."""
    corrections = corrections or fitted_corrections(models)
    far, near = (B, A) if mirrored else (A, B)
    left, right, top = -shape.to_far, shape.to_near, shape.height
    paths = [
        ((0.0, 0.0), (left, 0.0)),
        ((0.0, 0.0), (right, 0.0)),
        ((right, top), (right, 0.0)),
        ((right, top), (left, top), (left, 0.0)),
    ]
    arms = [f"{NAME}.{arm}" for arm in (ARMS[mirrored], ARMS[not mirrored], *ARMS[2:])]
    traces = [
        Trace(path, (models.line(Line(arm, "arm", 0, 0), width, distances_along(path)[-1]),))
        for arm, width, path in zip(arms, shape.widths, paths, strict=True)
    ]
    widths = dict(zip(arms, shape.widths, strict=True))

    def correction(name: str, leg: str, width: float) -> Discontinuity:
        return fitted.two_port(models, f"{name}.fit", "ring", width, *corrections[leg])

    ring: list[Connection] = []
    # Each T's side leg, and then the two legs that are in line: a port's, or an arm's.
    for port, legs, kinds in (
        (SUM, (SUM, arms[0], arms[1]), ("sum", "from sum", "from sum")),
        (far, (arms[3], far, arms[0]), ("side", "port", "in line")),
        (near, (arms[2], near, arms[1]), ("side", "port", "in line")),
        (DIFFERENCE, (arms[3], DIFFERENCE, arms[2]), ("side", "port", "in line")),
    ):
        side, *in_line = own = [widths.get(leg, port_width) for leg in legs]
        tee, centre = fitted.junction(models, port, side, (in_line[0], in_line[1])), f"{port}.tee"
        for leg, kind, width, model in zip(legs, kinds, own, (tee.stem, *tee.arms), strict=True):
            fit, end = correction(model.name, kind, width), port if leg == port else f"{leg}@{port}"
            # A T's model runs into its side leg, and out of the other two.
            if model is tee.stem:
                ring += in_series((fit, model), end, centre)
            else:
                ring += in_series((model, fit), centre, end)
    ends = (SUM, far), (SUM, near), (DIFFERENCE, near), (DIFFERENCE, far)
    for arm, trace, (start, end) in zip(arms, traces, ends, strict=True):
        chain = trace.chains(models)[0]
        if (kind := arm.removeprefix(f"{NAME}.")) in corrections:
            chain += (correction(arm, kind, widths[arm]),)
        ring += in_series(chain, f"{arm}@{start}", f"{arm}@{end}")

    ports = {
        SUM: CellPort((0.0, 0.0), DOWN, port_width),
        DIFFERENCE: CellPort((right, top), UP, port_width),
        far: CellPort((left, 0.0), LEFT, port_width),
        near: CellPort((right, 0.0), RIGHT, port_width),
    }
    middle = (0.0, top / 2)
    cell = RatRace((Mark("RING", middle), Window(middle), *traces), ports, tuple(ring))
    return cell.placed(Placement(mirrored=mirrored))
