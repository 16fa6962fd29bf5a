"""How far the full-wave check can be trusted: lines at any angle, a patch, and one divider.

    python benchmarks/fullwave_accuracy.py [--quick] [lines] [slants] [stairs] [patch] [divider]

Lines, 1.25 wavelengths long, are held against scikit-rf's formulas: at that length an error in
impedance shows in full at the input. Slanted lines, and one of two quarter circles, are held
against the line along an axis. `stairs` needs no openEMS: it solves endless slanted strips
statically, in several places among the cells. The divider is a 3 dB unequal Wilkinson as feednet
draws it, on finer and finer meshes.
"""

import sys
from itertools import product
from pathlib import Path

import numpy as np
import shapely

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

from feednet.api.sources import load_design
from feednet.board.geometry import Port
from feednet.fullwave.openems.mesh import default_cell
from feednet.fullwave.solvers import solve_copper
from feednet.fullwave.structure import Structure
from feednet.network.microstrip import Microstrip
from instruments.measurement.traces import decibels
from tests.feednet.board.simple_boards import MM, slanted_line, straight_line
from tests.feednet.fullwave.static_strip import strip_errors

LAMINATES = [("RO4003C", "0.508 mm", "5.8 GHz"), ("FR4", "1.6 mm", "2.45 GHz")]
PATCH_HZ = 5.774e9
"""Plain openEMS on finer meshes, and Palace extrapolated, give 5.772 to 5.776 GHz."""


def line_errors(medium: Microstrip, ohm: float, angle_deg: float = 0) -> tuple[float, complex]:
    """The impedance and the transmission, each over that of the formulas."""
    width = medium.width(ohm)
    length = 1.25 * medium.wavelength(width)
    board = slanted_line(width, length, angle_deg) if angle_deg else straight_line(width, length)
    s = solve_copper(Structure.of(board), medium, [medium.frequency], impedance=ohm, threads=1).s[0]
    impedance = np.sqrt(((1 + s[0, 0]) ** 2 - s[1, 0] ** 2) / ((1 - s[0, 0]) ** 2 - s[1, 0] ** 2))
    return impedance.real, s[1, 0] / np.exp(-medium.properties(width, medium.frequency)[1] * length)


def lines(medium: Microstrip, quick: bool) -> None:
    for ohm in (50, 110) if quick else (30, 50, 70, 90, 110):
        impedance, error = line_errors(medium, ohm)
        print(
            f"  {ohm:3} ohm line: impedance {impedance - 1:+.2%}, "
            f"{np.angle(error, deg=True):+.2f} of 450 deg, {decibels(error):+.3f} dB",
            flush=True,
        )


def slants(medium: Microstrip, quick: bool) -> None:
    for ohm in (50,) if quick else (35, 50, 100):
        square = line_errors(medium, ohm)
        for angle in (30, 90) if quick else (10, 22.5, 30, 45, 90):
            impedance, error = np.divide(line_errors(medium, ohm, angle), square)
            print(
                f"  {ohm:3} ohm, {'curved' if angle == 90 else f'at {angle} deg'}: impedance "
                f"{impedance.real - 1:+.2%}, velocity {np.angle(error, deg=True) / 450:+.2%}",
                flush=True,
            )


def stairs(medium: Microstrip, quick: bool) -> None:
    for stair, aspect in [((1, 0), 1), ((13, 2), 1), ((7, 4), 1), ((3, 2), 2), ((1, 1), 1)]:
        # Only a short stair keeps its place among the cells all along the strip.
        shifts = np.linspace(0.01, 0.49, 6) / np.hypot(*stair) if sum(stair) < 3 else [0.0]
        errors = np.abs(
            [
                strip_errors(medium, ohm, stair, aspect, shift)
                for ohm, shift in product((50,) if quick else (35, 50, 70, 100), shifts)
            ]
        )
        print(
            f"  {stair[1]} in {stair[0]} cells of {aspect}:1: at worst, impedance "
            f"{errors[:, 1].max():.2%}, velocity {errors[:, 0].max():.2%}",
            flush=True,
        )


def patch() -> None:
    """Inset-fed, of thin perfect copper, on a board of 40 mm."""
    medium = Microstrip(3.55, 0.0027, 0.508 * MM, 0, PATCH_HZ, wideband=False)
    boxes = [(-8.55, 13.2, 8.55, 26.8), (-1.17, 0, 1.17, 17.6), (-0.57, 0, 0.57, 18)]
    body, inset, feed = (shapely.box(*np.multiply(box, MM)) for box in boxes)
    port = Port("in", (0, 0), (0, -1), 1.14 * MM, 5 * MM)
    structure = Structure("patch", body - inset | feed, (port,), outline=(-0.02, 0, 0.02, 0.04))
    hertz = np.linspace(5.6e9, 5.95e9, 701)
    run = solve_copper(structure, medium, hertz, threads=1, pattern_hz=[PATCH_HZ])
    match, far = decibels(run.s[:, 0, 0]), run.far_field
    dip = hertz[match.argmin()]
    directivity = decibels(far.cut(PATCH_HZ, 0, [0]).co[0] / np.sqrt(far.radiated[0]))
    print(
        f"Patch: {match.min():.1f} dB at {dip / 1e9:.4f} GHz, {dip / PATCH_HZ - 1:+.2%}; "
        f"directivity {directivity:.2f} dBi",
        flush=True,
    )


def divider(structure: Structure, medium: Microstrip, quick: bool) -> None:
    for scale in (1, 0.7) if quick else (1, 0.7, 0.5):
        cell = scale * default_cell(medium)
        run = solve_copper(structure, medium, [medium.frequency], cell=cell, threads=1)
        reflection, first, second = run.s[0, :, 0]
        split = second / first
        print(
            f"  divider, {run.cell * 1e3:.3f} mm cells ({run.cells / 1e6:.2f} million): split "
            f"{decibels(split):.3f} dB, {np.angle(split, deg=True):+.2f} deg, "
            f"|S11| {abs(reflection):.3f}",
            flush=True,
        )


def main() -> None:
    quick = "--quick" in sys.argv
    parts = set(sys.argv[1:]) - {"--quick"} or {"lines", "slants", "stairs", "patch", "divider"}
    if "patch" in parts:
        patch()
    for material, height, frequency in LAMINATES[: 1 if quick else None]:
        design = load_design(
            {
                "frequency": frequency,
                "array": {"elements": 2},
                "taper": {"method": "table", "powers": [1, 2]},
                "substrate": {"material": material, "height": height},
            }
        )
        print(f"{height} {material} at {frequency}")
        for part in (lines, slants, stairs):
            if part.__name__ in parts:
                part(design.medium, quick)
        if "divider" in parts:
            divider(Structure.of(design.boards[0]), design.medium, quick)


if __name__ == "__main__":
    main()
