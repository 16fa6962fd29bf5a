"""Wording for the front ends: results as text, and typed quantities as numbers. Not public."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from feednet.designer.advice import DEEPEST_DB, band_text, level_text
from feednet.designer.antennas.antenna import BEST_MATCH_DB, Antenna
from feednet.designer.antennas.behaviour import Behaviour, Figures
from feednet.designer.antennas.summary import figure_rows, layout_text
from feednet.designer.criteria import WORDS
from feednet.designer.design import Design
from feednet.designer.multibeam.design import Multibeam, input_isolation_db
from feednet.designer.multibeam.network import Figure
from feednet.designer.readiness import power_summary
from feednet.evaluation.forecast import outlook_of, reached_db, yield_text
from feednet.evaluation.multibeam.comparison import isolation_json
from feednet.network.model import dividers
from feednet.project.taper import TaperSettings
from feednet.project.units import FREQUENCY, LENGTH
from instruments.errors import respell
from instruments.measurement.data import Cut, FeedData, Match, MultibeamData
from instruments.measurement.traces import decibels
from instruments.readers.text import hertz, plain_typography
from instruments.recording.guidance import Progress, Request

__all__ = [
    "BEST_MATCH_DB",
    "DEEPEST_DB",
    "FREQUENCY",
    "LENGTH",
    "TAPER_KEYS",
    "WORDS",
    "Figure",
    "Progress",
    "Request",
    "antenna_remarks",
    "antenna_table",
    "centre_losses_db",
    "design_remarks",
    "dividers",
    "figure_columns",
    "hertz",
    "layout_text",
    "level_text",
    "measurement_json",
    "multibeam_remarks",
    "plain_typography",
    "reached_db",
    "respell",
    "yield_text",
]  # fmt: skip

TAPER_KEYS = frozenset(TaperSettings.model_fields)


def centre_losses_db(design: Design) -> tuple[float, float]:
    """The insertion loss, and the return loss that the median board reaches."""
    return_loss = reached_db(design, "return_loss", float(-decibels(design.centre.reflection[0])))
    return abs(float(decibels((abs(design.outputs) ** 2).sum())) / 2), return_loss


def design_remarks(design: Design) -> Iterator[str]:
    """The lines under the tables of `feednet design`."""
    loss, return_loss = centre_losses_db(design)
    outlook = outlook_of(design)
    yield (
        f"At the design frequency: insertion loss {loss:.2f} dB, return loss {return_loss:.0f} dB"
        + " on the median board" * bool(outlook)
    )
    if outlook:
        level = outlook.worst_median_db.get("sidelobe")
        median = "" if level is None else f"; their median sidelobe level is {level_text(level)}"
        yield f"Yield: {yield_text(design)}{median}"
    masked = design.taper.beam.mask is not None
    for name, band in design.performance.bands.items():
        if masked and name == "sidelobe":
            name = f"mask's {design.project.limits.mask:g} dB"
        if band:
            whole = band[0] <= design.sweep[0] or band[1] >= design.sweep[-1]
            end = ", and on beyond the sweep" * int(whole)
            yield f"The {name} limit holds from {band_text(band)}{end}"
    first, last = design.performance.squint_deg
    if design.taper.beam.kind == "pencil" and abs(last - first) >= 0.05:
        span = band_text(design.performance.squint_hz)
        yield f"The beam squints from {first:.1f}° to {last:.1f}° over {span}"
    for board in design.boards[:2]:
        yield "Board {}: {:.1f} x {:.1f} mm".format(board.name, *(1e3 * x for x in board.size))
    if design.project.substrate:
        yield power_summary(design.power)
    for note in design.notes:
        yield f"Note: {note}"


def multibeam_remarks(design: Multibeam) -> Iterator[str]:
    """The lines under the tables of `feednet design`."""
    count, (s,) = len(design.inputs), design.expected_matrix(design.frequency)
    loss = abs(float(decibels(np.linalg.norm(s[count:, :count], axis=0).min())))
    match = reached_db(design, "return_loss", float(-decibels(np.diagonal(s)[:count]).max()))
    isolation = reached_db(design, "isolation", float(input_isolation_db(s[None], count)[0]))
    outlook = outlook_of(design)
    yield (
        f"At the design frequency, at the worst input: insertion loss {loss:.2f} dB; return loss "
        f"{match:.0f} dB and isolation {isolation:.0f} dB" + " on the median board" * bool(outlook)
    )
    if outlook:
        yield f"Yield: {yield_text(design)}"
    for board in design.boards:
        yield "Board {}: {:.1f} x {:.1f} mm".format(board.name, *(1e3 * x for x in board.size))
    yield design.port_order
    if design.project.substrate:
        yield power_summary(design.power)
    for note in design.notes:
        yield f"Note: {note}"


def figure_columns(columns: Sequence[Sequence[Figure]]) -> Iterator[list[str]]:
    """A row for each of a network's own figures, with its label first."""
    for row in zip(*columns, strict=True):
        known = (each.value is not None and np.isfinite(each.value) for each in row)
        cells = (
            f"{f.value:z.{f.decimals}f}" if k else "-" for f, k in zip(row, known, strict=True)
        )
        yield [row[0].label, *cells]


