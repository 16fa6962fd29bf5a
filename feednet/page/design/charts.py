"""Curves as data, for `charts.js` to draw."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from feednet.designer.antennas.antenna import Antenna
from feednet.designer.antennas.behaviour import ANGLES_DEG, PLANES, Behaviour
from feednet.designer.blueprint import sidelobe_limit_db
from feednet.designer.criteria import limits_of
from feednet.designer.design import Design
from feednet.designer.multibeam.design import Multibeam
from feednet.designer.performance import Performance
from feednet.evaluation.forecast import as_built_db
from feednet.handoff.multibeam.plots import band_curves, band_limit
from feednet.handoff.multibeam.stages import planned
from feednet.handoff.plots.charts import DEEPEST_DB
from feednet.handoff.plots.views import floor_db, levels_db, mask_limits_db, views_of
from feednet.project.settings import Project
from instruments.measurement.traces import decibels
from instruments.readers.text import frequency_unit
from synthesis import Taper
from synthesis.types import Complexes, Reals

Chart = dict[str, Any]
Case = tuple[str, str, Complexes]
"""A pen's role, a label, and the excitations."""


def trace(role: str, name: str, x: Reals, y: Reals, **more: Any) -> dict[str, Any]:
    return {"role": role, "name": name, "x": np.round(x, 6), "y": np.round(y, 4), **more}


def _chart(title: str, x: dict[str, Any], y: dict[str, Any], traces: list[Any]) -> Chart:
    return {"title": title, "x": x, "y": y, "traces": traces}


def _level_line(name: str, x: Reals, level: float | None) -> list[dict[str, Any]]:
    return [] if level is None else [trace("limit", name, x[[0, -1]], np.full(2, level))]


def _cut(title: str, label: str, angles: Reals, floor: float, traces: list[Any]) -> Chart:
    top = min(max(each["y"].max() for each in traces if each["role"] != "limit"), 30)
    x = {"title": label, "range": angles[[0, -1]], "nticks": 10}
    return _chart(title, x, {"title": "Level (dB)", "range": [floor, top + 2]}, traces)


