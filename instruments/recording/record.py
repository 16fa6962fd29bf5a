"""Reading the folder that `feednet measure` writes."""

import os
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from instruments.errors import InputError
from instruments.measurement.data import Cut, FeedData, Match, MultibeamData
from instruments.measurement.loading import unloaded_outputs
from instruments.measurement.sweeps import Step
from instruments.measurement.traces import decibels, interpolate
from instruments.measurement.twoports import (
    renormalised,
    without_input_fixture,
    without_output_fixture,
    without_thru,
)
from instruments.readers.text import listed
from instruments.recording.guidance import SAME
from instruments.recording.store import HEADER, Store, Stored
from synthesis.types import Complexes, Reals

# A fifth of the default limits on an element: beyond that, drift begins to decide verdicts.
DRIFT_DB, DRIFT_DEG = 0.1, 1.0


def is_record(path: str | os.PathLike[str]) -> bool:
    return (Path(path) / HEADER).is_file()


def read_record(
    folder: str | os.PathLike[str], frequency_hz: float, impedance: float = 50.0
) -> FeedData | Cut:
    """The newest readings, with any thru or fixtures taken out, referenced to `impedance`.

    An element that has no branch, or that hasn't been measured yet, is NaN.
    """
    store = Store.open(Path(folder))
    if store.plan.method == "match":
        raise InputError(f"{folder} holds an antenna's S11 alone, and no outputs or cut.")
    if store.plan.inputs:
        raise InputError(
            f"{folder} holds the measurement of a feed with {len(store.plan.inputs)} inputs. "
            "Give it alone, with the design.json that was built."
        )
    return _read(store, _readings(store), 0, frequency_hz, impedance)


def read_inputs_record(
    folder: str | os.PathLike[str], frequency_hz: float, impedance: float = 50.0
) -> MultibeamData:
    """As `read_record`, for each input of a feed that has several."""
    store = Store.open(Path(folder))
    plan, readings = store.plan, _readings(store)
    if not plan.inputs:
        raise InputError(
            f"{folder} holds a measurement with one input, of design {plan.fingerprint}. Compare "
            "it with the design.json that was built."
        )
    begun = {step.input for step in readings} or {1}
    beams = [
        _read(store, readings, number, frequency_hz, impedance) if number in begun else None
        for number in range(1, len(plan.inputs) + 1)
    ]
    isolation = {
        (step.input, step.to_input): (
            np.where(abs(sweep.frequency_hz - frequency_hz) < 1, frequency_hz, sweep.frequency_hz),
            at_the_feed(store, step, sweep.s, impedance)[:, 1, 0],
        )
        for step in plan.leaks
        if store.has(step) and (sweep := store.read(store.path(step)).sweep)
    }
    return MultibeamData(
        beams=tuple(beams),
        isolation=isolation,
        simulated=any(each.simulated for each in beams if each),
        fingerprint=plan.fingerprint,
        warnings=tuple(dict.fromkeys(w for each in beams if each for w in each.warnings)),
    )


def _readings(store: Store) -> dict[Step, Stored]:
    return {step: store.read(store.path(step)) for step in store.plan.readings if store.has(step)}


def _read(
    store: Store, readings: dict[Step, Stored], number: int, frequency_hz: float, impedance: float
) -> FeedData | Cut:
    """Those from the input of that `number`, which is 0 for the only one."""
    folder, plan = store.folder, store.plan
    if not readings:
        raise InputError(f"{folder} holds no reading yet. Run `feednet measure` again to go on.")
    frequency = next(iter(readings.values())).sweep.frequency_hz.copy()
    # An instrument that counts in whole hertz may miss the design frequency by a fraction.
    frequency[np.abs(frequency - frequency_hz) < 1] = frequency_hz
    if not frequency[0] <= frequency_hz <= frequency[-1]:
        raise InputError(
            f"{folder} has a sweep of {plan.settings}, which leaves out the design frequency, "
            f"{frequency_hz / 1e9:g} GHz. Measure again with this design."
        )
    drift = _drift(store, readings)
    warnings = [
        *_progress_warnings(store, readings),
        *_calibration_warnings(readings),
        *_drift_warnings(plan.repeated, frequency, drift, frequency_hz),
        *(warning for run in plan.runs for warning in run.warnings),
    ]
    own = {step: each for step, each in readings.items() if step.input == number}
    if plan.method == "cut":
        data: FeedData | Cut = _cut(store, own, frequency, frequency_hz)
    else:
        data = _feed(store, own, frequency, drift, impedance)
    return replace(
        data,
        simulated=plan.simulated or any(each.simulated for each in readings.values()),
        fingerprint=plan.fingerprint,
        warnings=tuple(dict.fromkeys([*warnings, *data.warnings])),
        match=_match(store, frequency_hz, impedance),
    )


