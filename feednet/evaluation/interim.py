"""How a measurement stands against the limits while some of its readings are still to come."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from feednet.designer import judging
from feednet.designer.antennas.antenna import Antenna
from feednet.designer.antennas.behaviour import Behaviour
from feednet.designer.blueprint import Blueprint
from feednet.designer.criteria import Check, Trace, judge, limits_of
from feednet.designer.multibeam.design import Multibeam
from feednet.designer.multibeam.judging import judge_isolation
from feednet.evaluation import verdict
from feednet.evaluation.antenna_comparison import compare_antenna, measured_figures
from feednet.network.levels import element_errors
from instruments.measurement.data import Cut, FeedData, Match
from instruments.measurement.traces import decibels, interpolate
from synthesis.types import Complexes, Flags, Reals


class Deviation(NamedTuple):
    """An error in dB or in degrees: at the design frequency, and its extremes over the band."""

    centre: float
    least: float
    most: float


class Standing(NamedTuple):
    """One reading. A figure that it doesn't have is None."""

    gain_db: float
    phase_deg: float
    amplitude: Deviation | None = None
    phase: Deviation | None = None
    checks: tuple[Check, ...] = ()


@dataclass(frozen=True, eq=False)
class BeamSoFar:
    elements: Mapping[int, Standing] = field(default_factory=dict)
    pattern: Complexes | Cut | None = None
    """A cut, or what the radiators get, with each that isn't measured yet as predicted."""
    checks: tuple[Check, ...] = ()
    """Those of the whole beam, such as the input's match."""
    sidelobe_db: float | None = None
    """Of `pattern`, unless that is a measured cut, whose lobes may still be missing."""


def plain(value: complex) -> Standing:
    return Standing(float(decibels(value)), float(np.angle(value, deg=True)))


def changed(value: complex, before: complex) -> Standing:
    return _with_error(plain(value), value / (before or 1))


def _with_error(standing: Standing, error: complex) -> Standing:
    level, turn, *_ = plain(error)
    return standing._replace(
        amplitude=Deviation(level, level, level), phase=Deviation(turn, turn, turn)
    )


def feed_so_far(design: Blueprint, data: FeedData) -> BeamSoFar:
    """With all outputs in, its errors and checks are those of the verdict."""
    hertz = judging.band_points(design, data.frequency_hz)
    centre = int(abs(hertz - design.frequency).argmin())
    known = ~np.isnan(data.transmission).any(axis=0) & (design.wanted != 0)
    if not known.any():
        return BeamSoFar()
    at_centre = np.array([design.frequency])
    read = interpolate(data.frequency_hz, data.transmission, at_centre)[0]
    probed = data.kind == "probe"
    at_outputs = verdict.at_outputs(design, data) if probed else data
    outputs = interpolate(data.frequency_hz, at_outputs.transmission, hertz)
    level_db, turn_deg = judging.output_errors(design, hertz, outputs, known)
    limits = limits_of(design)

    def checks(**figures: Reals) -> tuple[Check, ...]:
        traces = {name: Trace(hertz, values) for name, values in figures.items()}
        return judge({name: limits[name] for name in traces}, traces, {}).checks

    def deviation(values: Reals) -> Deviation:
        return Deviation(float(values[centre]), float(values.min()), float(values.max()))

    elements = {}
    for index, level, turn in zip(np.flatnonzero(known), level_db.T, turn_deg.T, strict=True):
        standing = plain(read[index])
        if known.sum() > 1:  # One alone has nothing to differ from.
            standing = standing._replace(
                amplitude=deviation(level),
                phase=deviation(turn),
                checks=checks(amplitude=abs(level), phase=abs(turn)),
            )
        elements[int(index) + 1] = standing
    expected = design.expected_excitation if probed else design.expected_outputs
    filled = replace(
        data,
        frequency_hz=at_centre,
        transmission=_filled(read, expected, known)[None],
        input_reflection=interpolate(data.frequency_hz, data.input_reflection, at_centre),
        output_reflection=interpolate(data.frequency_hz, data.output_reflection, at_centre),
        isolation={
            pair: interpolate(data.frequency_hz, each, at_centre)
            for pair, each in data.isolation.items()
        },
    )
    (excitation,) = verdict.excitations_of(design, filled, at_centre)
    match = -decibels(interpolate(data.frequency_hz, data.input_reflection, hertz))
    level = design.figures(excitation).sidelobe_db if excitation.any() else None
    return BeamSoFar(elements, excitation, checks(return_loss=match), level)


def _filled(read: Complexes, expected: Complexes, known: Flags) -> Complexes:
    """The readings, and elsewhere the prediction at the gain and phase that the readings share."""
    errors = element_errors(read[known], expected[known])
    soundest = int(abs(errors - 1).argmin())
    shared = (read[known] / expected[known])[soundest] / errors[soundest]
    return np.where(known, read, shared * expected)


def antenna_so_far(antenna: Antenna, scan: FeedData) -> BeamSoFar:
    """An antenna has no limits on a patch, so its errors come without checks."""
    hertz, known = scan.frequency_hz, np.asarray(~np.isnan(scan.transmission).any(axis=0))
    pairs = zip(scan.transmission, antenna.flow(hertz).excitations, strict=True)
    filled = np.array([_filled(read, due, known) for read, due in pairs])
    found = compare_antenna(antenna, replace(scan, transmission=filled))
    read = interpolate(hertz, scan.transmission, antenna.frequency)[0]
    elements = {}
    for index in np.flatnonzero(known).tolist():
        standing = plain(read[index])
        if known.sum() > 1 and found.element_errors is not None:
            standing = _with_error(standing, found.element_errors[index])
        elements[index + 1] = standing
    cut = found.behaviour.cut(antenna.main_axis, antenna.frequency)
    return BeamSoFar(elements, cut, sidelobe_db=found.figures.sidelobe_db)


def match_standing(antenna: Antenna, match: Match) -> Standing:
    judgement = antenna.target.judge(Behaviour(match.frequency_hz, match.reflection, {}))
    (value,) = interpolate(match.frequency_hz, match.reflection, antenna.frequency)
    return plain(value)._replace(checks=judgement.checks)


def resonance_hz(antenna: Antenna, match: Match) -> float | None:
    behaviour = Behaviour(match.frequency_hz, match.reflection, {})
    return measured_figures(antenna, behaviour, None).resonance_hz


def leak_standing(design: Multibeam, known_hz: Reals, leak: Complexes) -> Standing:
    hertz = judging.band_points(design.beams[0], known_hz)
    judgement = judge_isolation(design, hertz, -decibels(interpolate(known_hz, leak, hertz)), "")
    (value,) = interpolate(known_hz, leak, design.frequency)
    return plain(value)._replace(checks=judgement.checks)
