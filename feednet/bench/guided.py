"""A guided measurement of a built feed, on a real bench or the simulated one."""

from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import TypeVar

from feednet.bench.plan import (
    FixtureFile,
    MeasureOptions,
    PathLike,
    fixture_files,
    keep_fixtures,
    open_store,
    planned,
    wanted_settings,
)
from feednet.bench.simulated import (
    Dut,
    SimulatedBench,
    excitations,
    far_field,
    seen_from,
    simulated_bench,
)
from feednet.designer.antennas.antenna import Antenna
from feednet.designer.multibeam.design import Multibeam
from feednet.designer.stored import Designed
from feednet.progress import report
from instruments.drivers import open_analyser, open_switch, open_turntable
from instruments.drivers.analyser import Analyser
from instruments.drivers.link import Device, visa_name
from instruments.drivers.switches import Switch
from instruments.drivers.turntable import Turntable
from instruments.errors import InputError, InstrumentError
from instruments.measurement.data import Cut, FeedData, Match, MultibeamData
from instruments.measurement.sweeps import Settings, Step
from instruments.recording.guidance import Progress, Request, Watch
from instruments.recording.procedure import STANDARD_STEPS, Procedure, Prompt
from instruments.recording.record import calibration_warning, read_any_record, read_inputs_record
from instruments.recording.store import Run, Store, now
from instruments.simulated import serve
from synthesis.types import Complexes, Reals

D = TypeVar("D", bound=Device)

BY_HAND = "none"
"""As the switch or turntable of a simulated bench: cables are moved, and the array is turned."""


def is_simulated(vna: str) -> bool:
    return vna.partition(":")[0] == "sim"


def measure(
    design: Designed,
    out: PathLike,
    chosen: MeasureOptions,
    *,
    vna: str,
    dut: "Dut | None",
    seed: int,
    prompt: Prompt | None,
    on_reading: Callable[[Progress], object],
    on_warning: Callable[[str], object],
) -> FeedData | Cut | Match | MultibeamData:
    """Measure what the folder `out` still lacks, and return all that it holds."""
    simulation = _simulation(design, Path(out), chosen, vna, dut, seed)
    store = open_store(design, Path(out), chosen, simulation.label if simulation else None)
    # The simulated bench has a switch or a turntable unless it is told otherwise.
    switched = store.plan.method != "cut" and (chosen.switch or simulation) not in (None, BY_HAND)
    fixtures = fixture_files(store, chosen, switched)
    asked = prompt if chosen.rehearse or not simulation else None
    sitting = _Sitting(design, store, chosen, fixtures, asked, on_reading, on_warning)
    if sitting.steps():
        sitting.measure(vna, simulation)
    else:
        keep_fixtures(store, fixtures)
        if fixtures:
            store.save_plan()
        done = f"{out} is complete" + " for those inputs" * bool(store.pending())
        on_warning(f"{done}, so nothing was measured. Use `again`, or another folder.")
    read = read_inputs_record if isinstance(design, Multibeam) else read_any_record
    data = read(out, design.frequency, design.impedance)
    return replace(data, warnings=tuple(dict.fromkeys([*data.warnings, *sitting.warnings])))


def sweeps(
    design: Designed,
    folder: Path,
    step: Step,
    chosen: MeasureOptions,
    *,
    vna: str,
    dut: "Dut | None",
    seed: int,
    prompt: Prompt | None,
    on_warning: Callable[[str], object],
) -> Generator[Complexes, None, None]:
    """One reading of the measurement in `folder`, again and again. Nothing is stored."""
    simulation = _simulation(design, folder, chosen, vna, dut, seed)
    # As with any reading that is taken again, the simulated device may have been mended since.
    chosen = replace(chosen, again=[step])
    store = open_store(design, folder, chosen, simulation.label if simulation else None)
    asked = prompt if chosen.rehearse or not simulation else None
    sitting = _Sitting(design, store, chosen, [], asked, lambda reading: None, on_warning)
    with sitting.connected(vna, simulation) as procedure:
        sitting.set_up(procedure, wanted_settings(store.plan, chosen))
        if not procedure.calibrate:
            sitting.warn(calibration_warning(procedure.analyser.calibration()))
        # Closing a generator is no failure, after which the instruments would reconnect.
        with suppress(GeneratorExit):
            for s in procedure.repeat(step):
                yield s
                report("Trimming", 0.0)


