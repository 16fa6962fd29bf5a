"""From what a user asks to be measured to a checked plan, new or carried on."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal, cast, get_args

import numpy as np

from feednet.bench.simulated import branches, far_field, seen_from
from feednet.designer.antennas.antenna import Antenna
from feednet.designer.multibeam.design import Multibeam
from feednet.designer.stored import Designed
from instruments.errors import InputError
from instruments.measurement.sweeps import Method, Settings, Step, Sweep
from instruments.measurement.traces import interpolate
from instruments.measurement.twoports import completed
from instruments.readers import read_network
from instruments.recording.record import is_record
from instruments.recording.store import Plan, Store

PathLike = str | os.PathLike[str]

MOST_POINTS = 100_001
MOST_ANGLES = 7201
CUT_POINTS = 21
CUT_ANGLES_DEG = [float(angle) for angle in range(-90, 91)]


@dataclass(frozen=True, kw_only=True)
class MeasureOptions:
    """What to measure, and how. Where a measurement is carried on, None keeps what it had."""

    method: Method | None = None
    """By default "outputs", or for an antenna "match"; or "cut" with a turntable or angles."""
    switch: str | None = None
    channels: Sequence[str] = ()
    turntable: str | None = None
    angles_deg: Sequence[float] = ()
    boresight_deg: float = 0.0
    """The turntable's azimuth with the array facing the range antenna."""
    across: bool = False
    """An antenna's cut is at right angles to the array's own plane."""
    isolation: Sequence[tuple[int, int]] = ()
    again: Sequence[int | Step] = ()
    """Elements' numbers, or single readings by the `step` that they came with."""
    inputs: Sequence[int] = ()
    """Of a feed with several, those to measure now. By default, all."""
    thru: PathLike | Literal["measure"] | None = None
    fixtures: Sequence[PathLike] = ()
    """Between the outputs and port 2: one file for all, or one for each element with a branch."""
    input_fixture: PathLike | None = None
    calibrate: bool | None = None
    """Guide a one-path calibration. By default, where the analyser gives raw data."""
    span_hz: float | None = None
    points: int | None = None
    if_bandwidth_hz: float | None = None
    power_dbm: float | None = None
    averages: int | None = None
    analyser_impedance: float | None = None
    driver: str | None = None
    rehearse: bool = False
    """The simulated bench also asks for each connection."""
    settle: float | None = None
    """Seconds after each move of a switch (by default 0.05) or a turntable (0.5)."""
    timeout: float = 5.0
    """Seconds for a plain reply. A sweep gets longer, by its points, bandwidth and averages."""

    def __post_init__(self) -> None:
        for name, value, low, high in (
            ("`points`", self.points, 1, MOST_POINTS),
            ("`if_bandwidth_hz`", self.if_bandwidth_hz, 1, 1e8),
            ("`power_dbm`", self.power_dbm, -100, 30),
            ("`averages`", self.averages, 1, 999),
            ("`analyser_impedance`", self.analyser_impedance, 1, 1000),
            ("`settle`", self.settle, 0, 3600),
            ("`timeout`", self.timeout, 0.01, 3600),
            ("`boresight_deg`", self.boresight_deg, -360, 360),
            ("The number of angles", len(self.angles_deg), 0, MOST_ANGLES),
            *(("Each angle", angle, -360, 360) for angle in self.angles_deg),
        ):
            if value is not None and not low <= value <= high:
                raise InputError(f"{name} must be from {low:g} to {high:g}, not {value:g}.")
        if self.method is not None:
            checked_method(self.method)


def checked_method(name: str) -> Method:
    if name not in get_args(Method):
        raise InputError(f"`method` is outputs, probe or cut (or match), not {name!r}.")
    return cast(Method, name)


def open_store(design: Designed, out: Path, options: MeasureOptions, device: str | None) -> Store:
    """Nothing is written yet. `device` labels a simulated one."""
    if out.exists() and not out.is_dir():
        raise InputError(f"{out} is a file. Give a folder for the measurement.")
    store = Store.open(out) if is_record(out) else None
    if store and not store.is_empty():
        _check_same(store, design, options, device)
    elif not store and (any(out.glob("element-*.s2p")) or any(out.glob("input-*/*.s2p"))):
        raise InputError(
            f"{out} holds element files but no measurement.json. Choose another folder."
        )
    else:
        store = Store(out, _new_plan(design, options))
    store.plan.simulated_device = device
    _extend(store.plan, options)
    return store


