"""Writing a design, a comparison, a correction or a tolerance study into a folder.

Each `write_` function changes its folder whole or not at all, and leaves no stale file in it.
"""

import itertools
import json
from pathlib import Path
from typing import Any

from feednet.api.folders import Change, changing
from feednet.api.leftovers import NO_MEASUREMENT, PREDICTION, TRIMS, design_files, stored_json
from feednet.board.export import export_boards
from feednet.correction.next_build import Correction
from feednet.correction.next_multibeam import MultibeamCorrection
from feednet.designer.blueprint import LARGEST_STORED_MATRIX
from feednet.designer.design import Design
from feednet.designer.stored import Designed, design_text
from feednet.designer.workshop import rules_of
from feednet.evaluation.comparison import Comparison
from feednet.evaluation.diagnosis.finding import outputs_text
from feednet.evaluation.monte_carlo import ToleranceStudy
from feednet.handoff.plots.patterns import write_tolerance_plot
from feednet.handoff.report.story import write_report
from feednet.handoff.workbook.sheets import write_workbook
from feednet.network.microstrip import Microstrip
from instruments.errors import InputError
from instruments.files import write_atomic
from instruments.readers import write_touchstone, write_transmissions

CORRECTED = "corrected"
"""The folder, inside that of a run, for the second build."""
_CORRECTION_FILES = ("trims.csv", "correction.html")
_RESULTS = {
    "comparison.json": ("comparison.json",),
    "tolerance.json": ("tolerance.json", "tolerance.png"),
}
"""The files of a result, by the one that names its design."""


def write_design(design: Design, folder: Path, **results: Any) -> list[Path]:
    """All that a design hands off. `results` go into its report."""
    with changing(folder) as change:
        files = stage_design(change, design, **results)
    return change.placed(files)


def write_comparison(comparison: Comparison, folder: Path) -> list[Path]:
    with changing(folder) as change:
        clear_for_result(change, comparison.design)
        files = [
            write_json(change.stage / "comparison.json", comparison.to_json()),
            _write_report(change.stage, comparison.design, comparison=comparison),
        ]
    return change.placed(files)


def write_correction(correction: Correction, folder: Path) -> list[Path]:
    """The next build's files, with the trims for this one and a report of before and after."""
    comparison = correction.comparison
    refuse_to_replace(comparison.design, correction.design, folder)
    with changing(folder) as change:
        files = [
            *stage_design(change, correction.design),
            write_trims(correction, change.stage),
            write_report(
                change.stage / "correction.html",
                comparison.design,
                comparison=comparison,
                correction=correction,
            ),
        ]
    return change.placed(files)


def write_tolerance(study: ToleranceStudy, folder: Path) -> list[Path]:
    content = {"fingerprint": study.design.fingerprint} | study.to_json()
    with changing(folder) as change:
        clear_for_result(change, study.design)
        files = [
            write_json(change.stage / "tolerance.json", content),
            write_tolerance_plot(change.stage / "tolerance.png", study),
            _write_report(change.stage, study.design, tolerance=study),
        ]
    return change.placed(files)


def stage_design(change: Change, design: Design, inside: str = "", **results: Any) -> list[Path]:
    """A design's files, in place of any other design's, in the change's folder or one `inside`."""
    folder, solution, count = change.stage / inside, design.solution, design.feed.elements
    large = count > LARGEST_STORED_MATRIX
    network = folder / ("feed.csv" if large else f"feed.s{count + 1}p")
    marks: dict[str, Any] = {
        "comments": [PREDICTION, design.name, "Port 1 is the input; port n+1 feeds element n."],
        "simulated": True,
        "fingerprint": design.fingerprint,
    }
    if large:
        write_transmissions(
            network, design.sweep, solution.reflection, solution.transmission, design.impedance,
            **marks,
        )  # fmt: skip
    else:
        write_touchstone(network, design.sweep, solution.matrix, design.impedance, **marks)
    stored = write_atomic(folder / "design.json", design_text(design))
    clear_for_design(change, change.folder / inside, design, stored_json(stored))
    return [
        stored,
        network,
        write_workbook(folder / "handoff.xlsx", design),
        _write_report(folder, design, **results),
        *write_boards(design, folder / "board"),
    ]


