"""An antenna's whole loop on the simulated bench."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from feednet.api.antenna_outputs import stage_antenna
from feednet.api.folders import Change, changing
from feednet.api.measurements import measure
from feednet.api.outputs import CORRECTED, measurement_place
from feednet.bench.builds import simulate_antenna
from feednet.correction.next_antenna import AntennaCorrection, correct_antenna
from feednet.designer.antennas.antenna import Antenna
from feednet.designer.antennas.behaviour import Figures
from feednet.evaluation.antenna_comparison import AntennaComparison, compare_antenna
from feednet.handoff.antennas.builds import build_parts
from feednet.handoff.antennas.report import write_antenna_report
from feednet.network.antenna.resonator import NOT_FOR_OWN
from instruments.errors import InputError


@dataclass(frozen=True, eq=False)
class AntennaRun:
    design: Antenna
    first: AntennaComparison
    correction: AntennaCorrection
    second: AntennaComparison
    """Of a second build, of the corrected design: the same systematic errors, new random ones."""
    files: tuple[Path, ...] = ()

    @property
    def verdict(self) -> str:
        return self.second.verdict

    @property
    def stages(self) -> dict[str, Figures]:
        return {
            "predicted": self.design.predicted,
            "measured": self.first.figures,
            "corrected": self.second.figures,
        }

    def to_json(self) -> dict[str, Any]:
        return {
            "verdict": self.verdict,
            "simulated": True,
            **{stage: figures.to_json() for stage, figures in self.stages.items()},
            "permittivity": self.first.permittivity,
            "findings": [finding.to_json() for finding in self.first.findings],
            "changes": list(self.correction.changes),
            "warnings": list(self.design.warnings),
            "files": list(map(str, self.files)),
        }


def run_antenna(antenna: Antenna, out: Path, seed: int) -> AntennaRun:
    if antenna.own:
        raise InputError(NOT_FOR_OWN)
    with changing(out) as change:
        first, first_places = _build_and_measure(change, "", antenna, seed, serial=0)
        correction = correct_antenna(first, force=True)  # The build is of this design for certain.
        following = correction.design
        second, second_places = _build_and_measure(change, CORRECTED, following, seed, serial=1)
        files = [
            *stage_antenna(change, antenna),
            *first_places,
            *stage_antenna(
                replace(change, folder=out / CORRECTED, stage=change.stage / CORRECTED), following
            ),
            *second_places,
        ]
        parts = build_parts(first, correction, second)
        write_antenna_report(change.stage / "report.html", antenna, **parts)
        report = change.stage / CORRECTED / "report.html"
        write_antenna_report(report, following, **build_parts(second))
    return AntennaRun(antenna, first, correction, second, tuple(change.placed(files)))


def _build_and_measure(
    change: Change, inside: str, built: Antenna, seed: int, *, serial: int
) -> tuple[AntennaComparison, list[Path]]:
    """S11, and a cut in each plane that has a taper."""
    device = simulate_antenna(built, seed=seed, serial=serial)
    plans: list[dict[str, Any]] = [
        {"method": "cut", "across": axis != built.main_axis} for axis in built.target.lines
    ]
    places, readings = [], []
    for plan in plans or [{}]:
        places.append(measurement_place(change, inside))
        readings.append(measure(built, places[-1], dut=device, seed=seed + serial, **plan))
    return compare_antenna(built, readings), places
