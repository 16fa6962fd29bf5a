"""From what a user asks of a calibration to a checked plan, new or carried on."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal, get_args

import numpy as np

from feednet.bench.plan import MeasureOptions, PathLike
from feednet.project.settings import Project
from instruments.drivers.beamformers import Dialect, Setting
from instruments.errors import InputError
from instruments.measurement.series import Way
from instruments.measurement.states import Code, as_code
from instruments.measurement.sweeps import Settings
from instruments.measurement.traces import interpolate
from instruments.readers import read_network
from instruments.recording.series_store import CalibrationPlan, SeriesStore
from synthesis.types import Complexes

MOST_CHANNELS = 256
MOST_STATES = 500_000
"""Of all channels at all frequencies: the rows of states.csv."""
IF_BANDWIDTH_HZ = 100.0
NARROWEST = 1e-4
"""Half the span without a band, as a share. Not every analyser sweeps a single point."""
UNEVEN_POINTS = 21


@dataclass(frozen=True, kw_only=True)
class CalibrateOptions(Dialect):
    """How to calibrate. Where a calibration is carried on, None keeps what it had."""

    method: Way | None = None
    """By default "outputs"."""
    switch: str | None = None
    channels: Sequence[str] = ()
    fixtures: Sequence[PathLike] = ()
    """For each output, the two-port between it and port 2, such as a switch's path."""
    probe_angle_deg: float | None = None
    probe_distance: float | None = None
    """In metres from the array's middle. By default the probe is in the far field."""
    phase_sense: Literal["lag", "lead"] | None = None
    """What a higher phase code does, which power alone can't show."""
    phase_codes: Sequence[float] = ()
    """In place of 0 to 2**phase_bits - 1: the control voltages of an analogue shifter."""
    every_code: bool | None = None
    """Measure each phase code and each gain code. By default, only at the outputs."""
    rounds: int = 4
    rest: Setting | None = None
    """The codes at which each element is left, in place of those found."""
    if_bandwidth_hz: float | None = None
    power_dbm: float | None = None
    averages: int | None = None
    driver: str | None = None
    settle: float | None = None
    """Seconds between setting the codes and the sweep; by default 0.02."""
    timeout: float = 5.0

    def __post_init__(self) -> None:
        shared = ("if_bandwidth_hz", "power_dbm", "averages", "settle", "timeout")
        MeasureOptions(**{name: getattr(self, name) for name in shared})
        for name, value, low, high in (
            ("`probe_angle_deg`", self.probe_angle_deg, -80, 80),
            ("`probe_distance`, in metres,", self.probe_distance, 0.001, 10_000),
            ("`rounds`", self.rounds, 1, 20),
            ("`baud`", self.baud, 50, 20_000_000),
            ("`startup`", self.startup, 0, 60),
            *(("Each of `phase_codes`", code, -1e6, 1e6) for code in self.phase_codes),
        ):
            if value is not None and not low <= value <= high:
                raise InputError(f"{name} must be from {low:g} to {high:g}, not {value:g}.")
        if self.method not in (None, *get_args(Way)):
            raise InputError(f"`method` is outputs, air or power, not {self.method!r}.")
        if self.phase_sense not in (None, "lag", "lead"):
            raise InputError(f"`phase_sense` is lag or lead, not {self.phase_sense!r}.")


def is_digital(plan: CalibrationPlan, project: Project) -> bool:
    bits = project.beamformer and project.beamformer.phase_bits
    return bool(bits and plan.phase_codes == list(range(2**bits)))


def open_series_store(
    project: Project, count: int, out: Path, options: CalibrateOptions
) -> SeriesStore:
    """Nothing is written yet."""
    if out.exists() and not out.is_dir():
        raise InputError(f"{out} is a file. Give a folder for the calibration.")
    held = SeriesStore.open(out)
    fresh = _new_plan(project, count, options, held.plan if held else None)
    if held:
        _check_same(held, fresh)
    store = held or SeriesStore(out, fresh)
    plan = store.plan
    given = {name: getattr(options, name) for name in ("if_bandwidth_hz", "power_dbm", "averages")}
    plan.settings = replace(plan.settings, **{k: v for k, v in given.items() if v is not None})
    for name in ("every_code", "phase_sense", "probe_angle_deg", "probe_distance"):
        if (value := getattr(options, name)) is not None:
            setattr(plan, name, value)
    _check_method(plan, project, options)
    return store


