"""The verdict on a built antenna, from its S11, its cuts or a probe scan, and the likely causes."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from feednet.designer.antennas.antenna import Antenna
from feednet.designer.antennas.behaviour import PLANES, Behaviour, Figures, field_cut
from feednet.designer.antennas.variation import as_built
from feednet.designer.criteria import Check, Judgement, NotJudged
from feednet.evaluation import cuts as cut_tools
from feednet.evaluation.antenna_readings import Readings, gather
from feednet.evaluation.diagnosis.finding import Finding
from feednet.evaluation.measurements import Measurement, Ports
from feednet.evaluation.resonance import Shift, fit_shift
from feednet.network.variation import Process
from instruments.errors import InputError
from instruments.measurement.data import Cut, FeedData, Match
from instruments.measurement.traces import decibels, interpolate
from instruments.questions import Question, offer
from instruments.readers import ReadOptions
from instruments.readers.text import hertz as hertz_text
from instruments.readers.text import listed
from synthesis.types import Complexes

SAME_FREQUENCY = 0.003
"""A pattern this near to a frequency stands for it. It is a third of a thin patch's bandwidth."""
TELLING_SHIFT = 0.001
"""Less is within what a connector's mismatch does to the dip."""
DEAD_DB = -10.0
"""Against its due. No tolerance takes so much from one patch."""
BAND_CUTS = 21


@dataclass(frozen=True, kw_only=True, eq=False)
class AntennaComparison:
    design: Antenna
    behaviour: Behaviour
    """As measured, with levels against any reference. A probe scan's cuts are computed."""
    figures: Figures
    judgement: Judgement
    shift: Shift | None
    no_shift: str | None
    """Why the measurement doesn't give the shift."""
    working_cuts: Mapping[int, Cut]
    """At `working_hz`, where they were measured there. A correction starts from them."""
    element_errors: Complexes | None
    """A probe's readings at `working_hz` over the design's excitations, less what all share."""
    findings: tuple[Finding, ...] = ()
    recorded_for: tuple[str, ...]
    simulated: bool
    warnings: tuple[str, ...]
    notes: tuple[str, ...]

    @property
    def verdict(self) -> Literal["pass", "fail"]:
        return self.judgement.verdict

    @property
    def checks(self) -> tuple[Check, ...]:
        return self.judgement.checks

    @property
    def not_judged(self) -> tuple[NotJudged, ...]:
        return self.judgement.not_judged

    @property
    def permittivity(self) -> float | None:
        return self.shift.permittivity if self.shift else None

    @property
    def working_hz(self) -> float:
        """Where this board does what its design should do at the design frequency."""
        return _working_hz(self.design, self.shift)

    def to_json(self) -> dict[str, Any]:
        shift, errors = self.shift, () if self.element_errors is None else self.element_errors
        return {
            "verdict": self.verdict,
            "not_judged": [each._asdict() for each in self.not_judged],
            "simulated": self.simulated,
            "frequency_hz": self.design.frequency,
            "fingerprint": self.design.fingerprint,
            "antenna": self.figures.to_json(),
            "expected": (self.design.solved or self.design.predicted).to_json(),
            "shift": shift and shift.share,
            "permittivity": self.permittivity,
            "permittivity_uncertainty": shift and shift.permittivity_uncertainty,
            "design_permittivity": self.design.medium.permittivity,
            "no_permittivity": self.no_shift,
            "checks": [
                check._asdict() | {"frequency_hz": self.judgement.worst_hz[check.name]}
                for check in self.checks
            ],
            "elements": [
                {
                    "element": element,
                    "amplitude_error_db": float(decibels(error)),
                    "phase_error_deg": float(np.angle(error, deg=True)),
                }
                for element, error in enumerate(errors, 1)
            ],
            "findings": [finding.to_json() for finding in self.findings],
            "notes": list(self.notes),
            "warnings": list(self.warnings),
        }


