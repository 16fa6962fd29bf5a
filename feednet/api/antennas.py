"""Solving and tuning an antenna."""

import logging
from collections.abc import Callable
from dataclasses import dataclass, replace
from importlib import import_module
from pathlib import Path
from typing import Any

from feednet.api.folders import changing, refuse_if_foreign
from feednet.api.leftovers import SOLVED_PICTURE
from feednet.correction.antenna_tuning import AntennaTrial, AntennaTuner
from feednet.correction.solve_store import SolveStore
from feednet.correction.tuning_loop import Step, tune_copper
from feednet.designer.antennas.advice import as_tuned
from feednet.designer.antennas.antenna import Antenna
from feednet.designer.antennas.bandwidth import band_warnings
from feednet.designer.antennas.behaviour import PLANES
from feednet.designer.antennas.sidelobes import solved_limits
from feednet.designer.criteria import Judgement
from feednet.fullwave import antennas
from feednet.fullwave.solution import Progress
from feednet.fullwave.verification import reserve
from feednet.network.antenna.resonator import NOT_FOR_OWN
from instruments.errors import InputError

_SOLVED_FILES = (antennas.MATCH_FILE, antennas.PATTERN_FILE, antennas.CROSS_FILE, SOLVED_PICTURE)


@dataclass(frozen=True, eq=False)
class AntennaVerification:
    solved: antennas.SolvedAntenna
    files: tuple[Path, ...]
    steps: tuple[Step[AntennaTrial], ...] = ()
    """The solves of a tuning, in order."""
    left: tuple[str, ...] = ()
    """What falls short after a tuning, and last why it ended."""

    @property
    def design(self) -> Antenna:
        return self.solved.antenna

    @property
    def judgement(self) -> Judgement:
        return self.solved.judgement

    @property
    def verdict(self) -> str:
        return self.judgement.verdict

    @property
    def notes(self) -> list[str]:
        """What limits the sidelobe level."""
        return _limits(self.solved)

    @property
    def warnings(self) -> tuple[str, ...]:
        """The antenna's own, without those of its prediction that the solve overtakes."""
        solved, design = self.solved, self.design
        if design.solved:
            return design.warnings
        found = as_tuned(design, design.lessons, solved.solver, solved.figures, self.judgement)
        return found.warnings

    def to_json(self) -> dict[str, Any]:
        content = {
            "verdict": self.verdict,
            "simulated": True,
            "fingerprint": self.design.fingerprint,
            "solver": self.solved.solver.lower(),
            "antenna": self.solved.figures.to_json(),
            "predicted": self.design.predicted.to_json(),
            "cuts": {PLANES[axis]: self._cut_json(axis) for axis in (0, 1)},
            "checks": [each._asdict() for each in self.judgement.checks],
            "not_judged": [each._asdict() for each in self.judgement.not_judged],
            "not_ready": list(self.design.not_ready),
            "notes": self.notes,
            "runs": [self.solved.run],
            "warnings": list(self.warnings),
            "files": list(map(str, self.files)),
        }
        steps = [each.trial.to_json() | {"seconds": each.seconds} for each in self.steps]
        tuning = {"solves": len(steps), "steps": steps, "left": list(self.left)}
        return content | tuning if steps else content

    def _cut_json(self, axis: int) -> dict[str, float | None]:
        found = self.design.target.metrics(axis, self.solved.behaviour.cuts[axis][0])
        return {key: getattr(found, key) for key in ("sidelobe_db", "hpbw_deg", "peak_deg")}


def verify_antenna(
    antenna: Antenna,
    out: Path,
    solver: str,
    cell: float | None,
    threads: int | None,
    keep: bool,
    progress: Callable[[Progress], None] | None,
) -> AntennaVerification:
    from feednet.api.antenna_outputs import write_solved

    for name in _SOLVED_FILES:
        reserve(out / name)
    kept_in = out / solver if keep else None
    solved = antennas.solve_antenna(
        antenna, solver=solver, cell=cell, threads=threads, kept_in=kept_in, progress=progress
    )
    return AntennaVerification(solved, tuple(write_solved(solved, out)))


def tune_antenna(
    antenna: Antenna, out: Path, solver: str, solves: int, cell: float | None, threads: int | None
) -> AntennaVerification:
    from feednet.api.antenna_outputs import stage_antenna, write_solved

    if antenna.own:
        raise InputError(NOT_FOR_OWN)
    names = ("design.json", "feed.s1p", "handoff.xlsx", "report.html", *_SOLVED_FILES)
    refuse_if_foreign(out / name for name in names)
    if not antenna.solved and any(band_warnings(antenna, antenna.foreseen)):
        logging.getLogger("feednet").warning(
            "The band is wider than this patch can be, so tuning won't meet the limit on the "
            "return loss. `feednet design` says what would."
        )
    store = SolveStore(out / "solves", import_module("feednet").__version__)
    course = tune_copper(AntennaTuner(solver, cell, threads), antenna, store, solves)
    best = course.best.trial
    left, solved = [each.text for each in best.shortfalls if each.text], best.solved
    tuned = as_tuned(solved.antenna, best.lessons, solved.solver, solved.figures, solved.judgement)
    solved = replace(solved, antenna=tuned.annotated(notes=(*_limits(solved), *tuned.notes)))
    with changing(out) as change:
        files = [
            *stage_antenna(change, solved.antenna, solved),
            *write_solved(solved, change.stage),
        ]
    left += [course.stopped_by] if course.stopped_by else []
    return AntennaVerification(solved, tuple(change.placed(files)), course.steps, tuple(left))


def _limits(solved: antennas.SolvedAntenna) -> list[str]:
    centre = solved.excitations[len(solved.excitations) // 2]
    return solved_limits(solved.antenna, centre, solved.behaviour)