def _new_plan(
    project: Project, count: int, options: CalibrateOptions, held: CalibrationPlan | None
) -> CalibrationPlan:
    stated = project.beamformer
    codes: list[Code] = sorted({as_code(round(each, 9)) for each in options.phase_codes})
    if not codes and stated and stated.phase_bits:
        codes = list(range(2**stated.phase_bits))
    if len(codes := codes or (held.phase_codes if held else [])) < 2:
        raise InputError(
            "The shifter's codes aren't known. Add phase_bits under [beamformer] in the project, "
            "or give an analogue shifter's control voltages with `phase_codes`."
        )
    gain_states = (stated and stated.gain_states) or 1
    settings, frequency_hz = _sweep(project)
    if count > MOST_CHANNELS:
        raise InputError(f"Up to {MOST_CHANNELS} channels are calibrated, not {count:,}.")
    if (states := count * len(codes) * gain_states * len(frequency_hz)) > MOST_STATES:
        raise InputError(
            f"That is {states:,} states, counting each channel at each frequency, and up to "
            f"{MOST_STATES:,} are calibrated. Use fewer of the codes, or leave the band out."
        )
    method = options.method or (held.method if held else "outputs")
    return CalibrationPlan(
        project=project.name,
        method=method,
        element_count=count,
        phase_codes=codes,
        gain_states=gain_states,
        settings=settings,
        frequency_hz=frequency_hz,
        every_code=method == "outputs",
    )


def _sweep(project: Project) -> tuple[Settings, list[float]]:
    """And its points that are kept: the design frequency, and the first at or past each edge."""
    centre = project.frequency
    sides = [edge - centre for edge in project.band or () if edge != centre]
    reach = max(map(abs, sides), default=NARROWEST * centre)
    even = all(math.isclose(abs(side), reach, rel_tol=1e-6) for side in sides)
    points = 3 if even else UNEVEN_POINTS
    settings = Settings(centre, centre - reach, centre + reach, points, IF_BANDWIDTH_HZ)
    step = settings.step_hz
    edges = [math.copysign(math.ceil(abs(side) / step * (1 - 1e-6)), side) for side in sides]
    return settings, [centre, *(centre + step * each for each in edges)]


def _check_same(store: SeriesStore, fresh: CalibrationPlan) -> None:
    plan = store.plan
    if (plan.project, plan.element_count) != (fresh.project, fresh.element_count):
        held = f"a calibration of another array ({plan.project!r}, {plan.element_count} elements)"
    elif (plan.phase_codes, plan.gain_states) != (fresh.phase_codes, fresh.gain_states):
        held = "a calibration with other phase codes or gain codes"
    elif plan.method != fresh.method:
        held = f"a calibration by the method {plan.method!r}"
    elif plan.frequency_hz != fresh.frequency_hz:
        held = f"a sweep of {plan.settings}"
    else:
        return
    raise InputError(f"{store.folder} holds {held}, which is kept. Choose another folder.")


def _check_method(plan: CalibrationPlan, project: Project, options: CalibrateOptions) -> None:
    wired = plan.method == "outputs"
    for option, given, allowed in (
        ("`switch`", options.switch, wired),
        ("`fixtures`", options.fixtures, wired),
        ("`probe_angle_deg`", options.probe_angle_deg, not wired),
        ("`probe_distance`", options.probe_distance, not wired),
        ("`phase_sense`", options.phase_sense, plan.method == "power"),
    ):
        if given and not allowed:
            raise InputError(f"{option} has no place in the method {plan.method!r}.")
    if options.channels and not options.switch:
        raise InputError("`channels` are those of a switch, so they need `switch`.")
    if not wired and (not is_digital(plan, project) or len(plan.phase_codes) < 4):
        raise InputError(
            "Over the air, each element's phase must turn a whole circle in even steps, which "
            "takes a digital shifter of 2 bits or more. Use `method='outputs'`."
        )
    if plan.method == "power" and plan.element_count < 3:
        raise InputError(
            "Of two elements, power alone can't tell which is the stronger. Use `method='air'`."
        )
    if (rest := options.rest) is not None and not (
        len(rest) == 2
        and plan.phase_codes[0] <= rest[0] <= plan.phase_codes[-1]
        and (rest[0] in plan.phase_codes or not is_digital(plan, project))
        and rest[1] in range(plan.gain_states)
    ):
        raise InputError(
            f"`rest` is a phase code from {plan.phase_codes[0]} to {plan.phase_codes[-1]} and a "
            f"gain code from 0 to {plan.gain_states - 1}."
        )


def fixture_paths(plan: CalibrationPlan, fixtures: Sequence[PathLike]) -> Complexes:
    """The transmission from each output to port 2, shaped (frequency, element)."""
    paths = np.ones((len(plan.frequency_hz), plan.element_count), complex)
    if fixtures and len(fixtures) != plan.element_count:
        raise InputError(
            f"There are {len(fixtures)} fixtures. Give one for each of the {plan.element_count} "
            "outputs, in order. What all the outputs share needs none."
        )
    for element, source in enumerate(fixtures):
        data = read_network(source, 50.0)
        if data.s.shape[1] != 2 or not np.all(abs(data.s[:, 1, 0]) > 1e-5):
            raise InputError(f"{source} is no fixture: that is a two-port that passes signal.")
        low, high = data.frequency_hz[[0, -1]]
        if low > min(plan.frequency_hz) + 1 or high < max(plan.frequency_hz) - 1:
            raise InputError(f"{source} doesn't cover this calibration's sweep, {plan.settings}.")
        paths[:, element] = interpolate(data.frequency_hz, data.s[:, 1, 0], plan.frequency_hz)
    return paths
