"""Realised against target: the pattern that a measurement implies, and the verdict on it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from feednet.designer import judging
from feednet.designer.advice import band_text
from feednet.designer.blueprint import LARGEST_STORED_MATRIX, Blueprint
from feednet.designer.criteria import NotJudged, Trace, cut_limits, judge, limits_of
from feednet.designer.design import Design
from feednet.designer.performance import Performance, assess
from feednet.evaluation import cuts
from feednet.evaluation.comparison import BeamComparison, Comparison
from feednet.evaluation.cuts import WHOLE_CUT_DEG, WIDE_GAP
from feednet.evaluation.diagnosis import diagnose, output_matrix
from feednet.evaluation.doubts import doubts
from feednet.evaluation.measurements import Measurement, Ports, gather
from feednet.network.levels import element_errors
from feednet.network.solver import Solution
from instruments.errors import InputError
from instruments.measurement.data import Cut, FeedData
from instruments.measurement.loading import unloaded_outputs
from instruments.measurement.traces import FLOOR_DB, decibels, interpolate
from instruments.questions import Question, offer
from instruments.readers import ReadOptions
from instruments.readers.text import hertz as hertz_text
from synthesis import Metrics
from synthesis.shapes import sine
from synthesis.tapers.optimal import Demands
from synthesis.types import Complexes, Reals

REPEATABILITY = (0.03, 0.3)
"""Standard deviations in dB and degrees of one reading, from connecting the cable anew."""
UNCERTAINTY_TRIALS = 400
BAND_POINTS = 201
STRAY_LOBE_DB = -25.0
"""About as high as errors at the default limits raise a lobe, in a small array that has none."""


def compare(
    design: Design,
    measurement: Measurement,
    *,
    ports: Ports = None,
    mirror: bool = False,
    full_circle: bool = False,
    options: ReadOptions | None = None,
) -> Comparison:
    data, cut = gather(design, measurement, ports, options or ReadOptions())
    result, feed = compare_beam(design, data, cut, mirror, full_circle)
    return Comparison(**vars(replace(result, diagnosis=diagnose(design, feed) if feed else None)))


def compare_beam(
    design: Blueprint, data: FeedData | None, cut: Cut | None, mirror: bool, full_circle: bool
) -> tuple[BeamComparison, FeedData | None]:
    """All but the diagnosis, and the feed's outputs as far as the readings give them."""
    readings = [each for each in (data, cut) if each]
    warnings = [warning for each in readings for warning in each.warnings]
    others = sorted({each.fingerprint or "" for each in readings} - {"", *design.fingerprints})
    for other in others:
        warnings.append(
            f"The measurement was recorded for design {other}, and this one "
            f"is {design.fingerprint}. Compare with the design.json that was built."
        )
    # A folder from `measure`, which has a fingerprint, was checked for this as it was read.
    unloaded = data and not data.fingerprint and unloaded_outputs(data, design.frequency)
    if unloaded:
        warnings.append(unloaded)
    if mirror and not cut:
        warnings.append("`mirror` turns a cut round, and there is none. `ports` reorders outputs.")
    if full_circle and not cut:
        warnings.append("`full_circle` judges the rear half of a cut, and there is none.")
    if cut:
        offer(Question("mirror"), Question("full_circle"))
    if cut and mirror:
        cut = cuts.mirrored(cut)
    front = cuts.front_half(cut) if cut else None
    measured = data is not None
    if front and not data:
        data = _recovered(design, front, warnings)

    result, traces = _compare_feed(design, data) if data else (None, {})
    limits = limits_of(design)
    unseen: list[NotJudged] = []
    if result:
        warnings += result.warnings
    if cut and front:
        judged = cut if full_circle else front
        figures, seen = judging.cut_figures(design, judged)
        step = float(np.median(np.diff(judged.angles_deg)))
        limits = cut_limits(design, step, judging.cut_scale(design, cut))
        _require_sidelobes(design, judged, figures, limits.keys() & seen.keys())
        if judged.over_band:
            seen = _over_cuts(design, judged, seen)
        whole = not (blind := list(_unseen_angles(design, front)))
        traces = _with_cut(design, traces, seen, whole)
        result = result or BeamComparison(
            design=design, metrics=figures, checks=(), warnings=(),
            simulated=False, sources=cut.sources,
        )  # fmt: skip
        result = replace(result, metrics=figures, sidelobe_interval_db=None, cut=judged)
        warnings += _cut_warnings(design, front, cut, result, mirror)
        unseen += [] if measured else blind  # A measured feed gives the pattern everywhere.
    assert result is not None
    judgement = judge(limits, traces, _reasons(design, data if measured else None))
    unseen += _unseen_band(design, traces)
    if "sidelobe" not in limits and (result.metrics.sidelobe_db or FLOOR_DB) > STRAY_LOBE_DB:
        reason = "The target has no sidelobes, so there is no default. Set limits.sidelobe."
        unseen.append(NotJudged("sidelobe", reason))
    warnings += _filled_nulls(design, traces)
    result = replace(
        result,
        checks=judgement.checks,
        worst_hz=judgement.worst_hz,
        not_judged=(*judgement.not_judged, *unseen),
        warnings=tuple(warnings),
        notes=tuple(note for each in readings for note in each.notes),
        recorded_for=tuple(others),
        simulated=any(each.simulated for each in readings),
    )
    return result, at_outputs(design, data) if data and data.kind == "probe" else data


