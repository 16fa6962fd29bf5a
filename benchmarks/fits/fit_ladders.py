"""Fits the junctions of hybrids and crossovers to ladders.jsonl, and prints what is left.

    python benchmarks/fits/fit_ladders.py

It writes feednet/board/rung_weights.py. Every fifth sample is held out of the fit.
"""

import sys
from pathlib import Path

import numpy as np
from scipy.optimize import least_squares

sys.path.insert(0, str(Path(__file__).resolve().parents[2]))

from benchmarks.fits.ladder_solves import SWEEP, read
from feednet.board.cells.branchline import THICKEST, ladder_waves
from feednet.board.fitted import RUNG_MATRICES
from feednet.board.rung_weights import RUNG_WEIGHTS

ROOT = Path(__file__).resolve().parents[2]
RIDGE = 0.03
"""A weight of 1 costs as much as this error in one wave."""
HEAD = '''"""The weights of a rung's junction. benchmarks/fits/fit_ladders.py writes this file."""

RUNG_WEIGHTS: dict[str, dict[str, tuple[float, ...]]] = {
'''


def use(weights):
    stem, arm = RUNG_MATRICES.values()
    stem.flat, arm.flat = weights[: stem.size], weights[stem.size :]


def waves(sample):
    sample.models.results.clear()
    return ladder_waves(sample.models, sample.ladder, SWEEP * sample.medium.frequency)


def misses(sample):
    """The circuit doesn't radiate, so the power that all the waves lack is left out."""
    own = waves(sample)
    scale = np.linalg.norm(sample.s, axis=0) / np.linalg.norm(own, axis=0)
    return (own * scale - sample.s).ravel().view(float)


def table(samples, title):
    for kind in "hybrid", "crossover":
        own = [each for each in samples if each.kind == kind]
        circuit, solver = np.array([(waves(each)[:, 2], each.s[:, 2]) for each in own]).T.swapaxes(
            0, 1
        )
        stray = 2 + (kind == "crossover")
        ratios = circuit[stray:] / solver[stray:]
        errors = (
            abs(circuit - solver)[:stray].max(axis=0),
            abs(np.angle(ratios, deg=True)).max(axis=0),
        )
        figures = [
            f"{np.sqrt(np.mean(e**2)):.{n}f} ({e.max():.{n}f})"
            for e, n in zip(errors, (3, 1), strict=True)
        ]
        split = abs(20 * np.log10(abs(ratios[0] / ratios[-1])))
        figures.append(f"{np.sqrt(np.mean(split**2)):.2f} ({split.max():.2f})" * (stray == 2))
        print(f"| {len(own)} {kind}s | {title} | {' | '.join(figures)} |")


def write():
    text = HEAD
    for name, note in ("stem", "shift, excess"), ("arm", "shift, excess, turns"):
        text += f'    "{name}": {{  # {note}\n'
        for feature, row in zip(RUNG_WEIGHTS[name], RUNG_MATRICES[name], strict=True):
            text += f'        "{feature}": ({", ".join(f"{each:.4f}" for each in row)}),\n'
        text += "    },\n"
    (ROOT / "feednet/board/rung_weights.py").write_text(text + "}\n", encoding="utf-8")


def main():
    samples = read()
    fitted = [each for each in samples if not each.held_out]
    start = np.concatenate([each.ravel() for each in RUNG_MATRICES.values()])

    def residuals(weights):
        use(weights)
        return np.concatenate([*map(misses, fitted), RIDGE * weights])

    print("| Cells | Junctions | Reflection or leak | Phase, ° | Split, dB |")
    use(0 * start)
    table(samples, "published")
    use(least_squares(residuals, start, max_nfev=4).x)
    table(fitted, "corrected, in the fit")
    held_out = [each for each in samples if each.held_out]
    table(held_out, "corrected, held out")
    table([each for each in held_out if each.models.thickness <= THICKEST], "of those, in range")
    write()


if __name__ == "__main__":
    main()
