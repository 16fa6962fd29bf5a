"""What can't be drawn at all, and what the user should know about a finished drawing."""

from collections.abc import Callable

import numpy as np

from feednet.board import fitted
from feednet.board.cells import DRAWINGS, connector, resistor
from feednet.board.geometry import Board
from feednet.board.models import Models
from feednet.board.rules import Rules
from feednet.network.microstrip import LIGHT_SPEED, Microstrip
from feednet.network.model import (
    Discontinuity,
    Feed,
    Resistor,
    dividers,
    elements_under,
    parts,
)
from feednet.network.solver import solve
from instruments.errors import InputError
from instruments.readers.text import listed
from synthesis.types import Complexes

MOST_OUTPUTS = 64
HIGHEST_CHECKED_HZ = 30e9
"""About as far as whole boards have been right as first drawn."""
JUNCTION_RANGE = 0.5
"""Of the frequency at which an arm carries a second mode."""


def check_request(plan: Feed, medium: Microstrip, rules: Rules) -> None:
    if (outputs := len(elements_under(plan.root))) > MOST_OUTPUTS:
        raise InputError(f"Boards are drawn for up to {MOST_OUTPUTS} outputs; this has {outputs}.")
    resistors = [part for part in parts(plan.root) if isinstance(part, Resistor)]
    if resistors and (cause := resistor.obstacle(rules.package, medium, rules.min_gap)):
        raise InputError(cause)
    if rules.package.cutout_mm and any(part.shunt for part in resistors):
        raise InputError(
            "An attenuator can't be drawn with flange resistors. Choose a chip as feed.package, "
            "or a taper that needs no attenuator."
        )
    connector.check_line(rules, plan.impedance, medium.width(plan.impedance))


def review(feed: Feed, boards: tuple[Board, ...], aims: Complexes, models: Models) -> list[str]:
    return _misses(feed, aims, models.medium) + cautions(feed, boards, models)


def cautions(feed: Feed, boards: tuple[Board, ...], models: Models) -> list[str]:
    warnings = out_of_range(feed, models)
    choices = {key: value for board in boards for key, value in board.choices}
    if long := [each.name for each in dividers(feed.root) if choices.get(f"{each.name}.long")]:
        warnings.append(
            f"A quarter wave is too short to reach the resistor of {listed(long, 3)}, so the arms "
            "are half a wave longer, which narrows the band. A thinner laminate avoids this."
        )
    return warnings


def _misses(feed: Feed, aims: Complexes, medium: Microstrip) -> list[str]:
    """Tuning stops at the trace limits, and may then fall short."""
    solution, used = solve(feed, medium, [feed.frequency]), np.array(elements_under(feed.root)) - 1
    ratios = solution.transmission[0, used] / aims[used]
    ratios /= ratios.mean()
    error_db = np.abs(20 * np.log10(np.abs(ratios))).max()
    error_deg = np.abs(np.angle(ratios, deg=True)).max()
    warnings = []
    if error_db > 0.05 or error_deg > 0.5:
        warnings.append(
            f"Within the trace limits, the drawn outputs miss the taper by up to {error_db:.2f} dB "
            f"and {error_deg:.1f}°. The prediction includes this."
        )
    if (reflection := abs(solution.reflection[0])) > 0.1:
        warnings.append(
            f"Within the trace limits, the drawn feed's return loss is only "
            f"{-20 * np.log10(reflection):.1f} dB. A thinner laminate leaves more room to tune."
        )
    return warnings


def out_of_range(feed: Feed, models: Models) -> list[str]:
    medium, drawn = models.medium, [each for each in dividers(feed.root) if each.form in DRAWINGS]
    modelled = [part for part in parts(feed.root) if isinstance(part, Discontinuity)]
    fitted_steps = {
        arm[-1].name
        for each in drawn
        if DRAWINGS[each.form].fitted_steps
        for arm in each.stages[-1].arms
    }

    def named(model: str, outside: Callable[[Discontinuity], bool]) -> list[str]:
        found = [part for part in modelled if part.model == model and outside(part)]
        return [part.name.rpartition(".")[0] for part in found]

    places = {
        "bends outside 0.09h to 6h wide": named(
            "bend", lambda part: not 0.09 <= (part.width or 0) / medium.height <= 6
        ),
        "steps in width of more than 5 to 1": named(
            "large step", lambda part: part.name not in fitted_steps
        ),
        "junctions near the cutoff of a second mode": named(
            "tee", lambda part: medium.frequency > JUNCTION_RANGE * models.cutoff(part.width or 0)
        ),
    }
    for each in drawn:
        for what in DRAWINGS[each.form].out_of_range(models, each):
            places.setdefault(what, []).append(each.name)
    outside = [
        f"{what} ({listed(dict.fromkeys(names), 3)})" for what, names in places.items() if names
    ]
    if not 2.2 <= round(medium.permittivity, 1) <= 10:
        outside.append("a permittivity outside 2.2 to 10")
    if medium.frequency > HIGHEST_CHECKED_HZ:
        outside.append(f"a frequency over {HIGHEST_CHECKED_HZ / 1e9:g} GHz")
    if medium.height * medium.frequency / LIGHT_SPEED > fitted.THICKEST_WAVELENGTHS:
        outside.append(f"a laminate over {fitted.THICKEST_WAVELENGTHS} wavelengths thick")
    if not outside:
        return []
    return [
        f"The board's models are used outside their range: {'; '.join(outside)}. Check it with "
        "`feednet verify` before ordering."
    ]
