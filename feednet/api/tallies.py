"""How a measurement stands so far, and one of its readings live, for trimming."""

from collections.abc import Callable, Generator, Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from feednet.api.sources import Source, load
from feednet.bench import guided
from feednet.bench.plan import MeasureOptions, PathLike, open_record
from feednet.bench.simulated import Dut, seen_from
from feednet.designer.antennas.antenna import Antenna
from feednet.designer.multibeam.design import Multibeam
from feednet.designer.stored import Designed
from feednet.evaluation import interim
from feednet.evaluation.interim import BeamSoFar, Standing
from instruments.errors import InputError
from instruments.measurement.data import Cut, FeedData, Match
from instruments.measurement.sweeps import Step
from instruments.measurement.traces import interpolate
from instruments.recording.procedure import Prompt
from instruments.recording.record import read_any_record, read_inputs_record
from instruments.recording.store import Plan, Store
from synthesis.types import Complexes


@dataclass(frozen=True, kw_only=True, eq=False)
class Tally:
    design: Designed
    plan: Plan
    readings: Mapping[Step, Standing]
    """Those that have been taken, in the order of the plan."""
    pending: tuple[Step, ...]
    beams: Mapping[int, BeamSoFar]
    """By a step's `input`, for each that has a reading."""
    match: Match | None
    """An antenna's."""
    warnings: tuple[str, ...]

    @property
    def simulated(self) -> bool:
        return self.plan.simulated


def tally(project: Source, folder: PathLike) -> Tally:
    """Each reading that `measure` has put into the folder so far, against its limits.

    An output's errors are against what the measured outputs share, so they move a little with
    each new reading, and end as those that `compare` gives.
    """
    design = load(project)
    return _Record.of(design, open_record(design, Path(folder))).tally()


def trim(
    project: Source,
    folder: PathLike,
    element: int | None = None,
    *,
    beam: int = 1,
    vna: str = "sim",
    dut: "Dut | None" = None,
    seed: int = 0,
    prompt: Prompt | None = None,
    on_warning: Callable[[str], object] = lambda warning: None,
    **options: Any,
) -> Generator[Tally, None, None]:
    """Sweep one element again and again, or without `element` an antenna's S11. Store nothing.

    Each sweep gives the folder's tally with that sweep in place of the stored one. `beam` is the
    input to drive, of several. The other arguments are those of `measure`. The instruments are
    put back when the generator is closed.
    """
    design = load(project)
    record = _Record.of(design, open_record(design, Path(folder)))
    step = record.trimmed(element, beam)
    sweeps = guided.sweeps(
        design, Path(folder), step, MeasureOptions(**options), vna=vna, dut=dut, seed=seed,
        prompt=prompt, on_warning=on_warning,
    )  # fmt: skip
    stored = record.tally()
    with closing(sweeps):
        for s in sweeps:
            yield record.with_sweep(stored, step, s)


@dataclass(frozen=True, eq=False)
class _Record:
    design: Designed
    store: Store
    beams: Mapping[int, FeedData | Cut]
    match: Match | None = None
    leaks: Mapping[Step, Standing] | None = None
    warnings: tuple[str, ...] = ()

    @classmethod
    def of(cls, design: Designed, store: Store) -> "_Record":
        plan, where = store.plan, (store.folder, design.frequency, design.impedance)
        if not any(map(store.has, (*plan.matches, *plan.readings))):
            return cls(design, store, {})
        if isinstance(design, Multibeam):
            whole = read_inputs_record(*where)
            leaks = {
                step: interim.leak_standing(design, *whole.isolation[pair])
                for step in plan.leaks
                if (pair := (step.input, step.to_input)) in whole.isolation
            }
            beams = {number: each for number, each in enumerate(whole.beams, 1) if each}
            return cls(design, store, beams, leaks=leaks, warnings=whole.warnings)
        data = read_any_record(*where)
        if isinstance(data, Match):
            return cls(design, store, {}, data, warnings=data.warnings)
        return cls(design, store, {0: data}, data.match, warnings=data.warnings)

    def tally(self) -> Tally:
        plan = self.store.plan
        beams = {number: self._so_far(number, data) for number, data in self.beams.items()}
        known = dict(self._standings(beams))
        return Tally(
            design=self.design,
            plan=plan,
            readings={step: known[step] for step in plan.steps if step in known},
            pending=tuple(self.store.pending()),
            beams=beams,
            match=self.match,
            warnings=self.warnings,
        )

    def _so_far(self, number: int, data: FeedData | Cut) -> BeamSoFar:
        if isinstance(data, Cut):
            return BeamSoFar(pattern=data)
        if isinstance(beam := seen_from(self.design, number), Antenna):
            return interim.antenna_so_far(beam, data)
        return interim.feed_so_far(beam, data)

    def _standings(self, beams: Mapping[int, BeamSoFar]) -> Iterator[tuple[Step, Standing]]:
        design, store, plan = self.design, self.store, self.store.plan
        for number, beam in beams.items():
            yield from _elements(number, beam).items()
        yield from (self.leaks or {}).items()
        if self.match and isinstance(design, Antenna):
            yield Step("match"), interim.match_standing(design, self.match)

        def read(step: Step) -> complex:
            sweep = store.read(store.path(step)).sweep
            return complex(interpolate(sweep.frequency_hz, sweep.s[:, 1, 0], design.frequency)[0])

        angles = plan.readings if plan.method == "cut" else []
        for step in filter(store.has, (*plan.thrus, *plan.pairs, *angles)):
            yield step, interim.plain(read(step))
        if plan.method != "match" and store.has(plan.drift) and store.has(plan.repeated):
            yield plan.drift, interim.changed(read(plan.drift), read(plan.repeated))

    def trimmed(self, element: int | None, beam: int) -> Step:
        plan, folder = self.store.plan, self.store.folder
        if element is None:
            if not self.match:
                held = "no S11 yet" if plan.match else "a feed's readings: name the element to trim"
                raise InputError(f"{folder} holds {held}.")
            return Step("match")
        step = Step("element", (element,), input=beam if plan.inputs or beam != 1 else 0)
        if step not in plan.readings:
            raise InputError(f"The measurement in {folder} has no reading of {step} to trim.")
        others = [each for each in plan.readings if each.input == step.input and each != step]
        if not any(map(self.store.has, others)):
            raise InputError(f"Measure another element first: {step} is trimmed against them.")
        return step

    def with_sweep(self, stored: Tally, step: Step, s: Complexes) -> Tally:
        if step.kind == "match":
            assert self.match and isinstance(self.design, Antenna)
            match = replace(self.match, reflection=s[:, 0, 0])
            live = {step: interim.match_standing(self.design, match)}
            return replace(stored, match=match, readings={**stored.readings, **live})
        data = self.beams[step.input]
        assert isinstance(data, FeedData)
        own = np.arange(1, data.transmission.shape[1] + 1) == step.elements[0]
        data = replace(
            data,
            transmission=np.where(own, s[:, 1, :1], data.transmission),
            input_reflection=s[:, 0, 0],
        )
        beam = self._so_far(step.input, data)
        return replace(
            stored,
            beams={**stored.beams, step.input: beam},
            readings={**stored.readings, **_elements(step.input, beam)},
        )


def _elements(number: int, beam: BeamSoFar) -> dict[Step, Standing]:
    return {Step("element", (n,), input=number): each for n, each in beam.elements.items()}
