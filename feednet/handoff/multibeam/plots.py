"""Plots of all the beams together, of each by itself, and over the band."""

import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from feednet.designer.criteria import limits_of
from feednet.designer.multibeam.design import Multibeam, input_isolation_db
from feednet.evaluation.forecast import as_built_db
from feednet.evaluation.monte_carlo import MultibeamYield
from feednet.handoff.multibeam.stages import Stage
from feednet.handoff.plots.canvas import INK, PENS, RULE, Sheet
from feednet.handoff.plots.charts import DEEPEST_DB
from feednet.handoff.plots.patterns import draw_causes, draw_patterns, draw_spread
from feednet.handoff.plots.views import cut_levels_db, floor_db, views_of
from instruments.measurement.data import Cut
from instruments.measurement.traces import decibels
from instruments.readers.text import frequency_unit
from synthesis import pattern
from synthesis.types import Reals

COLOURS = ("#1f63b5", "#d9631a", "#0b8561", "#7a3fa8", "#b8338a", "#8a6d00", "#1a9bb5", "#5d6875")
FIGURE_POINTS = 21
_BOLD: dict[str, Any] = {"lw": 1.6}
_DASHED: dict[str, Any] = {"lw": 0.8, "ls": (0, (4, 2)), "label": None}


def _pen(design: Multibeam, index: int) -> dict[str, Any]:
    """Beyond the colours' number they come round again, and the legend would mislead."""
    named = len(design.inputs) <= len(COLOURS)
    label = design.inputs[index].name.capitalize() if named else None
    return {"color": COLOURS[index % len(COLOURS)], "label": label}


def _in_pairs(count: int, height: float) -> list[tuple[float, Sequence[float]]]:
    return [(height, [1] * min(2, count - first)) for first in range(0, count, 2)]


def together_plot(design: Multibeam, stages: Sequence[Stage]) -> Sheet:
    """The last stage in bold, and any before it in dashes. 0 dB is a stage's highest peak."""
    array, kinds = design.taper.array, [own.taper.beam.kind for own in design.inputs]
    stages = stages[-2:]
    shares = (2, 1) if "difference" in kinds else (1,)
    sheet = Sheet([(3.0, shares)], any(each.simulated for each in stages))
    whole, *near = sheet.panels
    angles, width = views_of(design.taper)[0].angles_deg, design.taper.metrics.hpbw_deg or 90
    close = design.inputs[-1].taper.beam.aims_deg[0] + np.linspace(-width, width, 201) / 2
    for stage in stages:
        look = _BOLD if stage is stages[-1] else _DASHED
        sources = {n: each.source for n, each in enumerate(stage.beams) if each}
        weights = {n: each for n, each in sources.items() if not isinstance(each, Cut)}
        fields = {n: decibels(pattern(array, each, angles)) for n, each in weights.items()}
        top = max((each.max() for each in fields.values()), default=0.0)
        for n, each in sources.items():
            curve = (
                (each.angles_deg, cut_levels_db(design.beams[n].taper, each))
                if isinstance(each, Cut)
                else (angles, fields[n] - top)
            )
            whole.plot(*curve, **_pen(design, n) | look)
        if near and len(weights) == 2:
            sums, differences = pattern(array, np.array(list(weights.values())), close)
            ratio = differences / sums
            # A receiver takes the part of the ratio that is in phase with its slope.
            along = np.exp(-1j * np.angle(ratio[110] - ratio[90]))
            near[0].plot(close, (ratio * along).real, color=INK, **look)
    for stage, look in zip(stages[::-1], (_BOLD, _DASHED), strict=False) if stages[1:] else ():
        whole.plot([], [], color=INK, **look)[0].set_label(stage.label)
    whole.set(
        xlim=(-90, 90), xticks=np.arange(-90, 91, 30 if near else 15), ylabel="Level (dB)",
        ylim=(floor_db(design.taper), 2), xlabel="Angle from broadside (°)", title="The beams",
    )  # fmt: skip
    for panel in near:
        panel.set(title="Δ/Σ", xlabel="Angle from broadside (°)", xlim=close[[0, -1]])
    return sheet


