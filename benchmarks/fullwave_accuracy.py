"""How far the full-wave check can be trusted: straight lines, and one divider on finer meshes.

    python benchmarks/fullwave_accuracy.py [--quick]

Lines, 1.25 wavelengths long, are held against scikit-rf's formulas: at that length an error in
impedance shows in full at the input. The divider is a 3 dB unequal Wilkinson as feednet draws it.
"""

import sys
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

from feednet.api.sources import load_design
from feednet.fullwave.openems.mesh import default_cell
from feednet.fullwave.solvers import solve_copper
from feednet.fullwave.structure import Structure
from instruments.measurement.traces import decibels
from tests.feednet.board.simple_boards import straight_line

LAMINATES = [("RO4003C", "0.508 mm", "5.8 GHz"), ("FR4", "1.6 mm", "2.45 GHz")]


def main() -> None:
    quick = "--quick" in sys.argv
    for material, height, frequency in LAMINATES[: 1 if quick else None]:
        design = load_design(
            {
                "frequency": frequency,
                "array": {"elements": 2},
                "taper": {"method": "table", "powers": [1, 2]},
                "substrate": {"material": material, "height": height},
            }
        )
        medium, hertz = design.medium, [design.frequency]
        print(f"{height} {material} at {frequency}")
        for ohm in (50, 110) if quick else (30, 50, 70, 90, 110):
            width = medium.width(ohm)
            length = 1.25 * medium.wavelength(width)
            board = straight_line(width, length)
            s = solve_copper(Structure.of(board), medium, hertz, impedance=ohm, threads=1).s[0]
            solved = ohm * np.sqrt(
                ((1 + s[0, 0]) ** 2 - s[1, 0] ** 2) / ((1 - s[0, 0]) ** 2 - s[1, 0] ** 2)
            )
            error = s[1, 0] / np.exp(-medium.properties(width, hertz[0])[1] * length)
            print(
                f"  {ohm:3} ohm line: impedance {solved.real / ohm - 1:+.2%}, "
                f"{np.angle(error, deg=True):+.2f} of 450 deg, {decibels(error):+.3f} dB",
                flush=True,
            )
        for scale in (1, 0.7) if quick else (1, 0.7, 0.5):
            run = solve_copper(
                Structure.of(design.boards[0]),
                medium,
                hertz,
                cell=scale * default_cell(medium),
                threads=1,
            )
            reflection, first, second = run.s[0, :, 0]
            split = second / first
            print(
                f"  divider, {run.cell * 1e3:.3f} mm cells ({run.cells / 1e6:.2f} million): split "
                f"{decibels(split):.3f} dB, {np.angle(split, deg=True):+.2f} deg, "
                f"|S11| {abs(reflection):.3f}",
                flush=True,
            )


if __name__ == "__main__":
    main()
