"""The whole loop on the simulated bench: design, measure, compare, correct, and measure again."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from feednet.api.antenna_loop import AntennaRun, run_antenna
from feednet.api.comparisons import correct
from feednet.api.folders import Change, changing
from feednet.api.measurements import measure
from feednet.api.multibeam_loop import MultibeamRun, run_beams
from feednet.api.outputs import CORRECTED, measurement_place, stage_design, write_trims
from feednet.api.sources import Folder, Source, load
from feednet.bench.builds import simulate_build
from feednet.correction.next_build import Correction
from feednet.designer.antennas.antenna import Antenna
from feednet.designer.design import Design
from feednet.designer.multibeam.design import Multibeam
from feednet.evaluation.comparison import Comparison
from feednet.evaluation.forecast import with_outlook
from feednet.evaluation.verdict import compare
from synthesis import Metrics


@dataclass(frozen=True, eq=False)
class Run:
    design: Design
    first: Comparison
    correction: Correction
    second: Comparison
    """Of a second build, of the corrected design: the same systematic errors, new random ones."""
    files: tuple[Path, ...]

    @property
    def verdict(self) -> str:
        return self.second.verdict

    @property
    def stages(self) -> dict[str, Metrics]:
        return {
            "target": self.design.taper.metrics,
            "predicted": self.design.predicted,
            "measured": self.first.metrics,
            "corrected": self.second.metrics,
        }

    def to_json(self) -> dict[str, Any]:
        return {
            "verdict": self.verdict,
            "simulated": True,
            **{stage: figures.to_json() for stage, figures in self.stages.items()},
            "findings": [finding.to_json() for finding in self.first.findings],
            "warnings": list(self.design.warnings),
            "files": list(map(str, self.files)),
        }


def run(project: Source, out: Folder, *, seed: int = 0) -> Run | AntennaRun | MultibeamRun:
    """Go round the loop once, with builds whose errors of manufacture follow from `seed`."""
    design = load(project, with_outlook)
    if isinstance(design, Antenna):
        return run_antenna(design, Path(out), seed)
    if isinstance(design, Multibeam):
        return run_beams(design, Path(out), seed)
    with changing(Path(out)) as change:
        first, first_place = _build_and_measure(change, "", design, seed, serial=0)
        correction = correct(first, force=True)  # The build is of this design for certain.
        following = correction.design
        second, second_place = _build_and_measure(change, CORRECTED, following, seed, serial=1)
        files = [
            *stage_design(change, design, comparison=first, correction=correction, recheck=second),
            first_place,
            write_trims(correction, change.stage),
            *stage_design(change, following, CORRECTED, comparison=second),
            second_place,
        ]
    return Run(design, first, correction, second, tuple(change.placed(files)))


def _build_and_measure(
    change: Change, inside: str, built: Design, seed: int, *, serial: int
) -> tuple[Comparison, Path]:
    place = measurement_place(change, inside)
    device = simulate_build(built, seed=seed, serial=serial)
    return compare(built, measure(built, place, dut=device, seed=seed + serial)), place
