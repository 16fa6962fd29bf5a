"""Checking a design's copper in a field solver."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, Literal

from feednet.api.antennas import AntennaVerification, verify_antenna
from feednet.api.sources import Folder, Source, load
from feednet.designer.antennas.antenna import Antenna
from feednet.designer.multibeam.design import Multibeam
from feednet.fullwave import verification
from feednet.fullwave.multibeam import MultibeamVerification, verify_beams
from feednet.fullwave.solution import Progress
from feednet.fullwave.verification import Verification
from instruments.errors import InputError


def verify(
    project: Source,
    out: Folder,
    *,
    drive: Iterable[int] | Literal["all"] = (),
    cell: float | None = None,
    threads: int | None = None,
    keep: bool = False,
    progress: Callable[[Progress], None] | None = None,
    solver: str = "openems",
) -> Verification | AntennaVerification | MultibeamVerification:
    """Solve the design's boards, write `fullwave.sNp` into `out`, and judge it.

    Each input is always driven. Each element in `drive` takes a further run, and gives its match
    and isolation. `cell` is in metres. `solver` is "openems" or "palace", and `keep` leaves its
    own files in a folder of that name in `out`.
    """
    design = load(project)
    if isinstance(design, Antenna):
        if list(drive):
            raise InputError("An antenna has no outputs to drive. Leave out `drive`.")
        return verify_antenna(design, Path(out), solver, cell, threads, keep, progress)
    if isinstance(drive, str) and drive == "all":
        drive = [element for element, waves in enumerate(design.aims.T, 1) if waves.any()]
    path = Path(out, f"fullwave.s{design.elements + design.netlist.inputs}p")
    how: dict[str, Any] = {
        "drive": drive,
        "cell": cell,
        "threads": threads,
        "kept_in": Path(out, solver) if keep else None,
        "progress": progress,
        "solver": solver,
    }
    if isinstance(design, Multibeam):
        return verify_beams(design, path, **how)
    return verification.verify(design, path, **how)