def compare_antenna(
    antenna: Antenna,
    measurement: Measurement,
    *,
    ports: Ports = None,
    mirror: bool = False,
    full_circle: bool = False,
    options: ReadOptions | None = None,
) -> AntennaComparison:
    readings = gather(antenna, measurement, ports, options or ReadOptions())
    match, scan = readings.match, readings.scan
    warnings = [warning for each in readings.all for warning in each.warnings]
    notes = [note for each in readings.all for note in each.notes]
    others = sorted({each.fingerprint or "" for each in readings.all} - {"", antenna.fingerprint})
    warnings += [
        f"The measurement was recorded for design {other}, and this one is "
        f"{antenna.fingerprint}. Compare with the design.json that was built."
        for other in others
    ]
    if full_circle:
        warnings.append("`full_circle` has no effect: an antenna's limits hold before its board.")
    if readings.cuts:
        offer(Question("mirror"))
    elif mirror:
        warnings.append("`mirror` turns a cut round, and there is none.")
    fitted = fit_shift(antenna, match) if match else "it has no S11"
    shift = fitted if isinstance(fitted, Shift) else None
    no_shift = None if shift else f"The measurement doesn't give the permittivity: {fitted}."
    warnings += [no_shift] if no_shift and match else []

    working, judged = _working_hz(antenna, shift), {}
    series = {
        axis: _series(cut_tools.front_half(cut_tools.mirrored(cut) if mirror else cut), antenna)
        for axis, cut in readings.cuts.items()
    }
    if scan and (judged := _scanned_cuts(antenna, shift, scan)):
        notes.append("The probe's readings give the pattern, with the circuit's feed radiation.")
    for axis, cuts in series.items():
        if found := _in_band(antenna, cuts):
            judged[axis] = found
        warnings += _cut_warnings(antenna, axis, _nearest(cuts, working) or cuts[0], mirror)
    behaviour = Behaviour(
        match.frequency_hz if match else np.empty(0),
        match.reflection if match else np.empty(0, complex),
        judged,
    )
    comparison = AntennaComparison(
        design=antenna,
        behaviour=behaviour,
        figures=measured_figures(antenna, behaviour, shift),
        judgement=_judgement(antenna, behaviour, readings),
        shift=shift,
        no_shift=no_shift,
        working_cuts={
            axis: cut for axis, cuts in series.items() if (cut := _nearest(cuts, working))
        },
        element_errors=_element_errors(antenna, scan, working) if scan else None,
        recorded_for=tuple(others),
        simulated=any(each.simulated for each in readings.all),
        warnings=tuple(dict.fromkeys(warnings)),
        notes=tuple(notes),
    )
    return replace(comparison, findings=tuple(_findings(comparison, match)))


def _working_hz(antenna: Antenna, shift: Shift | None) -> float:
    return antenna.frequency * (1 + (shift.share if shift else 0))


def _series(cut: Cut, antenna: Antenna) -> list[Cut]:
    """A cut that states no frequency is taken to be at the design's."""
    hertz = cut.frequency_hz or antenna.frequency
    return [replace(cut, frequency_hz=hertz, over_band=()), *cut.over_band]


def _nearest(cuts: list[Cut], hertz: float) -> Cut | None:
    apart = [abs((cut.frequency_hz or 0) / hertz - 1) for cut in cuts]
    return cuts[int(np.argmin(apart))] if min(apart) <= SAME_FREQUENCY else None


