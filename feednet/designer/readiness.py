"""What stands in the way of ordering a design, and what its power asks of the user."""

from collections.abc import Iterable, Iterator

from feednet.designer.hardware import Hardware
from feednet.designer.power import AMBIENT_CELSIUS, PowerBudget
from feednet.network.microstrip import Microstrip
from feednet.network.model import Line
from instruments.readers.text import listed


def reasons(design: Hardware, lines: Iterable[Line], power: PowerBudget) -> Iterator[str]:
    """Why the design is not ready to order."""
    limits = trace_limits(design)
    if limits and (names := [line.name for line in lines if width_fault(line, limits)]):
        low, high = (1e3 * each for each in limits)
        yield f"Outside the trace limits of {low:.3g} to {high:.3g} mm: {listed(names)}."
    if (trace := power.hottest) and trace.rise_k > power.allowed_rise_k:
        yield (
            f"At {power.input_w:g} W in, the board loses {watts_text(power.lost_w)}, and line "
            f"{trace.line} ({1e3 * trace.width:.2f} mm wide) would rise by {trace.rise_k:,.0f} K. "
            f"{_allowance(power)} Even over a heat sink this board takes only "
            f"{watts_text(power.input_w * power.allowed_rise_k / trace.rise_k)}. For more, choose "
            "a thicker laminate with less loss and a higher thermal conductivity."
        )
    references = {p.name: p.reference for board in design.boards for p in board.components}
    for kind in ("resistor", "connector"):
        loads = {name: each for name, each in power.parts.items() if each.kind == kind}
        if over := [k for k, v in loads.items() if v.rating_w and v.matched_w > v.rating_w]:
            worst = max((loads[name] for name in over), key=lambda each: each.matched_w)
            which = listed(references.get(name, name) for name in over)
            yield (
                f"With matched loads, the {kind}{'s' * (len(over) > 1)} {which} must take up to "
                f"{watts_text(worst.matched_w)}, above the rating of "
                f"{watts_text(worst.rating_w or 0)}."
            )


def power_warnings(power: PowerBudget) -> Iterator[str]:
    trace, board = power.hottest, power.still_air_rise_k or 0.0
    if trace and trace.rise_k <= power.allowed_rise_k < trace.rise_k + board:
        yield (
            f"The board needs a heat sink. In still air the {watts_text(power.lost_w)} that it "
            f"loses would warm it by about {board:.0f} K, and line {trace.line} by "
            f"{trace.rise_k:.0f} K more. {_allowance(power)}"
        )


def _allowance(power: PowerBudget) -> str:
    text = f"The laminate allows {power.allowed_rise_k:g} K above {AMBIENT_CELSIUS:g} °C."
    if assumed := " and ".join(f"{key} = {value:g}" for key, value in power.assumed.items()):
        text += f" That assumes {assumed}, which an entry in the parts can replace."
    return text


def power_summary(power: PowerBudget, subject: str = "feed") -> str:
    """One or two sentences, for the terminal, the report and the workbook."""
    text = f"At {power.input_w:g} W in, the {subject} loses {watts_text(power.lost_w)}."
    if trace := power.hottest:
        rise = "under 1" if trace.rise_k < 1 else f"{trace.rise_k:,.0f}"
        text += (
            f" Over a heat sink its hottest line, {trace.line}, rises by {rise} K, where "
            f"{power.allowed_rise_k:g} K is allowed."
        )
    if (power.still_air_rise_k or 0) >= 1:
        text += f" In still air the board adds about {power.still_air_rise_k:,.0f} K."
    return text


def watts_text(watts: float) -> str:
    if 0 < watts < 0.9995:
        return f"{1e3 * watts:.3g} mW" if watts >= 1e-6 else "under 0.001 mW"
    return f"{watts:.3g} W" if watts < 100 else f"{watts:,.0f} W"


def trace_limits(design: Hardware) -> tuple[float, float] | None:
    if not isinstance(medium := design.circuit_medium, Microstrip):
        return None
    fab = design.project.fab
    return fab.min_trace, fab.max_trace or medium.widest_line()


def width_fault(line: Line, limits: tuple[float, float]) -> str | None:
    if line.width and line.width < limits[0] * (1 - 1e-4):
        return "TOO NARROW"
    return "TOO WIDE" if line.width and line.width > limits[1] * (1 + 1e-4) else None
