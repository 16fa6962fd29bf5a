"""The steps that tune a feed with several inputs: each solve re-aims its network."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from feednet.correction.feed_tuning import (
    RETURN_LOSS_AIM_DB,
    CopperTuner,
    Shortfall,
    shortfall,
    shortfalls,
)
from feednet.correction.tuning_loop import StuckError
from feednet.designer.criteria import Check
from feednet.designer.multibeam.design import Multibeam, figures_json, input_isolation_db
from feednet.designer.multibeam.judging import INPUTS
from feednet.designer.multibeam.pipeline import redraw, with_solve
from feednet.evaluation.multibeam.comparison import MultibeamComparison, compare_beams
from feednet.fullwave import verification
from feednet.fullwave.multibeam import errors_against
from feednet.fullwave.solvers import title
from feednet.network.nodal import scattering
from instruments.measurement.traces import decibels, interpolate
from instruments.readers import read_network
from synthesis.types import Complexes

ISOLATION_AIM_DB = RETURN_LOSS_AIM_DB


@dataclass(frozen=True, eq=False)
class MultibeamTrial:
    comparison: MultibeamComparison
    """Its design is the copper that was solved, with a prediction that includes that solve."""
    seen: Complexes
    """The solved S-matrix at the design frequency."""
    shortfalls: tuple[Shortfall, ...]

    @property
    def design(self) -> Multibeam:
        return self.comparison.design

    @property
    def passed(self) -> bool:
        return self.comparison.verdict == "pass"

    @property
    def miss(self) -> float:
        return sum(each.size_db for each in self.shortfalls)

    @property
    def summary(self) -> str:
        return (
            "outputs within {amplitude_error_db:.2f} dB and {phase_error_deg:.1f}°, return loss "
            "{return_loss_db:.1f} dB, isolation {isolation_db:.1f} dB, {verdict}"
        ).format(**self.to_json())

    def to_json(self) -> dict[str, Any]:
        """The sidelobe level is the first beam's, and the other figures are the worst beam's."""
        comparison, count = self.comparison, len(self.design.inputs)
        checks = [check for each in comparison.measured.values() for check in each.checks]
        return {
            "fingerprint": self.design.fingerprint,
            "verdict": comparison.verdict,
            "sidelobe_db": next(iter(comparison.measured.values())).metrics.sidelobe_db,
            "return_loss_db": float(-decibels(np.diagonal(self.seen)[:count]).max()),
            "isolation_db": float(input_isolation_db(self.seen[None], count)[0]),
            "amplitude_error_db": max(each.value for each in checks if each.name == "amplitude"),
            "phase_error_deg": max(each.value for each in checks if each.name == "phase"),
            "figures": figures_json(comparison.figures),
        }


@dataclass(frozen=True)
class MultibeamTuner(CopperTuner):
    first: Multibeam

    def solve(self, design: Multibeam, folder: Path) -> None:
        verification.solve_boards(
            design, folder / self.file_name, (), self.cell, self.threads, None, None, self.solver
        )

    def judge(self, design: Multibeam, folder: Path) -> MultibeamTrial:
        path, count = folder / self.file_name, len(design.inputs)
        s = read_network(path, design.impedance).s
        circuit = scattering(design.circuit, design.medium, design.sweep)
        errors = errors_against(design, s, circuit[len(circuit) // 2])
        solved = with_solve(
            design,
            np.where(np.isnan(errors), 1, errors),
            (s - circuit)[:, :count, :count],
            title(self.solver),
        )
        comparison = compare_beams(solved, path)
        seen = interpolate(design.sweep, s, design.frequency)[0]
        return MultibeamTrial(comparison, seen, tuple(self._shortfalls(comparison, seen)))

    def redraw(self, trials: list[MultibeamTrial]) -> Multibeam:
        design = redraw(trials[-1].design, trials[-1].seen, solver=title(self.solver))
        if design.board_problem:
            raise StuckError(f"The next step can't be drawn. {design.board_problem}")
        if any(design.fingerprint == each.design.fingerprint for each in trials):
            raise StuckError(
                "No redrawing promises better. Try a thinner laminate, or a narrower band."
            )
        return design

    def _shortfalls(self, comparison: MultibeamComparison, seen: Complexes) -> Iterator[Shortfall]:
        for first, (name, each) in zip(self.first.beams, comparison.measured.items(), strict=True):
            match = float(-decibels(seen[first.index, first.index]))
            for size_db, text in shortfalls(first, each.judgement, each.metrics, match):
                yield Shortfall(size_db, f"{name.capitalize()}: t{text[1:]}")
        for check in comparison.judgements[INPUTS].checks:
            if not check.passed:
                yield shortfall(check, "", "limit")
        least = float(input_isolation_db(seen[None], len(self.first.inputs))[0])
        if least < ISOLATION_AIM_DB:
            yield shortfall(Check("isolation", least, ISOLATION_AIM_DB, "dB", False), "", "aim")