def pattern_charts(project: Project, taper: Taper, cases: Sequence[Case]) -> list[Chart]:
    """The cuts, and then the weights."""
    views, charts = views_of(taper), []
    levels = [levels_db(taper, weights, views) for *_, weights in cases]
    for view, *curves in zip(views, *levels, strict=True):
        angles = view.angles_deg
        traces = [
            trace(role, name, *view.thinned(curve))
            for (role, name, _), curve in zip(cases, curves, strict=True)
        ]
        if view.shows_beam and taper.beam.mask is not None:
            coarse = angles[:: 1 + len(angles) // 2000]
            edges = zip(("Mask", "Lower mask"), mask_limits_db(taper, coarse), strict=True)
            traces += [trace("limit", n, coarse, e) for n, e in edges if np.isfinite(e).any()]
        traces += _level_line("Limit", angles, sidelobe_limit_db(project, taper))
        title = view.title or ("Peaks of the lobes" if view.is_crowded else "Cut")
        charts.append(_cut(title, view.axis_label, angles, floor_db(taper), traces))
    return charts + _weight_charts(cases)


def _weight_charts(cases: Sequence[Case]) -> list[Chart]:
    target = cases[0][2]
    numbers, strongest = np.arange(1.0, len(target) + 1), abs(target).argmax()
    scaled = [(role, name, w / w[strongest]) for role, name, w in cases]
    x = {"title": "Element", "whole": True}

    def chart(title: str, axis: dict[str, Any], values: Any) -> Chart:
        return _chart(title, x, axis, [trace(r, n, numbers, values(w)) for r, n, w in scaled])

    def phases(weights: Complexes) -> Reals:
        # About the target's, so that 180° and -179.9° lie together.
        aimed = scaled[0][2] + (target == 0)
        return np.angle(aimed, deg=True) + np.angle(weights / aimed, deg=True)

    return [
        chart("Amplitudes", {"title": "Amplitude", "range": [0, 1.05], "hoverformat": ".3f"}, abs),
        chart("Phases", {"title": "Phase (°)", "range": [-195, 195], "dtick": 90}, phases),
    ]


def beam_charts(
    project: Project, beams: Sequence[tuple[str, Taper, Sequence[Case]]]
) -> list[Chart]:
    """All beams together, with the last case of each, and then each beam by itself."""
    view, together = views_of(beams[0][1])[0], []
    for _, taper, cases in beams:
        # Each input is given the same power.
        weights = cases[-1][2] / (np.linalg.norm(cases[-1][2]) if len(cases) == 1 else 1)
        together.append(decibels(view.field(taper.array, weights)))
    top = np.max(together)
    traces = [
        trace(cases[-1][0], name.capitalize(), *view.thinned(levels - top), beam=index)
        for index, ((name, _, cases), levels) in enumerate(zip(beams, together, strict=True))
    ]
    charts = [_cut("All beams", view.axis_label, view.angles_deg, floor_db(beams[0][1]), traces)]
    for name, taper, cases in beams:
        charts.append(pattern_charts(project, taper, cases)[0] | {"title": name.capitalize()})
    return charts


def antenna_charts(antenna: Antenna, role: str, name: str, behaviour: Behaviour) -> list[Chart]:
    """Each cut against its own peak."""
    charts, hertz = [], antenna.frequency
    for axis in (antenna.main_axis, 1 - antenna.main_axis):
        traces, limit = [], None
        if axis in antenna.target.lines:
            limit = sidelobe_limit_db(antenna.project, antenna.taper)
            levels = decibels(antenna.element_fields(axis, hertz) @ antenna.taper.weights)
            traces.append(trace("target", "Target", ANGLES_DEG, levels - levels.max()))
        if cut := behaviour.cut(axis, hertz):
            traces.append(trace(role, name, cut.angles_deg, cut.level_db - cut.level_db.max()))
        traces += _level_line("Limit", ANGLES_DEG, limit)
        label = f"Angle from broadside towards {'xy'[axis]} (°)"
        floor = min(-40, 10 * np.floor((limit or 0) / 10) - 20)
        charts.append(_cut(f"{PLANES[axis]} plane", label, ANGLES_DEG, floor, traces))
    return charts


def _over_frequency(
    design: Design | Antenna | Multibeam,
    label: str,
    curves: Sequence[tuple[str, str, Reals, Reals]],
    limit: float | None,
) -> Chart:
    """The axis is in gigahertz for all, so that any two designs can share it."""
    title, ends = label.partition(" (")[0], design.sweep[[0, -1]] / 1e9
    traces = [trace(role, name, hertz / 1e9, values) for role, name, hertz, values in curves]
    known = np.concatenate([values[np.isfinite(values)] for *_, values in curves] + [[]])
    y: dict[str, Any] = {"title": label}
    if any(word in title.lower() for word in ("return loss", "isolation")):
        y["range"] = [0, max(min(known.max(initial=0) + 2, DEEPEST_DB), (limit or 0) + 5)]
    elif title.startswith("Null depth"):
        y["range"] = [min(max(known.min(initial=0) - 2, -DEEPEST_DB - 20), (limit or 0) - 5), 0]
    elif title.startswith("Insertion"):
        y["range"] = [0, max(1.1 * known.max(initial=limit or 0), 0.5)]
    elif known.size and np.ptp(known) < 0.5 and limit is None:
        y["range"] = [known.min() - 0.25, known.max() + 0.25]
    decimals = 4 if frequency_unit(design.frequency)[1] >= 1e9 else 6
    x = {"title": "Frequency (GHz)", "range": ends, "hoverformat": f".{decimals}f"}
    band = design.project.band and np.divide(design.project.band, 1e9).tolist()
    return _chart(title, x, y, traces + _level_line("Limit", ends, limit)) | {"band": band}


def match_chart(antenna: Antenna, role: str, name: str, behaviour: Behaviour) -> Chart:
    curve = (role, name, behaviour.hertz, decibels(behaviour.reflection))
    limit = -antenna.project.limits.return_loss
    chart = _over_frequency(antenna, "S11 (dB)", [curve], limit)
    return chart | {"y": chart["y"] | {"range": [min(-40, limit - 5), 0]}}


def band_charts(design: Design, role: str, name: str, sweep: Performance) -> Iterator[Chart]:
    limits, loss = design.project.limits, limits_of(design).get("insertion_loss")
    hertz, match = sweep.frequency_hz, sweep.return_loss_db
    curves = [(role, name, hertz, as_built_db(design, match) if role == "predicted" else match)]
    if (loaded := sweep.loaded_return_loss_db) is not None:
        curves.append(("element", f"{name}, on the radiators", hertz, loaded))
    yield _over_frequency(design, "Return loss (dB)", curves, limits.return_loss)
    isolating = limits.isolation if design.project.feed.form.isolates else None
    for label, at, values, limit in (
        ("Sidelobe level (dB)", sweep.pattern_hz, sweep.sidelobe_db, design.sidelobe_limit_db),
        ("Least isolation (dB)", hertz, sweep.isolation_db, isolating),
        ("Insertion loss (dB)", hertz, sweep.insertion_loss_db, loss.value if loss else None),
    ):
        if values is not None and np.isfinite(values).any():
            yield _over_frequency(design, label, [(role, name, at, values)], limit)


def multibeam_band_charts(design: Multibeam) -> Iterator[Chart]:
    """Those of the worst input first, and then the network's own figures."""
    by_title: dict[str, list[tuple[str, str, Reals, Reals]]] = {}
    curves = list(band_curves(design, planned(design)))
    for title, hertz, values in curves[-3:] + curves[:-3]:
        if np.isfinite(values).any():
            by_title.setdefault(title, []).append(("predicted", "Predicted", hertz, values))
    for title, own in by_title.items():
        yield _over_frequency(design, title, own, band_limit(design, title))
