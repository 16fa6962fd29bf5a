"""Calibrating an active array at the bench."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from feednet.api.codebooks import stage_codes, steering_angles
from feednet.api.folders import changing, refuse_if_foreign
from feednet.api.sources import Folder, Source, open_project
from feednet.bench.active_plan import (
    CalibrateOptions,
    fixture_paths,
    is_digital,
    open_series_store,
)
from feednet.bench.active_simulated import active_bench
from feednet.bench.active_sitting import ActiveSitting
from feednet.correction.active.codebook import Codebook
from feednet.correction.active.goal import Goal, goal_of
from feednet.correction.calibration.estimate import Setup
from feednet.correction.calibration.loop import SURE, MeasuredBeam, close_the_loop
from feednet.correction.calibration.probe import probe_paths
from feednet.correction.calibration.survey import Scheme
from feednet.network.microstrip import LIGHT_SPEED
from instruments.drivers.beamformers import Settable
from instruments.errors import InputError
from instruments.measurement.states import States
from instruments.readers import write_states
from instruments.readers.text import listed
from instruments.recording.procedure import Prompt
from instruments.recording.series_store import CalibrationPlan

MOST_BEAMS = 32
RESULTS = ("states.csv", "codes.csv", "codes.h", "codes.png")


@dataclass(frozen=True, eq=False)
class Calibration:
    codebook: Codebook
    """The codes that were set and measured, with the states as all the readings give them."""
    method: str
    chances: tuple[float, ...]
    """For each beam, that its limits hold, given the uncertainty of the readings."""
    rounds: tuple[int, ...]
    sweeps: int
    """That the result rests on."""
    new_sweeps: int
    """Taken in this run."""
    signal_to_noise_db: float
    left: str
    """How the array was left: "as found", "at rest", "changed" or "untouched"."""
    warnings: tuple[str, ...]
    files: tuple[Path, ...]

    @property
    def states(self) -> States:
        return self.codebook.states

    @property
    def verdict(self) -> str:
        return self.codebook.verdict

    @property
    def simulated(self) -> bool:
        return self.codebook.simulated

    def to_json(self) -> dict[str, Any]:
        book = self.codebook.to_json()
        for beam, chance, rounds in zip(book["beams"], self.chances, self.rounds, strict=True):
            beam |= {"chance": chance, "rounds": rounds}
        own = ("method", "sweeps", "new_sweeps", "signal_to_noise_db", "left")
        return (
            book
            | {name: getattr(self, name) for name in own}
            | {"warnings": list(self.warnings), "files": list(map(str, self.files))}
        )


def calibrate(
    project: Source,
    out: Folder,
    *,
    vna: str = "sim",
    beamformer: str | Settable = "sim",
    steer: float | Iterable[float] | None = None,
    seed: int = 0,
    prompt: Prompt | None = None,
    on_warning: Callable[[str], object] = lambda warning: None,
    **options: Any,
) -> Calibration:
    """Measure an active array's states, then set, measure and refine each beam of `steer`.

    `beamformer` is an address, for which `template` gives the line that sets an element; or an
    object with `set(element, phase, gain)` and perhaps `get(element)`; or `sim`, whose hidden
    errors `seed` sets. `out` keeps each reading, so the same call goes on after a break, and it
    gets states.csv and the beams' codes. `prompt` is called with each connection to be made, and
    `on_warning` hears of trouble as it comes. `options` are the fields of `CalibrateOptions`.
    """
    chosen, angles = CalibrateOptions(**options), list(dict.fromkeys(steering_angles(steer)))
    if len(angles) > MOST_BEAMS:
        raise InputError(
            f"Up to {MOST_BEAMS} beams are measured, not {len(angles)}. `feednet codes` chooses "
            "any number from the states.csv of a calibration."
        )
    read, folder = open_project(project)
    goals = [goal_of(read, folder, angle) for angle in angles]
    array, out = goals[0].taper.array, Path(out)
    store = open_series_store(read, array.size, out, chosen)
    if chosen.fixtures:
        store.plan.fixtures = [str(Path(each).absolute()) for each in chosen.fixtures]
    setup = _setup(store.plan, goals[0])
    refuse_if_foreign(out / name for name in RESULTS)
    with ActiveSitting(
        store,
        chosen,
        vna=vna,
        beamformer=beamformer,
        simulation=lambda: active_bench(store.plan, array, goals[0].loads, seed),
        seed=seed,
        impedance=read.feed.impedance,
        prompt=prompt,
        on_warning=on_warning,
    ) as sitting:
        sitting.warn(*_assumptions(store.plan, chosen))
        outcome = close_the_loop(setup, goals, sitting.read, chosen.rounds)
    if not sitting.new_sweeps:
        store.save_plan()
        sitting.warn(f"{out} is complete, so nothing was measured. To repeat, use another folder.")
    notes = tuple(_notes(store.plan, goals[0]))
    states = replace(outcome.states, simulated=store.plan.simulated, notes=notes)
    book = Codebook(states, tuple(replace(each.codes, states=states) for each in outcome.beams))
    with changing(out) as change:
        files = [write_states(change.stage / "states.csv", states), *stage_codes(change, book)]
    sitting.warn(*outcome.warnings, *book.warnings, *_doubts(outcome.beams))
    left = "untouched"
    if driver := sitting.beamformer:
        left = "changed" if not driver.restored else "at rest" if driver.rest else "as found"
    return Calibration(
        codebook=book,
        method=store.plan.method,
        chances=tuple(each.chance for each in outcome.beams),
        rounds=tuple(each.rounds for each in outcome.beams),
        sweeps=sitting.sweeps,
        new_sweeps=sitting.new_sweeps,
        signal_to_noise_db=outcome.signal_to_noise_db,
        left=left,
        warnings=tuple(sitting.warnings),
        files=tuple(change.placed(files)),
    )


def _setup(plan: CalibrationPlan, goal: Goal) -> Setup:
    paths = fixture_paths(plan, plan.fixtures)
    for row, hertz in enumerate(plan.frequency_hz if plan.method != "outputs" else ()):
        array = goal.taper.array.scaled(hertz / plan.frequency_hz[0])
        distance_wl = plan.probe_distance and plan.probe_distance * hertz / LIGHT_SPEED
        paths[row] = probe_paths(array, plan.probe_angle_deg, distance_wl)
    scheme = Scheme(
        way=plan.method,
        count=plan.element_count,
        phase_states=len(plan.phase_codes),
        gain_states=plan.gain_states,
        digital=is_digital(plan, goal.project),
        every_code=plan.every_code,
        sense=1 if plan.phase_sense == "lead" else -1,
    )
    return Setup(scheme, np.array(plan.phase_codes, float), plan.frequency_hz, paths)


def _assumptions(plan: CalibrationPlan, options: CalibrateOptions) -> Iterator[str]:
    if plan.method == "power" and plan.phase_sense is None:
        yield (
            "Power alone can't show whether a higher phase code lags or leads. It is taken to "
            "lag; if it leads, each beam is mirrored. Say which with `phase_sense`."
        )
    if options.switch and not plan.fixtures and not plan.simulated_device:
        yield (
            "The switch's paths are taken as equal, so any difference between them goes into the "
            "beam. Give each path's two-port file with `fixtures`."
        )


def _notes(plan: CalibrationPlan, goal: Goal) -> Iterator[str]:
    if plan.method == "outputs":
        return
    yield (
        "One probe doesn't show the range's reflections or the elements' leakage, and either can "
        "raise the true sidelobes by several dB. Check a beam on a turntable."
    )
    place = f"The probe is taken to be at {plan.probe_angle_deg:g}° from broadside"
    if plan.probe_distance:
        yield f"{place}, {plan.probe_distance:g} m from the array's middle."
        return
    # At 8D²/λ the edges' paths differ from the middle's by 5.6°.
    squared = sum(float(np.ptp(axis)) ** 2 for axis in goal.taper.array.axes_wl)
    far = 8 * squared * goal.project.wavelength
    yield f"{place}, in the far field. If it is nearer than {far:.3g} m, give `probe_distance`."


def _doubts(beams: Iterable[MeasuredBeam]) -> Iterator[str]:
    close = [b for b in beams if b.codes.judgement.verdict == "pass" and b.chance < SURE]
    if close:
        angles = listed((f"{each.codes.steer_deg:g}°" for each in close), 8)
        yield (
            f"At {angles} the limits hold by less than the readings' uncertainty. Raise `rounds`, "
            "or calibrate with less noise."
        )
