"""Realised against target: the pattern that a measurement implies, and the verdict on it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from feednet import cuts
from feednet.blueprint import LARGEST_STORED_MATRIX, Design
from feednet.comparison import Check, Comparison
from feednet.designing import Source, load_design
from feednet.diagnosis import diagnose, output_matrix
from feednet.doubts import doubts
from feednet.levels import element_errors
from feednet.measurements import Measurement, Ports, gather
from feednet.network.solver import Solution
from feednet.performance import Performance, assess
from instruments.data import Cut, FeedData
from instruments.errors import InputError
from instruments.loading import unloaded_outputs
from instruments.readers import ReadOptions
from instruments.traces import FLOOR_DB, decibels, interpolate
from synthesis import Metrics, cut_metrics, pattern, sidelobe_levels
from synthesis.tapers.optimal import Demands
from synthesis.types import Complexes, Reals

REPEATABILITY = (0.03, 0.3)
"""Standard deviations in dB and degrees of one reading, from connecting the cable anew."""
UNCERTAINTY_TRIALS = 400
BAND_POINTS = 201
WIDEST_BEAM = 1.3
"""Of a cut, over the target's."""


def compare(
    project: Source,
    measurement: Measurement,
    *,
    ports: Ports = None,
    mirror: bool = False,
    full_circle: bool = False,
    options: ReadOptions | None = None,
) -> Comparison:
    design = load_design(project)
    data, cut = gather(design, measurement, ports, options or ReadOptions())
    readings = [each for each in (data, cut) if each]
    warnings = [warning for each in readings for warning in each.warnings]
    for other in {each.fingerprint for each in readings} - {None, design.fingerprint}:
        warnings.append(
            f"The measurement was recorded for the design with fingerprint {other}, and this one "
            f"is {design.fingerprint}. Compare with the design.json that was built."
        )
    # A folder from `measure`, which has a fingerprint, was checked for this as it was read.
    unloaded = data and not data.fingerprint and unloaded_outputs(data, design.frequency)
    if unloaded:
        warnings.append(unloaded)
    if mirror and not cut:
        warnings.append("--mirror turns a cut round, and there is none. --ports reorders outputs.")
    if cut and mirror:
        cut = cuts.mirrored(cut)
    front = cuts.front_half(cut) if cut else None
    if front and not data:
        data = _recovered(design, front, warnings)

    result = _compare_feed(design, data) if data else None
    if result:
        warnings += result.warnings
    if cut and front:
        result = _with_cut(design, cut if full_circle else front, result)
        warnings += _cut_warnings(design, front, cut, result, mirror)
    assert result is not None
    simulated = any(each.simulated for each in readings)
    return replace(result, warnings=tuple(warnings), simulated=simulated)


def _recovered(design: Design, cut: Cut, warnings: list[str]) -> FeedData | None:
    """The excitations behind a cut, as if a probe had read them."""
    weights = cuts.recover_excitations(cut, design.taper.array, design.wanted != 0)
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


def _compare_feed(design: Design, data: FeedData) -> Comparison:
    centre = np.array([design.frequency])
    as_read = interpolate(data.frequency_hz, data.transmission, centre)[0]
    probed = data.kind == "probe"
    if probed:
        data = _at_outputs(design, data)
    feed = _measured(design, data, centre)
    excitation = as_read if probed else design.loads.drive(feed, centre).excitation[0]
    errors = element_errors(feed.transmission[0], design.wanted)
    figures = design.figures(excitation)

    limits = design.project.limits
    amplitude = float(np.nanmax(abs(decibels(errors))))
    phase = float(np.nanmax(abs(np.angle(errors, deg=True))))
    checks = [
        *_pattern_checks(design, figures),
        Check("amplitude", amplitude, limits.amplitude, "dB", amplitude <= limits.amplitude),
        Check("phase", phase, limits.phase, "deg", phase <= limits.phase),
    ]
    warnings = []
    if not np.isnan(loss := float(-decibels(feed.reflection[0]))):
        checks.append(
            Check("return_loss", loss, limits.return_loss, "dB", loss >= limits.return_loss)
        )
    elif not probed:
        warnings.append("The input's match wasn't measured, so the verdict leaves it out.")
    performance = _over_band(design, data)
    warnings += doubts(design, data, feed.transmission[0], performance)
    if (depth := _null_depth_db(design, excitation)) is not None:
        if limits.null is not None:
            checks.append(Check("null", depth, limits.null, "dB", depth >= limits.null))
        elif depth < (design.project.taper.null_depth or Demands.null_depth_db) - 3:
            warnings.append(
                f"The taper's nulls are only {depth:.1f} dB deep as built. Set limits.null to make "
                "that part of the verdict."
            )
    return Comparison(
        design=design,
        metrics=figures,
        checks=tuple(checks),
        warnings=tuple(warnings),
        simulated=data.simulated,
        outputs=as_read,
        errors=errors,
        excitation=excitation,
        feed_metrics=figures,
        sources=data.sources,
        sidelobe_interval_db=_interval(design, data, excitation, figures),
        performance=performance,
        diagnosis=diagnose(design, data),
    )


def _at_outputs(design: Design, data: FeedData) -> FeedData:
    """A probe's readings with what the design knows of cables and coupling taken out."""
    path = design.offsets_at(data.frequency_hz)
    fed = design.wanted != 0
    if design.loads.coupling is not None:
        coupled = design.expected_excitation[fed] / design.expected_outputs[fed]
        path[:, fed] *= coupled / design.offsets_at(design.frequency)[0, fed]
    return replace(data, transmission=data.transmission / path)


