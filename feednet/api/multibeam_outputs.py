"""Writing the files of a feed with several inputs into a folder, whole or not at all."""

from pathlib import Path

from feednet.api.folders import Change, changing
from feednet.api.leftovers import PREDICTION, stored_json
from feednet.api.outputs import clear_for_design, write_boards
from feednet.designer.multibeam.design import Multibeam
from feednet.designer.stored import design_text
from instruments.files import write_atomic
from instruments.readers import write_touchstone


def write_design(design: Multibeam, folder: Path) -> list[Path]:
    with changing(folder) as change:
        files = stage_design(change, design)
    return change.placed(files)


def stage_design(change: Change, design: Multibeam, inside: str = "") -> list[Path]:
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
    clear_for_design(change, change.folder / inside, design, stored_json(stored))
    return [stored, network, *write_boards(design, folder / "board")]
