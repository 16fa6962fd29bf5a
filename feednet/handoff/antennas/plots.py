"""Plots of an antenna's match and of its two cuts."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from feednet.designer.antennas.antenna import Antenna
from feednet.designer.antennas.behaviour import ANGLES_DEG, PLANES
from feednet.designer.blueprint import sidelobe_limit_db
from feednet.handoff.antennas.cases import AntennaCase
from feednet.handoff.plots.canvas import PENS, Sheet
from feednet.handoff.wording import frequency_text
from instruments.measurement.data import Cut
from instruments.measurement.traces import decibels
from instruments.readers.text import frequency_unit

_DEEPEST_S11_DB = -40


def match_plot(antenna: Antenna, cases: Sequence[AntennaCase]) -> Sheet:
    sheet = _sheet([(2.3, (1,))], cases)
    _draw_match(sheet.panels[0], antenna, cases)
    return sheet


def cuts_plot(antenna: Antenna, cases: Sequence[AntennaCase]) -> Sheet:
    sheet = _sheet([(2.7, (1, 1))], cases)
    _draw_cuts(sheet.panels, antenna, cases)
    return sheet


def edges_plot(antenna: Antenna, cases: Sequence[AntennaCase]) -> Sheet:
    """The cut along the array, below and above the design frequency."""
    ends = antenna.pattern_hz[1:]
    sheet = _sheet([(2.3, [1] * len(ends))], cases)
    for panel, hertz in zip(sheet.panels, ends, strict=True):
        _draw_cut(panel, antenna, cases, antenna.main_axis, hertz)
    return sheet


def result_plot(antenna: Antenna, cases: Sequence[AntennaCase]) -> Sheet:
    """Both cuts and the match."""
    sheet = _sheet([(2.7, (1, 1)), (2.0, (1,))], cases)
    _draw_cuts(sheet.panels[:2], antenna, cases)
    _draw_match(sheet.panels[2], antenna, cases)
    return sheet


def _sheet(rows: Sequence[tuple[float, Sequence[float]]], cases: Sequence[AntennaCase]) -> Sheet:
    return Sheet(rows, any(case.simulated and case.behaviour for case in cases))


def _draw_match(panel: Axes, antenna: Antenna, cases: Sequence[AntennaCase]) -> None:
    unit, scale = frequency_unit(antenna.frequency)
    limit = -antenna.project.limits.return_loss
    for case in cases:
        if (found := case.behaviour) and found.hertz.size:
            levels = decibels(found.reflection)
            mark = "o" if found.hertz.size == 1 else "none"
            panel.plot(
                found.hertz / scale, levels, marker=mark, label=case.label, **PENS[case.role]
            )
    panel.axhline(limit, label="Limit", **PENS["limit"])
    if band := antenna.project.band:
        panel.axvspan(*np.divide(band, scale), color="#e3eefa", lw=0, zorder=0, label="Band")
    panel.axvline(antenna.frequency / scale, **PENS["element"])
    panel.set(
        title="S11 (dB)",
        xlabel=f"Frequency ({unit})",
        xlim=antenna.sweep[[0, -1]] / scale,
        ylim=(min(_DEEPEST_S11_DB, limit - 5), 0),
    )


def _draw_cuts(panels: Sequence[Axes], antenna: Antenna, cases: Sequence[AntennaCase]) -> None:
    for panel, axis in zip(panels, (antenna.main_axis, 1 - antenna.main_axis), strict=True):
        _draw_cut(panel, antenna, cases, axis, antenna.frequency)


def _draw_cut(
    panel: Axes, antenna: Antenna, cases: Sequence[AntennaCase], axis: int, hertz: float
) -> None:
    """Each curve against its own peak, and all round if any is known behind the board."""
    limit, reach = None, 90
    if axis in antenna.target.lines:
        limit = sidelobe_limit_db(antenna.project, antenna.taper)
        levels = decibels(antenna.element_fields(axis, hertz) @ antenna.taper.weights)
        panel.plot(ANGLES_DEG, levels - levels.max(), label="Target", **PENS["target"])
    for case in cases:
        if cut := _cut_near(antenna, case, axis, hertz):
            levels = cut.level_db - cut.level_db.max()
            panel.plot(cut.angles_deg, levels, label=case.label, **PENS[case.role])
            if axis not in antenna.target.lines and abs(cut.angles_deg).max() > 120:
                reach = 180
    if limit is not None:
        panel.axhline(limit, label="Limit", **PENS["limit"])
    panel.set(
        title=f"{PLANES[axis]} plane, at {frequency_text(hertz, 4)}",
        xlabel=f"Angle from broadside towards {'xy'[axis]} (°)",
        ylabel="Level (dB)",
        xlim=(-reach, reach),
        xticks=np.linspace(-reach, reach, 7),
        ylim=(min(-40, 10 * np.floor((limit or 0) / 10) - 20), 2),
    )


def _cut_near(antenna: Antenna, case: AntennaCase, axis: int, hertz: float) -> Cut | None:
    """A cut is drawn at the one of the antenna's frequencies that is nearest to its own."""
    if not case.behaviour or not (cut := case.behaviour.cut(axis, hertz)):
        return None
    own = cut.frequency_hz or antenna.frequency
    nearest = min(antenna.pattern_hz, key=lambda each: abs(each - own))
    return cut if hertz in (nearest, antenna.frequency) else None