def read_any_record(
    folder: str | os.PathLike[str], frequency_hz: float, impedance: float = 50.0
) -> FeedData | Cut | Match:
    """As `read_record`, or the S11 alone if the folder has no more."""
    store = Store.open(Path(folder))
    others = any(store.has(step) for step in store.plan.readings if step.kind != "match")
    if not others and (match := _match(store, frequency_hz, impedance)):
        return replace(match, warnings=(*_progress_warnings(store, {}), *match.warnings))
    if not others:
        raise InputError(f"{folder} holds no reading yet. Run `feednet measure` again to go on.")
    return read_record(folder, frequency_hz, impedance)


def _match(store: Store, at_hz: float, impedance: float) -> Match | None:
    if not store.has(step := Step("match")):
        return None
    stored, plan = store.read(store.path(step)), store.plan
    if np.isnan(stored.sweep.s[:, 0, 0]).any():
        raise InputError(f"{store.path(step)} has no S11. Move it away and measure again.")
    frequency = stored.sweep.frequency_hz
    warnings = [*_calibration_warnings({step: stored}), *(w for r in plan.runs for w in r.warnings)]
    return Match(
        frequency_hz=np.where(abs(frequency - at_hz) < 1, at_hz, frequency),
        reflection=at_the_feed(store, step, stored.sweep.s, impedance)[:, 0, 0],
        sources=(str(store.path(step)),),
        simulated=plan.simulated or stored.simulated,
        fingerprint=plan.fingerprint,
        warnings=tuple(dict.fromkeys(warnings)),
    )


def has_thru(store: Store) -> bool:
    return bool(store.plan.thrus) and all(map(store.has, store.plan.thrus))


def at_the_feed(store: Store, step: Step, s: Complexes, impedance: float) -> Complexes:
    """A stored sweep with what lies between the analyser and the feed taken out."""
    if has_thru(store):
        thru = Step("thru", step.elements[-1:] if store.plan.thru == "each" else ())
        s = without_thru(s, store.read(store.path(thru)).sweep.s)
    if (path := store.fixture_path("input")).is_file():
        s = without_input_fixture(s, store.read(path).sweep.s)
    for path in (store.fixture_path("output", *step.elements[-1:]), store.fixture_path("output")):
        if path.is_file():
            s = without_output_fixture(s, store.read(path).sweep.s)
            break
    return renormalised(s, store.plan.impedance_ohm, impedance)


def _feed(
    store: Store,
    readings: dict[Step, Stored],
    frequency: Reals,
    drift: Complexes | None,
    impedance: float,
) -> FeedData:
    plan = store.plan
    s = np.full((len(frequency), plan.element_count, 2, 2), np.nan, dtype=complex)
    sources = ["not measured"] * plan.element_count
    for step, stored in readings.items():
        if np.isnan(stored.sweep.s[:, 1, 0]).any():
            raise InputError(f"{store.path(step)} has no S21. Measure {step} again with `again`.")
        s[:, step.elements[0] - 1] = at_the_feed(store, step, stored.sweep.s, impedance)
        sources[step.elements[0] - 1] = store.path(step).relative_to(store.folder).as_posix()
    reflections = s[:, np.isfinite(s[:, :, 0, 0]).all(axis=0), 0, 0]
    unknown = np.full(len(frequency), np.nan, dtype=complex)
    isolation = {
        pair: at_the_feed(store, step, store.read(store.path(step)).sweep.s, impedance)[:, 1, 0]
        for pair, step in zip(plan.isolation, plan.pairs, strict=True)
        if store.has(step)
    }
    data = FeedData(
        frequency_hz=frequency,
        transmission=s[:, :, 1, 0],
        input_reflection=reflections.mean(axis=1) if reflections.size else unknown,
        # With a probe, port 2 looks into the probe.
        output_reflection=s[:, :, 1, 1] * (np.nan if plan.method == "probe" else 1),
        isolation=isolation,
        kind="probe" if plan.method == "probe" else "outputs",
        drift=drift,
        impedance=impedance,
        sources=tuple(sources),
    )
    warnings = _routing_warnings(store, readings)
    calibrated = all(each.sweep.calibration != "off" for each in readings.values())
    if calibrated and (warning := unloaded_outputs(data, plan.settings.centre_hz, reflections)):
        warnings.append(warning)
    one_path = any(np.isnan(each.sweep.s[:, 1, 1]).any() for each in readings.values())
    if one_path and impedance != plan.impedance_ohm and plan.method == "outputs":
        warnings.append(
            f"The analyser gave no S22, so the change from its {plan.impedance_ohm:g} Ω to the "
            f"feed's {impedance:g} Ω is rough."
        )
    return replace(data, warnings=tuple(warnings))


