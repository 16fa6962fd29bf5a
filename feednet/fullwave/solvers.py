"""The field solvers, behind one function."""

import os
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from feednet.fullwave import openems, palace
from feednet.fullwave.solution import Progress, Request, Solution
from feednet.fullwave.structure import Structure
from feednet.fullwave.symmetry import mirror_plane, unfolded
from feednet.network.microstrip import Microstrip
from instruments.errors import InputError

SOLVERS: dict[str, Callable[[Structure, Microstrip, Request], Solution]] = {
    "openems": openems.solve,
    "palace": palace.solve,
}
TITLES = {"openems": "openEMS", "palace": "Palace"}


def title(solver: str) -> str:
    """The solver's name as its makers write it. One that doesn't exist is refused."""
    if solver not in SOLVERS:
        raise InputError(f"There is no solver {solver!r}. Choose from {', '.join(SOLVERS)}.")
    return TITLES.get(solver, solver)


def solve_copper(
    structure: Structure,
    medium: Microstrip,
    frequencies: ArrayLike,
    *,
    solver: str = "openems",
    impedance: float = 50,
    driven: Sequence[str] | None = None,
    cell: float | None = None,
    threads: int | None = None,
    progress: Callable[[Progress], None] | None = None,
    folder: Path | None = None,
    halve: bool = True,
    pattern_hz: Sequence[float] = (),
) -> Solution:
    """Solve once for each `driven` port: by default the first.

    `cell` is the cell size at the edges of wide lines, and scales the whole mesh. `folder` keeps
    each run's model, log and signals. A run that can't be trusted raises InstrumentError.
    """
    title(solver)
    frequency_hz, nodes = np.atleast_1d(np.asarray(frequencies, float)), structure.nodes
    driven = tuple(dict.fromkeys(driven or nodes[:1]))
    for node in driven:
        if node not in nodes:
            raise InputError(f"There is no port {node!r} to drive. Choose from {', '.join(nodes)}.")
    if not np.all((frequency_hz > 0) & (frequency_hz <= 2 * medium.frequency)):
        raise InputError(
            "The mesh is made for the design frequency. Solve at no more than twice that, "
            f"{2 * medium.frequency / 1e9:g} GHz."
        )
    threads = threads or min(os.cpu_count() or 1, 8)
    mirror = mirror_plane(structure, driven) if halve else None
    request = Request(
        frequency_hz, impedance, driven, cell, threads, progress, folder, mirror, tuple(pattern_hz)
    )
    solution = SOLVERS[solver](structure, medium, request)
    return solution if mirror is None else unfolded(solution, structure, mirror)
