"""The figures that limits apply to, of a feed over its band or of a cut."""

from collections.abc import Mapping
from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from feednet.designer.blueprint import Blueprint, true_delays_deg
from feednet.designer.criteria import Judgement, Trace, judge, limits_of
from feednet.network.levels import element_errors
from feednet.network.planning import shortest_lags
from feednet.network.solver import Solution
from instruments.measurement.data import Cut
from instruments.measurement.traces import decibels
from synthesis import Metrics, cut_metrics
from synthesis.types import Complexes, Flags, Reals
from synthesis.yardstick import with_shoulder

PATTERN_POINTS = 21
LARGE_ARRAY_PATTERN_POINTS = 5
"""Above 256 elements."""
PARABOLA_ERROR = 0.2
"""A parabola through three samples of sin² misses its zero by up to a tenth of the highest
sample's square. Twice that allows for lobes of unequal width."""
NO_NULL = {"null": "The taper asks for no null."}
_FORESEEN: WeakKeyDictionary[Blueprint, Judgement] = WeakKeyDictionary()


def band_points(design: Blueprint, known_hz: Reals) -> Reals:
    """The known frequencies in the band, with the design frequency and the band's known ends."""
    low, high = np.clip(design.project.band or [design.frequency] * 2, known_hz[0], known_hz[-1])
    exact = np.unique([low, design.frequency, high] if design.project.band else design.frequency)
    inside = known_hz[(known_hz > low) & (known_hz < high)]
    apart = abs(inside[:, None] / exact - 1).min(axis=1) > 1e-9
    return np.union1d(exact, inside[apart])


def port_figures(design: Blueprint, hertz: Reals, feed: Solution) -> dict[str, Reals]:
    """For each case of `feed`. `hertz` has an entry for each, or one for all."""
    fed = design.wanted != 0
    level_db, turn_deg = output_errors(design, hertz, feed.transmission, fed)
    return {
        "amplitude": abs(level_db).max(axis=1),
        "phase": abs(turn_deg).max(axis=1),
        "insertion_loss": -decibels(np.linalg.norm(feed.transmission, axis=1)),
        "return_loss": -decibels(feed.reflection),
    }


def output_errors(
    design: Blueprint, hertz: Reals, outputs: Complexes, among: Flags
) -> tuple[Reals, Reals]:
    """In dB and in degrees, of the elements `among`, against what those share. A row a case."""
    errors = [
        element_errors((outputs * np.exp(1j * np.radians(lags)))[:, among], design.wanted[among])
        for lags in _allowed_lags_deg(design, hertz)
    ]
    turns = np.angle(errors, deg=True)
    best = abs(turns).max(axis=2).argmin(axis=0)
    return decibels(errors[0]), turns[best, np.arange(len(best))]


def _allowed_lags_deg(design: Blueprint, hertz: Reals) -> list[Reals]:
    """Two ways in which the outputs' lags may rightly change away from the design frequency.

    Only the steering and the cables' make-up may grow with frequency, as a perfect feed has it;
    or each phase may, as lines give it. The limits on the pattern judge what that does to the beam.
    """
    change = np.atleast_1d(hertz)[:, None] / design.frequency - 1
    if not change.any():
        return [np.zeros(1)]
    delays = true_delays_deg(design.project, design.taper, design.loads)
    return [change * delays, change * shortest_lags(design.wanted, delays)]


def pattern_figures(design: Blueprint, hertz: float, excitations: Complexes) -> dict[str, Reals]:
    """For each set of excitations at one frequency."""
    return design.yardstick.figures(excitations, hertz / design.frequency)


def pattern_traces(design: Blueprint, hertz: Reals, excitations: Complexes) -> dict[str, Trace]:
    """For one set of excitations at each frequency."""
    rows = []
    for frequency, weights in zip(hertz.tolist(), excitations, strict=True):
        live = weights.any()
        rows.append(pattern_figures(design, frequency, weights[None]) if live else {})
    return {
        name: Trace(hertz, np.array([row[name][0] if row else np.nan for row in rows]))
        for name in max(rows, key=len)
    }


def feed_traces(
    design: Blueprint, hertz: Reals, feed: Solution, excitations: Complexes, centre: Metrics
) -> dict[str, Trace]:
    """The ports' figures at each frequency, and the pattern's at some: an even spread of them,
    and those where the ports are worst. `centre` is the pattern at the design frequency."""
    ports = port_figures(design, hertz, feed)
    count = PATTERN_POINTS if design.elements <= 256 else LARGE_ARRAY_PATTERN_POINTS
    middle = int(abs(hertz - design.frequency).argmin())
    worst = (int(ports[name].argmax()) for name in ("amplitude", "phase"))
    picked = np.unique([*np.linspace(0, len(hertz) - 1, count).round().astype(int), middle, *worst])
    traces = pattern_traces(design, hertz[picked], excitations[picked])
    # The exact figures are at hand here, and a verdict should quote the ones that are printed.
    for name, exact in (("sidelobe", centre.sidelobe_db), ("mask", centre.mask_margin_db)):
        if exact is not None:
            traces[name].values[picked == middle] = exact
    return traces | {name: Trace(hertz, values) for name, values in ports.items()}


