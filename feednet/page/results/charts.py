"""Patterns and S11 as curves for `charts.js`. A curve's role names its pen."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from feednet.designer.antennas.antenna import Antenna
from feednet.designer.antennas.behaviour import ANGLES_DEG, PLANES
from feednet.designer.blueprint import Blueprint, sidelobe_limit_db
from feednet.handoff.plots import views
from instruments.measurement.data import Cut
from instruments.measurement.traces import decibels
from instruments.readers.text import frequency_unit
from synthesis.types import Complexes, Reals

Chart = dict[str, Any]
Pattern = tuple[str, str, Complexes | Cut]
"""A role, a name, and excitations or a cut."""
DEEPEST_S11_DB = -40.0


def feed_charts(design: Blueprint, patterns: Sequence[Pattern], beam: str = "") -> list[Chart]:
    """One for each slice that the report shows. The first is the main one."""
    taper = design.taper
    cut = next((source for *_, source in patterns if isinstance(source, Cut)), None)
    slices = views.views_of(taper, cut)
    curves: list[list[Chart]] = [[] for _ in slices]
    for role, name, source in [("target", "Target", taper.weights), *patterns]:
        if isinstance(source, Cut):
            curve = _curve(role, name, source.angles_deg, views.cut_levels_db(taper, source))
            for own, view in zip(curves, slices, strict=True):
                own += [curve] * view.shows_beam
            continue
        levels = views.levels_db(taper, source, slices)
        for own, view, each in zip(curves, slices, levels, strict=True):
            own.append(_curve(role, name, *view.thinned(each)))
    charts = []
    for own, view in zip(curves, slices, strict=True):
        ends = view.angles_deg[[0, -1]]
        own += _level("Sidelobe limit", ends, design.sidelobe_limit_db)
        if view.shows_beam and taper.beam.mask is not None:
            angles = view.angles_deg[:: 1 + len(view.angles_deg) // views.DRAWN_POINTS]
            edges = np.concatenate(
                [[*each, np.nan] for each in views.mask_limits_db(taper, angles)]
            )
            own.append(_curve("limit", "Mask", np.tile([*angles, np.nan], 2), edges))
        title = ", ".join(filter(None, [beam, view.title.partition(",")[0]])) or "Pattern"
        charts.append(_pattern(title, view.axis_label, ends, views.floor_db(taper), own))
    return charts


def cut_chart(antenna: Antenna, axis: int, cuts: Sequence[tuple[str, str, Cut | None]]) -> Chart:
    """Each curve against its own peak."""
    curves, limit = [], None
    if axis in antenna.target.lines:
        limit = sidelobe_limit_db(antenna.project, antenna.taper)
        levels = decibels(antenna.element_fields(axis, antenna.frequency) @ antenna.taper.weights)
        curves.append(_curve("target", "Target", ANGLES_DEG, levels - levels.max()))
    for role, name, cut in cuts:
        if cut:
            curves.append(_curve(role, name, cut.angles_deg, cut.level_db - cut.level_db.max()))
    reach = 180.0 if any(abs(each["x"]).max() > 120 for each in curves) else 90.0
    ends, floor = np.array([-reach, reach]), min(-40, 10 * np.floor((limit or 0) / 10) - 20)
    curves += _level("Sidelobe limit", ends, limit)
    label = f"Angle from broadside towards {'xy'[axis]} (°)"
    return _pattern(f"{PLANES[axis]} plane", label, ends, floor, curves)


def match_chart(antenna: Antenna, sweeps: Sequence[tuple[str, str, Reals, Complexes]]) -> Chart:
    unit, scale = frequency_unit(antenna.frequency)
    ends, limit = antenna.sweep[[0, -1]] / scale, -antenna.project.limits.return_loss
    curves = [_curve(role, name, hertz / scale, decibels(s11)) for role, name, hertz, s11 in sweeps]
    return {
        "title": "S11",
        "x": {"title": f"Frequency ({unit})", "range": ends, "hoverformat": ".4f"},
        "y": {"title": "S11 (dB)", "range": [min(DEEPEST_S11_DB, limit - 5), 0]},
        "curves": [*curves, *_level("Limit", ends, limit)],
        "band": np.divide(antenna.project.band or [antenna.frequency] * 2, scale),
    }


def _pattern(title: str, label: str, ends: Reals, floor: float, curves: list[Chart]) -> Chart:
    top = max((each["y"].max() for each in curves if each["role"] != "limit"), default=0)
    ticks = {"dtick": np.ptp(ends) / 6} if np.ptp(ends) >= 180 else {}
    return {
        "title": title[0].upper() + title[1:],
        "x": {"title": label, "range": ends, **ticks},
        "y": {"title": "Level (dB)", "range": [floor, min(top, 30) + 2]},
        "curves": curves,
    }


def _curve(role: str, name: str, x: Reals, y: Reals) -> Chart:
    return {"role": role, "name": name, "x": np.round(x, 6), "y": np.round(y, 3)}


def _level(name: str, ends: Reals, level: float | None) -> Iterator[Chart]:
    if level is not None:
        yield _curve("limit", name, ends, np.full(2, level))