def open_record(design: Designed, folder: Path) -> Store:
    """A measurement of this design that has been begun."""
    if not is_record(folder):
        raise InputError(f"{folder} holds no measurement.json. Begin with `feednet measure`.")
    store = Store.open(folder)
    _check_same(store, design, MeasureOptions(), store.plan.simulated_device)
    return store


def planned(design: Designed, out: Path, options: MeasureOptions) -> Plan:
    """The plan that `open_store` will carry on or begin."""
    store = Store.open(out) if is_record(out) else None
    return store.plan if store and not store.is_empty() else _new_plan(design, options)


def _new_plan(design: Designed, options: MeasureOptions) -> Plan:
    antenna = isinstance(design, Antenna)
    plain: Method = "match" if antenna else "outputs"
    method = options.method or ("cut" if options.turntable or len(options.angles_deg) else plain)
    if method not in (plain, "probe", "cut"):
        subject = "An antenna has no outputs" if antenna else "A feed's outputs give its match too"
        raise InputError(f"{subject}. Its `method` is {plain}, probe or cut.")
    angles = [] if method != "cut" else _angles(options) or CUT_ANGLES_DEG
    levels = np.abs(far_field(seen_from(design, 1), angles or [0.0], options.across))
    return Plan(
        design=design.name,
        fingerprint=design.fingerprint,
        method=method,
        impedance_ohm=options.analyser_impedance or 50.0,
        settings=_sweep(design, options, method),
        element_count=design.taper.array.size,
        match=antenna,
        across=options.across,
        inputs=[each.name for each in design.inputs] if isinstance(design, Multibeam) else [],
        elements=branches(design),
        angles_deg=angles,
        repeated_angle_deg=angles[int(np.argmax(levels))] if angles else None,
    )


def _angles(options: MeasureOptions) -> list[float]:
    return sorted({round(float(angle), 2) + 0.0 for angle in options.angles_deg})


def _sweep(design: Designed, options: MeasureOptions, method: Method) -> Settings:
    span = float(np.ptp(design.sweep)) if options.span_hz is None else options.span_hz
    if not 0 <= span < 2 * design.frequency:
        raise InputError(
            "`span_hz` must be less than twice the design frequency, and not negative."
        )
    few = method == "cut" and not isinstance(design, Antenna)
    points = options.points or (CUT_POINTS if few else len(design.sweep))
    if points % 2 == 0:
        raise InputError(
            f"`points` must be odd, such as {points + 1}, for one to lie at the design frequency."
        )
    reach = span / 2 if points > 1 else 0.0
    if reach and span / points < 1e3:
        raise InputError("`span_hz` is too small: the points must be at least 1 kHz apart.")
    centre = design.frequency
    return Settings(centre, centre - reach, centre + reach, points if reach else 1)


def wanted_settings(plan: Plan, options: MeasureOptions) -> Settings:
    given = {name: getattr(options, name) for name in ("if_bandwidth_hz", "power_dbm", "averages")}
    return replace(
        plan.settings, **{name: each for name, each in given.items() if each is not None}
    )


def _check_same(
    store: Store, design: Designed, options: MeasureOptions, device: str | None
) -> None:
    plan = store.plan
    was_simulated = plan.simulated_device is not None
    if plan.fingerprint not in design.fingerprints:
        held = f"a measurement of another design ({plan.design!r}, {plan.fingerprint})"
    elif options.method not in (None, plan.method):
        held = f"a measurement by the method {plan.method!r}"
    elif options.across and not plan.across:
        held = "a measurement along the array"
    elif was_simulated != (device is not None):
        held = "a measurement made with" + ("" if was_simulated else "out") + " `vna='sim'`"
    elif plan.simulated_device != device and not options.again:
        held = "a measurement of another simulated device"
    elif options.analyser_impedance not in (None, plan.impedance_ohm):
        held = f"readings referenced to {plan.impedance_ohm:g} Ω"
    elif (options.span_hz, options.points) != (None, None) and not (
        plan.asked_settings or plan.settings
    ).same_sweep(_sweep(design, options, plan.method)):
        held = f"a sweep of {plan.settings}"
    else:
        return
    raise InputError(f"{store.folder} holds {held}, which is kept. Choose another folder.")