def antenna_table(
    antenna: Antenna, *others: tuple[Figures, Behaviour | None]
) -> Iterator[list[str]]:
    """Each figure's name, its predicted value and its value in each of `others`."""
    for row in figure_rows(antenna, [(antenna.predicted, antenna.prediction), *others]):
        cells = [
            "-" if each is None else f"{round(each, row.decimals) + 0:.{row.decimals}f}"
            for each in row.values
        ]
        if row.label == "Return loss" and row.values[0] == BEST_MATCH_DB:
            cells[0] = f"over {BEST_MATCH_DB:g}"
        yield [f"{row.label}, {row.unit.replace('°', 'deg')}", *cells]


def antenna_remarks(antenna: Antenna) -> Iterator[str]:
    """The lines under the table of `feednet design`."""
    patches = [each.patch for each in antenna.circuit.radiators]

    def span(sizes: list[float]) -> str:
        return " to ".join(dict.fromkeys(f"{1e3 * each:.2f}" for each in (min(sizes), max(sizes))))

    widths, lengths = span([each.width for each in patches]), span([p.length for p in patches])
    if not antenna.own:
        yield f"Patch{'es' * (len(patches) > 1)}: {widths} mm wide and {lengths} mm long"
    yield "Board: {:.1f} x {:.1f} mm".format(*(1e3 * side for side in antenna.board.size))
    yield power_summary(antenna.power, "antenna")
    for note in antenna.notes:
        yield f"Note: {note}"


def measurement_json(
    data: FeedData | Cut | Match | MultibeamData,
    out: Path,
    frequency_hz: float,
    warnings: list[str],
) -> dict[str, Any]:
    summary: dict[str, Any] = {
        "folder": str(out),
        "method": data.kind if isinstance(data, FeedData) else type(data).__name__.lower(),
        "simulated": data.simulated,
        "fingerprint": data.fingerprint,
        "frequency_hz": frequency_hz,
        "warnings": warnings,
    }
    if isinstance(data, MultibeamData):
        beams = [
            {"input": number} | measurement_json(each, out, frequency_hz, [])
            for number, each in enumerate(data.beams, 1)
            if each
        ]
        return summary | {
            "method": beams[0]["method"],
            "beams": [{k: v for k, v in each.items() if k not in summary} for each in beams],
            "input_isolation": isolation_json(data.isolation, frequency_hz),
        }
    if match := data if isinstance(data, Match) else data.match:
        at = abs(match.frequency_hz - frequency_hz).argmin()
        summary["return_loss_db"] = -float(decibels(match.reflection[at]))
    if isinstance(data, Match):
        return summary
    if isinstance(data, Cut):
        columns = {name: getattr(data, name) for name in ("angles_deg", "level_db", "phase_deg")}
        return summary | {name: values.tolist() for name, values in columns.items()}
    centre = int(np.argmin(np.abs(data.frequency_hz - frequency_hz)))

    def polar(value: complex) -> dict[str, float]:
        return {"gain_db": float(decibels(value)), "phase_deg": float(np.angle(value, deg=True))}

    return summary | {
        "elements": [
            {"element": index + 1, "file": data.sources[index], **polar(value)}
            for index, value in enumerate(data.transmission[centre])
            if np.isfinite(value)
        ],
        "isolation": [
            {"elements": list(pair), **polar(trace[centre])}
            for pair, trace in data.isolation.items()
        ],
        "drift": None if data.drift is None else polar(data.drift[centre]),
    }