def _routing_warnings(store: Store, readings: dict[Step, Stored]) -> list[str]:
    plan = store.plan
    switches = {run.switch for run in plan.runs if run.switch}
    if not switches and plan.simulated_device is None:
        traces = {step: np.nan_to_num(each.sweep.s[:, 1]) for step, each in readings.items()}
        twins = [
            step
            for last, step in pairwise(traces)
            if np.linalg.norm(traces[step] - traces[last]) < SAME * np.linalg.norm(traces[step])
        ]
        if twins:
            return [
                f"The reading of {listed(twins)} is the same as the one before it, so the cable "
                "may not have been moved. Measure again with `again`."
            ]
    each_path = plan.thru == "each" or store.fixture_path("output", plan.elements[0]).is_file()
    if any("SIMULATED" not in switch for switch in switches) and not each_path:
        return [
            "The switch's paths and cables differ in loss and length, and that is in the data. "
            "Take it out with `thru='measure'`, or with `fixtures`, one for each output."
        ]
    return []


def _cut(store: Store, readings: dict[Step, Stored], frequency: Reals, at_hz: float) -> Cut:
    angles, traces = [], []
    for step, stored in readings.items():
        if np.isnan(stored.sweep.s[:, 1, 0]).any():
            raise InputError(f"{store.path(step)} has no S21. Move it away and measure again.")
        angles.append(step.angle_deg if stored.angle_deg is None else stored.angle_deg)
        s = at_the_feed(store, step, stored.sweep.s, store.plan.impedance_ohm)
        traces.append(s[:, 1, 0])
    wrapped, order = np.unique(180 - (180 - np.array(angles, float)) % 360, return_index=True)
    fields = np.column_stack(traces)[:, order]

    def cut(hertz: float) -> Cut:
        (field,) = interpolate(frequency, fields, hertz)
        return Cut(
            angles_deg=wrapped,
            level_db=decibels(field),
            phase_deg=np.angle(field, deg=True),
            frequency_hz=hertz,
            sources=(str(store.folder),),
            across=store.plan.across,
        )

    # An antenna is corrected from the cut at the frequency where it came to work.
    others = frequency[frequency != at_hz].tolist() if store.plan.match else []
    return replace(cut(at_hz), over_band=tuple(map(cut, others)))


def _drift(store: Store, readings: dict[Step, Stored]) -> Complexes | None:
    plan = store.plan
    if not store.has(plan.drift) or plan.repeated not in readings:
        return None
    first, repeat = readings[plan.repeated], store.read(store.path(plan.drift))
    before, after = first.sweep.s[:, 1, 0], repeat.sweep.s[:, 1, 0]
    # The ratio of two readings of a dead output is noise over noise.
    strongest = max(np.median(np.abs(each.sweep.s[:, 1, 0])) for each in readings.values())
    alive = max(np.median(np.abs(before)), np.median(np.abs(after))) > 0.01 * strongest
    usable = alive and repeat.run >= first.run and before.all() and after.all()
    return after / before if usable and np.isfinite([before, after]).all() else None


def _drift_warnings(
    step: Step, frequency: Reals, drift: Complexes | None, at_hz: float
) -> list[str]:
    if drift is None:
        return []
    # Over the nearest points, so that noise isn't taken for drift.
    change = drift[np.argsort(np.abs(frequency - at_hz))[:11]].mean()
    gain_db, phase_deg = 20 * np.log10(abs(change)), np.angle(change, deg=True)
    if abs(gain_db) <= DRIFT_DB and abs(phase_deg) <= DRIFT_DEG:
        return []
    return [
        f"Drift: {step} read {gain_db:+.2f} dB and {phase_deg:+.1f}° differently at the end, so "
        "the other readings are no surer than that. Let the analyser warm up, tighten the "
        "connectors and keep the cables still."
    ]


def _progress_warnings(store: Store, readings: dict[Step, Stored]) -> list[str]:
    warnings = []
    if pending := store.pending():
        warnings.append(
            f"The measurement is unfinished: it lacks {listed(pending)}. Run the same "
            "`feednet measure` command to go on."
        )
    if store.plan.thrus and not has_thru(store):
        warnings.append("The thru is incomplete, so it has not been taken out.")
    runs = [
        run for n, run in enumerate(store.plan.runs, 1) if n in {e.run for e in readings.values()}
    ]
    if len({run.instrument for run in runs}) > 1:
        warnings.append("The readings come from more than one analyser, and may not fit together.")
    return warnings


def calibration_warning(state: str, where: str = "") -> str | None:
    return {
        "off": f"The analyser's calibration was off{where}, so its own errors and its cables are "
        "in the data. Calibrate it over this sweep and measure again.",
        "unknown": f"It is unknown whether the analyser was calibrated{where}. Check on its screen "
        "that correction is on over this sweep.",
    }.get(state)


def _calibration_warnings(readings: dict[Step, Stored]) -> list[str]:
    warnings = []
    for state in ("off", "unknown"):
        steps = [step for step, stored in readings.items() if stored.sweep.calibration == state]
        where = "" if len(steps) == len(readings) else f" for {listed(steps)}"
        if steps and (warning := calibration_warning(state, where)):
            warnings.append(warning)
    return warnings
