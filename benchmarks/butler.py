"""Does a 4 × 4 Butler matrix hold its beams, its match and its isolation in openEMS?

    python benchmarks/butler.py [example] [thick] [--out DIR] [--threads N]

`tune` solves each board as first drawn, and again if it aims at better. The figures are read from
each solve's Touchstone file with scikit-rf and an array factor that share no code with feednet.
Solves that are already in DIR are used again. The exit status is 1 if a tuned board misses.
"""

import argparse
import sys
import tempfile
from pathlib import Path

import numpy as np
import skrf

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

import feednet

SOLVES = 2
MOST_DEG = 3.0
LEAST_DB = 17.0
SINES = np.array([-0.75, -0.25, 0.25, 0.75])
"""Of the beams' directions, for elements half a wavelength apart."""
BOARDS = {
    "example": Path(__file__).resolve().parent.parent / "projects" / "butler.toml",
    "thick": {
        "frequency": "5.8 GHz",
        "array": {"elements": 4},
        "feed": {"network": "butler"},
        "substrate": {"material": "RO4003C", "height": "0.813 mm"},
    },
}


def figures(s, scale):
    """The worst of all four inputs, at `scale` times the design frequency."""
    outputs, inputs, elements = s[4:, :4], abs(s[:4, :4]), np.arange(4)
    aims = np.degrees(np.arcsin(SINES))
    angles = aims + np.linspace(-20, 20, 4001)[:, None]
    phasors = np.exp(1j * np.pi * scale * np.sin(np.radians(angles))[:, None] * elements[:, None])
    peaks = angles[abs((phasors * outputs).sum(axis=1)).argmax(axis=0), elements]
    ratios = outputs * np.exp(1j * np.pi * np.outer(elements, SINES))
    ratios /= ratios.mean(axis=0)
    return (
        abs(peaks - aims).max(),
        -20 * np.log10(inputs.diagonal().max()),
        -20 * np.log10(inputs[~np.eye(4, dtype=bool)].max()),
        abs(np.angle(ratios, deg=True)).max(),
        abs(20 * np.log10(abs(ratios))).max(),
        -20 * np.log10(np.linalg.norm(outputs, axis=0).min()),
    )


def band(hertz, holds, centre):
    """The unbroken stretch round the design frequency."""
    if not holds[centre]:
        return "none"
    ends = np.flatnonzero(~np.r_[False, holds, False]) - 1
    low, high = ends[ends < centre].max() + 1, ends[ends > centre].min() - 1
    return f"{hertz[low] / 1e9:.2f} to {hertz[high] / 1e9:.2f} GHz"


def show(name, stage, path, frequency):
    hertz, s = skrf.io.Touchstone(path).get_sparameter_arrays()
    table = np.array([figures(*each) for each in zip(s, hertz / frequency, strict=True)])
    centre = abs(hertz - frequency).argmin()
    holds = (table[:, 0] <= MOST_DEG) & (table[:, 1:3] > LEAST_DB).all(axis=1)
    cells = "{:.2f}° | {:.1f} dB | {:.1f} dB | {:.1f}°, {:.2f} dB | {:.1f} dB"
    bands = band(hertz, holds, centre), band(hertz, table[:, 3] <= MOST_DEG, centre)
    print("", name, stage, cells.format(*table[centre]), *bands, "", sep=" | ", flush=True)
    return holds[centre]


def tuned(name, options):
    out = options.out / name
    result = feednet.tune(BOARDS[name], out, solves=SOLVES, threads=options.threads)
    frequency = result.design.frequency
    for number, step in enumerate(result.steps, 1):
        show(name, f"solve {number}", step.folder / "fullwave.s8p", frequency)
    return show(name, f"written: {result.verdict}", out / "fullwave.s8p", frequency)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("boards", nargs="*", help=f"{', '.join(BOARDS)}; by default both")
    parser.add_argument("--out", type=Path)
    parser.add_argument("--threads", type=int)
    options = parser.parse_args()
    if unknown := set(options.boards) - set(BOARDS):
        parser.error(f"unknown board: {', '.join(unknown)}")
    print(" | Board | Stage | Beams | Match | Isolation | Outputs | Loss | Targets | Phases |")
    with tempfile.TemporaryDirectory() as scratch:
        options.out = options.out or Path(scratch)
        met = [tuned(name, options) for name in options.boards or BOARDS]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
