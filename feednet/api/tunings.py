"""Tuning a design's copper in a field solver."""

from dataclasses import dataclass, replace
from importlib import import_module
from pathlib import Path
from typing import Any

from feednet.api.antennas import AntennaVerification, tune_antenna
from feednet.api.folders import changing
from feednet.api.sources import Folder, Source, load
from feednet.correction.feed_tuning import FeedTrial, FeedTuner
from feednet.correction.multibeam_tuning import MultibeamTrial, MultibeamTuner
from feednet.correction.solve_store import SolveStore
from feednet.correction.tuning_loop import Course, Step, tune_copper
from feednet.designer.antennas.antenna import Antenna
from feednet.designer.design import Design
from feednet.designer.multibeam.design import Multibeam
from feednet.evaluation.comparison import Comparison
from feednet.evaluation.forecast import with_outlook
from feednet.evaluation.multibeam.comparison import MultibeamComparison
from instruments.errors import InputError
from instruments.files import write_atomic

MOST_SOLVES = 20
"""Each good step leaves a fraction of the error, so more would only stir the mesh's own."""


@dataclass(frozen=True, eq=False)
class Tuning:
    comparison: Comparison | MultibeamComparison
    """Of the best copper that was solved, against the target."""
    steps: tuple[Step[FeedTrial | MultibeamTrial], ...]
    """The solves of the whole board, in order."""
    left: tuple[str, ...]
    """What falls short, and last why tuning ended. Empty if all was reached."""
    small_models: int
    """How many dividers were first tuned on their own."""
    files: tuple[Path, ...]

    @property
    def design(self) -> Design | Multibeam:
        return self.comparison.design

    @property
    def verdict(self) -> str:
        return self.comparison.verdict

    def to_json(self) -> dict[str, Any]:
        return {
            **self.comparison.to_json(),
            "solver": self.design.tuned_in,
            "solves": len(self.steps),
            "steps": [each.trial.to_json() | {"seconds": each.seconds} for each in self.steps],
            "small_models": self.small_models,
            "left": list(self.left),
            "not_ready": list(self.design.not_ready),
            "warnings": [*self.comparison.warnings, *self.design.warnings],
            "files": list(map(str, self.files)),
        }


def tune(
    project: Source,
    out: Folder,
    *,
    solver: str = "openems",
    solves: int = 5,
    cell: float | None = None,
    threads: int | None = None,
) -> Tuning | AntennaVerification:
    """Solve and redraw the boards until their copper meets the limits, in at most `solves` solves.

    `out` gets the design's files and `fullwave.sNp`, of the best copper that was solved. Each
    solve is kept in `out`/solves, and a run that was stopped goes on from there.
    """
    from feednet.api import multibeam_outputs, outputs

    if not 1 <= solves <= MOST_SOLVES:
        raise InputError(f"`solves` must be from 1 to {MOST_SOLVES}, not {solves}.")
    if isinstance(first := load(project), Antenna):
        return tune_antenna(first, Path(out), solver, solves, cell, threads)
    store = SolveStore(Path(out, "solves"), import_module("feednet").__version__)
    tuner: FeedTuner | MultibeamTuner
    course: Course[Any]
    if isinstance(first, Multibeam):
        tuner, small = MultibeamTuner(first, solver, cell, threads), 0
        course = tune_copper(tuner, first, store, solves)
    else:
        tuner = FeedTuner(first, solver, cell, threads)
        start, small = tuner.head_start(store)
        course = tune_copper(tuner, start, store, solves)
    stage = multibeam_outputs if isinstance(first, Multibeam) else outputs

    best = course.best
    left = [each.text for each in best.trial.shortfalls]
    design = best.trial.design
    if not best.trial.passed:
        warning = f"The solved copper misses the limits. {' '.join(left)}"
        design = design.annotated(warnings=(*design.warnings, warning))
    comparison = replace(best.trial.comparison, design=with_outlook(design))
    with changing(Path(out)) as change:
        solved = (best.folder / tuner.file_name).read_bytes()
        files = [
            *stage.stage_design(change, comparison.design),
            write_atomic(change.stage / tuner.file_name, solved),
        ]
    left += [course.stopped_by] if course.stopped_by else []
    return Tuning(comparison, course.steps, tuple(left), small, tuple(change.placed(files)))
