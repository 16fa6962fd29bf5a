"""Does a large correction hold on copper? openEMS judges the board before and after it.

    python benchmarks/fullwave.py [--out DIR] [--threads N]

Both builds are the solved copper, with the same errors of 0.4 dB and 6° at the outputs. Solutions
that are already in DIR are used again. The exit status is 1 if the sidelobes stay over -24 dB.
"""

import argparse
import sys
import tempfile
from pathlib import Path

import numpy as np
import skrf

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

from benchmarks.first_drawn import BOARDS, solved
from feednet import compare
from feednet.api.sources import load_design
from feednet.correction.next_build import correct


def large_correction(options):
    design = load_design({"name": "5.8", **BOARDS["5.8"]})
    level_db, phase_deg = np.random.default_rng(0).normal(0, [0.4, 6], (8, 2)).T
    errors = np.r_[1, 10 ** (level_db / 20) * np.exp(1j * np.radians(phase_deg))]

    def with_errors(built):
        s = np.full((1, 9, 9), np.nan, complex)
        s[0, :, 0] = solved(built, options)[1][:, 0] * errors
        return compare(built, skrf.Network(f=[built.frequency], f_unit="Hz", s=s))

    before = with_errors(design)
    levels = [each.metrics.sidelobe_db for each in (before, with_errors(correct(before).design))]
    print("errors at the outputs: sidelobes {:.2f} dB, and {:.2f} dB corrected".format(*levels))
    return levels[1] <= -24


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--out", type=Path)
    parser.add_argument("--threads", type=int)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        options.out = options.out or Path(scratch)
        return 0 if large_correction(options) else 1


if __name__ == "__main__":
    sys.exit(main())
