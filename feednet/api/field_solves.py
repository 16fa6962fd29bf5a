"""Checking a design's copper in a field solver."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Literal

from feednet.api.antennas import AntennaVerification, verify_antenna
from feednet.api.sources import Folder, Source, load_one_beam
from feednet.designer.antennas.antenna import Antenna
from feednet.fullwave import verification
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
) -> Verification | AntennaVerification:
    """Solve the design's boards, write `fullwave.sNp` into `out`, and judge it.

    The input is always driven. Each element in `drive` takes a further run, and gives its match
    and isolation. `cell` is in metres. `solver` is "openems" or "palace", and `keep` leaves its
    own files in a folder of that name in `out`.
    """
    design = load_one_beam(project)
    if isinstance(design, Antenna):
        if list(drive):
            raise InputError("An antenna has no outputs to drive. Leave out `drive`.")
        return verify_antenna(design, Path(out), solver, cell, threads, keep, progress)
    if isinstance(drive, str) and drive == "all":
        drive = [element for element, wave in enumerate(design.wanted, 1) if wave]
    return verification.verify(
        design,
        Path(out, f"fullwave.s{design.feed.elements + 1}p"),
        drive=drive,
        cell=cell,
        threads=threads,
        kept_in=Path(out, solver) if keep else None,
        progress=progress,
        solver=solver,
    )