def excitations_of(design: Blueprint, data: FeedData, hertz: Reals) -> Complexes:
    """What the radiators get from a measured feed, shaped (frequency, element)."""
    if data.kind == "probe":
        return interpolate(data.frequency_hz, data.transmission, hertz)
    return design.loads.drive(_measured(design, data, hertz), hertz).excitation


def _reasons(design: Blueprint, data: FeedData | None) -> dict[str, str]:
    """Why each figure would be unknown."""
    lacks = "A probe's readings don't give it." if data else "A cut doesn't give it."
    reasons = dict.fromkeys(("amplitude", "phase", "insertion_loss", "return_loss"), lacks)
    reasons["shape"] = "The cut has too few samples in the beam."
    aslant = design.taper.beam.plane_deg and "It is set along x, and the cut lies in another plane."
    reasons["mask"] = aslant or "The cut doesn't reach the mask's limits."
    if data and data.kind == "outputs":
        reasons["return_loss"] = "The input's match wasn't measured."
    if design.project.taper.nulls or design.taper.beam.kind == "difference":
        return reasons | {"null": aslant or "The cut has no sample close enough to the null."}
    return reasons | judging.NO_NULL


def _filled_nulls(design: Blueprint, traces: dict[str, Trace]) -> Iterator[str]:
    """Where no limit holds them. A difference null is filled once it is above the sidelobes."""
    taper = design.project.taper
    if design.project.limits.null is not None or "null" not in traces:
        return
    depth = np.fmin.reduce(traces["null"].values)
    if taper.nulls:
        subject, least = "taper's nulls are", (taper.null_depth or Demands.null_depth_db) - 3
    else:
        subject, least = "difference null is", -(design.sidelobe_limit_db or 0)
    if depth < least:
        yield (
            f"The {subject} only {depth:.1f} dB deep as built. Set limits.null to make that part "
            "of the verdict."
        )


def _unseen_band(design: Blueprint, traces: dict[str, Trace]) -> Iterator[NotJudged]:
    """For all limits at once, or for each if a feed and its cuts cover different frequencies."""
    if not (band := design.project.band):
        return
    known = {
        name: hertz
        for name in limits_of(design)
        if name in traces and (hertz := traces[name].hertz[~np.isnan(traces[name].values)]).size
    }
    spans = {name: (float(each.min()), float(each.max())) for name, each in known.items()}
    if len(set(spans.values())) <= 1:
        spans = {"band": next(iter(spans.values()), (design.frequency, design.frequency))}
    for name, (low, high) in spans.items():
        if low > band[0] * (1 + 1e-9) or high < band[1] * (1 - 1e-9):
            covered = hertz_text(low) if low == high else band_text((low, high))
            reason = f"The measurement covers only {covered}, of a band of {band_text(band)}."
            yield NotJudged(name, reason, f"beyond {covered}")


def _unseen_angles(design: Blueprint, cut: Cut) -> Iterator[NotJudged]:
    first, last = cut.angles_deg[[0, -1]]
    names = ["sidelobe", *["mask"] * (design.taper.beam.mask is not None)]
    parts = {}
    if first > -WHOLE_CUT_DEG or last < WHOLE_CUT_DEG:
        parts[f"outside {first:g}° to {last:g}°"] = "The cut ends there."
    # In sin θ, a sidelobe is as wide as one over the array's length in wavelengths.
    plane, gaps = np.radians(design.taper.beam.plane_deg), np.diff(sine(cut.angles_deg))
    sides = zip(design.taper.array.axes_wl, (np.cos(plane), np.sin(plane)), strict=False)
    wide = np.flatnonzero(gaps * sum(np.ptp(axis) * abs(share) for axis, share in sides) > WIDE_GAP)
    if wide.size:
        part = "from {:g}° to {:g}°".format(*cut.angles_deg[[wide[0], wide[0] + 1]])
        reason = "A sidelobe could lie unseen between two samples. Measure in finer steps."
        parts[part if wide.size == 1 else "between the samples"] = reason
    yield from (NotJudged(name, reason, part) for name in names for part, reason in parts.items())
    if design.taper.array.is_planar:
        yield NotJudged("sidelobe", "A cut shows one plane of a planar array.", "in other planes")


