"""Working through a measurement's steps at the bench, storing each sweep as it arrives."""

import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from instruments.drivers.analyser import Analyser
from instruments.drivers.switches import Switch
from instruments.drivers.turntable import Turntable
from instruments.errors import InputError, InstrumentError
from instruments.measurement.sweeps import STANDARDS, Step, Sweep
from instruments.measurement.traces import interpolate
from instruments.measurement.twoports import OnePath
from instruments.recording.guidance import Progress, Request, Watch, hookup, instruction
from instruments.recording.record import at_the_feed
from instruments.recording.store import Store
from synthesis.types import Complexes

Prompt = Callable[[Request], bool | None]
"""Returns when the user is ready; with True, to take the previous reading again first."""

STANDARD_STEPS = [Step("standard", standard=name) for name in STANDARDS]
RECABLED = ("standard", "thru", "isolation", "match", "leak")


@dataclass(kw_only=True)
class Procedure:
    store: Store
    analyser: Analyser
    switch: Switch | None
    turntable: Turntable | None
    boresight_deg: float
    settle: float
    """Seconds to wait after a switch or a turntable has moved."""
    calibrate: bool
    impedance: float
    """The feed's."""
    watch: Watch
    prompt: Prompt | None
    on_reading: Callable[[Progress], object]
    _correction: OnePath | None = field(default=None, init=False)
    _last: tuple[Step, Sweep] | None = field(default=None, init=False)

    def run(self, steps: Sequence[Step]) -> None:
        steps = [*self._standards_due(), *steps]
        by_hand = [
            step for last, step in pairwise([None, *steps]) if step and self._by_hand(step, last)
        ]
        if by_hand and self.prompt is None:
            raise InputError(
                f"Someone has to connect {by_hand[0]}. Give a prompt that waits until they have."
            )
        if self.turntable:
            self.turntable.reachable([self.boresight_deg + a for a in self.store.plan.angles_deg])
        due = set(steps)
        for step in self.store.plan.readings:
            if step not in due and self.store.has(step):
                self._see(step, self.store.read(self.store.path(step)).sweep)
        position, previous = 0, None
        while position < len(steps):
            step = steps[position]
            if self.calibrate and step.kind != "standard" and self._correction is None:
                self._correction = self._solve_standards()
            if self._ask(step, previous) and previous:
                position, previous = position - 1, None
                continue
            self._measure(step)
            position, previous = position + 1, step

    def repeat(self, step: Step) -> Iterator[Complexes]:
        """Sweep one connection without end, and store nothing. Each sweep is as at the feed."""
        store, identity = self.store, self.analyser.identity
        if self._standards_due():
            raise InputError(
                f"{store.folder} holds no calibration of {identity}. Measure with it first."
            )
        correction = self._solved_standards() if self.calibrate else None
        self._ask(step, None)
        self._move(step)
        last = None
        while True:
            sweep = self.analyser.sweep()
            if self._is_simulated != store.plan.simulated:
                raise self._mixed()
            if last is not None and len(last) > 1 and np.array_equal(sweep.s, last, equal_nan=True):
                raise InstrumentError(
                    f"{identity} sent the very same numbers twice, so its trace is frozen. Take it "
                    "out of hold or pause."
                )
            last = sweep.s
            s = correction.corrected(sweep).s if correction else sweep.s
            yield at_the_feed(store, step, s, self.impedance)

    @property
    def _routed(self) -> bool:
        return bool(self.switch or self.turntable)

    def _standards_due(self) -> list[Step]:
        return [
            step
            for step in STANDARD_STEPS
            if self.calibrate
            and not (
                self.store.has(step)
                and self.store.notes(self.store.path(step)).get("instrument")
                == self.analyser.identity
            )
        ]

    def _solved_standards(self) -> OnePath:
        read, path = self.store.read, self.store.path
        return OnePath.solve({step.standard: read(path(step)).sweep for step in STANDARD_STEPS})

    def _solve_standards(self) -> OnePath:
        try:
            return self._solved_standards()
        except InputError:
            for step in STANDARD_STEPS:
                self.store.retire(self.store.path(step))
            raise

    def _channel(self, step: Step) -> int:
        return self.store.plan.elements.index(step.elements[-1]) if step.elements else 0

    def _by_hand(self, step: Step, previous: Step | None) -> bool:
        """No switch moves port 1, so each input of several needs a hand."""
        if step.input != (previous.input if previous else 0):
            return True
        kinds = (step.kind, previous and previous.kind)
        return not self._routed or any(kind in RECABLED for kind in kinds)

    def _ask(self, step: Step, previous: Step | None) -> bool | None:
        by_hand = self._by_hand(step, previous)
        if self.prompt is None or (previous and not by_hand):
            return None
        channel = "+".join(self.switch.paths[self._channel(step)]) if self.switch else None
        plan = self.store.plan
        text = instruction(step, plan.method, self.impedance, channel, self._routed, plan.inputs)
        cables = hookup(step, plan.method, plan.elements, len(plan.inputs), self._routed)
        return self.prompt(Request(step, text, by_hand, previous, cables))

    def _move(self, step: Step) -> float | None:
        """Returns the angle reached."""
        angle = step.angle_deg
        if self.switch:
            self.switch.select(self._channel(step))
        if self.turntable and angle is not None:
            (azimuth,) = self.turntable.reachable([self.boresight_deg + angle])
            angle = round(angle + (self.turntable.turn_to(azimuth) - azimuth + 180) % 360 - 180, 6)
        if self._routed:
            time.sleep(self.settle)
        return angle

    def _measure(self, step: Step) -> None:
        angle = self._move(step)
        sweep = self.analyser.sweep()
        self._check_fresh(step, sweep)
        self._mark_simulated()
        if step.kind == "standard":
            self._correction = None
        elif self._correction:
            self.store.keep(step, sweep, angle, raw=True)
            sweep = self._correction.corrected(sweep)
        self.store.keep(step, sweep, angle)
        self.on_reading(self._see(step, sweep))

    def _check_fresh(self, step: Step, sweep: Sweep) -> None:
        """Noise alone makes any two sweeps differ, so equal ones are one sweep read twice."""
        last, self._last = self._last, (step, sweep)
        if not last or step.kind != "element" or last[0].kind != "element" or last[0] == step:
            return
        if len(sweep.s) > 1 and np.array_equal(sweep.s[:, 1, 0], last[1].s[:, 1, 0]):
            raise InstrumentError(
                f"{self.analyser.identity} sent the very same numbers for {step} as for "
                f"{last[0]}, so its trace is frozen. Take it out of hold or pause, and measure "
                f"{last[0]} anew with `again`."
            )

    @property
    def _is_simulated(self) -> bool:
        """After a sweep, because only its data tells a simulated LiteVNA from a real one."""
        devices = (self.analyser, self.switch, self.turntable)
        return any(device.simulated for device in devices if device)

    def _mixed(self) -> InputError:
        return InputError(
            f"{self.store.folder} holds {'simulated' if self.store.plan.simulated else 'real'} "
            "readings, and the two kinds can't be mixed. Choose another folder."
        )

    def _mark_simulated(self) -> None:
        if self._is_simulated == self.store.plan.simulated:
            return
        if not self.store.is_empty():
            raise self._mixed()
        self.store.plan.simulated = self._is_simulated
        self.store.save_plan()

    def _see(self, step: Step, sweep: Sweep) -> Progress:
        s = sweep.s
        if step.kind not in ("standard", "thru"):
            s = at_the_feed(self.store, step, s, self.impedance)
        reflected = step.standard in STANDARDS[:3] or step.kind == "match"
        trace = s[:, 0, 0] if reflected else s[:, 1, 0]
        centre = np.array([self.store.plan.settings.centre_hz])
        return self.watch.see(step, complex(interpolate(sweep.frequency_hz, trace, centre)[0]))
