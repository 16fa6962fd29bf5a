"""Writing an antenna's files into a folder, whole or not at all."""

from pathlib import Path

from feednet.api.folders import Change, changing
from feednet.api.leftovers import NO_MEASUREMENT, PREDICTION, stored_json
from feednet.api.outputs import clear_for_design, write_boards
from feednet.designer.antennas.antenna import Antenna
from feednet.designer.stored import design_text
from feednet.handoff.antennas.report import write_antenna_report
from instruments.files import write_atomic
from instruments.readers import write_touchstone


def write_antenna(antenna: Antenna, folder: Path) -> list[Path]:
    with changing(folder) as change:
        files = stage_antenna(change, antenna)
    return change.placed(files)


def stage_antenna(change: Change, antenna: Antenna) -> list[Path]:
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
    report = write_antenna_report(folder / "report.html", antenna)
    write_atomic(report, report.read_bytes() + f"\n{NO_MEASUREMENT}\n".encode())
    return [stored, match, report, *write_boards(antenna, folder / "board")]
