"""Do Palace and openEMS agree on whole boards?

    python benchmarks/second_solver.py [BOARD ...] [--out DIR] [--threads N] [--finer FACTOR]

The boards are those of first_drawn.py, at their design frequency. Each solver uses its own
default mesh, unless `--finer` divides Palace's cell. Solutions that are already in DIR are used
again. The exit status is 1 if an output's S21 differs by more than the limits.
"""

import argparse
import sys
import tempfile
from pathlib import Path

import numpy as np
from first_drawn import BOARDS

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

from feednet.api.sources import load_design
from feednet.fullwave.palace.tiles import default_cell
from feednet.fullwave.solvers import solve_copper, title
from feednet.fullwave.structure import Structure
from feednet.network.levels import element_errors
from instruments.measurement.traces import decibels

WITHIN_DB, WITHIN_DEG = 0.2, 2.5
USUAL = ["2.45-tee", "1.09-meandered"]
"""One of each divider, and the shortest in wavelengths."""


def from_input(design, solver, cell, options):
    """S11, and then each output's S21."""
    path = options.out / f"{design.name}-{design.fingerprint}-{solver}-{cell or 0:.3g}.npz"
    if not path.exists():
        (board,) = design.boards
        solution = solve_copper(
            Structure.of(board),
            design.medium,
            design.frequency,
            solver=solver,
            impedance=design.impedance,
            cell=cell,
            threads=options.threads,
        )
        np.savez(path, s=solution.s[0, :, 0], cells=solution.cells)
    with np.load(path) as stored:
        s, cells = stored["s"], stored["cells"]
    print(
        f"  {title(solver)}: {cells} cells, return loss {-decibels(s[0]):.1f} dB, "
        f"loss {-decibels(np.linalg.norm(s[1:])):.2f} dB",
        flush=True,
    )
    return s


def worst(ratios):
    return np.abs(decibels(ratios)).max(), np.abs(np.angle(ratios, deg=True)).max()


def agree(design, options):
    print(design.name, flush=True)
    differences = from_input(design, "openems", None, options)[1:]
    cell = default_cell(design.medium) / options.finer
    elements = from_input(design, "palace", cell, options)[1:]
    ratios = elements / differences
    print(f"  Palace less openEMS, dB: {decibels(ratios).round(2)}")
    print(f"  Palace less openEMS, degrees: {np.angle(ratios, deg=True).round(1)}")
    apart_db, apart_deg = worst(ratios)
    met = apart_db <= WITHIN_DB and apart_deg <= WITHIN_DEG
    print(f"  worst output: {apart_db:.2f} dB, {apart_deg:.1f}°: {'met' if met else 'MISSED'}")
    own_db, own_deg = worst(element_errors(elements, differences))
    print(f"  less what all outputs share: {own_db:.2f} dB, {own_deg:.1f}°", flush=True)
    return met


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("boards", nargs="*", help=f"by default {' and '.join(USUAL)}")
    parser.add_argument("--out", type=Path)
    parser.add_argument("--threads", type=int)
    parser.add_argument("--finer", type=float, default=1.0)
    options = parser.parse_args()
    if unknown := set(options.boards) - set(BOARDS):
        parser.error(f"unknown board: {', '.join(unknown)}. Choose from {', '.join(BOARDS)}")
    with tempfile.TemporaryDirectory() as scratch:
        options.out = options.out or Path(scratch)
        options.out.mkdir(parents=True, exist_ok=True)
        designs = [load_design({"name": name, **BOARDS[name]}) for name in options.boards or USUAL]
        met = [agree(design, options) for design in designs]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
