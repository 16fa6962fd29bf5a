"""What can't be drawn at all, and what the user should know about a finished drawing."""

import numpy as np

from feednet.board.fittings import SMA_WIDTH
from feednet.board.geometry import Board
from feednet.board.models import Models
from feednet.board.rules import Rules
from feednet.board.traces import width_of
from feednet.network.microstrip import Microstrip
from feednet.network.model import Discontinuity, Feed, Line, dividers, elements_under, parts
from feednet.network.resistors import PACKAGES
from feednet.network.solver import solve
from instruments.data import Complexes
from instruments.errors import InputError

MOST_OUTPUTS = 64
PANEL = 0.58
"""About the longest board that a usual 18 by 24 inch panel gives."""
JUNCTION_RANGE = 0.5
"""Of the frequency at which an arm carries a second mode."""


def check_request(plan: Feed, medium: Microstrip, rules: Rules) -> None:
    if (outputs := len(elements_under(plan.root))) > MOST_OUTPUTS:
        raise InputError(f"Boards are drawn for up to {MOST_OUTPUTS} outputs; this has {outputs}.")
    if rules.package not in PACKAGES:
        raise InputError(f"No package is named {rules.package!r}. Use {', '.join(PACKAGES)}.")
    has_resistors = any(not isinstance(part, Line) for part in parts(plan.root))
    if has_resistors and (gap := PACKAGES[rules.package].pad_gap) < rules.min_gap:
        raise InputError(
            f"The pads of a {rules.package} resistor are {gap * 1e3:g} mm apart, and fab.min_gap "
            f"is {rules.min_gap * 1e3:g} mm. Choose a larger package."
        )
    width = medium.width(plan.impedance)
    if rules.connector == "sma" and width + 2 * rules.min_gap > 0.7 * SMA_WIDTH:
        raise InputError(
            f"A {plan.impedance:g} Ω line is {width * 1e3:.1f} mm wide here, and doesn't fit "
            'between the legs of an SMA jack. Use a thinner laminate, or fab.connector = "none".'
        )


def review(feed: Feed, boards: tuple[Board, ...], aims: Complexes, models: Models) -> list[str]:
    warnings = _misses(feed, aims, models.medium) + _out_of_range(feed, models)
    choices = {key: value for board in boards for key, value in board.choices}
    if long := [each.name for each in dividers(feed.root) if choices[f"{each.name}.long"]]:
        warnings.append(
            f"A quarter wave is too short to reach the resistor of {_some(long)}, so the arms are "
            "half a wave longer, which narrows the band. A thinner laminate avoids this."
        )
    if (longest := max(max(board.size) for board in boards)) > PANEL:
        warnings.append(
            f"The board is {longest * 1e3:.0f} mm long, and usual panels end at about "
            f"{PANEL * 1e3:.0f} mm. Ask the board house before ordering."
        )
    return warnings


def _misses(feed: Feed, aims: Complexes, medium: Microstrip) -> list[str]:
    """Tuning stops at the trace limits, and may then fall short."""
    solution, used = solve(feed, medium, [feed.frequency]), np.array(elements_under(feed.root)) - 1
    gains_db = 20 * np.log10(np.abs(solution.transmission[0, used] / aims[used]))
    warnings = []
    if (error_db := np.abs(gains_db - gains_db.mean()).max()) > 0.05:
        warnings.append(
            f"Within the trace limits, the drawn splits miss the taper by up to {error_db:.2f} dB. "
            "The prediction includes this."
        )
    if (reflection := abs(solution.reflection[0])) > 0.1:
        warnings.append(
            f"Within the trace limits, the drawn feed's return loss is only "
            f"{-20 * np.log10(reflection):.1f} dB. A thinner laminate leaves more room to tune."
        )
    return warnings


def _out_of_range(feed: Feed, models: Models) -> list[str]:
    medium, everything = models.medium, list(parts(feed.root))
    widths = {part.name: width_of(part) for part in everything if isinstance(part, Line)}
    modelled = [part for part in everything if isinstance(part, Discontinuity)]
    bends = [
        part.name.removesuffix(".bends")
        for part in modelled
        if part.model == "bend" and not 0.2 <= (part.width or 0) / medium.height <= 6
    ]
    junctions = [
        part.name.split(".")[0]
        for part in modelled
        if part.model == "tee"
        and medium.frequency > JUNCTION_RANGE * models.cutoff(part.width or 0)
    ]
    steps = [
        part.name.removesuffix(".step")
        for part in modelled
        if part.model == "step" and part.inductance >= models.step("", 5.0, 1.0)[0].inductance
    ]
    outside = []
    if not 2.36 <= medium.permittivity <= 10:
        outside.append("the bends' and steps' (permittivity 2.36 to 10)")
    if medium.frequency > 14e9:
        outside.append("the bends' (up to 14 GHz)")
    if bends:
        outside.append(f"the bends' (0.2 to 6 heights wide) in {_some(bends)}")
    if steps:
        outside.append(f"the steps' (widths within 5 to 1) after {_some(steps)}")
    if junctions:
        outside.append(
            f"the junction's (under half of the second mode's cutoff) at {_some(junctions)}"
        )
    if not outside or not widths:
        return []
    return [
        f"Models are used outside their range: {'; '.join(outside)}. Check the board with "
        "`feednet verify` before ordering."
    ]


def _some(names: list[str]) -> str:
    names = list(dict.fromkeys(names))
    return ", ".join(names[:3]) + (f" and {len(names) - 3} more" if len(names) > 3 else "")
