"""One sitting at the bench: a task that holds the instruments and obeys the browser's orders.

All that the view shows is published as the task's parts, so any tab can pick it up at any time.
"""

import itertools
import queue
import time
from contextlib import closing, suppress
from typing import Any, Literal

from feednet.api.comparisons import compare
from feednet.api.measurements import measure
from feednet.api.sources import open_project
from feednet.api.tallies import Tally, tally, trim
from feednet.bench.plan import MeasureOptions, planned
from feednet.bench.simulated import simulated_bench
from feednet.designer.multibeam.design import Multibeam
from feednet.designer.stored import Designed
from feednet.page.bench import earlier, readings
from feednet.page.bench.setup import Setup
from feednet.page.bench.wording import instruction, reworded
from feednet.page.replies import EXPECTED, Body, problem
from feednet.page.results.boards import marked_boards
from feednet.page.results.routes import shown
from feednet.page.tasks import Task
from feednet.page.tunings import tuning_of
from feednet.page.workspace import Workspace
from feednet.progress import stopped_by
from instruments.errors import InputError, InstrumentError
from instruments.measurement.sweeps import Step
from instruments.recording.guidance import Progress, Request
from instruments.recording.record import is_record
from instruments.recording.store import Store

SWEEP_PAUSE_S = 0.15
"""While trimming. An eye follows no more, and the simulated analyser would take a whole core."""
UNWATCHED_S = 120.0
"""Trimming ends once no tab has shown it for this long."""
TALLY_SHARE = 0.25
"""Of the time, while a switch or a turntable runs. A tally reads the whole folder."""


class Order(Body):
    do: Literal["take", "repeat", "measure", "keep", "trim", "judge", "pause"]
    """`take` and `repeat` answer an instruction. `keep` measures `step` without asking first."""
    ticket: int = 0
    """Of the instruction that is answered, so that no answer counts for the next one."""
    step: str | None = None


class _OverruledError(Exception):
    """Ends what is being done, by way of putting the instruments back."""

    def __init__(self, order: Order) -> None:
        self.order = order


