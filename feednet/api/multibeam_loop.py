"""The whole loop on the simulated bench, for a feed with several inputs."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from feednet.api.comparisons import correct
from feednet.api.folders import Change, changing
from feednet.api.measurements import measure
from feednet.api.multibeam_outputs import stage_design
from feednet.api.outputs import CORRECTED, measurement_place, write_trims
from feednet.bench.builds import simulate_multibeam
from feednet.correction.next_multibeam import MultibeamCorrection
from feednet.designer.multibeam.design import Multibeam, figures_json
from feednet.evaluation.multibeam.comparison import MultibeamComparison, compare_beams


@dataclass(frozen=True, eq=False)
class MultibeamRun:
    design: Multibeam
    first: MultibeamComparison
    correction: MultibeamCorrection
    second: MultibeamComparison
    """Of a second build, of the corrected design: the same systematic errors, new random ones."""
    files: tuple[Path, ...]

    @property
    def verdict(self) -> str:
        return self.second.verdict

    def to_json(self) -> dict[str, Any]:
        builds = {"measured": self.first, "corrected": self.second}
        return {
            "verdict": self.verdict,
            "simulated": True,
            "beams": [
                beam.to_json()
                | {key: each.measured[beam.label].metrics.to_json() for key, each in builds.items()}
                for beam in self.design.beams
            ],
            "figures": {"predicted": figures_json(self.design.expected_figures)}
            | {key: figures_json(each.figures) for key, each in builds.items()},
            "checks": {key: each.to_json()["checks"] for key, each in builds.items()},
            "findings": [finding.to_json() for finding in self.first.findings],
            "warnings": list(self.design.warnings),
            "files": list(map(str, self.files)),
        }


def run_beams(design: Multibeam, out: Path, seed: int) -> MultibeamRun:
    with changing(out) as change:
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
    return MultibeamRun(design, first, correction, second, tuple(change.placed(files)))


def _build_and_measure(
    change: Change, inside: str, built: Multibeam, seed: int, *, serial: int
) -> tuple[MultibeamComparison, Path]:
    place = measurement_place(change, inside)
    device = simulate_multibeam(built, seed=seed, serial=serial)
    return compare_beams(built, measure(built, place, dut=device, seed=seed + serial)), place
