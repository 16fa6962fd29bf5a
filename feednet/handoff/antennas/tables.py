"""An antenna's lists as data frames, and its description, for the workbook and the report."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from feednet.designer.advice import band_text
from feednet.designer.antennas.antenna import BEST_MATCH_DB, Antenna
from feednet.designer.antennas.summary import figure_rows, layout_text
from feednet.handoff import wording
from feednet.handoff.antennas.cases import AntennaCase
from feednet.handoff.tables import frame
from instruments.measurement.traces import decibels

PREDICTED_MATCH = (
    f"A predicted return loss of {BEST_MATCH_DB:g} dB stands for that or more: the patch model "
    "can't tell a better match."
)


def description(antenna: Antenna) -> Iterator[tuple[str, str]]:
    project = antenna.project
    band = f", band {band_text(project.band)}" if project.band else ""
    yield "Frequency", wording.frequency_text(antenna.frequency) + band
    yield "Antenna", layout_text(antenna)
    if antenna.target.lines:
        yield "Array", wording.array_text(antenna)
        yield "Taper", wording.taper_text(antenna)
    yield "Polarisation", "linear, along the board's y"
    yield (
        "Laminate",
        f"{wording.medium_text(antenna)}, εr {antenna.medium.permittivity:.4g}",
    )
    yield "Board", "{:.1f} × {:.1f} mm".format(*(1e3 * side for side in antenna.board.size))
    connector = antenna.connector.name if antenna.connector else "a plain end"
    yield "Input", f"{connector}, {antenna.impedance:g} Ω"
    if antenna.tuned_in:
        yield "Tuned", f"on simulated data, from {antenna.tuned_in}"


def figures_table(antenna: Antenna, cases: Sequence[AntennaCase]) -> pd.DataFrame:
    """As text, since each row has its own number of decimals."""
    rows = figure_rows(antenna, [(case.figures, case.behaviour) for case in cases])
    return pd.DataFrame(
        {"Figure": f"{row.label} ({row.unit})"}
        | {
            case.label: wording.number(value, row.decimals)
            for case, value in zip(cases, row.values, strict=True)
        }
        for row in rows
    )


def patches_table(antenna: Antenna) -> pd.DataFrame:
    weights = antenna.taper.weights
    predicted = antenna.flow(np.array([antenna.frequency])).excitations[0]
    top = abs(weights).argmax()
    weights, predicted = weights / weights[top], predicted / predicted[top]
    rows = []
    for each, wanted, found in zip(antenna.circuit.radiators, weights, predicted, strict=True):
        patch = each.patch
        row = {
            "Patch": each.element,
            "x (mm)": 1e3 * each.centre[0],
            "y (mm)": 1e3 * each.centre[1],
            "Width (mm)": 1e3 * patch.width,
            "Length (mm)": 1e3 * patch.length,
            "Inset (mm)": 1e3 * patch.inset or None,
            "Slot (mm)": 1e3 * patch.gap if patch.inset else None,
        }
        if len(weights) > 1:
            row |= {
                "Target (dB)": float(decibels(wanted)),
                "Predicted (dB)": float(decibels(found)),
                "Phase off target (°)": float(np.angle(found * wanted.conjugate(), deg=True)),
            }
        rows.append(row)
    return frame(rows)