def each_plot(design: Multibeam, stages: Sequence[Stage]) -> Sheet:
    sheet = Sheet(_in_pairs(len(design.inputs), 2.1), any(each.simulated for each in stages))
    for panel, beam in zip(sheet.panels, design.beams, strict=True):
        cases = [case for each in stages if (case := each.beams[beam.index])]
        draw_patterns([panel], beam, cases, views_of(beam.taper)[:1])
        panel.set_title(beam.label.capitalize())
    return sheet


def errors_plot(design: Multibeam, builds: Sequence[Stage]) -> Sheet:
    """A row for each build. Where the beams' marks lie together, the error is the output's own."""
    sheet = Sheet([(1.8, (1, 1))] * len(builds), any(each.simulated for each in builds))
    limits, numbers, count = (
        design.project.limits,
        np.arange(design.elements) + 1,
        len(design.beams),
    )
    for row, build in enumerate(builds):
        assert build.comparison is not None
        prefix = f"{build.label}: " * (len(builds) > 1)
        level, phase = sheet.panels[2 * row : 2 * row + 2]
        if row:
            level.sharey(sheet.panels[0])
            phase.sharey(sheet.panels[1])
        for n, each in enumerate(build.comparison.beams):
            if each and each.errors is not None:
                places = numbers + 0.5 * ((n + 0.5) / count - 0.5)
                level.plot(places, decibels(each.errors), "o", **_pen(design, n))
                phase.plot(places, np.angle(each.errors, deg=True), "o", **_pen(design, n))
        for panel, title, limit in (
            (level, "amplitude error (dB)", limits.amplitude),
            (phase, "phase error (°)", limits.phase),
        ):
            panel.axhline(0, color=RULE, linewidth=0.8)
            panel.axhline(limit, label="Limit", **PENS["limit"])
            panel.axhline(-limit, **PENS["limit"])
            panel.xaxis.set_major_locator(MaxNLocator(10, integer=True))
            panel.grid(False, axis="x")
            title = prefix + title if prefix else title[0].upper() + title[1:]
            panel.set(title=title, xlabel="Element", xlim=(0.4, design.elements + 0.6))
    return sheet


class _Curve(NamedTuple):
    title: str
    hertz: Reals
    values: Reals


def band_plot(design: Multibeam, stages: Sequence[Stage]) -> Sheet:
    """The network's own figures, and then those of the worst input."""
    curves = [(stage, curve) for stage in stages for curve in band_curves(design, stage)]
    curves = [each for each in curves if np.isfinite(each[1].values).any()]
    titles = list(dict.fromkeys(curve.title for _, curve in curves))
    sheet = Sheet(_in_pairs(len(titles), 1.6), any(each.simulated for each in stages))
    panels = dict(zip(titles, sheet.panels, strict=True))
    unit, scale = frequency_unit(design.frequency)
    for stage, (title, hertz, values) in curves:
        mark: dict[str, Any] = {"marker": "o"} if np.isfinite(values).sum() == 1 else {}
        panels[title].plot(hertz / scale, values, label=stage.label, **PENS[stage.role] | mark)
    for title, panel in panels.items():
        low, high = panel.get_ylim()
        if (limit := band_limit(design, title)) is not None:
            panel.axhline(limit, label="Limit", **PENS["limit"])
            if title in (_MATCH, _LEAK):
                panel.set_ylim(0, max(min(high, DEEPEST_DB + 10), limit + 5))
            else:
                panel.set_ylim(min(max(low, -DEEPEST_DB - 20), limit - 5), 0)
        elif title == _LOSS:
            panel.set_ylim(0, max(1.1 * high, 0.5))
        _frame_band(panel, design, scale)
        panel.set(title=title, xlabel=f"Frequency ({unit})")
    return sheet


_MATCH, _LOSS = "Return loss of the worst input (dB)", "Insertion loss of the worst input (dB)"
_LEAK = "Least isolation between inputs (dB)"


