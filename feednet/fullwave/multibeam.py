"""The full-wave check of a feed with several inputs, each of which is driven in turn."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from feednet.designer.multibeam.design import Multibeam, figures_json
from feednet.evaluation.multibeam.comparison import MultibeamComparison, compare_beams
from feednet.fullwave import verification
from feednet.fullwave.solution import Progress, Solution
from feednet.fullwave.solvers import title
from feednet.network.levels import element_errors
from instruments.measurement.traces import decibels, interpolate
from synthesis.types import Complexes


@dataclass(frozen=True, eq=False)
class MultibeamVerification:
    comparison: MultibeamComparison
    """Against the targets."""
    path: Path
    """The Touchstone file, which `compare` and `correct` take."""
    s: Complexes
    """Over the design's sweep, with NaN for each term that wasn't solved."""
    solutions: dict[str, Solution]
    """By board."""
    solver: str

    @property
    def verdict(self) -> str:
        return self.comparison.verdict

    @property
    def against_circuit(self) -> Complexes:
        """Shaped (beam, element): each output over its prediction, less what a beam's share."""
        design = self.comparison.design
        return errors_against(design, self.s, design.matrix(design.frequency)[0])

    @property
    def unsolved_outputs(self) -> list[int]:
        """Those whose own match is unknown, because they weren't driven."""
        own = np.diagonal(self.s[0])[len(self.comparison.design.inputs) :]
        return (np.flatnonzero(np.isnan(own)) + 1).tolist()

    def to_json(self) -> dict[str, Any]:
        return {
            **self.comparison.to_json(),
            "file": str(self.path),
            "solver": self.solver.lower(),
            "circuit_figures": figures_json(self.comparison.design.expected_figures),
            "against_circuit": [
                {
                    "input": beam + 1,
                    "element": element + 1,
                    "amplitude_db": float(decibels(ratio)),
                    "phase_deg": float(np.angle(ratio, deg=True)),
                }
                for (beam, element), ratio in np.ndenumerate(self.against_circuit)
                if not np.isnan(ratio)
            ],
            "unsolved_outputs": self.unsolved_outputs,
            "runs": verification.runs_json(self.solutions),
        }


def errors_against(design: Multibeam, solved: Complexes, circuit: Complexes) -> Complexes:
    """Of matrices over the sweep, against one at the design frequency. NaN where none is fed."""
    count = len(design.inputs)
    outputs = interpolate(design.sweep, solved[:, count:, :count], design.frequency)[0].T
    wanted = circuit[count:, :count].T * (design.aims != 0)
    return np.array([element_errors(*pair) for pair in zip(outputs, wanted, strict=True)])


def verify_beams(
    design: Multibeam,
    path: Path,
    *,
    drive: Iterable[int],
    cell: float | None,
    threads: int | None,
    kept_in: Path | None,
    progress: Callable[[Progress], None] | None,
    solver: str,
) -> MultibeamVerification:
    s, solutions = verification.solve_boards(
        design, path, drive, cell, threads, kept_in, progress, solver
    )
    comparison = compare_beams(design, path)
    warnings = (*comparison.warnings, *verification.correction_warnings(design))
    if design.pads_db:
        warnings += ("The solve leaves out the coaxial attenuators that this design needs.",)
    return MultibeamVerification(
        replace(comparison, warnings=warnings), path, s, solutions, title(solver)
    )
