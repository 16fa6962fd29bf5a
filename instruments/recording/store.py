"""The folder of a measurement, in which nothing is ever lost.

`measurement.json` holds the plan and the runs. Each sweep is one Touchstone file that describes
itself and is written in one atomic step, so the files alone say how far a measurement has come.
"""

import json
import re
from dataclasses import asdict, dataclass, replace
from datetime import UTC, datetime
from itertools import combinations, count
from pathlib import Path
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from instruments.errors import InputError
from instruments.files import write_atomic
from instruments.formats import Format
from instruments.measurement.sweeps import Calibration, Method, Settings, Step, Sweep
from instruments.readers import read_network, read_text, write_touchstone

FORMAT = Format()
HEADER = "measurement.json"


class _Model(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)


class Run(_Model):
    """One sitting at the bench."""

    started: str
    instrument: str
    address: str
    settings: Settings
    calibration: Calibration
    switch: str | None = None
    channels: list[str] = []
    turntable: str | None = None
    warnings: list[str] = []


class Plan(_Model):
    format: Literal[1] = 1
    design: str
    fingerprint: str
    method: Method
    simulated: bool = False
    simulated_device: str | None = None
    impedance_ohm: Annotated[float, Field(gt=0)] = 50.0
    """The analyser's, which the files are referenced to."""
    settings: Settings
    """As the analyser took them in the first run."""
    asked_settings: Settings | None = None
    element_count: Annotated[int, Field(ge=1, le=4096)]
    elements: Annotated[list[int], Field(min_length=1)]
    """Those with a branch."""
    angles_deg: list[float] = []
    repeated_angle_deg: float | None = None
    isolation: list[tuple[int, int]] = []
    thru: Literal["none", "one", "each"] = "none"
    """A measured thru: one for all, or one for each path of a switch."""
    match: bool = False
    """An antenna's S11 is taken first, by itself."""
    across: bool = False
    """An antenna's cut is at right angles to the array's own plane."""
    inputs: list[str] = []
    """The name of each, where a feed has several."""
    runs: list[Run] = []

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        named = {*self.elements, *(each for pair in self.isolation for each in pair)}
        if not all(1 <= each <= self.element_count for each in named):
            raise ValueError("an element's number is out of range")
        if self.method == "cut" and (self.repeated_angle_deg not in self.angles_deg):
            raise ValueError("a cut needs its angles")
        if not 1 <= self.settings.points <= 1_000_001:
            raise ValueError("the number of points is out of range")
        return self

    @property
    def matches(self) -> list[Step]:
        return [Step("match")] if self.match or self.method == "match" else []

    @property
    def readings(self) -> list[Step]:
        if self.method == "match":
            return self.matches
        inputs = range(1, len(self.inputs) + 1) or [0]
        if self.method == "cut":
            # The beam comes first: it sets the level of the rest, and its repeat spans the run.
            angles = sorted(self.angles_deg, key=lambda angle: angle != self.repeated_angle_deg)
            return [Step("angle", angle_deg=angle, input=n) for n in inputs for angle in angles]
        return [Step("element", (each,), input=n) for n in inputs for each in self.elements]

    @property
    def thrus(self) -> list[Step]:
        each = [Step("thru", (element,)) for element in self.elements]
        return {"none": [], "one": [Step("thru")], "each": each}[self.thru]

    @property
    def repeated(self) -> Step:
        """The reading that is taken again at the end."""
        return self.readings[0]

    @property
    def drift(self) -> Step:
        return replace(self.repeated, kind="drift")

    @property
    def pairs(self) -> list[Step]:
        return [Step("isolation", pair) for pair in self.isolation]

    @property
    def leaks(self) -> list[Step]:
        """Between each two inputs. It is the feed's alone, so it is taken without the radiators."""
        pairs = combinations(range(1, len(self.inputs) + 1), 2) if self.method == "outputs" else ()
        return [Step("leak", (self.elements[0],), input=a, to_input=b) for a, b in pairs]

    @property
    def steps(self) -> list[Step]:
        """All but a calibration's standards, in the order in which they are taken."""
        drift = [] if self.method == "match" else [self.drift]
        order = (*self.thrus, *self.matches, *self.readings, *drift, *self.leaks, *self.pairs)
        return list(dict.fromkeys(order))


@dataclass(frozen=True, eq=False)
class Stored:
    sweep: Sweep
    simulated: bool
    run: int
    angle_deg: float | None
    """As the turntable reported it."""


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