class Sitting:
    def __init__(self, ws: Workspace, setup: Setup) -> None:
        self._ws, self._setup = ws, setup
        self._folder = ws.folder.path(setup.folder)
        self._orders: queue.SimpleQueue[Order | None] = queue.SimpleQueue()
        self._tickets = itertools.count(1)
        self._again: list[Step] = []
        self._doubts: dict[Step, str | None] = {}
        self._warnings: list[str] = []
        self._tally: Tally | None = None
        self._last: Step | None = None
        self._connected: Step | None = None
        self._tally_due = 0.0
        self._begun = False
        self._watched = time.monotonic()

    def watched(self) -> None:
        self._watched = time.monotonic()

    def tell(self, order: Order) -> None:
        self._orders.put(order)

    def run(self, task: Task) -> None:
        """Until the task is cancelled. Trouble with an instrument is shown, and doesn't end it."""
        self._task = task
        order = self._open()
        while True:
            try:
                self._obey(order)
            except _OverruledError as overruled:
                order = overruled.order
                continue
            except (*EXPECTED, OSError) as error:
                message = reworded(problem(error, self._ws.folder)["message"])
                instrument = isinstance(error, InstrumentError)
                with suppress(InputError):
                    self._count()
                retry = Order(do="measure") if order.do in ("measure", "keep") else order
                self._stage(
                    "trouble", message=message, instrument=instrument, retry=retry.model_dump()
                )
            order = self._next_change()

    def _open(self) -> Order:
        ws, setup = self._ws, self._setup
        self._design = design = self._chosen_design()
        plan = planned(design, self._folder, MeasureOptions(method=setup.method))
        if plan.fingerprint not in design.fingerprints:
            stored = earlier.designs_for(ws.stored_designs(), plan.fingerprint, setup.folder)
            stored.append("its design.json")
            raise InputError(
                f"{setup.folder} holds a measurement of another design ({plan.design}, "
                f"{plan.fingerprint}). Choose {stored[0]} to go on with it, or name a new folder."
            )
        self._arguments = setup.arguments(ws.folder, plan.method)
        self._routed = setup.routed if setup.simulated else bool(setup.switch or setup.turntable)
        earlier.remember(ws.folder, setup)
        self._task.publish(
            bench={
                "folder": setup.folder,
                "design": f"{design.name} ({design.fingerprint})",
                "analyser": f"simulated {setup.model}" if setup.simulated else setup.address,
                "simulated": setup.simulated,
                "boards": marked_boards(design),
            }
        )
        self._count()
        adds = setup.isolation or setup.measure_thru or setup.thru or setup.fixtures
        finished = self._tally and not (self._tally.pending or adds or setup.input_fixture)
        return Order(do="judge" if finished else "measure")

    def _chosen_design(self) -> Designed:
        ws, name = self._ws, self._setup.design
        design, draft = (ws.design(name), ws.draft) if name else (None, ws.follow_disk())
        project, _ = open_project(design or draft.opened())
        if project.beamformer:
            raise InputError(
                f"{project.name} has a [beamformer], and this view can't set phase shifters. "
                "Measure its states with `feednet calibrate`, and then use `feednet codes`."
            )
        if not design and (tuned := tuning_of(draft)) and tuned.caution:
            self._warnings.append(tuned.caution)
        return design or draft.design()

    def _obey(self, order: Order) -> None:
        step = self._step(order.step) if order.step else None
        if order.do in ("measure", "keep"):
            self._again += [step] if step else []
            self._connected = step if order.do == "keep" else None
            self._measure()
            self._judge()
            return
        self._again.clear()
        self._count()
        if order.do == "trim" and step:
            self._trim(step)
        elif order.do == "judge":
            self._judge()
        else:
            self._stage("idle")

    def _step(self, name: str) -> Step:
        steps = self._tally.plan.steps if self._tally else []
        if not (step := next((each for each in steps if str(each) == name), None)):
            raise InputError(f"This measurement has no reading of {name}.")
        return step

    def _measure(self) -> None:
        self._stage("connecting")
        if self._again:
            self._require_same_simulation()
        measure(
            self._design, self._folder, again=list(self._again), prompt=self._ask,
            on_reading=self._note, on_warning=self._warn, **self._arguments,
        )  # fmt: skip
        self._count()

    def _require_same_simulation(self) -> None:
        """The library lets a reading be repeated on another device, to rehearse a repair."""
        plan = self._tally and self._tally.plan
        if not plan or not plan.simulated_device or not self._setup.simulated:
            return
        device = simulated_bench(self._design, None, self._setup.seed, plan.method, plan.across)
        if device.label != plan.simulated_device:
            raise InputError(
                f"{self._setup.folder} is of another simulated board. Give the seed that it was "
                "measured with."
            )

    def _ask(self, request: Request) -> bool:
        if not self._begun and not self._setup.design:
            earlier.keep_design(self._ws.folder, self._design, self._setup.folder)
        self._begun = True
        self._count()
        asked = self._instruction(request)
        connected, self._connected = self._connected, None
        if request.step != connected:
            self._stage("waiting", ticket=(ticket := next(self._tickets)), **asked)
            while (order := self._next()) is None or order.ticket != ticket:
                self._overrule(order)
            if order.do == "repeat":
                return True
        self._stage("sweeping", **asked)
        return False

    def _instruction(self, request: Request) -> dict[str, Any]:
        several = isinstance(self._design, Multibeam)
        return instruction(request, several, self._design.impedance, self._routed)

    def _note(self, reading: Progress) -> None:
        self._last, self._doubts[reading.step] = reading.step, reading.doubt
        self._again = [step for step in self._again if step != reading.step]
        self._task.publish(verdict=None)
        if self._routed and time.monotonic() >= self._tally_due:
            self._count()
        self._overrule(self._next(0))

    def _warn(self, warning: str) -> None:
        # The view itself shows that a measurement is complete.
        if warning not in self._warnings and "so nothing was measured" not in warning:
            self._warnings.append(warning)
            self._publish_readings()

    def _trim(self, step: Step) -> None:
        self._stage("connecting")
        self._require_same_simulation()
        requests: list[Request] = []
        sweeps = trim(
            self._design, self._folder, *step.elements, beam=step.input or 1,
            prompt=requests.append, on_warning=self._warn, **self._arguments,
        )  # fmt: skip
        with closing(sweeps):
            for count, live in enumerate(sweeps):
                parts: dict[str, Any] = {"count": count, "row": readings.row(live, step)}
                parts["charts"] = readings.charts_so_far(live, "Live")
                self._task.publish(live=parts | {"beams": readings.beam_figures(live)})
                if not count:
                    self.watched()
                    self._stage("trimming", **self._instruction(requests[0]))
                self._overrule(self._next(SWEEP_PAUSE_S))
                if time.monotonic() - self._watched > UNWATCHED_S:
                    break
        self._stage("unwatched", step=str(step))

    def _judge(self) -> None:
        self._stage("judging")
        comparison = compare(self._design, self._folder)
        verdict = shown(self._ws, comparison, self._setup.folder, reworded)
        self._task.publish(verdict=verdict, stage={"name": "idle"})

    def _count(self) -> None:
        # A folder with no reading yet is begun anew, whichever design it was opened for.
        if is_record(self._folder) and (self._begun or not Store.open(self._folder).is_empty()):
            started = time.monotonic()
            self._tally = tally(self._design, self._folder)
            self._publish_readings()
            self._tally_due = started + (time.monotonic() - started) / TALLY_SHARE

    def _publish_readings(self) -> None:
        if not (now := self._tally):
            return
        due = {*now.pending, *self._again}
        rows = [
            readings.row(now, step) | {"due": step in due, "doubt": self._doubts.get(step)}
            for step in now.plan.steps
        ]
        # The rows show what is unfinished.
        warnings = (each for each in now.warnings if "is unfinished" not in each)
        self._task.publish(
            readings={
                "rows": rows,
                "last": self._last and str(self._last),
                "simulated": now.simulated,
                "judgeable": readings.judgeable(now),
                "beams": readings.beam_figures(now),
                "charts": readings.charts_so_far(now),
                "warnings": [
                    reworded(self._ws.folder.shortened(each))
                    for each in dict.fromkeys([*self._warnings, *warnings])
                ],
            }
        )

    def _stage(self, name: str, **details: Any) -> None:
        self._task.publish(stage={"name": name, **details})

    def _next(self, seconds: float | None = None) -> Order | None:
        """Raises CancelledError once the task is cancelled."""
        with stopped_by(lambda: self._orders.put(None)):
            try:
                order = self._orders.get(timeout=seconds)
            except queue.Empty:
                order = None
        return order

    def _next_change(self) -> Order:
        while not (order := self._next()) or order.do in ("take", "repeat"):
            pass
        return order

    @staticmethod
    def _overrule(order: Order | None) -> None:
        """An answer that comes when nothing is asked is dropped."""
        if order and order.do not in ("take", "repeat"):
            raise _OverruledError(order)
