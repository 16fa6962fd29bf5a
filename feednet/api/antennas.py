"""Solving and tuning an antenna."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from importlib import import_module
from pathlib import Path
from typing import Any

from feednet.api.folders import changing
from feednet.correction.antenna_tuning import AntennaTrial, AntennaTuner
from feednet.correction.solve_store import SolveStore
from feednet.correction.tuning_loop import Step, tune_copper
from feednet.designer.antennas.antenna import Antenna
from feednet.fullwave import antennas
from feednet.fullwave.solution import Progress
from feednet.fullwave.verification import reserve
from feednet.network.antenna.resonator import NOT_FOR_OWN
from instruments.errors import InputError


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
    def verdict(self) -> str:
        return self.solved.judgement.verdict

    def to_json(self) -> dict[str, Any]:
        content = {
            "verdict": self.verdict,
            "simulated": True,
            "fingerprint": self.design.fingerprint,
            "solver": self.solved.solver.lower(),
            "antenna": self.solved.figures.to_json(),
            "predicted": self.design.predicted.to_json(),
            "checks": [each._asdict() for each in self.solved.judgement.checks],
            "runs": [self.solved.run],
            "warnings": list(self.design.warnings),
            "files": list(map(str, self.files)),
        }
        steps = [each.trial.to_json() | {"seconds": each.seconds} for each in self.steps]
        tuning = {"solves": len(steps), "steps": steps, "left": list(self.left)}
        return content | tuning if steps else content


def verify_antenna(
    antenna: Antenna,
    out: Path,
    solver: str,
    cell: float | None,
    threads: int | None,
    keep: bool,
    progress: Callable[[Progress], None] | None,
) -> AntennaVerification:
    for name in (antennas.MATCH_FILE, antennas.PATTERN_FILE, antennas.CROSS_FILE):
        reserve(out / name)
    kept_in = out / solver if keep else None
    solved = antennas.solve_antenna(
        antenna, solver=solver, cell=cell, threads=threads, kept_in=kept_in, progress=progress
    )
    return AntennaVerification(solved, tuple(solved.write(out)))


def tune_antenna(
    antenna: Antenna, out: Path, solver: str, solves: int, cell: float | None, threads: int | None
) -> AntennaVerification:
    from feednet.api.antenna_outputs import stage_antenna

    if antenna.own:
        raise InputError(NOT_FOR_OWN)
    store = SolveStore(out / "solves", import_module("feednet").__version__)
    course = tune_copper(AntennaTuner(solver, cell, threads), antenna, store, solves)
    best = course.best.trial
    left, solved = [each.text for each in best.shortfalls], best.solved
    missed = [f"The solved copper misses the limits. {' '.join(left)}"] * (not best.passed)
    tuned = replace(
        solved.antenna,
        lessons=best.lessons,
        tuned_in=solved.solver,
        solved=solved.figures,
        warnings=(*solved.antenna.warnings, *missed),
    )
    solved = replace(solved, antenna=tuned)
    with changing(out) as change:
        files = [*stage_antenna(change, tuned), *solved.write(change.stage)]
    left += [course.stopped_by] if course.stopped_by else []
    return AntennaVerification(solved, tuple(change.placed(files)), course.steps, tuple(left))
