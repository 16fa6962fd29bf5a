"""An antenna's figures in rows, the same in the terminal, the report and the workbook."""

from collections.abc import Sequence
from typing import NamedTuple

from feednet.designer.antennas.antenna import Antenna
from feednet.designer.antennas.behaviour import PLANES, Behaviour, Figures
from instruments.readers.text import frequency_unit

PURE_DB = -60.0
"""A symmetric board has no cross-polar field in its plane of symmetry, and no range sees less."""


class Row(NamedTuple):
    label: str
    unit: str
    decimals: int
    values: list[float | None]


def layout_text(antenna: Antenna) -> str:
    count, shape = len(antenna.aims), antenna.taper.array.shape
    corporate = f"a corporate feed of {antenna.project.feed.form.plural}"
    match antenna.arrangement:
        case "single" if antenna.own:
            return "your own radiator"
        case "row" if antenna.own:
            return f"a row of {count} of your own radiator on {corporate}"
        case "row":
            return f"a row of {count} patches on {corporate}"
        case "grid":
            return "a grid of {} × {} patches on a corporate feed of T-junctions".format(*shape)
        case "column":
            return f"a series-fed column of {count} patches"
        case "columns":
            return "{} series-fed columns of {} patches on {}".format(*shape, corporate)
    return "a single patch"


def figure_rows(antenna: Antenna, cases: Sequence[tuple[Figures, Behaviour | None]]) -> list[Row]:
    """A value for each case, in the rows that any of them has one for."""
    columns = [_column(antenna, *case) for case in cases]
    rows = [Row(*key, [column[key] for column in columns]) for key in columns[0]]
    return [row for row in rows if any(each is not None for each in row.values)]


def _column(
    antenna: Antenna, figures: Figures, behaviour: Behaviour | None
) -> dict[tuple[str, str, int], float | None]:
    unit, scale = frequency_unit(antenna.frequency)
    places = 4 - (antenna.frequency >= 10 * scale) - (antenna.frequency >= 100 * scale)
    low, high = figures.matched_hz or (None, None)
    crossed = figures.cross_polarisation_db
    column = {
        ("Resonance", unit, places): figures.resonance_hz and figures.resonance_hz / scale,
        ("Return loss", "dB", 1): figures.return_loss_db,
        ("Bandwidth at 10 dB", "%", 2): low and high and 100 * (high - low) / antenna.frequency,
        ("Gain", "dBi", 1): figures.gain_dbi,
        ("Efficiency", "%", 0): figures.efficiency and 100 * figures.efficiency,
        ("Sidelobe level", "dB", 1): figures.sidelobe_db,
    }
    for axis in (antenna.main_axis, 1 - antenna.main_axis):
        telling = behaviour and antenna.tells_beam(behaviour, axis)
        cut = behaviour.cut(axis, antenna.frequency) if behaviour and telling else None
        found, plane = cut and antenna.target.metrics(axis, cut), f"{PLANES[axis]}-plane"
        if len(antenna.target.lines) > 1:
            level = behaviour.with_unknown(axis, found.sidelobe_db) if behaviour and found else None
            column[f"{plane} sidelobe level", "dB", 1] = level
        column[f"{plane} half-power width", "°", 1] = found.hpbw_deg if found else None
        column[f"{plane} peak direction", "°", 1] = found.peak_deg if found else None
    return column | {
        ("Cross-polarisation", "dB", 1): crossed and max(crossed, PURE_DB),
        ("Back lobe", "dB", 1): figures.back_lobe_db,
    }
