"""A calibration's readings: from its folder where it has them, and else from the bench."""

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import fields
from typing import Any, Self, TypeVar

from feednet.bench.active_plan import CalibrateOptions
from feednet.bench.active_simulated import DIALECT
from feednet.bench.guided import BY_HAND, is_simulated
from instruments.drivers import open_analyser, open_switch
from instruments.drivers.beamformers import (
    Beamformer,
    Dialect,
    LineBeamformer,
    ObjectBeamformer,
    Settable,
)
from instruments.drivers.link import Device, visa_name
from instruments.errors import InputError, InstrumentError
from instruments.measurement.series import DRIFTED, MOVED, Series
from instruments.recording.procedure import Prompt
from instruments.recording.series_store import HEADER, SeriesStore, Sitting
from instruments.recording.stepping import Stepper
from instruments.recording.store import now
from instruments.simulated import serve
from instruments.simulated.beamformer import ActiveBench, Controller
from instruments.simulated.server import Server
from synthesis.types import Indices

D = TypeVar("D", Device, Beamformer)
SETTLE = 0.02


class ActiveSitting:
    """Use as a context manager. The instruments are opened only when a reading is missing."""

    def __init__(
        self,
        store: SeriesStore,
        options: CalibrateOptions,
        *,
        vna: str,
        beamformer: str | Settable,
        simulation: Callable[[], ActiveBench],
        seed: int,
        impedance: float,
        prompt: Prompt | None,
        on_warning: Callable[[str], object],
    ) -> None:
        self.store, self._options, self._impedance = store, options, impedance
        self._vna, self._target, self._simulation = vna, beamformer, simulation
        self._prompt, self._on_warning = prompt, on_warning
        self.warnings: list[str] = []
        self.sweeps = 0
        """In all the series that were asked for, stored or new."""
        self.beamformer: Beamformer | None = None
        self._stack, self._devices = ExitStack(), list[Device | Beamformer]()
        self._stepper: Stepper | None = None
        self._check(f"seed {abs(seed)}" if is_simulated(vna) else None)

    def _check(self, device: str | None) -> None:
        """All that can be refused before an instrument is touched."""
        options, store, plan = self._options, self.store, self.store.plan
        if (self._target == "sim") != (device is not None):
            raise InputError(
                "The simulated analyser and the simulated beamformer work only together. Give "
                "both `vna='sim'` and `beamformer='sim'`, or neither."
            )
        if not store.is_empty() and plan.simulated_device != device:
            held = "on a real bench" if plan.simulated_device is None else "of a simulated array"
            raise InputError(
                f"{store.folder} holds another calibration, {held}, which is kept. Choose another "
                "folder."
            )
        plan.simulated_device = device
        if device is None:
            for address in filter(None, (self._vna, options.switch)):
                visa_name(address)
            self._driver(self._target, options)
        elif len(options.phase_codes):
            raise InputError("The simulated shifters are digital, so they take no `phase_codes`.")
        elif options.switch not in (None, BY_HAND) and not is_simulated(options.switch or ""):
            raise InputError(
                f"The simulated analyser can't work with {options.switch}. Leave that out, or "
                "give sim:mini-circuits or none."
            )
        elif any(getattr(options, each.name) != each.default for each in fields(Dialect)):
            self.warn("The simulated beamformer has lines of its own, so yours are not tried.")

    def warn(self, *warnings: str) -> None:
        for warning in warnings:
            if warning not in self.warnings:
                self.warnings.append(warning)
                self._on_warning(warning)

    @property
    def new_sweeps(self) -> int:
        return self._stepper.sweeps if self._stepper else 0

    def read(self, name: str, element: int, codes: Indices) -> Series:
        self.sweeps += len(codes)
        if (path := self.store.path(name, element, codes)).is_file():
            return self.store.read(path)
        try:
            return (self._stepper or self._begin()).take(name, element, codes)
        except InstrumentError as error:
            if self.store.is_empty():
                raise
            raise InstrumentError(
                f"{error} What was measured is kept in {self.store.folder}: run the same command "
                "to go on."
            ) from error

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *failure: Any) -> None:
        try:
            self._stack.__exit__(*failure)
        finally:
            self.warn(*(warning for device in self._devices for warning in device.warnings))
            if self._stepper:
                self.store.plan.runs[-1].restored = self._stepper.beamformer.restored
                self.store.save_plan()
        for number, run in enumerate(self.store.plan.runs, 1):
            if DRIFTED < run.change <= MOVED:
                self.warn(
                    f"The bench read {run.change:.0%} differently in run {number} than in the "
                    "first, which the beams' figures leave out. For the lowest sidelobes, "
                    "calibrate in one go, in another folder."
                )

    def _driver(self, target: str | Settable, dialect: Dialect) -> Beamformer:
        plan, options = self.store.plan, self._options
        if not isinstance(target, str):
            return ObjectBeamformer(target, plan.element_count, options.rest)
        driver = LineBeamformer(
            target,
            dialect,
            plan.element_count,
            attenuators=plan.gain_states > 1,
            rest=options.rest,
            timeout=options.timeout,
        )
        for setting in [(code, 0) for code in plan.phase_codes] + [options.rest or (0, 0)]:
            driver.line(1, setting)
        return driver

    def _held(self, device: D) -> Any:
        self._devices.append(self._stack.enter_context(device))
        return device

    def _served(self) -> tuple[str, str | None, Beamformer]:
        bench, router = self._simulation(), self._options.switch or "sim"
        routed = router != BY_HAND and self.store.plan.method == "outputs"
        models = self._vna.partition(":")[2] or "pna", router.partition(":")[2] or "scpi"
        lab = self._stack.enter_context(serve(bench, *models))
        controller = self._stack.enter_context(Server(Controller(bench)))
        self._prompt = lambda request: bench.connect(request.step, switched=routed)
        switch = lab.switch.address if routed else None
        return lab.analyser.address, switch, self._driver(controller.address, DIALECT)

    def _begin(self) -> Stepper:
        store, plan, options = self.store, self.store.plan, self._options
        if plan.simulated_device:
            vna, router, beamformer = self._served()
        else:
            vna, router, beamformer = self._vna, options.switch, self._driver(self._target, options)
        if plan.method == "outputs" and not router and self._prompt is None:
            raise InputError(
                "Someone has to move port 2's cable from output to output. Give a prompt that "
                "waits until they have, or `switch`, or `method='air'`."
            )
        analyser = self._held(open_analyser(vna, options.driver, options.timeout))
        switch = self._held(open_switch(router, options.timeout)) if router else None
        self.beamformer = self._held(beamformer)
        if switch:
            switch.route(plan.element_count, options.channels)
        settings = analyser.configure(plan.settings)
        if not settings.same_sweep(plan.settings):
            raise InputError(
                f"{analyser.identity} can't sweep {plan.settings}. Narrow the project's band, or "
                "leave it out."
            )
        self.warn(*analyser.warnings, *beamformer.warnings)
        if plan.runs and plan.runs[-1].found and not plan.runs[-1].restored:
            self.warn(
                "The last run ended without putting the array's codes back. This run leaves them "
                f"as it finds them; the earlier ones are in {store.folder / HEADER}."
            )
        plan.runs.append(
            Sitting(
                started=now(),
                instrument=analyser.identity,
                settings=settings,
                beamformer=beamformer.identity,
                switch=switch.identity if switch else None,
                found=beamformer.found,
            )
        )
        store.save_plan()
        store.tidy()
        settle = 0.0 if plan.simulated_device else SETTLE
        self._stepper = Stepper(
            store=store,
            analyser=analyser,
            beamformer=beamformer,
            switch=switch,
            prompt=self._prompt,
            settle=settle if options.settle is None else options.settle,
            impedance=self._impedance,
        )
        self._stepper.check_unchanged()
        return self._stepper
