"""One beam that an active array is asked for."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from feednet.correction.active.directions import Directions, directions_of
from feednet.designer.criteria import Limit, beam_limits
from feednet.network.loads import Loads
from feednet.network.solver import Solution
from feednet.project.inputs import loads_of, taper_of
from feednet.project.settings import Project
from instruments.errors import InputError
from synthesis import Taper
from synthesis.types import Complexes
from synthesis.yardstick import Yardstick

MOST_CHANNELS = 1024


@dataclass(frozen=True, eq=False)
class Goal:
    """Make it once for a beam, and use it for any states: it keeps what it has worked out."""

    project: Project
    """With this beam's steering."""
    taper: Taper
    loads: Loads
    warnings: tuple[str, ...] = ()

    @property
    def steer_deg(self) -> float:
        return (self.project.taper.steer or (0.0,))[0]

    @cached_property
    def yardstick(self) -> Yardstick:
        return Yardstick(self.taper, self.project.taper.nulls or ())

    @cached_property
    def limits(self) -> dict[str, Limit]:
        """Those on the pattern. States say nothing of the match."""
        limits = beam_limits(self.project, self.taper)
        return {name: limit for name, limit in limits.items() if name != "return_loss"}

    @cached_property
    def directions(self) -> Directions:
        return directions_of(self.yardstick, self.project.limits)

    def wanted(self, kind: str) -> Complexes:
        """The channels' transmissions that give the taper at the design frequency."""
        transfer = self.transfer(self.project.frequency, kind)
        return np.asarray(np.linalg.solve(transfer, self.taper.weights), complex)

    def transfer(self, hertz: float, kind: str) -> Complexes:
        """The matrix from the channels' transmissions to the excitations, for matched channels."""
        count = self.taper.array.size
        alone = np.eye(count, dtype=complex)
        if kind == "probe":
            return alone
        feed = Solution(
            reflection=np.zeros(count, complex), transmission=alone, outputs=0 * alone[None]
        )
        return self.loads.drive(feed, hertz).excitation.T


def goal_of(project: Project, folder: Path = Path(), steer_deg: float | None = None) -> Goal:
    """The project's beam, or that beam steered to another angle in the same plane."""
    if steer_deg is not None:
        if not abs(steer_deg) <= 90:
            raise InputError(f"`steer` takes angles from -90 to 90 degrees, not {steer_deg:g}.")
        steer = (float(steer_deg) + 0.0, (project.taper.steer or (0.0, 0.0))[1])
        taper_keys = project.taper.model_copy(update={"steer": steer})
        project = project.model_copy(update={"taper": taper_keys})
    taper = taper_of(project, folder)
    if taper.array.size > MOST_CHANNELS:
        raise InputError(
            f"Codes are chosen for up to {MOST_CHANNELS:,} channels, and this array has "
            f"{taper.array.size:,}."
        )
    loads, warnings = loads_of(project, taper.array.size, folder)
    return Goal(project, taper, loads, tuple(warnings))
