"""The whole loop on the simulated bench: design, measure, compare, correct, and measure again."""

import itertools
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from feednet.blueprint import Design
from feednet.builds import simulate_build
from feednet.comparing import compare
from feednet.comparison import Comparison
from feednet.correcting import Correction, correct
from feednet.designing import Source, load_design
from feednet.measuring import measure
from feednet.outputs import write_design, write_trims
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


def run(project: Source, out: str | PathLike[str], *, seed: int = 0) -> Run:
    """Go round the loop once, with builds whose errors of manufacture follow from `seed`."""
    design, folder = load_design(project), Path(out)
    corrected = folder / "corrected"

    def build_and_measure(built: Design, into: Path, serial: int) -> tuple[Comparison, Path]:
        names = (f"measurement-{n}" if n > 1 else "measurement" for n in itertools.count(1))
        place = next(into / name for name in names if not (into / name).exists())
        device = simulate_build(built, seed=seed, serial=serial)
        return compare(built, measure(built, place, dut=device, seed=seed + serial)), place

    first, first_place = build_and_measure(design, folder, 0)
    correction = correct(first)
    second, second_place = build_and_measure(correction.design, corrected, 1)
    files = (
        *write_design(design, folder, comparison=first, correction=correction, recheck=second),
        first_place,
        write_trims(correction, folder),
        *write_design(correction.design, corrected, comparison=second),
        second_place,
    )
    return Run(design, first, correction, second, files)