def _simulation(
    design: Designed, out: Path, chosen: MeasureOptions, vna: str, dut: "Dut | None", seed: int
) -> SimulatedBench | None:
    """None for real instruments, whose addresses are checked."""
    if is_simulated(vna):
        # Only an antenna's bench depends on what is to be measured.
        plan = planned(design, out, chosen) if isinstance(design, Antenna) else None
        cabling = (plan.method, plan.across) if plan else ()
        return simulated_bench(design, dut, seed, *cabling)
    if dut is not None:
        raise InputError("`dut` is the device of the simulated bench, so it needs `vna='sim'`.")
    for address in (vna, chosen.switch, chosen.turntable):
        if address is not None:
            visa_name(address)
    return None


@dataclass
class _Sitting:
    design: Designed
    store: Store
    options: MeasureOptions
    fixtures: list[FixtureFile]
    prompt: Prompt | None
    on_reading: Callable[[Progress], object]
    on_warning: Callable[[str], object]
    warnings: list[str] = field(default_factory=list)

    def warn(self, *warnings: str | None) -> None:
        for warning in warnings:
            if warning and warning not in self.warnings:
                self.warnings.append(warning)
                self.on_warning(warning)

    def steps(self) -> list[Step]:
        plan = self.store.plan
        due = set(self.store.pending())
        if named := self.options.again:
            due |= {step for step in plan.steps if step in named}
            again = {s for s in plan.readings if s in named or set(s.elements) & set(named)}
            due |= {plan.drift, *again} if again - set(plan.matches) else again
        if self.options.inputs:
            # The check for drift goes back to the first input, once that has been measured.
            kept = {plan.drift} if self.store.has(plan.repeated) else set()
            due = {step for step in due if step.input in (0, *self.options.inputs) or step in kept}
        if self.options.thru not in (None, "measure"):
            due -= set(plan.thrus)
        return [step for step in plan.steps if step in due]

    def measure(self, vna: str, simulation: SimulatedBench | None) -> None:
        limits = (("The simulated device", simulation.bench.frequency_hz),) if simulation else ()
        try:
            with self.connected(vna, simulation) as procedure:
                self._begin(procedure, self._within(limits))
                procedure.run(self.steps())
        except InstrumentError as error:
            if self.store.is_empty():
                raise
            raise InstrumentError(
                f"{error} What was measured is kept in {self.store.folder}: run the same command "
                "to go on."
            ) from error

    @contextmanager
    def connected(self, vna: str, simulation: SimulatedBench | None) -> Iterator[Procedure]:
        """The instruments are put back as they were when the block ends."""
        devices: list[Device] = []
        try:
            with ExitStack() as stack:

                def held(device: D) -> D:
                    devices.append(stack.enter_context(device))
                    return device

                options = self.options
                switch, turntable, timeout = options.switch, options.turntable, options.timeout
                if simulation:
                    served = self._served(simulation, vna.partition(":")[2] or "pna")
                    vna, switch, turntable = stack.enter_context(served)
                yield self._procedure(
                    held(open_analyser(vna, options.driver, timeout)),
                    held(open_switch(switch, timeout)) if switch else None,
                    held(open_turntable(turntable, timeout)) if turntable else None,
                )
        finally:
            self.warn(*(warning for device in devices for warning in device.warnings))

    @contextmanager
    def _served(
        self, simulation: SimulatedBench, model: str
    ) -> Iterator[tuple[str, str | None, str | None]]:
        """The addresses of a simulated analyser, switch and turntable."""
        bench, cut = simulation.bench, self.store.plan.method == "cut"
        bench.method = self.store.plan.method
        router = (self.options.turntable if cut else self.options.switch) or "sim"
        if router != BY_HAND and not is_simulated(router):
            raise InputError(
                f"The simulated analyser can't work with {router}. Leave that out, or give "
                "sim:mini-circuits or none."
            )
        routed, ask = router != BY_HAND and bench.method != "match", self.prompt

        def obey(request: Request) -> bool | None:
            bench.connect(request.step, switched=routed)
            return ask(request) if ask else None

        self.prompt = obey
        self.warn(*simulation.warnings)
        with serve(bench, model, router.partition(":")[2] or "scpi") as lab:
            yield (
                lab.analyser.address,
                lab.switch.address if routed and not cut else None,
                lab.turntable.address if routed and cut else None,
            )

    def _within(self, limits: tuple[tuple[str, Reals], ...]) -> Settings:
        wanted = wanted_settings(self.store.plan, self.options)
        if not self.store.is_empty():
            return wanted
        files = [(file.source.name, file.sweep.frequency_hz) for file in self.fixtures]
        for name, covered_hz in (*limits, *files):
            narrower = wanted.within(float(covered_hz[0]), float(covered_hz[-1]))
            if not narrower.same_sweep(wanted):
                self.warn(f"{name} covers only part of the sweep, which is cut to {narrower}.")
            wanted = narrower
        return wanted

    def _procedure(
        self, analyser: Analyser, switch: Switch | None, turntable: Turntable | None
    ) -> Procedure:
        design, plan, options = self.design, self.store.plan, self.options
        if switch:
            switch.route(len(plan.elements), options.channels)
        elif options.channels:
            raise InputError("`channels` are those of a switch, so they need `switch`.")

        @cache
        def targets(input_number: int) -> Complexes:
            """For each element, or at each angle."""
            beam = seen_from(design, input_number)
            if plan.method == "cut":
                fields = far_field(beam, plan.angles_deg, plan.across)
                return fields / (abs(fields).max() or 1)
            if plan.method == "outputs" and not isinstance(beam, Antenna):
                return beam.expected_outputs
            return excitations(beam)

        def target(step: Step) -> complex:
            place = step.elements[0] - 1 if step.elements else angles[step.angle_deg or 0.0]
            return complex(targets(step.input)[place])

        angles = {angle: place for place, angle in enumerate(plan.angles_deg)}
        due = self.steps()
        shares = {step: number / len(due) for number, step in enumerate(due, 1)}
        report("Measuring", 0.0)

        def on_reading(reading: Progress) -> None:
            self.on_reading(reading)
            report("Measuring", shares.get(reading.step, 0.0))

        router = switch or turntable
        settle = 0.0 if router and router.simulated else 0.5 if turntable else 0.05
        limits = design.project.limits
        by_hand = not router and plan.simulated_device is None
        switched = switch is not None and plan.simulated_device is None
        return Procedure(
            store=self.store,
            analyser=analyser,
            switch=switch,
            turntable=turntable,
            boresight_deg=options.boresight_deg,
            settle=settle if options.settle is None else options.settle,
            calibrate=False,
            impedance=design.impedance,
            watch=Watch(target, plan.method, (limits.amplitude, limits.phase), by_hand, switched),
            prompt=self.prompt,
            on_reading=on_reading,
        )

    def set_up(self, procedure: Procedure, wanted: Settings) -> Settings:
        store, analyser = self.store, procedure.analyser
        settings = analyser.configure(wanted)
        if not store.is_empty() and not settings.same_sweep(store.plan.settings):
            raise InputError(
                f"{store.folder} holds a sweep of {store.plan.settings}, which "
                f"{analyser.identity} can't repeat. Choose another folder."
            )
        procedure.calibrate = analyser.raw or any(map(store.has, STANDARD_STEPS))
        if self.options.calibrate is not None:
            procedure.calibrate = self.options.calibrate
        return settings

    def _begin(self, procedure: Procedure, wanted: Settings) -> None:
        """Set the analyser up, and put this sitting on record."""
        store, plan, analyser = self.store, self.store.plan, procedure.analyser
        settings = self.set_up(procedure, wanted)
        if store.is_empty():
            plan.asked_settings, plan.settings = plan.settings, settings
            plan.simulated = analyser.simulated
            for path in sorted(store.folder.glob("fixtures/*.s2p")):
                store.retire(path)
        calibration = analyser.calibration()
        self.warn(*analyser.warnings)
        plan.runs.append(
            Run(
                started=now(),
                instrument=analyser.identity,
                address=analyser.link.address,
                settings=settings,
                calibration="one-path" if procedure.calibrate else calibration,
                switch=procedure.switch.identity if procedure.switch else None,
                channels=["+".join(path) for path in procedure.switch.paths]
                if procedure.switch
                else [],
                turntable=procedure.turntable.identity if procedure.turntable else None,
                warnings=list(self.warnings),
            )
        )
        self.warn(calibration_warning(plan.runs[-1].calibration))
        keep_fixtures(store, self.fixtures)
        store.save_plan()
        store.tidy()
