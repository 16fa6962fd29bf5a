"""Plots of patterns: cuts, the u-v picture, and the spread over many boards."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from feednet.designer.blueprint import Blueprint
from feednet.designer.design import Design
from feednet.evaluation.monte_carlo import Study, ToleranceStudy
from feednet.handoff.cases import Case
from feednet.handoff.plots.canvas import INK, LIMIT, MUTED, PENS, Sheet, dress
from feednet.handoff.plots.tapers import draw_levels
from feednet.handoff.plots.views import (
    View,
    cut_levels_db,
    floor_db,
    levels_db,
    mask_limits_db,
    peak_uv,
    reference,
    views_of,
)
from feednet.handoff.wording import frequency_text
from instruments.files import write_atomic
from instruments.measurement.data import Cut
from instruments.measurement.traces import decibels
from synthesis import Array, Taper, pattern, pattern_uv
from synthesis.types import Complexes

__all__ = ["write_tolerance_plot"]

SPREAD_VALUES = 2_000_000
"""Boards times angles in a plot of the spread."""


def write_tolerance_plot(path: str | PathLike[str], study: ToleranceStudy) -> Path:
    """A PNG of the pattern's spread, the boards' sidelobe levels and what each tolerance costs."""
    return write_atomic(Path(path), tolerance_plot(study).png())


def pattern_plot(design: Design, cases: Sequence[Case]) -> Sheet:
    taper = design.taper
    views = views_of(taper, next((c.source for c in cases if isinstance(c.source, Cut)), None))
    polar = taper.beam.kind == "endfire" and len(views) == 1
    rows: list[tuple[float, Sequence[float]]] = [(3.2, (1.7, 1) if polar else (1,))]
    if len(views) > 1:
        rows = [(2.7, (1, 1)), *[(2.7, (1,))] * (len(views) - 2)]
    sheet = Sheet(rows, any(case.simulated for case in cases))
    draw_patterns(sheet.panels, design, cases, views)
    if polar:
        _draw_polar(sheet, taper, cases)
    return sheet


def edges_plot(
    design: Design, edges: Sequence[tuple[str, str, Mapping[float, Complexes]]], simulated: bool
) -> Sheet:
    """The main cut at the two ends of the band. Each entry is a role, a label and excitations."""
    taper, band = design.taper, design.project.band
    assert band is not None
    sheet, view = Sheet([(2.4, (1, 1))], simulated), views_of(taper)[0]
    target = Case("target", "Target", taper.metrics, taper.weights)
    for panel, edge in zip(sheet.panels, band, strict=True):
        draw_patterns([panel], design, [target], [view])
        for role, label, known in edges:
            for hertz, weights in known.items():
                if (hertz - design.frequency) * (edge - design.frequency) > 0:
                    there = replace(taper, array=taper.array.scaled(hertz / design.frequency))
                    curve = view.thinned(levels_db(there, weights, [view])[0])
                    short = f", at {frequency_text(hertz)}" * (abs(hertz / edge - 1) > 1e-9)
                    panel.plot(*curve, label=label + short, **PENS[role])
        panel.set_title(f"At {frequency_text(edge)}")
    return sheet


def draw_patterns(
    panels: Sequence[Axes], design: Blueprint, cases: Sequence[Case], views: list[View]
) -> None:
    taper, top = design.taper, 0.0
    for case in cases:
        if isinstance(cut := case.source, Cut):
            levels = cut_levels_db(taper, cut)
            curves = [(cut.angles_deg, levels) if view.shows_beam else None for view in views]
        else:
            pairs = zip(views, levels_db(taper, cut, views), strict=True)
            curves = [view.thinned(levels) for view, levels in pairs]
        for panel, curve in zip(panels, curves, strict=False):
            if curve:
                panel.plot(*curve, label=case.label, **PENS[case.role])
                top = max(top, curve[1].max())
    for panel, view in zip(panels, views, strict=False):
        _frame(panel, design, view, top)


def _frame(panel: Axes, design: Blueprint, view: View, top: float) -> None:
    """The axes of a cut, with what the pattern is held against."""
    taper, angles = design.taper, view.angles_deg[:: 1 + len(view.angles_deg) // 2000]
    beam, floor = taper.beam, floor_db(taper)
    if (element := taper.array.element).name != "isotropic":
        coarse = replace(view, angles_deg=angles)
        field = coarse.field(Array.at([0.0], element), np.ones(1, complex))
        levels = decibels(field / max(field.max(), 1e-30))
        panel.plot(angles, levels, label=f"Element ({element.name})", **PENS["element"])
    if view.shows_beam and beam.shape is not None:
        front = angles[abs(angles) <= 90]
        wanted = np.maximum(decibels(beam.shape.amplitude(np.sin(np.radians(front)))), floor - 1)
        panel.fill_between(front, floor - 1, wanted, color="#e3eefa", lw=0, label="Shape", zorder=0)
    if view.shows_beam and beam.mask is not None:
        upper, lower = mask_limits_db(taper, angles)
        for edge, beyond in ((upper, 100), (lower, floor - 1)):
            panel.fill_between(
                angles, edge, beyond, color=LIMIT, alpha=0.1, lw=0, label="Outside the mask"
            )
    if (limit := design.sidelobe_limit_db) is not None:
        panel.axhline(limit, label="Sidelobe limit", **PENS["limit"])
    span = view.angles_deg[-1] - view.angles_deg[0]
    if span >= 180:
        step = (15 if panel.get_position().width > 0.7 else 30) * span / 180
        panel.set_xticks(np.arange(-span / 2, span / 2 + 1, step))
    panel.set(
        xlim=view.angles_deg[[0, -1]],
        ylim=(floor, min(top, 30) + 2),
        xlabel=view.axis_label,
        ylabel="Level (dB)",
        title="Peaks of the lobes" if view.is_crowded and not view.title else view.title,
    )


def _draw_polar(sheet: Sheet, taper: Taper, cases: Sequence[Case]) -> None:
    """An endfire beam lies at the edge of the front half, so the whole circle is shown too."""
    place = sheet.panels.pop()
    dial = sheet.figure.add_axes(
        place.get_position().translated(-0.03, 0).bounds, projection="polar"
    )
    place.remove()
    dress(dial)
    angles, floor = np.linspace(-180, 180, 1441), floor_db(taper)
    for case in cases:
        if isinstance(case.source, Cut):
            where, levels = case.source.angles_deg, cut_levels_db(taper, case.source)
        else:
            field = np.abs(pattern(taper.array, case.source, angles))
            where, levels = angles, decibels(field / field.max())
        dial.plot(np.radians(where), np.maximum(levels, floor), **PENS[case.role])
    dial.set(theta_offset=np.pi / 2, theta_direction=-1, ylim=(floor, 1), rlabel_position=0)
    dial.set_xticks(np.radians([0, 90, 180, 270]), ["0°", "90°", "180°", "−90°"])
    dial.set_yticks(np.arange(-20, floor, -20))


def uv_plot(design: Design, cases: Sequence[Case]) -> Sheet:
    """The front half of the sky, for a planar array."""
    taper = design.taper
    shown = [case for case in cases if not isinstance(case.source, Cut)]
    shown = [shown[0], *shown[1:][-2:]]
    side = 2.05 if len(shown) > 2 else 3.3
    sheet = Sheet([(side, [1] * len(shown))], any(case.simulated for case in shown), legend=False)
    length = max(np.ptp(axis) for axis in taper.array.axes_wl)
    cosines = np.linspace(-1, 1, int(np.clip(12 * length, 200, 500)) | 1)
    u, v = peak_uv(taper)
    for panel, case in zip(sheet.panels, shown, strict=True):
        assert not isinstance(case.source, Cut)
        field = np.abs(pattern_uv(taper.array, case.source, cosines[None], cosines[:, None]))
        levels = decibels(field / reference(taper, case.source, [field.ravel()]))
        draw_levels(panel, levels, floor_db(taper), scale=panel is sheet.panels[-1])
        panel.plot([-1, 1, np.nan, u, u], [v, v, np.nan, -1, 1], color="white", lw=0.6, ls=":")
        panel.set_title(case.label)
    return sheet


def tolerance_plot(study: ToleranceStudy) -> Sheet:
    design, taper = study.design, study.design.taper
    views = views_of(taper)
    sheet = Sheet([(2.8, [1] * len(views)), (1.9, (1, 1))], simulated=True)
    *cuts, histogram, causes = sheet.panels
    draw_spread(cuts, design, study.excitations, views)
    blue = PENS["predicted"]["color"]
    levels = study.sidelobe_db[np.isfinite(study.sidelobe_db)]
    if len(levels):
        counts, edges = np.histogram(levels.round(6), 40)
        histogram.locator_params(nbins=6)
        histogram.stairs(
            100 * counts / study.boards, edges, fill=True, color=blue, alpha=0.75, lw=0
        )
        if (limit := design.sidelobe_limit_db) is not None:
            histogram.axvline(limit, **PENS["limit"])
    else:
        histogram.text(0.5, 0.5, "No board has a sidelobe", ha="center", color=MUTED, size=9)
    histogram.set(
        title=f"Yield {100 * study.yield_share:.1f} % of {study.boards:,} boards",
        xlabel="Sidelobe level (dB)",
        ylabel="Boards (%)",
    )
    draw_causes(causes, study)
    return sheet


def draw_spread(
    cuts: Sequence[Axes], design: Blueprint, excitations: Complexes, views: list[View]
) -> None:
    taper = design.taper
    boards = excitations[: max(SPREAD_VALUES // len(views[0].angles_deg), 20)]
    draw_patterns(cuts, design, [Case("target", "Target", taper.metrics, taper.weights)], views)
    blue = PENS["predicted"]["color"]
    for panel, view, each in zip(cuts, views, levels_db(taper, boards, views), strict=True):
        angles, levels = view.thinned(each)
        low, median, high, worst = np.percentile(levels, [5, 50, 95, 100], axis=0)
        panel.fill_between(angles, low, high, color=blue, alpha=0.22, lw=0, label="90 % of boards")
        panel.plot(angles, median, label="Median", **PENS["predicted"])
        panel.plot(angles, worst, color=INK, linewidth=0.6, label=f"Highest of {len(boards):,}")


def draw_causes(causes: Axes, study: Study) -> None:
    blue = PENS["predicted"]["color"]
    box = causes.get_position()
    causes.set_position((box.x0 + 0.07, box.y0, box.width - 0.07, box.height))
    errors = [cause.error_rms_percent for cause in study.causes]
    causes.barh([cause.name for cause in study.causes], errors, 0.6, color=blue, alpha=0.75, lw=0)
    causes.invert_yaxis()
    causes.grid(False, axis="y")
    causes.set(title="Each tolerance alone", xlabel="Error at the outputs (% rms)")
