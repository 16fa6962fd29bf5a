"""Writing an antenna's files into a folder, whole or not at all."""

from pathlib import Path

from feednet.api.folders import Change, changing
from feednet.api.leftovers import NO_MEASUREMENT, PREDICTION, SOLVED_PICTURE, stored_json
from feednet.api.outputs import clear_for_design, write_boards
from feednet.designer.antennas.antenna import Antenna
from feednet.designer.stored import design_text
from feednet.fullwave.antennas import SolvedAntenna
from feednet.handoff.antennas.cases import antenna_cases
from feednet.handoff.antennas.plots import result_plot
from feednet.handoff.antennas.report import write_antenna_report
from feednet.handoff.antennas.workbook import write_antenna_workbook
from instruments.files import write_atomic
from instruments.readers import write_touchstone


def write_antenna(antenna: Antenna, folder: Path) -> list[Path]:
    with changing(folder) as change:
        files = stage_antenna(change, antenna)
    return change.placed(files)


def write_solved(solved: SolvedAntenna, folder: Path) -> list[Path]:
    picture = result_plot(solved.antenna, antenna_cases(solved.antenna, solved))
    return [*solved.write(folder), picture.save(folder / SOLVED_PICTURE)]


def stage_antenna(
    change: Change, antenna: Antenna, solved: SolvedAntenna | None = None
) -> list[Path]:
    folder = change.stage
    match = write_touchstone(
        folder / "feed.s1p",
        antenna.sweep,
        antenna.prediction.reflection[:, None, None],
        antenna.impedance,
        comments=[PREDICTION, antenna.name],
        simulated=True,
        fingerprint=antenna.fingerprint,
    )
    stored = write_atomic(folder / "design.json", design_text(antenna))
    clear_for_design(change, change.folder, antenna, stored_json(stored))
    report = write_antenna_report(folder / "report.html", antenna, solved=solved)
    if not solved:  # design.json has no solved curves, so a report with them is worth keeping.
        write_atomic(report, report.read_bytes() + f"\n{NO_MEASUREMENT}\n".encode())
    book = write_antenna_workbook(folder / "handoff.xlsx", antenna, solved)
    return [stored, match, book, report, *write_boards(antenna, folder / "board")]