class Store:
    def __init__(self, folder: Path, plan: Plan) -> None:
        self.folder, self.plan = folder, plan

    @classmethod
    def open(cls, folder: Path) -> Self:
        path = folder / HEADER
        text = read_text(path)
        try:
            FORMAT.upgrade(content := json.loads(text), path)
            return cls(folder, Plan.model_validate(content))
        except InputError:
            raise
        except ValidationError as error:
            first = error.errors()[0]
            fault = f"{'.'.join(map(str, first['loc']))}: {first['msg']}".lstrip(": ")
        except (ValueError, AttributeError, RecursionError):
            fault = "it is no JSON object"
        raise InputError(
            f"{path} is damaged ({fault}). Restore it, or compare the element files themselves."
        )

    def save_plan(self) -> None:
        write_atomic(self.folder / HEADER, self.plan.model_dump_json(indent=2) + "\n")

    def path(self, step: Step) -> Path:
        digits = max(2, len(str(self.plan.element_count)))
        place = "".join(f"-{element:0{digits}d}" for element in step.elements)
        if step.angle_deg is not None:
            place = f"_{step.angle_deg:+07.2f}"
        name = {
            "standard": f"calibration/{step.standard}",
            "thru": f"fixtures/thru{place}",
            "element": f"element{place}",
            "match": "match",
            "angle": f"cut/angle{place}",
            "drift": f"drift/repeat{place}",
            "isolation": f"isolation/outputs{place}",
            "leak": f"isolation/inputs-{step.input}-{step.to_input}",
        }[step.kind]
        if step.input and step.kind in ("element", "angle"):
            name = f"input-{step.input}/{name}"
        return self.folder / f"{name}.s2p"

    def fixture_path(self, side: Literal["input", "output"], element: int | None = None) -> Path:
        return self.folder / "fixtures" / f"{side}{f'-{element:02d}' if element else ''}.s2p"

    def has(self, step: Step) -> bool:
        return self.path(step).is_file()

    def has_fixtures(self) -> bool:
        return any(any(self.folder.glob(f"fixtures/{side}*.s2p")) for side in ("input", "output"))

    def is_empty(self) -> bool:
        measured = [self.folder / name for name in ("", "calibration", "cut", "fixtures")]
        measured += [*self.folder.glob("input-*"), *self.folder.glob("input-*/cut")]
        return not any(
            "run" in self.notes(path) or path.name.startswith("element-")
            for folder in measured
            for path in folder.glob("*.s2p")
        )

    def notes(self, path: Path) -> dict[str, Any]:
        """What a sweep's comments say of it. A file that a user put in its place says nothing."""
        notes = {}
        for key, value in re.findall(r"^! +([a-z_]+): (.*)$", read_text(path), re.MULTILINE):
            try:
                notes[key] = json.loads(value)
            except ValueError:
                continue
        return notes

    def run_of(self, step: Step) -> int:
        run = self.notes(self.path(step)).get("run") if self.has(step) else 0
        return run if isinstance(run, int) else 0

    def read(self, path: Path) -> Stored:
        data = read_network(path, self.plan.impedance_ohm)
        if data.s.shape[1] != 2 or not self.plan.settings.has_axis(data.frequency_hz):
            raise InputError(
                f"{path} is not a two-port over this measurement's sweep, {self.plan.settings}. "
                "Move it away, and run `feednet measure` again to replace it."
            )
        notes = self.notes(path)
        state, run, angle = (notes.get(key, "") for key in ("calibration", "run", "angle_deg"))
        return Stored(
            Sweep(
                data.frequency_hz, data.s, state if state in get_args(Calibration) else "unknown"
            ),
            data.simulated,
            run if isinstance(run, int) else 0,
            angle if isinstance(angle, float) and abs(angle) <= 720 else None,
        )

    def keep(self, step: Step, sweep: Sweep, angle_deg: float | None, *, raw: bool = False) -> None:
        run = self.plan.runs[-1]
        notes = {
            "design": self.plan.design,
            "reading": str(step).replace("°", " degrees"),
            "time": now(),
            "run": len(self.plan.runs),
            "instrument": run.instrument,
            "settings": asdict(run.settings),
            "calibration": sweep.calibration,
            **({} if angle_deg is None else {"angle_deg": float(angle_deg)}),
        }
        path = self.path(step)
        if raw:
            path = self.folder / "raw" / (f"input-{step.input}" if step.input else "") / path.name
        self.write(path, sweep, notes, self.plan.simulated)

    def write(self, path: Path, sweep: Sweep, notes: dict[str, Any], simulated: bool) -> None:
        self._copy_aside(path)
        write_touchstone(
            path,
            sweep.frequency_hz,
            sweep.s,
            self.plan.impedance_ohm,
            comments=[f"{key}: {json.dumps(value)}" for key, value in notes.items()],
            simulated=simulated,
            fingerprint=self.plan.fingerprint,
        )

    def retire(self, path: Path) -> None:
        self._copy_aside(path)
        path.unlink(missing_ok=True)

    def _copy_aside(self, path: Path) -> None:
        """A copy, not a move, so that the reading is in its place until the new one is."""
        if not path.exists():
            return
        content, place = path.read_bytes(), path.relative_to(self.folder)
        for number in count(1):
            older = self.folder / "superseded" / place.with_suffix(f".{number}.s2p")
            if not older.exists():
                write_atomic(older, content, overwrite=False)
            if older.read_bytes() == content:
                return

    def tidy(self) -> None:
        """Remove the half-written files of a run that was killed."""
        for pattern in (".*.s2p.*.part", f".{HEADER}.*.part"):
            for path in self.folder.rglob(pattern):
                path.unlink(missing_ok=True)

    def pending(self) -> list[Step]:
        """What is still to be measured, in order."""
        plan = self.plan
        planned = dict.fromkeys((*plan.thrus, *plan.matches, *plan.readings))
        steps = [step for step in planned if not self.has(step)]
        if plan.method != "match" and (
            any(step.kind != "thru" for step in steps)
            or not self.has(plan.drift)
            or self.run_of(plan.drift) < max(map(self.run_of, plan.readings))
        ):
            steps.append(plan.drift)
        return steps + [step for step in (*plan.leaks, *plan.pairs) if not self.has(step)]
