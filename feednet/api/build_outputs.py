"""Writing an antenna's comparison, correction or yield into a folder, whole or not at all."""

from pathlib import Path

from feednet.api.antenna_outputs import stage_antenna
from feednet.api.folders import changing
from feednet.api.leftovers import NO_MEASUREMENT
from feednet.api.outputs import clear_for_result, refuse_to_replace, write_json
from feednet.correction.next_antenna import AntennaCorrection
from feednet.evaluation.antenna_comparison import AntennaComparison
from feednet.evaluation.antenna_yield import AntennaYield
from feednet.handoff.antennas.builds import build_parts, yield_parts, yield_plot
from feednet.handoff.antennas.report import write_antenna_report
from instruments.files import write_atomic


def write_comparison(comparison: AntennaComparison, folder: Path) -> list[Path]:
    antenna, parts = comparison.design, build_parts(comparison)
    with changing(folder) as change:
        clear_for_result(change, antenna)
        files = [
            write_json(change.stage / "comparison.json", comparison.to_json()),
            write_antenna_report(change.stage / "report.html", antenna, **parts),
        ]
    return change.placed(files)


def write_correction(correction: AntennaCorrection, folder: Path) -> list[Path]:
    built, parts = correction.comparison.design, build_parts(correction.comparison, correction)
    refuse_to_replace(built, correction.design, folder)
    with changing(folder) as change:
        files = [
            *stage_antenna(change, correction.design),
            write_antenna_report(change.stage / "correction.html", built, **parts),
        ]
    return change.placed(files)


def write_yield(study: AntennaYield, folder: Path) -> list[Path]:
    antenna = study.design
    with changing(folder) as change:
        clear_for_result(change, antenna)
        report = write_antenna_report(change.stage / "report.html", antenna, **yield_parts(study))
        content = {"fingerprint": antenna.fingerprint} | study.to_json()
        files = [
            write_json(change.stage / "tolerance.json", content),
            yield_plot(study).save(change.stage / "tolerance.png"),
            write_atomic(report, report.read_bytes() + f"\n{NO_MEASUREMENT}\n".encode()),
        ]
    return change.placed(files)
