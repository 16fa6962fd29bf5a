"""Solve, judge and redraw until the copper is good enough, for any kind of design.

The loop keeps nothing but its solves. Judging and redrawing are quick and always come out alike,
so a run that was stopped goes on by taking the same steps, and finding their solves in the store.
"""

from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Generic, Protocol, TypeVar

from feednet.correction.solve_store import SolveStore
from feednet.progress import report

PATIENCE = 2
"""Solves in a row that may bring no gain. One alone may be the mesh's doing."""


class StuckError(Exception):
    """No redrawing would help. The message says why, in a sentence."""


class Trial(Protocol):
    """A design, judged by its solve."""

    @property
    def passed(self) -> bool:
        """Whether it meets the project's limits."""

    @property
    def miss(self) -> float:
        """How far it is from all that is aimed at. At zero, tuning is done."""

    @property
    def summary(self) -> str:
        """Its main figures, in a few words."""


D = TypeVar("D")
T = TypeVar("T", bound=Trial)


class Tuner(Protocol[D, T]):
    """The steps for one kind of design."""

    def depends_on(self, design: D) -> str:
        """A text that changes with anything that would change the design's solve."""

    def solve(self, design: D, folder: Path) -> None:
        """Write the solve into `folder`, which doesn't exist yet."""

    def judge(self, design: D, folder: Path) -> T:
        """From the files that `solve` wrote, and nothing else that it found."""

    def redraw(self, trials: list[T]) -> D:
        """The design to solve after these. Raises StuckError."""


@dataclass(frozen=True)
class Step(Generic[T]):
    trial: T
    folder: Path
    seconds: float | None
    """None for a solve of an earlier run."""


@dataclass(frozen=True)
class Course(Generic[T]):
    steps: tuple[Step[T], ...]
    stopped_by: str
    """Why tuning ended short of its aims, or nothing."""

    @property
    def best(self) -> Step[T]:
        return _best(self.steps)


def tune_copper(tuner: Tuner[D, T], design: D, store: SolveStore, most_solves: int) -> Course[T]:
    steps: tuple[Step[T], ...] = ()
    while True:
        number = len(steps) + 1
        report(f"Solve {number} of at most {most_solves}", 0.0)
        folder, seconds = store.solved(tuner.depends_on(design), partial(tuner.solve, design))
        trial = tuner.judge(design, folder)
        steps += (Step(trial, folder, seconds),)
        report(f"Solve {number}{' (stored)' * (seconds is None)}: {trial.summary}", 0.0)
        if trial.passed and trial.miss <= 0:
            return Course(steps, "")
        if all(step is not _best(steps) for step in steps[-PATIENCE:]):
            return Course(steps, f"The last {PATIENCE} solves brought no gain.")
        try:
            design = tuner.redraw([step.trial for step in steps])
        except StuckError as error:
            return Course(steps, str(error))
        if number >= most_solves:
            more = f"`solves={number + 1}` goes on from here"
            return Course(steps, f"All the solves that were allowed are used up: {more}.")


def _best(steps: tuple[Step[T], ...]) -> Step[T]:
    return min(steps, key=lambda step: (not step.trial.passed, step.trial.miss))