def band_edges(
    design: Blueprint, hertz: Reals, excitations: Complexes
) -> Mapping[float, Complexes]:
    ends = (end for end in (0, -1) if hertz[end] != design.frequency and excitations[end].any())
    return {float(hertz[end]): excitations[end] for end in ends}


def foreseen(design: Blueprint) -> Judgement:
    """How a build that came out exactly as solved would stand against the limits."""
    if design not in _FORESEEN:
        _FORESEEN[design] = _foresee(design)
    return _FORESEEN[design]


def _foresee(design: Blueprint) -> Judgement:
    hertz = band_points(design, design.sweep)
    if design.elements > 256:
        hertz = band_points(design, design.sweep[::20])
    feed = design.solve(hertz).scaled(design.output_errors)
    excitations = design.loads.drive(feed, hertz).excitation
    traces = feed_traces(design, hertz, feed, excitations, design.expected)
    judgement = judge(limits_of(design), traces, NO_NULL)
    return replace(judgement, edges=band_edges(design, hertz, excitations))


def cut_scale(design: Blueprint, cut: Cut) -> float:
    return (cut.frequency_hz or design.frequency) / design.frequency


def cut_figures(design: Blueprint, cut: Cut) -> tuple[Metrics, dict[str, Trace]]:
    beam, target, scale = design.taper.beam, design.taper.metrics, cut_scale(design, cut)
    known = np.isfinite(cut.level_db)
    angles, levels = cut.angles_deg[known], cut.level_db[known]
    shoulder = design.yardstick.cut_shoulder_db(angles, levels, scale)
    figures = with_shoulder(cut_metrics(cut.angles_deg, cut.level_db, beam), shoulder)
    values = {
        "sidelobe": -np.inf if figures.sidelobe_db is None else figures.sidelobe_db,
        "mask": figures.mask_margin_db,
        "shape": design.yardstick.cut_shape_db(angles, levels),
        "beamwidth": figures.hpbw_deg or float(np.ptp(angles)),
    }
    nulls = list(design.project.taper.nulls or ())
    if beam.is_single:
        values["pointing"] = abs(figures.peak_deg - target.peak_deg)
    elif beam.kind == "difference":
        between = np.flatnonzero(abs(angles - beam.aims_deg[0]) <= (target.hpbw_deg or 90))
        if between.size:
            null = float(angles[between[levels[between].argmin()]])
            values["pointing"] = abs(null - beam.aims_deg[0])
            half_step = float(np.median(np.diff(angles))) / 2
            values["null"] = _dip_depth_db(design, angles, levels, null, half_step)
    if nulls:
        depths = [_null_depth_db(design, angles, levels, *each) for each in nulls]
        failed = [each for each in depths if each < (design.project.limits.null or 0)]
        values["null"] = min(failed) if failed else float(np.min(depths))
    if beam.plane_deg:  # A mask and nulls lie along x, and this cut doesn't.
        values["mask"] = values["null"] = None
    hertz = np.array([scale * design.frequency])
    return figures, {
        name: Trace(hertz, np.array([value])) for name, value in values.items() if value is not None
    }


def _dip_depth_db(
    design: Blueprint, angles: Reals, levels: Reals, lowest: float, half_step: float
) -> float:
    """Of a difference beam's null, which lies within half a step of its lowest sample."""
    level = levels - levels.max()
    depth = -float(np.interp(lowest, angles, level))
    sides = 10 ** (np.interp([lowest - 2 * half_step, lowest + 2 * half_step], angles, level) / 20)
    # Beside a null the power is a parabola, so three samples give its bottom.
    left, here, right = sides[0] ** 2, 10 ** (-depth / 10), sides[1] ** 2
    bottom = here - (right - left) ** 2 / max(8 * (left + right - 2 * here), 1e-30)
    bottom -= PARABOLA_ERROR * max(left, right) ** 2
    deepest = -10 * np.log10(max(bottom, 1e-30))
    return _decided(design, depth, deepest)


def _null_depth_db(
    design: Blueprint, angles: Reals, levels: Reals, low: float, high: float
) -> float:
    if low < angles[0] or high > angles[-1]:
        return np.nan
    amplitude = 10 ** ((levels - levels.max()) / 20)
    if (inside := (angles >= low - 1e-6) & (angles <= high + 1e-6)).any():
        return -float(decibels(amplitude[inside].max()))
    # Between two samples the field keeps its sign, or changes it.
    after = int(np.searchsorted(angles, low))
    share = (low - angles[after - 1]) / (angles[after] - angles[after - 1])
    first, second = (1 - share) * amplitude[after - 1], share * amplitude[after]
    return _decided(design, -float(decibels(first + second)), -float(decibels(first - second)))


def _decided(design: Blueprint, shallowest_db: float, deepest_db: float) -> float:
    """NaN where the limit lies between what the samples allow. Without a limit, the deepest."""
    if (limit := design.project.limits.null) is None:
        return deepest_db
    return np.nan if shallowest_db < limit <= deepest_db else shallowest_db
