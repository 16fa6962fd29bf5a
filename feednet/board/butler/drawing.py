"""From a matrix's aims to its board, and from one such board to the next."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from feednet.board.butler.lanes import RESERVE_DEG, laid_out, least_pitch
from feednet.board.butler.layout import Frame, Ladders, Layout
from feednet.board.butler.tuning import at_centre, misses, tuned
from feednet.board.cells import branchline, connector
from feednet.board.checks import check_rules
from feednet.board.coupling import MOST_CROSSTALK, worst_crosstalk
from feednet.board.fittings import finish_board, fitted_out
from feednet.board.geometry import Board
from feednet.board.models import Models
from feednet.board.outline import extent, least_margin, overrun
from feednet.network.netlist import Netlist
from instruments.errors import InputError
from synthesis.types import Complexes, Reals

MOST_LEFT_DEG = 2.0
"""Of an output's phase in all beams, beyond which the lanes are laid anew."""


class Request(NamedTuple):
    models: Models
    impedance: float
    aims: Complexes
    lags: Reals
    """The delay that the aims add to each output, in radians."""


class Drawn(NamedTuple):
    netlist: Netlist
    board: Board
    warnings: tuple[str, ...]
    kept: dict[str, Any]
    """What `redraw_matrix` starts from."""


def draw_matrix(request: Request, spacing: float) -> Drawn:
    """For elements `spacing` apart. Raises InputError if no board fits or meets the rules."""
    models, impedance, aims, lags = request
    rules, width = models.rules, models.medium.width(impedance)
    connector.check_line(rules, impedance, width)
    wanted, least = rules.output_pitch or spacing, least_pitch(models, width)
    ladders, made = _prototypes(request), []
    # The outputs come closer only as far as the board's size demands.
    for pitch in np.unique(np.linspace(least, max(wanted, least), 6))[::-1].tolist():
        layout = tuned(laid_out(models, impedance, ladders, pitch, lags), aims)
        made.append((layout, finish_board("feed", models, layout.cell, Counter())))
        if rules.output_pitch or overrun(made[-1][1].size, rules) <= 1:
            break
    layout, board = min(made, key=lambda each: (overrun(each[1].size, rules), each[1].size))
    drawn = _checked(request, layout, board, np.zeros((4, 4), complex))
    if math.isclose(pitch := layout.frame.output_pitch, wanted):
        return drawn
    cause = "the connectors and lines need" if pitch > wanted else "the board's size allows"
    moved = (
        f"The outputs are {pitch * 1e3:.1f} mm apart, as {cause}, and not {wanted * 1e3:.1f} mm. "
        "Join them to the elements with the cables that the workbook lists."
    )
    return drawn._replace(warnings=(moved, *drawn.warnings), kept=drawn.kept | {"moved": moved})


def redraw_matrix(request: Request, kept: Mapping[str, Any], strays: Complexes | None) -> Drawn:
    """With the ports where they were, if there is room. `strays` is as in `tuned`; by default it
    is what the last solve showed."""
    models, impedance, aims, lags = request
    if strays is None:
        strays = np.array(kept["strays"], float).view(complex)
    stretches = zip(_prototypes(request), kept["stretches"], strict=True)
    ladders = Ladders(*(each.stretched(np.array(logs)) for each, logs in stretches))
    frame = Frame(*kept["frame"])
    layout = Layout(models, impedance, ladders, frame, tuple(kept["swings"]))
    if near := _outputs_off_deg(layout, aims) < 2 * RESERVE_DEG:
        layout = tuned(layout, aims, strays)
    if not (near and _outputs_off_deg(layout, aims) < MOST_LEFT_DEG and _has_room(layout)):
        layout = laid_out(models, impedance, ladders, frame.output_pitch, lags)
        layout = tuned(layout, aims, strays)
        layout = same if _has_room(same := replace(layout, frame=frame)) else layout

    (west, east), (low, _, high, _) = kept["sides"], extent(models, layout.cell)
    board = None
    if min(low - west, east - high) >= least_margin(models):
        bounds = west, layout.frame.bottom, east, layout.frame.top
        board = fitted_out("feed", models, layout.cell, bounds, Counter())
    board = board or finish_board("feed", models, layout.cell, Counter())
    drawn = _checked(request, layout, board, strays)
    if moved := kept.get("moved"):
        return drawn._replace(warnings=(moved, *drawn.warnings), kept=drawn.kept | {"moved": moved})
    return drawn


