"""Does `tune` bring millimetre-wave boards to their sidelobe level and a good match?

    python benchmarks/tuning.py [wilkinson-24] [tee-77] [--finer] [--out DIR] [--threads N]

Each board gets three solves at most. Its figures are then read from the `fullwave.sNp` that was
written, with scikit-rf and an array factor that share no code with feednet. `--finer` also solves
the tuned copper on a finer mesh, which tuning has never seen. Solves that are already in DIR are
used again. The exit status is 1 if a target is missed.
"""

import argparse
import sys
import tempfile
from pathlib import Path

import numpy as np
import skrf
from scipy.signal import find_peaks

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

import feednet
from feednet.fullwave.openems.mesh import default_cell

SOLVES = 3
LEVEL_DB = 25
MARGIN_DB = 0.5
LEAST_RETURN_LOSS_DB = 18
FINER = 0.7
ARRAY = {"array": {"elements": 8}, "taper": {"method": "chebyshev", "sidelobe": LEVEL_DB}}
BOARDS = {
    "wilkinson-24": {
        "frequency": "24.125 GHz",
        "substrate": {"material": "RO4350B", "height": "0.254 mm"},
    },
    "tee-77": {
        "frequency": "77 GHz",
        "feed": {"divider": "tee"},
        "substrate": {"material": "RO3003", "height": "0.127 mm"},
        "fab": {"connector": "none"},
    },
}


def figures(path, frequency):
    """The sidelobe level of isotropic elements half a wavelength apart, and the return loss."""
    hertz, s = skrf.io.Touchstone(path).get_sparameter_arrays()
    reflection, *outputs = s[np.abs(hertz - frequency).argmin(), :, 0]
    pattern = np.abs(np.polyval(outputs, np.exp(1j * np.pi * np.linspace(-1, 1, 4001))))
    *_, sidelobe, beam = np.sort(pattern[find_peaks(np.r_[0, pattern, 0])[0] - 1])
    return 20 * np.log10(sidelobe / beam), -20 * np.log10(abs(reflection))


def show(stage, path, frequency):
    level, match = figures(path, frequency)
    print(f"  {stage}: sidelobes {level:.2f} dB, return loss {match:.1f} dB", flush=True)
    return level <= MARGIN_DB - LEVEL_DB and match > LEAST_RETURN_LOSS_DB


def tuned(name, options):
    project, out = {"name": name, **ARRAY, **BOARDS[name]}, options.out / name
    result = feednet.tune(project, out, solves=SOLVES, threads=options.threads)
    design = result.design
    print(f"{name}: {result.small_models} dividers tuned in small models")
    for number, step in enumerate(result.steps, 1):
        show(f"solve {number}", step.folder / "fullwave.s9p", design.frequency)
    met = show("written", out / "fullwave.s9p", design.frequency)
    print(f"  {result.verdict}, targets {'met' if met else 'MISSED'}", *result.left, flush=True)
    if options.finer:
        folder = options.out / f"{name}-{design.fingerprint}-finer"
        if not (folder / "fullwave.s9p").exists():
            cell = FINER * default_cell(design.medium)
            feednet.verify(design, folder, cell=cell, threads=options.threads)
        show("finer mesh", folder / "fullwave.s9p", design.frequency)
    return met


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("boards", nargs="*", help=f"{', '.join(BOARDS)}; by default both")
    parser.add_argument("--finer", action="store_true")
    parser.add_argument("--out", type=Path)
    parser.add_argument("--threads", type=int)
    options = parser.parse_args()
    if unknown := set(options.boards) - set(BOARDS):
        parser.error(f"unknown board: {', '.join(unknown)}")
    with tempfile.TemporaryDirectory() as scratch:
        options.out = options.out or Path(scratch)
        met = [tuned(name, options) for name in options.boards or BOARDS]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
