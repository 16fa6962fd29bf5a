"""Writing a design, a comparison, a correction or a tolerance study into a folder."""

import json
from pathlib import Path
from typing import Any

from feednet.blueprint import LARGEST_STORED_MATRIX, Design
from feednet.board.export import export_boards
from feednet.comparison import Comparison
from feednet.correcting import Correction
from feednet.handoff.plots import write_tolerance_plot
from feednet.handoff.report import write_report
from feednet.handoff.workbook import write_workbook
from feednet.network.microstrip import Microstrip
from feednet.realising import rules_of
from feednet.stored import design_text
from feednet.tolerancing import ToleranceStudy
from instruments.errors import InputError
from instruments.files import write_atomic
from instruments.readers import write_touchstone, write_transmissions

PREDICTION = "Predicted from the circuit."


def write_design(design: Design, folder: Path, **results: Any) -> list[Path]:
    """All that a design hands off. `results` go into its report."""
    solution = design.solution
    count = design.feed.elements
    large = count > LARGEST_STORED_MATRIX
    network = folder / ("feed.csv" if large else f"feed.s{count + 1}p")
    workbook = folder / "handoff.xlsx"
    _refuse_if_measured(network, workbook)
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
    return [
        write_atomic(folder / "design.json", design_text(design)),
        network,
        write_workbook(workbook, design),
        write_report(folder / "report.html", design, **results),
        *_write_boards(design, folder / "board"),
    ]


def write_comparison(comparison: Comparison, folder: Path) -> list[Path]:
    return [
        _write_json(folder / "comparison.json", comparison.to_json()),
        write_report(folder / "report.html", comparison.design, comparison=comparison),
    ]


def write_correction(correction: Correction, folder: Path) -> list[Path]:
    """The next build's files, with the trims for this one and a report of before and after."""
    comparison = correction.comparison
    _refuse_to_replace(comparison.design, correction.design, folder)
    return [
        *write_design(correction.design, folder),
        write_trims(correction, folder),
        write_report(
            folder / "correction.html",
            comparison.design,
            comparison=comparison,
            correction=correction,
        ),
    ]


def write_tolerance(study: ToleranceStudy, folder: Path) -> list[Path]:
    return [
        _write_json(folder / "tolerance.json", study.to_json()),
        write_tolerance_plot(folder / "tolerance.png", study),
        write_report(folder / "report.html", study.design, tolerance=study),
    ]


def stale_files(folder: Path, written: list[Path]) -> list[str]:
    """A warning about copper that an earlier design left beside this one's."""
    boards = folder / "board"
    left = [path for path in sorted(boards.glob("*.gbr")) if path not in written]
    if not left:
        return []
    return [
        f"{boards} holds files of an earlier design, such as {left[0].name}. Don't order those."
    ]


def _write_json(path: Path, content: dict[str, Any]) -> Path:
    return write_atomic(path, json.dumps({"format": 1} | content, indent=2, allow_nan=False) + "\n")


def _write_boards(design: Design, folder: Path) -> list[Path]:
    if not design.boards:
        return []
    assert isinstance(design.medium, Microstrip) and design.project.substrate is not None
    return export_boards(
        design.boards,
        folder,
        name=design.name,
        fingerprint=design.fingerprint,
        medium=design.medium,
        rules=rules_of(design.project),
        material=design.project.substrate.material,
    )


def write_trims(correction: Correction, folder: Path) -> Path:
    comparison, steps = correction.comparison, correction.steps
    lines = [f"# Trims for the measured build of design {comparison.design.fingerprint}"]
    if comparison.simulated:
        lines.append("# From simulated data")
    if steps.phase_deg:
        lines.append("Element,Attenuation (dB),Phase lag (deg)")
    else:
        lines.append(f"# Lengths are of line with a velocity factor of {steps.velocity_factor:g}")
        lines.append("Element,Pad (dB),Phase lag (deg),Added length (mm)")
    for trim in correction.trims:
        lines.append(",".join(f"{value:.6g}" for value in trim if value is not None))
    return write_atomic(folder / "trims.csv", "\n".join([*lines, ""]))


def _refuse_if_measured(network: Path, workbook: Path) -> None:
    """A user's measurement may have the prediction's name, and a workbook may hold readings."""
    try:
        if network.is_file():
            with network.open("rb") as file:
                if PREDICTION.encode() not in file.read(1000):
                    raise InputError(
                        f"{network} isn't a prediction of feednet's, and may be a measurement. "
                        "Move it, or choose another folder."
                    )
    except OSError as error:
        raise InputError(f"Can't read {network}: {error.strerror}.") from error
    if workbook.is_file() and _holds_readings(workbook):
        raise InputError(
            f"{workbook} holds typed readings, which would be lost. Rename it, or choose another "
            "folder."
        )


def _holds_readings(path: Path) -> bool:
    from openpyxl import load_workbook

    try:
        rows = list(load_workbook(path)["Acceptance"].iter_rows(values_only=True))
    except Exception:  # Whatever doesn't open as our workbook has no readings to lose.
        return False
    for top, row in enumerate(rows):
        if "Element" in row:
            typed = [place for place, cell in enumerate(row) if str(cell).startswith("Measured")]
            cells = (below[place] for below in rows[top + 1 :] for place in typed)
            return any(isinstance(cell, int | float) for cell in cells)
    return False


def _refuse_to_replace(built: Design, following: Design, folder: Path) -> None:
    stored = folder / "design.json"
    if built.fingerprint == following.fingerprint or not stored.is_file():
        return
    with stored.open("rb") as file:
        if f'"fingerprint": "{built.fingerprint}"'.encode() in file.read(2000):
            raise InputError(
                f"{stored} records the build that was measured, and would be lost. Give the "
                "corrected design a folder of its own."
            )
