"""Stepping a beamformer through its codes, with a sweep at each, and storing the series."""

import time
from dataclasses import dataclass, field

import numpy as np

from instruments.drivers.analyser import Analyser
from instruments.drivers.beamformers import Beamformer
from instruments.drivers.switches import Switch
from instruments.errors import InputError, InstrumentError
from instruments.measurement.series import (
    MOVED,
    Series,
    change_between,
    noise_of,
    witness,
)
from instruments.measurement.sweeps import Step
from instruments.recording.guidance import Request, instruction
from instruments.recording.procedure import Prompt
from instruments.recording.series_store import SeriesStore
from synthesis.types import Complexes, Indices

SWITCH_SETTLE = 0.05


@dataclass(kw_only=True)
class Stepper:
    store: SeriesStore
    analyser: Analyser
    beamformer: Beamformer
    switch: Switch | None
    prompt: Prompt | None
    settle: float
    """Seconds between setting the codes and the sweep."""
    impedance: float
    sweeps: int = 0
    _output: int | None = field(default=None, init=False)
    _last: Complexes | None = field(default=None, init=False)

    def take(self, name: str, element: int, codes: Indices) -> Series:
        plan = self.store.plan
        if plan.method == "outputs" and element != self._output:
            self._connect(element)
        values = np.array([self._sweep(row) for row in codes])
        series = Series(element, codes, abs(values) + 0j if plan.method == "power" else values)
        self._mark_simulated()
        self.store.keep(name, series)
        return series

    def check_unchanged(self) -> None:
        """Readings of two runs belong together only if the bench has stayed as it was."""
        store = self.store
        if not (surveys := store.surveys()):
            return
        first = witness(surveys)
        repeat = self.take(f"run{len(store.plan.runs)}", first.element, first.codes)
        change = change_between(first, repeat, noise_of([*surveys, repeat])[0])
        store.plan.runs[-1].change = change
        if change > MOVED:
            raise InputError(
                f"Element {first.element + 1} reads {change:.0%} differently than it did for the "
                f"readings in {store.folder}, which are kept. Put the cables, the probe and the "
                "analyser's calibration back as they were, or choose another folder."
            )

    def _connect(self, element: int) -> None:
        step = Step("element", (element + 1,))
        if self.prompt and not (self.switch and self._output is not None):
            text = instruction(step, "outputs", self.impedance, None, bool(self.switch))
            self.prompt(Request(step, text, not self.switch, None))
        if self.switch:
            self.switch.select(element)
            time.sleep(0 if self.switch.simulated else SWITCH_SETTLE)
        self._output = element

    def _sweep(self, codes: Indices) -> Complexes:
        plan = self.store.plan
        self.beamformer.apply([(plan.phase_codes[phase], gain) for phase, gain in codes.tolist()])
        time.sleep(self.settle)
        sweep = self.analyser.sweep()
        trace, self.sweeps = sweep.s[:, 1, 0], self.sweeps + 1
        # Noise alone makes any two sweeps differ.
        if self._last is not None and len(trace) > 1 and np.array_equal(trace, self._last):
            raise InstrumentError(
                f"{self.analyser.identity} sent the very same numbers twice, so its trace is "
                "frozen. Take it out of hold or pause."
            )
        self._last = trace
        return trace[abs(np.subtract.outer(plan.frequency_hz, sweep.frequency_hz)).argmin(axis=1)]

    def _mark_simulated(self) -> None:
        """After a sweep, because only its data tells a simulated LiteVNA from a real one."""
        devices, store = (self.analyser, self.switch, self.beamformer), self.store
        if (simulated := any(each.simulated for each in devices if each)) == store.plan.simulated:
            return
        if not store.is_empty():
            raise InputError(
                f"{store.folder} holds {'real' if simulated else 'simulated'} readings, and the "
                "two kinds can't be mixed. Choose another folder."
            )
        store.plan.simulated = simulated
        store.save_plan()