def _recovered(design: Blueprint, cut: Cut, warnings: list[str]) -> FeedData | None:
    """The excitations behind a cut, as if a probe had read them."""
    weights = cuts.recover_excitations(cut, design.taper.array, design.taper.weights)
    if isinstance(weights, str):
        warnings.append(f"The cut doesn't give each element's excitation: {weights}.")
        return None
    unknown = np.full((1, len(weights)), complex(np.nan, np.nan))
    return FeedData(
        frequency_hz=np.array([design.frequency]),
        transmission=weights[None] / np.linalg.norm(weights),
        input_reflection=unknown[:, 0],
        output_reflection=unknown,
        kind="probe",
        sources=cut.sources,
    )


def _compare_feed(design: Blueprint, data: FeedData) -> tuple[BeamComparison, dict[str, Trace]]:
    """All but the verdict, and the figures to give that on."""
    hertz = judging.band_points(design, data.frequency_hz)
    centre = int(abs(hertz - design.frequency).argmin())
    as_read = interpolate(data.frequency_hz, data.transmission, hertz)
    probed, excitations = data.kind == "probe", excitations_of(design, data, hertz)
    if probed:
        data = at_outputs(design, data)
    feed = _measured(design, data, hertz)
    excitation, outputs = excitations[centre], feed.transmission[centre]
    figures = design.figures(excitation)
    traces = judging.feed_traces(design, hertz, feed, excitations, figures)
    if probed:
        del traces["insertion_loss"]

    performance = _over_band(design, data)
    warnings = list(doubts(design, data, outputs))
    if not probed and np.isnan(feed.reflection[centre]):
        warnings.append("The input's match wasn't measured, so the verdict leaves it out.")
    return BeamComparison(
        design=design,
        metrics=figures,
        checks=(),
        edges=judging.band_edges(design, hertz, excitations),
        warnings=tuple(warnings),
        simulated=data.simulated,
        outputs=as_read[centre],
        errors=element_errors(outputs, design.wanted),
        excitation=excitation,
        feed_metrics=figures,
        sources=data.sources,
        sidelobe_interval_db=_interval(design, data, excitation, figures),
        performance=performance,
    ), traces


def at_outputs(design: Blueprint, data: FeedData) -> FeedData:
    """A probe's readings with what the design knows of cables and coupling taken out."""
    path = design.offsets_at(data.frequency_hz)
    fed = design.wanted != 0
    if design.loads.coupling is not None:
        coupled = design.expected_excitation[fed] / design.expected_outputs[fed]
        path[:, fed] *= coupled / design.offsets_at(design.frequency)[0, fed]
    return replace(data, transmission=data.transmission / path)


def _measured(design: Blueprint, data: FeedData, hertz: Reals) -> Solution:
    """The measurement at some frequencies. For coupling, the circuit fills in what it lacks."""
    among = None
    if design.loads.coupling is not None:
        among = output_matrix(data, hertz)
        circuit = design.solve(hertz).outputs
        assert circuit is not None
        among = np.where(np.isnan(among), circuit, among)
    return Solution(
        interpolate(data.frequency_hz, data.input_reflection, hertz),
        interpolate(data.frequency_hz, data.transmission, hertz),
        among,
    )


