"""How much shorter a bend is if the line changes its width right at the corner.

    python benchmarks/fits/fit_corners.py

Each case is a pair of solves of one section, which ends at a corner or well before it. What the
circuit misses in both drops out. The pairs are kept in corners.jsonl, and missing ones are solved.
The result is `STEPPED_CORNER` in feednet/board/fitted.py.
"""

import math
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[2]))

from benchmarks.fits.fit_dividers import judged
from benchmarks.fits.samples import Sample, read, stored_path
from benchmarks.fits.solve_dividers import solved
from feednet.board import fitted
from feednet.board.traces import Trace, width_of
from feednet.board.weights import WEIGHTS

DATA = Path(__file__).with_name("corners.jsonl")
PAIRS = 12


def pair(seed):
    rng = np.random.default_rng(seed)
    permittivity, ghz = round(rng.uniform(2.2, 4.4), 2), round(rng.uniform(3, 12), 2)
    sample = Sample(seed, "corners", permittivity, 508, 35, ghz, 50, "0402", 150, [], [])
    models, run = sample.models, sample.medium.line("", "run", 50, 0)
    ratio = rng.uniform(1.25, 2.6) ** (-1 if seed % 3 == 2 else 1)
    section = sample.medium.line("", "run", sample.medium.impedance(ratio * run.width), 90)
    end = 2 * run.width + 2 * sample.medium.height
    for clear in (0, 2 * run.width):
        corner = end + section.length + clear
        lines = models.line(run, run.width, end), section, models.line(run, run.width, end + clear)
        path = stored_path(Trace(((0, 0), (0, corner), (end, corner)), lines))
        yield solved(replace(sample, paths=[path]))


def main():
    for seed in range(len(read(DATA)) // 2, PAIRS):
        rows = [each.to_json() + "\n" for each in pair(seed)]
        with DATA.open("a", encoding="utf-8") as file:
            file.writelines(rows)
    fitted.STEPPED_CORNER, samples, rows = 0.0, read(DATA), []
    for at, clear in zip(samples[::2], samples[1::2], strict=True):
        miss = judged(at, dict(WEIGHTS))[2] - judged(clear, dict(WEIGHTS))[2]
        first, second = map(width_of, at.traces[0].lines[1:])
        rows.append((math.degrees(at.models.strip(first).beta) * abs(first - second), -miss))
    sizes, misses = np.transpose(rows)
    share = sizes @ misses / (sizes @ sizes)
    before, after = (np.abs(each).max() for each in (misses, misses - share * sizes))
    print(
        f"STEPPED_CORNER = {share:.3f}. The worst error falls from {before:.1f}° to {after:.1f}°."
    )


if __name__ == "__main__":
    main()