def measurement_place(change: Change, inside: str) -> Path:
    """For a new measurement, beside any that the folder holds."""
    names = (f"measurement-{n}" if n > 1 else "measurement" for n in itertools.count(1))
    roots = (change.folder / inside, change.stage / inside)
    return roots[1] / next(n for n in names if not any((root / n).exists() for root in roots))


def clear_for_design(change: Change, folder: Path, design: Designed, new: dict[str, Any]) -> None:
    old = stored_json(folder / "design.json")
    change.stale += design_files(folder)
    if all(old.get(key) == new.get(key) for key in ("fingerprint", "project", "correction")):
        return
    # Beside an earlier design.json, even results of the same copper may rest on other limits.
    change.stale += _results(folder, but_of=frozenset() if old else design.fingerprints)
    change.stale += [folder / name for name in _CORRECTION_FILES]
    if not old or old.get("fingerprint") in design.fingerprints:
        return
    records = [stored_json(path) for path in folder.glob("*/measurement.json")]
    if any(each.get("fingerprint") == old.get("fingerprint") for each in records) or any(
        folder.glob("fullwave.s*p")
    ):
        change.kept.append(folder / "design.json")
    second = stored_json(folder / CORRECTED / "design.json").get("correction") or {}
    if second.get("simulated") and second.get("corrects") == old.get("fingerprint"):
        change.stale += design_files(folder / CORRECTED)


def clear_for_result(change: Change, design: Designed) -> None:
    held = stored_json(change.folder / "design.json").get("fingerprint")
    if held is None:
        change.stale += _results(change.folder, but_of=design.fingerprints)
    elif held not in design.fingerprints:
        change.warnings.append(
            f"{change.folder} holds the files of design {held}, but its report.html is now of "
            f"design {design.fingerprint}. Give each design a folder of its own."
        )


def _results(folder: Path, *, but_of: frozenset[str]) -> list[Path]:
    return [
        folder / name
        for record, names in _RESULTS.items()
        if (content := stored_json(folder / record)) and content.get("fingerprint") not in but_of
        for name in names
    ]


def _write_report(folder: Path, design: Design, **results: Any) -> Path:
    path = write_report(folder / "report.html", design, **results)
    if results.keys() <= {"tolerance"}:
        write_atomic(path, path.read_bytes() + f"\n{NO_MEASUREMENT}\n".encode())
    return path


def write_json(path: Path, content: dict[str, Any]) -> Path:
    return write_atomic(path, json.dumps({"format": 1} | content, indent=2, allow_nan=False) + "\n")


def write_boards(design: Designed, folder: Path) -> list[Path]:
    if not design.boards:
        return []
    assert isinstance(design.medium, Microstrip) and design.project.substrate is not None
    return export_boards(
        design.boards,
        folder,
        name=design.name,
        fingerprint=design.fingerprint,
        medium=design.medium,
        rules=rules_of(design.project, design.connector, design.package),
        material=design.project.substrate.material,
    )


def write_trims(correction: Correction | MultibeamCorrection, folder: Path) -> Path:
    comparison, steps = correction.comparison, correction.steps
    lines = [f"{TRIMS} {comparison.design.fingerprint}"]
    if comparison.simulated:
        lines.append("# From simulated data")
    for repair in correction.repairs:
        # In ASCII and without commas, so that a spreadsheet shows it in one cell.
        message = repair.message.replace("°", " deg").replace("Ω", "ohm").replace(",", "")
        lines.append(f"# Repair first: these trims take it as mended. {message}")
    if isinstance(correction, Correction) and correction.inverted:
        places = outputs_text(correction.inverted).replace(",", "")
        lines.append(f"# The lags take out the inversion of {places}. Don't repair it as well.")
    if steps.phase_deg:
        lines.append("Element,Attenuation (dB),Phase lag (deg)")
    else:
        lines.append(f"# Lengths are of line with a velocity factor of {steps.velocity_factor:g}")
        lines.append("Element,Pad (dB),Phase lag (deg),Added length (mm)")
    for trim in correction.trims:
        lines.append(",".join(f"{value:.6g}" for value in trim if value is not None))
    return write_atomic(folder / "trims.csv", "\n".join([*lines, ""]))


def refuse_to_replace(built: Designed, following: Designed, folder: Path) -> None:
    stored = folder / "design.json"
    held = stored_json(stored).get("fingerprint")
    if held in built.fingerprints - following.fingerprints:
        raise InputError(
            f"{stored} records the build that was measured, and would be lost. Give the "
            "corrected design a folder of its own."
        )
