"""The steps that tune an antenna: patches onto frequency, and the feed against the solved field."""

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from feednet.correction.antenna_fit import fit_lessons
from feednet.correction.column_step import best_step
from feednet.correction.feed_tuning import RETURN_LOSS_AIM_DB, Shortfall
from feednet.correction.tuning_loop import StuckError
from feednet.designer.antennas.antenna import Antenna, Lessons
from feednet.designer.antennas.pipeline import redraw
from feednet.designer.antennas.reaiming import reaimed
from feednet.designer.criteria import WORDS
from feednet.fullwave.antennas import SolvedAntenna, restore, solve_antenna
from instruments.errors import InputError
from synthesis.types import Complexes

_STORED = "solve.json"


@dataclass(frozen=True, eq=False)
class AntennaTrial:
    solved: SolvedAntenna

    @cached_property
    def lessons(self) -> Lessons:
        return fit_lessons(self.solved)

    @property
    def passed(self) -> bool:
        return self.solved.judgement.verdict == "pass"

    @cached_property
    def shortfalls(self) -> tuple[Shortfall, ...]:
        found = [
            Shortfall(
                abs(each.value - each.limit),
                f"The {WORDS[each.name]} is {each.value:.1f} {each.unit}, and the limit is "
                f"{each.limit:.1f}.",
            )
            for each in self.solved.judgement.checks
            if not each.passed
        ]
        if (loss := self.solved.figures.return_loss_db or 0) < RETURN_LOSS_AIM_DB:
            text = f"The return loss at the design frequency is {loss:.1f} dB, short of the "
            aim = f"{RETURN_LOSS_AIM_DB:g} dB that leaves room for manufacture."
            said = loss < self.solved.antenna.project.limits.return_loss
            found.append(Shortfall((RETURN_LOSS_AIM_DB - loss) / 3, "" if said else text + aim))
        return tuple(found)

    @property
    def miss(self) -> float:
        return sum(each.size_db for each in self.shortfalls)

    @property
    def summary(self) -> str:
        figures = self.solved.figures
        level = "" if figures.sidelobe_db is None else f"sidelobes {figures.sidelobe_db:.1f} dB, "
        return (
            f"{level}return loss {figures.return_loss_db:.1f} dB, {self.solved.judgement.verdict}"
        )

    def to_json(self) -> dict[str, Any]:
        return {"fingerprint": self.solved.antenna.fingerprint, **self.solved.figures.to_json()}


@dataclass(frozen=True)
class AntennaTuner:
    solver: str
    cell: float | None
    threads: int | None

    def depends_on(self, design: Antenna) -> str:
        sweep = design.sweep[[0, -1]].tolist()
        return repr((design.fingerprint, design.medium, sweep, design.pattern_hz, self.cell))

    def solve(self, design: Antenna, folder: Path) -> None:
        solved = solve_antenna(design, solver=self.solver, cell=self.cell, threads=self.threads)
        solved.store(folder / _STORED)

    def judge(self, design: Antenna, folder: Path) -> AntennaTrial:
        return AntennaTrial(restore(design, folder / _STORED))

    def redraw(self, trials: list[AntennaTrial]) -> Antenna:
        solved, lessons = trials[-1].solved, trials[-1].lessons
        antenna = solved.antenna
        cuts = {axis: each[0] for axis, each in solved.behaviour.cuts.items()}
        aims = reaimed(antenna, cuts, solved.excitations[len(antenna.sweep) // 2])
        assert lessons.element_errors is not None
        lessons = replace(lessons, element_errors=_mirrored(antenna, lessons.element_errors))

        def draw(wanted: Complexes) -> Antenna:
            return redraw(
                antenna, lessons, _mirrored(antenna, wanted / wanted[abs(wanted).argmax()])
            )

        try:
            in_series = antenna.project.feed.network == "series"
            return best_step(solved, lessons, aims, draw) if in_series else draw(aims)
        except InputError as error:
            raise StuckError(f"The corrected antenna can't be drawn: {error}") from error


def _mirrored(antenna: Antenna, values: Complexes) -> Complexes:
    """Exactly alike on the left and the right if the taper is, so that half the board is solved."""
    if antenna.main_axis:
        return values
    shape = antenna.taper.array.shape[::-1]
    weights, grid = antenna.taper.weights.reshape(shape), values.reshape(shape)
    if not np.allclose(weights, weights[:, ::-1]) or not np.allclose(grid, grid[:, ::-1], 0, 1e-3):
        return values
    return ((grid + grid[:, ::-1]) / 2).ravel()
