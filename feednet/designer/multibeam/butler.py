"""The Butler matrix: as many beams as elements, each from an input of its own."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from feednet.board.butler.drawing import Request, draw_matrix, redraw_matrix
from feednet.board.butler.tuning import at_centre
from feednet.board.models import Models
from feednet.designer.multibeam.network import Figure, Input, Made, Network, Order
from feednet.network.butler import plain_matrix
from feednet.network.microstrip import Microstrip
from feednet.project.settings import Project
from instruments.errors import InputError
from instruments.measurement.traces import decibels
from synthesis import Array, Beam, Taper, metrics, pattern
from synthesis.cautions import cautions
from synthesis.geometry import equal_spacing
from synthesis.shapes import angle_of
from synthesis.tapers.multibeam import beam_steps
from synthesis.types import Complexes, Reals

COUNTS = (4, 8, 16)
DRAWN = 4


def _inputs(project: Project, taper: Taper) -> tuple[Input, ...]:
    array, keys = taper.array, project.taper
    if array.is_planar or array.size not in COUNTS:
        shape = " × ".join(map(str, array.shape)) if array.is_planar else array.size
        raise InputError(
            f"array.elements: a Butler matrix feeds 4, 8 or 16 elements in a line, not {shape}."
        )
    if (spacing := equal_spacing(array.positions_wl, 1e-6)) is None:
        raise InputError("A Butler matrix needs evenly spaced elements. Give array.spacing.")
    even = keys.method in ("uniform", "butler") and np.allclose(taper.amplitudes, 1)
    if not even or any(keys.steer or ()) or keys.grid == "standard":
        raise InputError(
            "A Butler matrix feeds its elements equally, and its beams lie evenly on both sides of "
            "broadside. Remove the [taper] table."
        )
    aims = beam_steps(array.size, "alternative") / (2 * np.pi * spacing)
    if aims.max() > 1:
        raise InputError(
            f"At a spacing of {spacing:.3g} λ, the outer beams would lie beyond ±90°. Give "
            f"array.spacing at least {spacing * aims.max():g} λ."
        )
    x, inputs = array.positions_wl - array.positions_wl.mean(), []
    for number, u in enumerate(aims, 1):
        beam, weights = Beam("pencil", (float(angle_of(u)),)), np.exp(-2j * np.pi * x * u)
        # Its phases are fixed over the band, so none counts as steering by delay.
        own = replace(taper, weights=weights, steering_deg=0 * x, beam=beam, method="butler")
        warnings = tuple(cautions(array, weights, beam))
        inputs.append(Input(f"beam {number}", replace(own, warnings=warnings, notes=())))
    return tuple(inputs)


def _make(order: Order) -> Made:
    lags, problem = _lags(order), None
    warnings = tuple(
        f"Beam 1, and beam {len(lags)} likewise: {each}" for each in order.inputs[0].taper.warnings
    )
    if order.draws_board and len(lags) != DRAWN:
        problem = (
            f"A Butler matrix is drawn for {DRAWN} elements, and this has {len(lags)}. Set "
            "fab.board = false for its circuit alone."
        )
    elif order.draws_board:
        try:
            made = _drawn(order, lags)
            return made._replace(warnings=(*warnings, *made.warnings))
        except InputError as error:
            problem = str(error)
    netlist = plain_matrix(order.medium, order.project.feed.impedance, np.degrees(lags))
    note = (
        "The circuit's lines cross each other freely. Crossovers on one layer would add loss and "
        "narrow the band."
    )
    return Made(netlist, board_problem=problem, notes=(note,), warnings=warnings)


def _drawn(order: Order, lags: Reals) -> Made:
    assert isinstance(order.medium, Microstrip)
    project, like = order.project, order.like
    request = Request(Models(order.medium, order.rules), project.feed.impedance, order.aims, lags)
    if like and like.boards:
        strays = None
        if order.solved and order.seen is not None:
            beyond = order.seen - at_centre(like.netlist, order.medium)
            strays = np.nan_to_num(beyond[:DRAWN, :DRAWN])
        drawn = redraw_matrix(request, like.kept, strays)
    else:
        first, second = order.taper.array.positions_wl[:2].tolist()
        drawn = draw_matrix(request, (second - first) * project.wavelength)
    note = "From left to right, the inputs on the board are those of beams 3, 1, 4 and 2."
    return Made(drawn.netlist, (drawn.board,), None, (note,), drawn.warnings, drawn.kept)


def _lags(order: Order) -> Reals:
    """By how much the aims delay each output in all beams, in radians."""
    ratios = order.aims / [each.taper.weights for each in order.inputs]
    shared = np.linalg.svd(ratios / abs(ratios))[2][0]
    lags = np.angle(shared[0] / shared)
    # Of the ways to count whole turns, that which needs the least line.
    spreads = (lags - lags[:, None] + 1e-9) % (2 * np.pi) - 1e-9
    return np.asarray(spreads[spreads.max(axis=1).argmin()])


def _figures(inputs: Sequence[Input], excitations: Complexes, scale: float) -> list[Figure]:
    array = inputs[0].taper.array.scaled(scale)
    beams = [
        (weights, metrics(array, weights, each.taper.beam).peak_deg)
        if np.isfinite(weights).all() and weights.any()
        else None
        for each, weights in zip(inputs, excitations, strict=True)
    ]
    crossings = [_crossing_db(array, *a, *b) for a, b in pairwise(beams) if a and b]
    return [
        *(
            Figure(f"beam{number}_deg", f"Direction of beam {number} (°)", beam and beam[1])
            for number, beam in enumerate(beams, 1)
        ),
        Figure("crossing_db", "Lowest level between beams (dB)", min(crossings, default=None)),
    ]


def _crossing_db(
    array: Array, first: Complexes, start_deg: float, second: Complexes, stop_deg: float
) -> float:
    """Between two beams' peaks, the least that the better of them gives, against its own peak."""
    angles = np.linspace(start_deg, stop_deg, 401)
    falling, rising = (abs(pattern(array, each, angles)) for each in (first, second))
    return float(decibels(np.maximum(falling / falling[0], rising / rising[-1]).min()))


BUTLER = Network("Butler matrix", _inputs, _make, _figures)