def _over_band(design: Blueprint, data: FeedData) -> Performance | None:
    known = data.frequency_hz
    inside = known[(known >= design.sweep[0]) & (known <= design.sweep[-1])]
    if len(inside) < 3:
        return None
    hertz = np.unique([*inside[:: -(-len(inside) // BAND_POINTS)], inside[-1], design.frequency])
    feed = _measured(design, data, hertz)
    if not abs(feed.transmission).max(axis=1).all():
        return None
    isolation = None
    if data.isolation and design.elements <= LARGEST_STORED_MATRIX:
        terms = interpolate(known, np.column_stack(list(data.isolation.values())), hertz)
        isolation = -decibels(np.fmax.reduce(abs(terms), axis=1))
    return assess(design, hertz, feed, isolation)


def _interval(
    design: Blueprint, data: FeedData, excitation: Complexes, figures: Metrics
) -> tuple[float, float] | None:
    """The level's spread if each reading is off by repeatability, trace noise and drift."""
    if figures.sidelobe_db is None:
        return None
    nearest = int(abs(data.frequency_hz - design.frequency).argmin())
    trace = data.transmission[max(nearest - 10, 0) : nearest + 11]
    spread = np.array([REPEATABILITY[0] * np.log(10) / 20, np.radians(REPEATABILITY[1])])[:, None]
    if len(trace) >= 7:
        # A smooth trace has hardly any third difference; white noise has √20 of itself.
        rough = np.diff(abs(trace), 3, axis=0).std(axis=0) / np.sqrt(20)
        noise = np.minimum(rough / np.maximum(abs(trace).mean(axis=0), 1e-30), 1)
        spread = np.hypot(spread, noise)
    if data.drift is not None and np.isfinite(drift := np.log(data.drift[nearest] + 1e-30)):
        spread = np.hypot(spread, np.array([[drift.real], [drift.imag]]) / np.sqrt(3))
    count = UNCERTAINTY_TRIALS if len(excitation) <= 256 else UNCERTAINTY_TRIALS // 10
    draws = np.random.default_rng(0).standard_normal((count, 2, len(excitation))) * spread
    trials = excitation * np.exp(draws[:, 0] + 1j * draws[:, 1])
    levels = judging.pattern_figures(design, design.frequency, trials)["sidelobe"]
    levels = np.maximum(levels, FLOOR_DB)
    low, high = np.percentile(levels, [2.5, 97.5]).tolist()
    if levels.min() == FLOOR_DB:
        return None
    # Errors raise the highest of several lobes on average, so the true level may also be lower.
    reach = (high - low) / 2
    return min(low, figures.sidelobe_db - reach), min(
        max(high, figures.sidelobe_db + reach), max(high, 0.0)
    )


def _require_sidelobes(design: Blueprint, cut: Cut, figures: Metrics, judged: set[str]) -> None:
    unseen = figures.sidelobe_db is None and design.sidelobe_limit_db is not None
    nothing = not judged - ({"sidelobe"} if figures.sidelobe_db is None else set())
    if nothing or (unseen and np.ptp(cut.angles_deg) < 2 * WHOLE_CUT_DEG):
        raise InputError(
            f"The cut, from {cut.angles_deg[0]:g}° to {cut.angles_deg[-1]:g}°, holds no sidelobe "
            "to judge. Measure from -90° to 90°."
        )


def _over_cuts(design: Blueprint, cut: Cut, centre: dict[str, Trace]) -> dict[str, Trace]:
    """With the figures at the band's other frequencies. Width and shape have no target there."""
    others = [judging.cut_figures(design, each)[1] for each in cut.over_band]
    return centre | {
        name: Trace(*np.hstack([each[name] for each in (centre, *others) if name in each]))
        for name in centre.keys() - {"beamwidth", "shape"}
    }


def _with_cut(
    design: Blueprint, feed: dict[str, Trace], cut: dict[str, Trace], whole: bool
) -> dict[str, Trace]:
    """A cut that shows the whole pattern speaks for the design frequency in the feed's place."""
    traces = feed | cut
    for name in feed.keys() & cut.keys():
        kept = (feed[name].hertz != design.frequency) | np.isnan(cut[name].values[0]) | (not whole)
        pairs = zip(cut[name], feed[name], strict=True)
        traces[name] = Trace(*(np.r_[first, second[kept]] for first, second in pairs))
    return traces


def _cut_warnings(
    design: Blueprint, front: Cut, whole: Cut, result: BeamComparison, mirror: bool
) -> Iterator[str]:
    taper, angles = design.taper, front.angles_deg
    from_feed = result.excitation is not None and result.sources != front.sources
    reference = result.excitation if from_feed else taper.weights
    assert reference is not None
    if cuts.looks_mirrored(front, taper.array, reference, taper.beam.plane_deg):
        yield (
            f"The cut fits {'the measured feed' if from_feed else 'the target'} far better with "
            f"its angles turned round. Try {'without ' * mirror}`mirror`."
        )
    if (excess := whole.level_db.max() - front.level_db.max()) > 1:
        yield (
            f"The cut is {excess:.1f} dB stronger behind the array than in front. If its 0° isn't "
            "broadside, give `broadside`."
        )
    step, width = float(np.median(np.diff(angles))), taper.metrics.hpbw_deg
    if width and step > width / 3:
        yield f"Steps of {step:g}° are coarse for a {width:.1f}° beam, and may miss a peak."
    if angles[0] > -WHOLE_CUT_DEG or angles[-1] < WHOLE_CUT_DEG:
        yield f"The cut covers only {angles[0]:g}° to {angles[-1]:g}°. Lobes beyond are unseen."