def _measured(design: Design, data: FeedData, hertz: Reals) -> Solution:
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


def _over_band(design: Design, data: FeedData) -> Performance | None:
    known = data.frequency_hz
    inside = known[(known >= design.sweep[0]) & (known <= design.sweep[-1])]
    if len(inside) < 3:
        return None
    hertz = np.unique([*inside[:: -(-len(inside) // BAND_POINTS)], inside[-1], design.frequency])
    feed = _measured(design, data, hertz)
    if not abs(feed.transmission).max(axis=1).all():
        return None
    isolation = None
    if data.isolation and design.feed.elements <= LARGEST_STORED_MATRIX:
        terms = interpolate(known, np.column_stack(list(data.isolation.values())), hertz)
        isolation = -decibels(np.fmax.reduce(abs(terms), axis=1))
    return assess(design, hertz, feed, isolation)


def _null_depth_db(design: Design, excitation: Complexes) -> float | None:
    """The shallowest of the nulls that the taper asks for, below the beam."""
    nulls, array = design.project.taper.nulls, design.taper.array
    if not nulls or array.is_planar:
        return None
    inside = np.concatenate([np.linspace(first, last, 41) for first, last in nulls])
    everywhere = np.linspace(-90, 90, 3601)
    null, peak = (abs(pattern(array, excitation, each)).max() for each in (inside, everywhere))
    return float(-decibels(null / peak))


def _pattern_checks(design: Design, figures: Metrics) -> Iterator[Check]:
    limit, level = design.sidelobe_limit_db, figures.sidelobe_db
    if limit is not None and level is not None:
        yield Check("sidelobe", level, limit, "dB", level <= limit)
    if (margin := figures.mask_margin_db) is not None:
        least = 0.0 - design.project.limits.mask
        yield Check("mask", margin, least, "dB", margin >= least)


def _interval(
    design: Design, data: FeedData, excitation: Complexes, figures: Metrics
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
    levels = np.maximum(sidelobe_levels(design.taper.array, trials, design.taper.beam), FLOOR_DB)
    low, high = np.percentile(levels, [2.5, 97.5]).tolist()
    if levels.min() == FLOOR_DB:
        return None
    # Errors raise the highest of several lobes on average, so the true level may also be lower.
    reach = (high - low) / 2
    return min(low, figures.sidelobe_db - reach), min(
        max(high, figures.sidelobe_db + reach), max(high, 0.0)
    )


def _with_cut(design: Design, cut: Cut, feed: Comparison | None) -> Comparison:
    beam, target = design.taper.beam, design.taper.metrics
    figures = cut_metrics(cut.angles_deg, cut.level_db, beam)
    checks = list(_pattern_checks(design, figures))
    step = float(np.median(np.diff(cut.angles_deg)))
    if beam.kind in ("pencil", "endfire"):
        miss = abs(figures.peak_deg - target.peak_deg)
        limit = max((target.hpbw_deg or 180) / 4, step)
        checks.append(Check("pointing", miss, limit, "deg", miss <= limit))
    # One live element has no sidelobes at all, so the level alone would pass it.
    if target.hpbw_deg and abs(target.peak_deg) + target.hpbw_deg < 90 + 60 * (
        beam.kind == "shaped"
    ):
        width = figures.hpbw_deg or float(np.ptp(cut.angles_deg))
        limit = WIDEST_BEAM * target.hpbw_deg + step
        checks.append(Check("beamwidth", width, limit, "deg", width <= limit))
    unseen = figures.sidelobe_db is None and design.sidelobe_limit_db is not None
    if not checks or (unseen and np.ptp(cut.angles_deg) < 150):
        raise InputError(
            f"The cut, from {cut.angles_deg[0]:g}° to {cut.angles_deg[-1]:g}°, holds no sidelobe "
            "to judge. Measure from -90° to 90°."
        )
    if feed is None:
        return Comparison(
            design=design, metrics=figures, checks=tuple(checks), warnings=(), simulated=False,
            sources=cut.sources, cut=cut,
        )  # fmt: skip
    checks += [check for check in feed.checks if check.name not in ("sidelobe", "mask")]
    return replace(feed, metrics=figures, checks=tuple(checks), sidelobe_interval_db=None, cut=cut)


def _cut_warnings(
    design: Design, front: Cut, whole: Cut, result: Comparison, mirror: bool
) -> Iterator[str]:
    taper, angles = design.taper, front.angles_deg
    from_feed = result.excitation is not None and result.sources != front.sources
    reference = result.excitation if from_feed else taper.weights
    assert reference is not None
    if cuts.looks_mirrored(front, taper.array, reference, taper.beam.plane_deg):
        yield (
            f"The cut fits {'the measured feed' if from_feed else 'the target'} far better with "
            f"its angles turned round. Try {'without ' * mirror}--mirror."
        )
    if (excess := whole.level_db.max() - front.level_db.max()) > 1:
        yield (
            f"The cut is {excess:.1f} dB stronger behind the array than in front. If its 0° isn't "
            "broadside, give --broadside."
        )
    step, width = float(np.median(np.diff(angles))), taper.metrics.hpbw_deg
    if width and step > width / 3:
        yield f"Steps of {step:g}° are coarse for a {width:.1f}° beam, and may miss a peak."
    if angles[0] > -75 or angles[-1] < 75:
        yield f"The cut covers only {angles[0]:g}° to {angles[-1]:g}°. Lobes beyond are unseen."
