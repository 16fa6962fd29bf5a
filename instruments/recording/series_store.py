"""The folder of a calibration, in which nothing is ever lost.

`calibration.json` holds the plan and the runs. Each series of sweeps is one file, which is named
after its codes and written in one atomic step, so the files alone say what is still to be done.
"""

import hashlib
import json
from pathlib import Path
from typing import Annotated, Literal, Self, TypeVar

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from instruments.errors import InputError
from instruments.files import write_atomic
from instruments.formats import Format
from instruments.measurement.series import SURVEY, Series, Way
from instruments.measurement.states import Code
from instruments.measurement.sweeps import Settings
from instruments.readers import read_text
from instruments.recording.store import now
from synthesis.types import Indices

FORMAT = Format()
HEADER = "calibration.json"


class _Model(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)


M = TypeVar("M", bound=_Model)


class Sitting(_Model):
    started: str
    instrument: str
    settings: Settings
    beamformer: str
    switch: str | None = None
    found: list[tuple[Code, Code]] | None = None
    """Each element's codes before the run, if they could be read."""
    restored: bool = False
    change: float = 0.0
    """How differently the bench read than in the first run, as a share of one element."""


class CalibrationPlan(_Model):
    format: Literal[1] = 1
    project: str
    method: Way
    simulated: bool = False
    simulated_device: str | None = None
    element_count: Annotated[int, Field(ge=1)]
    phase_codes: Annotated[list[Code], Field(min_length=2)]
    """Rising."""
    gain_states: Annotated[int, Field(ge=1)]
    settings: Settings
    frequency_hz: Annotated[list[float], Field(min_length=1)]
    """The points of the sweep that are kept, with the design frequency first."""
    every_code: bool = False
    phase_sense: Literal["lag", "lead"] | None = None
    probe_angle_deg: float = 0.0
    probe_distance: Annotated[float, Field(gt=0)] | None = None
    """In metres."""
    fixtures: list[str] = []
    """For each output, the file of the two-port between it and port 2."""
    runs: list[Sitting] = []


class _Stored(_Model):
    format: Literal[1] = 1
    simulated: bool
    time: str
    run: int
    element: Annotated[int, Field(ge=1)]
    phase_codes: list[list[Code]]
    gain_codes: list[list[int]]
    real: list[list[float]]
    imaginary: list[list[float]]


def _read(path: Path, model: type[M], advice: str) -> M:
    text = read_text(path)
    try:
        FORMAT.upgrade(content := json.loads(text), path)
        return model.model_validate(content)
    except InputError:
        raise
    except ValidationError as error:
        first = error.errors()[0]
        fault = f"{'.'.join(map(str, first['loc']))}: {first['msg']}".lstrip(": ")
    except (ValueError, AttributeError, RecursionError):
        fault = "it is no JSON object"
    raise InputError(f"{path} is damaged ({fault}). {advice}")


class SeriesStore:
    def __init__(self, folder: Path, plan: CalibrationPlan) -> None:
        self.folder, self.plan = folder, plan

    @classmethod
    def open(cls, folder: Path) -> Self | None:
        """None if the folder holds no readings."""
        if not any(folder.glob("readings/*.json")):
            return None
        if not (folder / HEADER).is_file():
            raise InputError(f"{folder} holds readings but no {HEADER}. Choose another folder.")
        advice = "Restore it, or choose another folder."
        return cls(folder, _read(folder / HEADER, CalibrationPlan, advice))

    def save_plan(self) -> None:
        write_atomic(self.folder / HEADER, self.plan.model_dump_json(indent=2) + "\n")

    def is_empty(self) -> bool:
        return not any(self.folder.glob("readings/*.json"))

    def path(self, name: str, element: int, codes: Indices) -> Path:
        digest = hashlib.sha256(codes.astype("<i4").tobytes()).hexdigest()[:8]
        return self.folder / "readings" / f"{name}-{element + 1:02d}-{digest}.json"

    def surveys(self) -> list[Series]:
        return [self.read(path) for path in sorted(self.folder.glob(f"readings/{SURVEY}-*.json"))]

    def read(self, path: Path) -> Series:
        advice, plan = "Move it away, and run the command again to replace it.", self.plan
        stored = _read(path, _Stored, advice)
        places = {code: place for place, code in enumerate(plan.phase_codes)}
        try:
            phases = [[places[code] for code in row] for row in stored.phase_codes]
            codes = np.stack([phases, stored.gain_codes], axis=-1)
            parts = np.stack([stored.real, stored.imaginary], axis=-1)
            named = self.path(path.name.rsplit("-", 2)[0], stored.element - 1, codes)
            fits = named == path and parts.shape == (len(codes), len(plan.frequency_hz), 2)
        except (KeyError, ValueError):
            fits = False
        if not fits or stored.simulated != plan.simulated:
            raise InputError(f"{path} is not a reading of this calibration. {advice}")
        return Series(stored.element - 1, codes, parts.view(complex)[..., 0])

    def keep(self, name: str, series: Series) -> None:
        known = self.plan.phase_codes
        stored = _Stored(
            simulated=self.plan.simulated,
            time=now(),
            run=len(self.plan.runs),
            element=series.element + 1,
            phase_codes=[[known[place] for place in row] for row in series.codes[..., 0].tolist()],
            gain_codes=series.codes[..., 1].tolist(),
            real=series.values.real.tolist(),
            imaginary=series.values.imag.tolist(),
        )
        path = self.path(name, series.element, series.codes)
        write_atomic(path, stored.model_dump_json() + "\n", overwrite=False)

    def tidy(self) -> None:
        """Remove the half-written files of a run that was killed."""
        for pattern in ("readings/.*.json.*.part", f".{HEADER}.*.part"):
            for path in self.folder.glob(pattern):
                path.unlink(missing_ok=True)