def _prototypes(request: Request) -> Ladders:
    hybrid = branchline.branch_line(request.models, request.impedance)
    return Ladders(hybrid, hybrid, branchline.crossover(request.models, request.impedance))


def _outputs_off_deg(layout: Layout, aims: Complexes) -> float:
    """The largest error in phase that an output has in all beams."""
    s = at_centre(layout.netlist, layout.models.medium)
    return math.degrees(abs(misses(s[4:, :4].T, aims).imag.mean(axis=0)).max())


def _has_room(layout: Layout) -> bool:
    jog, (bottom, top) = layout.models.jog(layout.width), layout.reach
    lines = [*map(layout.entry, range(4)), *map(layout.lane, range(6))]
    legs = np.concatenate([abs(np.diff(each, axis=0)).sum(axis=1) for each in lines])
    inside = layout.frame.bottom <= bottom + jog and layout.frame.top >= top - jog
    return inside and legs.min() > 0.999 * jog and layout.is_clear


def _checked(request: Request, layout: Layout, board: Board, strays: Complexes) -> Drawn:
    rules = request.models.rules
    if broken := check_rules(board, rules):
        raise InputError(
            f"The board can't be made. {broken[0]} Try another laminate's thickness, or a board "
            "house with finer rules."
        )
    warnings = list(_doubts(layout))
    if overrun(board.size, rules) > 1:
        size, largest = (
            f"{x * 1e3:.1f} × {y * 1e3:.1f} mm" for x, y in (board.size, rules.largest)
        )
        if rules.max_size:
            raise InputError(
                f"No board fits fab.max_size, {largest}. The smallest that feednet can draw is "
                f"{size}. Allow that, or take a laminate of higher permittivity."
            )
        warnings.append(
            f"The board is {size}, and usual panels end at about {largest}. Ask the board house "
            "before ordering."
        )
    west = layout.cell.ports["in"].position[0] - board.ports[0].position[0]
    pairs = zip(layout.ladders, _prototypes(request), strict=True)
    kept = {
        "frame": list(layout.frame),
        "sides": [west, west + board.size[0]],
        "swings": list(layout.swings),
        "stretches": [np.log(own.sizes / first.sizes).tolist() for own, first in pairs],
        "strays": np.ascontiguousarray(strays).view(float).tolist(),
    }
    return Drawn(layout.netlist, board, tuple(warnings), kept)


def _doubts(layout: Layout) -> Iterator[str]:
    models, outside = layout.models, []
    if models.thickness > branchline.THICKEST:
        limit = branchline.THICKEST / (2 * math.pi) * models.medium.bulk_wavelength
        outside.append(f"a laminate over {limit * 1e3:.2f} mm thick")
    if not 2.2 <= round(models.medium.permittivity, 1) <= 4.5:
        outside.append("a permittivity outside 2.2 to 4.5")
    if not math.isclose(layout.impedance, 50, rel_tol=0.1):
        outside.append("an impedance other than 50 Ω")
    if outside:
        yield (
            f"The models of the hybrids and crossovers are used outside their range: "
            f"{'; '.join(outside)}. Run `feednet tune` before ordering."
        )
    share, lines = worst_crosstalk(models, layout.cell)
    if share > MOST_CROSSTALK:
        yield (
            f"The lines {lines[0]} and {lines[1]} run side by side, and couple by about "
            f"{20 * math.log10(share):.0f} dB, which the prediction leaves out. Check the board "
            "with `feednet verify`, or take a thinner laminate."
        )