def _extend(plan: Plan, options: MeasureOptions) -> None:
    cut, each = plan.method == "cut", plan.method in ("outputs", "probe")
    elements = [one for one in options.again if not isinstance(one, Step)]
    if options.across and not plan.match:
        raise InputError("`across` is for the cut of an antenna.")
    for option, given, allowed in (
        ("`turntable`", options.turntable, cut),
        ("`angles_deg`", len(options.angles_deg), cut),
        ("`switch`", options.switch, each),
        ("`again`", elements, each),
        ("`across`", options.across, cut),
        ("`thru`", options.thru, plan.method != "match"),
        ("`isolation`", options.isolation, plan.method == "outputs"),
    ):
        if given and not allowed:
            raise InputError(f"{option} has no place in the method {plan.method!r}.")
    for element in (*elements, *(one for pair in options.isolation for one in pair)):
        if element not in plan.elements:
            known = 1 <= element <= plan.element_count
            fault = "has no branch" if known else f"is not one of the {plan.element_count}"
            raise InputError(f"Element {element} {fault}. Check `again` and `isolation`.")
    if unknown := [each for each in options.inputs if not 1 <= each <= len(plan.inputs)]:
        held = f"its inputs are 1 to {len(plan.inputs)}" if plan.inputs else "it has only one"
        raise InputError(f"`inputs` names input {unknown[0]} of the feed, but {held}.")
    if any(first == second for first, second in options.isolation):
        raise InputError("`isolation` is between two different outputs, such as 1-2.")
    plan.isolation = sorted({*plan.isolation, *((min(p), max(p)) for p in options.isolation)})
    plan.angles_deg = sorted({*plan.angles_deg, *_angles(options)})
    if unplanned := {one for one in options.again if isinstance(one, Step)} - set(plan.steps):
        raise InputError(f"`again` names {unplanned.pop()}, which is no part of this measurement.")


@dataclass(frozen=True, eq=False)
class FixtureFile:
    source: Path
    place: Path
    sweep: Sweep
    simulated: bool


def fixture_files(store: Store, options: MeasureOptions, switched: bool) -> list[FixtureFile]:
    """Read the thru and fixture files that were given, and put the thru in the plan."""
    plan = store.plan
    places: list[tuple[PathLike, Path]] = []
    if len(options.fixtures) == 1:
        places.append((options.fixtures[0], store.fixture_path("output")))
    elif len(options.fixtures) == len(plan.elements) and plan.method != "cut":
        each = (store.fixture_path("output", element) for element in plan.elements)
        places += zip(options.fixtures, each, strict=True)
    elif options.fixtures:
        raise InputError(
            f"There are {len(options.fixtures)} fixtures. Give one for all outputs, or one for "
            f"each of the {len(plan.elements)}, in order."
        )
    if options.input_fixture:
        places.append((options.input_fixture, store.fixture_path("input")))
    held = store.has_fixtures() and not store.is_empty()
    if (places or held) and (options.thru or plan.thru != "none"):
        raise InputError("Take out either a thru or fixtures: both would count the cables twice.")
    if options.thru == "measure":
        plan.thru = plan.thru if plan.thru != "none" else "each" if switched else "one"
    elif options.thru:
        plan.thru = "one"
        places.append((options.thru, store.path(Step("thru"))))
    return [_fixture(Path(source), place, plan) for source, place in places]


def _fixture(source: Path, place: Path, plan: Plan) -> FixtureFile:
    data = read_network(source, plan.impedance_ohm)
    if data.s.shape[1] != 2 or not np.all(np.abs(completed(data.s)[:, [0, 1], [1, 0]]) > 1e-5):
        raise InputError(f"{source} is no thru or fixture: that is a two-port that passes signal.")
    low, high = data.frequency_hz[[0, -1]]
    if not low <= plan.settings.centre_hz <= high:
        raise InputError(
            f"{source} covers {low / 1e9:g} to {high / 1e9:g} GHz, which leaves out the design "
            f"frequency, {plan.settings.centre_hz / 1e9:g} GHz."
        )
    return FixtureFile(source, place, Sweep(data.frequency_hz, data.s), data.simulated)


def keep_fixtures(store: Store, files: Sequence[FixtureFile]) -> None:
    """Copy them into the folder, at its frequencies, so that it is complete by itself."""
    settings = store.plan.settings
    axis = np.linspace(settings.start_hz, settings.stop_hz, settings.points)
    for file in files:
        low, high = file.sweep.frequency_hz[[0, -1]]
        if low > axis[0] + settings.points or high < axis[-1] - settings.points:
            raise InputError(f"{file.source} doesn't cover this measurement's sweep, {settings}.")
    if any(file.place == store.fixture_path("output") for file in files):
        for path in sorted(store.folder.glob("fixtures/output-*.s2p")):
            store.retire(path)
    for file in files:
        sweep = Sweep(axis, interpolate(file.sweep.frequency_hz, file.sweep.s, axis))
        if not file.place.exists() or not np.allclose(
            store.read(file.place).sweep.s, sweep.s, rtol=0, atol=1e-9, equal_nan=True
        ):
            store.write(file.place, sweep, {"source": file.source.name}, file.simulated)
