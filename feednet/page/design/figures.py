"""A design's figures as rows of text, to the digits that the command line prints."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from feednet.api import text
from feednet.designer.antennas.antenna import Antenna
from feednet.designer.design import Design
from feednet.designer.multibeam.design import Multibeam
from feednet.designer.stored import Designed
from feednet.handoff.report.tree import tree_svg
from instruments.measurement.traces import decibels
from synthesis import Metrics, Taper

Row = list[str]
"""A label, the target's value and the predicted one. What isn't known is empty."""

_OF_A_PATTERN = (
    ("Sidelobe level, dB", "sidelobe_db"),
    ("Ripple, dB", "ripple_db"),
    ("Null depth, dB", "null_depth_db"),
    ("Peak, deg", "peak_deg"),
    ("Beamwidth, deg", "hpbw_deg"),
    ("Directivity, dBi", "directivity_dbi"),
)


def _cell(value: float | None, decimals: int = 2) -> str:
    return "" if value is None else f"{value:z.{decimals}f}"


def pattern_rows(taper: Taper, design: Design | None = None) -> Iterator[Row]:
    for label, key in _OF_A_PATTERN:
        aimed, got = getattr(taper.metrics, key), getattr(design.predicted, key) if design else None
        row = [label, _cell(aimed), _cell(got)]
        if key == "null_depth_db":
            row[1] = "exact" if (aimed or 0) < -text.DEEPEST_DB else row[1]
            row[2] = _cell(-text.reached_db(design, "null", -got), 0) if design and got else ""
        if any(row[1:]):
            yield row


def beam_rows(name: str, taper: Taper, predicted: Metrics | None = None) -> Iterator[Row]:
    aim = "null_deg" if taper.beam.kind == "difference" else "peak_deg"
    for label, key in (
        ("sidelobes, dB", "sidelobe_db"),
        ("direction, deg", aim),
        ("beamwidth, deg", "hpbw_deg"),
    ):
        cells = [_cell(getattr(each, key, None)) for each in (taper.metrics, predicted)]
        if any(cells):
            yield [f"{name.capitalize()}: {label}", *cells]


def figure_rows(design: Designed) -> Iterator[Row]:
    if isinstance(design, Antenna):
        yield from ([label, "", value] for label, value in text.antenna_table(design))
    elif isinstance(design, Design):
        yield from pattern_rows(design.taper, design)
        loss, match = text.centre_losses_db(design)
        yield ["Insertion loss, dB", "", _cell(loss)]
        yield ["Return loss, dB", "", _cell(match, 0)]
    else:
        for beam in design.beams:
            yield from beam_rows(beam.label, beam.taper, beam.predicted)
        own = text.figure_columns([design.expected_figures[design.frequency]])
        yield from ([label, "", value] for label, value in own)
    for board in design.boards[:2]:
        name = board.name.capitalize() if len(design.boards) > 1 else "Board"
        for side, size in zip(("width", "height"), board.size, strict=True):
            yield [f"{name} {side}, mm", "", _cell(1e3 * size, 1)]


def remarks(design: Designed) -> Iterator[str]:
    if isinstance(design, Antenna):
        yield f"It is {text.layout_text(design)}"
        yield from text.antenna_remarks(design)
    elif isinstance(design, Multibeam):
        yield from text.multibeam_remarks(design)
    else:
        yield from text.design_remarks(design)
    if design.project.beamformer:
        yield (
            "`feednet calibrate` measures the beamformer's states, and `feednet codes` chooses "
            "each beam's codes. The figures here are those of a passive feed with the same taper"
        )


def tree_of(design: Designed) -> dict[str, Any]:
    """A drawing of a tree, or a table of what the elements get from any other network."""
    if isinstance(design, Design):
        return {"title": "Tree", "svg": tree_svg(design)}
    if isinstance(design, Multibeam):
        header = ["Output", *(own.name.capitalize() for own in design.inputs)]
        columns = [_polar(beam.outputs) for beam in design.beams]
        return {"title": "Outputs", "header": header, "rows": _numbered(columns)}
    waves = design.flow(np.array([design.frequency])).excitations[0]
    header, columns = ["Element", "Excitation"], [_polar(waves / waves[abs(waves).argmax()])]
    for side in () if design.own else ("width", "length", "inset"):
        patches = sorted(design.circuit.radiators, key=lambda each: each.element)
        header.append(f"{side.capitalize()}, mm")
        columns.append([_cell(1e3 * getattr(each.patch, side)) for each in patches])
    return {"title": "Radiators", "header": header, "rows": _numbered(columns)}


def _polar(waves: Any) -> list[str]:
    pairs = zip(decibels(waves), np.angle(waves, deg=True), strict=True)
    return [f"{_cell(level)} dB, {_cell(phase, 1)}°" for level, phase in pairs]


def _numbered(columns: Sequence[Sequence[str]]) -> list[Row]:
    return [[str(number), *row] for number, row in enumerate(zip(*columns, strict=True), 1)]
