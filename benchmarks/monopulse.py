"""Does an 8-element monopulse feed at 9.4 GHz hold its sum and its null in openEMS?

    python benchmarks/monopulse.py [ro4350b] [ro3003-two-edges] [--out DIR] [--threads N]

Each board is solved as first drawn, with both inputs driven. Its figures are read from the
`fullwave.s10p` that was written, with scikit-rf and an array factor that share no code with
feednet. A solve that is already in DIR is used again. The exit status is 1 if a target is missed.
"""

import argparse
import sys
import tempfile
import tomllib
from pathlib import Path

import numpy as np
import skrf
from scipy.signal import find_peaks

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

import feednet

EXAMPLE = Path(__file__).resolve().parent.parent / "projects" / "monopulse.toml"
BOARDS = {
    "ro4350b": {},
    "ro3003-two-edges": {
        "substrate": {"material": "RO3003", "height": "0.508 mm"},
        "fab": {"max_size": ["100 mm", "100 mm"]},
    },
}
CENTRE_HZ, HALF_BAND = 9.4e9, 0.02
MOST_SIDELOBE_DB, MOST_NULL_DB = -23.5, -30.0
ANGLES_DEG = np.arange(-18000, 18001) / 200


def decibels(ratio):
    return 20 * np.log10(np.abs(ratio))


def figures(hertz, s):
    """For isotropic elements that are half a wavelength apart at the centre frequency."""
    phase = np.exp(1j * np.pi * hertz / CENTRE_HZ * np.sin(np.radians(ANGLES_DEG)))
    total, difference = (np.polyval(s[:1:-1, port], phase) for port in (0, 1))
    *_, sidelobe, beam = np.sort(abs(total)[find_peaks(np.r_[0, abs(total), 0])[0] - 1])
    level, ratio = decibels(difference / abs(difference).max()), difference / total
    lowest, middle = np.where(abs(ANGLES_DEG) < 5, level, 0).argmin(), len(ANGLES_DEG) // 2
    return {
        "Sum's sidelobes, dB": decibels(sidelobe / beam),
        "Null's minimum, dB": level[lowest],
        "Difference at boresight, dB": level[middle],
        "Null's distance from boresight, °": abs(ANGLES_DEG[lowest]),
        "Slope of Δ/Σ, 1/°": abs(np.gradient(ratio, ANGLES_DEG)[middle]),
        "S11, dB": decibels(s[0, 0]),
        "S22, dB": decibels(s[1, 1]),
        "S21, dB": decibels(s[1, 0]),
    }


def over_band(path):
    """By figure: its value at the centre, and its highest in the band."""
    hertz, s = skrf.io.Touchstone(path).get_sparameter_arrays()
    # One step further, so that the band's ends lie within what is judged.
    inside = abs(hertz - CENTRE_HZ) < HALF_BAND * CENTRE_HZ + hertz[1] - hertz[0]
    rows = [figures(*each) for each in zip(hertz[inside], s[inside], strict=True)]
    return {key: (value, max(r[key] for r in rows)) for key, value in rows[len(rows) // 2].items()}


def meets_targets(name, options):
    project = tomllib.loads(EXAMPLE.read_text(encoding="utf-8")) | BOARDS[name]
    design = feednet.design(project, with_yield=False)
    folder = options.out / f"{name}-{design.fingerprint}"
    if not (folder / "fullwave.s10p").exists():
        feednet.verify(design, folder, threads=options.threads)
    found = over_band(folder / "fullwave.s10p")
    print(f"\n| {name} | At 9.4 GHz | Highest over ±2 % |\n|---|---|---|")
    for key, values in found.items():
        digits = 1 if key.endswith("dB") else 3
        print(f"| {key} | {values[0]:.{digits}f} | {values[1]:.{digits}f} |")
    sidelobe, minimum, boresight = (highest for _, highest in list(found.values())[:3])
    met = sidelobe <= MOST_SIDELOBE_DB and max(minimum, boresight) < MOST_NULL_DB
    print(f"Targets {'met' if met else 'MISSED'}", flush=True)
    return met


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("boards", nargs="*", help=f"{', '.join(BOARDS)}; by default both")
    parser.add_argument("--out", type=Path)
    parser.add_argument("--threads", type=int)
    options = parser.parse_args()
    if unknown := set(options.boards) - set(BOARDS):
        parser.error(f"unknown board: {', '.join(unknown)}")
    with tempfile.TemporaryDirectory() as scratch:
        options.out = options.out or Path(scratch)
        met = [meets_targets(name, options) for name in options.boards or BOARDS]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