def band_limit(design: Multibeam, title: str) -> float | None:
    """Of one of `band_curves`."""
    limits = {_MATCH: design.project.limits.return_loss, _LEAK: design.project.limits.isolation}
    nulls = [own["null"].value for beam in design.beams if "null" in (own := limits_of(beam))]
    return -nulls[0] if nulls and title.startswith("Null depth") else limits.get(title)


def _frame_band(panel: Axes, design: Multibeam, scale: float) -> None:
    if band := design.project.band:
        panel.axvspan(*np.divide(band, scale), color="#e3eefa", lw=0, zorder=0, label="Band")
    low, high = panel.get_ylim()
    if high - low < 0.01:  # An ideal circuit's rounding errors aren't worth an axis.
        panel.set_ylim(low - 0.1, high + 0.1)
    panel.locator_params(nbins=6)
    panel.set_xlim(*design.sweep[[0, -1]] / scale)


def band_curves(design: Multibeam, stage: Stage) -> Iterator[_Curve]:
    sweep, build = design.sweep, stage.comparison
    if span := build.span_hz if build else (sweep[0], sweep[-1]):
        points = np.linspace(sweep[0], sweep[-1], FIGURE_POINTS)
        hertz = np.unique([*np.clip(points, *span), *stage.figures])
        excitations = (
            build.excitations(hertz)
            if build
            else design.excitations(design.expected_matrix(hertz), hertz)
        )
        for row in zip(*map(design.figures, excitations, hertz), strict=True):
            title = re.sub(r"beam \d+", "each beam", row[0].label)
            yield _Curve(title, hertz, np.array([each.value for each in row], float))
    if not build:
        sweeps = [beam.performance for beam in design.beams]
        matches = map(as_built_db, design.beams, (each.return_loss_db for each in sweeps))
        yield _Curve(_MATCH, sweep, np.min(list(matches), axis=0))
        yield _Curve(_LEAK, sweep, input_isolation_db(design.matrix(sweep), len(sweeps)))
        yield _Curve(_LOSS, sweep, np.max([each.insertion_loss_db for each in sweeps], axis=0))
        return
    yield _Curve(_LEAK, sweep, build.isolation_db(sweep))
    feeds = [each for each in build.feeds if each and each.kind == "outputs"]
    for title, levels, worst in (
        (_MATCH, [-decibels(each.input_reflection) for each in feeds], np.fmin),
        (_LOSS, [-decibels(np.linalg.norm(each.transmission, axis=1)) for each in feeds], np.fmax),
    ):
        on_sweep = [
            np.interp(sweep, each.frequency_hz, own, left=np.nan, right=np.nan)
            for each, own in zip(feeds, levels, strict=True)
        ]
        yield _Curve(title, sweep, worst.reduce([np.full(len(sweep), np.nan), *on_sweep]))


def yield_plot(study: MultibeamYield) -> Sheet:
    design = study.design
    sheet = Sheet([*_in_pairs(len(design.inputs), 2.1), (1.9, (1, 1))], simulated=True)
    *cuts, missed, causes = sheet.panels
    for panel, beam, own in zip(cuts, design.beams, study.beams, strict=True):
        draw_spread([panel], beam, own.excitations, views_of(beam.taper)[:1])
        panel.set_title(f"{beam.label.capitalize()}: {100 * own.yield_share:.1f} % meet its limits")
    box = missed.get_position()
    missed.set_position((box.x0 + 0.04, box.y0, box.width - 0.04, box.height))
    names = [name.replace("_", " ") for name in study.failing]
    shares = [100 * each for each in study.failing.values()]
    missed.barh(names, shares, 0.6, color=PENS["predicted"]["color"], alpha=0.75, lw=0)
    missed.invert_yaxis()
    missed.grid(False, axis="y")
    missed.set(
        title=f"Yield {100 * study.yield_share:.1f} % of {study.boards:,} boards",
        xlabel="Boards that miss each limit (%)",
        xlim=(0, max(1.1 * max(shares), 1)),
    )
    draw_causes(causes, study)
    return sheet