def _in_band(antenna: Antenna, cuts: list[Cut]) -> tuple[Cut, ...]:
    """With those nearest to the design frequency and to the band's ends put there."""
    band = antenna.project.band
    found = {
        hertz: replace(cut, frequency_hz=hertz)
        for hertz in (antenna.frequency, *(band or ()))
        if (cut := _nearest(cuts, hertz))
    }
    inside = [cut for cut in cuts if band and band[0] < (cut.frequency_hz or 0) < band[1]]
    for cut in inside[:: len(inside) // BAND_CUTS + 1]:
        found.setdefault(cut.frequency_hz or 0, cut)
    return tuple(found.values())


def _scan_at(scan: FeedData, hertz: float) -> Complexes | None:
    known = scan.frequency_hz
    if not known[0] * (1 - SAME_FREQUENCY) <= hertz <= known[-1] * (1 + SAME_FREQUENCY):
        return None
    return np.asarray(interpolate(known, scan.transmission, hertz)[0])


def _scanned_cuts(
    antenna: Antenna, shift: Shift | None, scan: FeedData
) -> dict[int, tuple[Cut, ...]]:
    """The circuit's cuts, with the probe's readings in place of its own excitations."""
    factor = shift.permittivity / antenna.medium.permittivity if shift else 1.0
    built, cuts = as_built(antenna, Process(factor)), dict[int, tuple[Cut, ...]]()
    for hertz in dict.fromkeys((antenna.frequency, *(antenna.project.band or ()))):
        if (read := _scan_at(scan, hertz)) is None:
            continue
        flow = built.flow(np.array([hertz]))
        read = read * np.vdot(read, flow.excitations[0]) / np.vdot(read, read)
        for axis in antenna.target.lines:
            field = built.field(replace(flow, excitations=read[None]), 0, axis)
            cut = replace(field_cut(field, hertz), simulated=scan.simulated, sources=scan.sources)
            cuts[axis] = (*cuts.get(axis, ()), cut)
    return cuts


def _element_errors(antenna: Antenna, scan: FeedData, hertz: float) -> Complexes | None:
    if (read := _scan_at(scan, hertz)) is None:
        return None
    (due,) = antenna.flow(np.array([antenna.frequency])).excitations
    return np.asarray(read / due * np.vdot(due, due) / np.vdot(due, read))


def measured_figures(antenna: Antenna, behaviour: Behaviour, shift: Shift | None) -> Figures:
    """A range's loss is unknown, so there is no gain. A wide sweep has other modes' dips too."""
    hertz, centre = behaviour.hertz, antenna.frequency
    near = abs(hertz / _working_hz(antenna, shift) - 1) <= (0.05 if shift else 0.15)
    above = int(np.searchsorted(hertz, centre))
    near[max(above - 1, 0) : above + 1] = True
    at_centre = {
        axis: cuts for axis, cuts in behaviour.cuts.items() if cuts[0].frequency_hz == centre
    }
    figures = antenna.target.figures(Behaviour(hertz[near], behaviour.reflection[near], at_centre))
    if hertz.size and (figures.resonance_hz in hertz[near][[0, -1]] or not _has_dip(behaviour)):
        figures = replace(figures, resonance_hz=None)
    return replace(figures, gain_dbi=None)


def _has_dip(behaviour: Behaviour) -> bool:
    return bool(np.ptp(decibels(behaviour.reflection)) > 3)


def _judgement(antenna: Antenna, behaviour: Behaviour, readings: Readings) -> Judgement:
    low, high = antenna.project.band or (antenna.frequency,) * 2
    hertz, unseen = behaviour.hertz, []
    if hertz.size and (hertz[0] > low or hertz[-1] < high):
        covered = f"{hertz_text(hertz[0])} to {hertz_text(hertz[-1])}"
        if not hertz[0] <= antenna.frequency <= hertz[-1]:
            raise InputError(
                f"The design frequency, {hertz_text(antenna.frequency)}, is outside the measured "
                f"sweep of {covered}. Measure again with a sweep that holds it."
            )
        unseen.append(NotJudged("return_loss", "The sweep ends there.", f"beyond {covered}"))
    judgement = antenna.target.judge(behaviour)
    if not judgement.checks:
        raise InputError(
            "The measurement holds nothing that this antenna has a limit on. Give its S11"
            + f", or a cut along the array at {hertz_text(antenna.frequency)}"
            * bool(antenna.target.lines)
            + "."
        )
    if behaviour.cuts.keys() & antenna.target.lines.keys():
        unseen += _unseen_pattern(antenna, behaviour)
        return replace(judgement, not_judged=(*judgement.not_judged, *unseen))
    reason = "It needs a cut along the array, or a probe scan"
    reason += f", at {hertz_text(antenna.frequency)}." if readings.cuts or readings.scan else "."
    lacking = (
        each if each.name == "return_loss" else each._replace(reason=reason)
        for each in judgement.not_judged
    )
    return replace(judgement, not_judged=(*lacking, *unseen))


def _unseen_pattern(antenna: Antenna, behaviour: Behaviour) -> Iterator[NotJudged]:
    for axis, line in antenna.target.lines.items():
        plane = f"in the {PLANES[axis]} plane"
        if not (cuts := behaviour.cuts.get(axis)):
            yield NotJudged("sidelobe", "There is no cut of it.", plane)
            continue
        angles = cuts[0].angles_deg
        if angles[0] > -cut_tools.WHOLE_CUT_DEG or angles[-1] < cut_tools.WHOLE_CUT_DEG:
            part = f"{plane} outside {angles[0]:g}° to {angles[-1]:g}°"
            yield NotJudged("sidelobe", "The cut ends there.", part)
        gap = np.diff(np.sin(np.radians(angles))).max() * np.ptp(line.array.positions_wl)
        if gap > cut_tools.WIDE_GAP:
            reason = "A sidelobe could lie unseen between two samples. Measure in finer steps."
            yield NotJudged("sidelobe", reason, f"{plane} between the samples")
        if set(antenna.project.band or ()) - {cut.frequency_hz for cut in cuts}:
            yield NotJudged("sidelobe", "There is no cut there.", f"{plane} at the band's ends")


def _cut_warnings(antenna: Antenna, axis: int, cut: Cut, mirror: bool) -> Iterator[str]:
    if (line := antenna.target.lines.get(axis)) is None:
        return
    name, width = listed(cut.sources) or "The cut", antenna.target.metrics(axis, cut).hpbw_deg
    if line.metrics.hpbw_deg and (width or 180) > 2 * line.metrics.hpbw_deg:
        yield (
            f"{name} has over twice the beamwidth of the {PLANES[axis]} plane. If it is the cut "
            "across the array, put the word 'across' into its name."
        )
    elif cut_tools.looks_mirrored(cut, line.array, line.weights, 0.0):
        yield (
            f"{name} fits the target far better with its angles turned round. Try "
            f"{'without ' * mirror}`mirror`."
        )


def _findings(comparison: AntennaComparison, match: Match | None) -> Iterator[Finding]:
    antenna, shift, errors = comparison.design, comparison.shift, comparison.element_errors
    limit, working = antenna.project.limits.return_loss, comparison.working_hz
    if errors is not None:
        levels = decibels(errors) - np.median(decibels(errors))
        if dead := tuple((np.flatnonzero(levels < DEAD_DB) + 1).tolist()):
            message = f"Patch {listed(dead)} gets next to nothing. Look for a break in its line."
            yield Finding("open", dead, message, repair=True)
    if shift and abs(shift.share) > max(TELLING_SHIFT, shift.uncertainty):
        message = (
            f"The antenna works {abs(shift.share) * 100:.2f} % too "
            f"{'high' if shift.share > 0 else 'low'}, at {hertz_text(round(working, -5))}, as it "
            f"would on a permittivity of {shift.permittivity:.3f} ± "
            f"{shift.permittivity_uncertainty:.3f}, not {antenna.medium.permittivity:.3f}."
        )
        change = 100 * (shift.permittivity / antenna.medium.permittivity - 1)
        yield Finding("permittivity", (), message, size=change, unit="%")
    if shift and match:
        loss = -float(decibels(interpolate(match.frequency_hz, match.reflection, working)[0]))
        if loss < limit:
            message = (
                f"Even at {hertz_text(round(working, -5))}, the return loss is only {loss:.1f} dB. "
                "Check the connector's joint and the calibration"
                + ("." if antenna.tuned_in else ", and run `feednet tune` on the corrected design.")
            )
            yield Finding("match", (), message, size=loss, unit="dB")
    yield from _pattern_findings(comparison)


def _pattern_findings(comparison: AntennaComparison) -> Iterator[Finding]:
    antenna, cuts = comparison.design, dict(comparison.working_cuts)
    limit = next((each.limit for each in comparison.checks if each.name == "sidelobe"), np.inf)
    if (errors := comparison.element_errors) is not None:
        flow = antenna.flow(np.array([antenna.frequency]))
        flow = replace(flow, excitations=flow.excitations * errors)
        for axis in antenna.target.lines.keys() - cuts.keys():
            cuts[axis] = field_cut(antenna.field(flow, 0, axis), antenna.frequency)
    own = (antenna.solved or antenna.predicted).sidelobe_db
    for axis in sorted(antenna.target.lines.keys() & cuts.keys()):
        level = antenna.target.metrics(axis, cuts[axis]).sidelobe_db
        if level is None or level <= limit:
            continue
        if own is not None and own > limit:
            cause = f"The design itself misses the limit, with {own:.1f} dB."
        elif axis in comparison.working_cuts:
            cause = "The patches' excitations, stray radiation or the room's echoes may be why."
        else:
            cause = "The errors that the probe found at the patches raise them."
        message = (
            f"{'Even at' if comparison.shift else 'At'} "
            f"{hertz_text(round(comparison.working_hz, -5))}, the {PLANES[axis]} plane has "
            f"sidelobes of {level:.1f} dB. {cause}"
        )
        yield Finding("pattern", (), message, size=level, unit="dB")
