"""Writing the files of a feed with several inputs into a folder, whole or not at all."""

from pathlib import Path
from typing import Any

from feednet.api import outputs
from feednet.api.folders import Change, changing
from feednet.api.leftovers import NO_MEASUREMENT, PREDICTION, stored_json
from feednet.correction.next_multibeam import MultibeamCorrection
from feednet.designer.multibeam.design import Multibeam
from feednet.designer.stored import design_text
from feednet.evaluation.monte_carlo import MultibeamYield
from feednet.evaluation.multibeam.comparison import MultibeamComparison
from feednet.handoff.multibeam.plots import yield_plot
from feednet.handoff.multibeam.report import write_report
from feednet.handoff.multibeam.workbook import write_workbook
from instruments.files import write_atomic
from instruments.readers import write_touchstone


def write_design(design: Multibeam, folder: Path) -> list[Path]:
    with changing(folder) as change:
        files = stage_design(change, design)
    return change.placed(files)


def write_comparison(comparison: MultibeamComparison, folder: Path) -> list[Path]:
    with changing(folder) as change:
        outputs.clear_for_result(change, comparison.design)
        files = [
            outputs.write_json(change.stage / "comparison.json", comparison.to_json()),
            _write_report(change.stage, comparison.design, comparison=comparison),
        ]
    return change.placed(files)


def write_correction(correction: MultibeamCorrection, folder: Path) -> list[Path]:
    comparison, built = correction.comparison, correction.comparison.design
    outputs.refuse_to_replace(built, correction.design, folder)
    with changing(folder) as change:
        page = change.stage / "correction.html"
        files = [
            *stage_design(change, correction.design),
            outputs.write_trims(correction, change.stage),
            write_report(page, built, comparison=comparison, correction=correction),
        ]
    return change.placed(files)


def write_yield(study: MultibeamYield, folder: Path) -> list[Path]:
    content = {"fingerprint": study.design.fingerprint} | study.to_json()
    with changing(folder) as change:
        outputs.clear_for_result(change, study.design)
        files = [
            outputs.write_json(change.stage / "tolerance.json", content),
            yield_plot(study).save(change.stage / "tolerance.png"),
            _write_report(change.stage, study.design, study=study),
        ]
    return change.placed(files)


def stage_design(change: Change, design: Multibeam, inside: str = "", **results: Any) -> list[Path]:
    """A design's files, in place of any other design's. `results` go into its report."""
    folder, s = change.stage / inside, design.matrix(design.sweep)
    network = write_touchstone(
        folder / f"feed.s{s.shape[1]}p",
        design.sweep,
        s,
        design.impedance,
        comments=[PREDICTION, design.name, design.port_order],
        simulated=True,
        fingerprint=design.fingerprint,
    )
    stored = write_atomic(folder / "design.json", design_text(design))
    outputs.clear_for_design(change, change.folder / inside, design, stored_json(stored))
    return [
        stored,
        network,
        write_workbook(folder / "handoff.xlsx", design),
        _write_report(folder, design, **results),
        *outputs.write_boards(design, folder / "board"),
    ]


def _write_report(folder: Path, design: Multibeam, **results: Any) -> Path:
    path = write_report(folder / "report.html", design, **results)
    if results.keys() <= {"study"}:
        write_atomic(path, path.read_bytes() + f"\n{NO_MEASUREMENT}\n".encode())
    return path
