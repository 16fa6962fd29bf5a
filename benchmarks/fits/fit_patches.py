"""Fits the patch model to the solves in patches.jsonl, and writes its weights.

python benchmarks/fits/fit_patches.py

It also prints the errors on samples that a fit left out, an eighth of them at a time.
"""

import json
import sys
from pathlib import Path

import numpy as np
from scipy.interpolate import CubicSpline

sys.path.insert(0, str(Path(__file__).resolve().parents[2]))

from feednet.network.antenna.patch import Patch
from feednet.network.antenna.resonator import Corrections, PatchModel, features
from feednet.network.microstrip import Microstrip
from feednet.network.twoports import Conditions, cascade, strip_table

ROOT = Path(__file__).resolve().parents[2]
SCALES = np.array([0.005, 0.1, 0.02, 0.05, 0.05])
"""The size expected of each correction's weights."""
NOISE = 0.06
"""In a reflection, counting that neighbouring frequencies err alike."""


class Sample:
    def __init__(self, row):
        self.model = PatchModel(Microstrip(**row["medium"], frequency=10e9, wideband=False))
        self.patch, self.hertz = Patch(**row["patch"]), np.array(row["hertz"])
        self.solved = [1, 1j] @ np.array(row["reflection"])
        self.features = np.array(list(features(self.model.medium, self.patch).values()))
        near = self.model.resonator(self.patch, Corrections(0, 0, 0, 0, 0)).near
        strips = strip_table(self.model.medium, [*near.lead, near.stub, near.line], self.hertz)
        self.at = Conditions(row["ohm"], 10e9, self.hertz, strips)

    def reflection(self, corrections):
        each = self.model.resonator(self.patch, Corrections(*corrections))
        a, _, c, _ = cascade((each.far.line, each.far.stub), self.at)
        volts = a / c + each.ohm / self.at.impedance
        a, b, c, d = cascade((each.near.line,), self.at)
        volts, amps = a * volts + b, c * volts + d
        a, _, c, _ = cascade((each.near.stub,), self.at)
        amps = amps + volts * c / a
        a, b, c, d = cascade(each.near.lead, self.at)
        volts, amps = a * volts + b * amps, c * volts + d * amps
        return (volts - amps) / (volts + amps)

    def linearised(self, weights):
        at = self.features @ weights * SCALES
        here = self.reflection(at)
        slopes = np.array([self.reflection(at + step) - here for step in np.diag(SCALES / 100)])
        rows = np.einsum("f,ck->kfc", self.features, 100 * slopes).reshape(len(here), -1)
        miss = self.solved - here
        return np.vstack([rows.real, rows.imag]), np.concatenate([miss.real, miss.imag])

    def errors(self, weights):
        """In the dip's frequency and in the reflection there."""
        fine = np.linspace(*self.hertz[[0, -1]], 2001)
        dips = []
        for each in (self.solved, self.reflection(self.features @ weights * SCALES)):
            curve = CubicSpline(self.hertz, each)(fine)
            dips.append((fine[abs(curve).argmin()], abs(curve).min()))
        return 100 * (dips[1][0] / dips[0][0] - 1), dips[1][1] - dips[0][1]


def fit(samples, weights, steps):
    for _ in range(steps):
        rows, misses = map(
            np.concatenate, zip(*(s.linearised(weights) for s in samples), strict=True)
        )
        rows = np.vstack([rows / NOISE, np.eye(weights.size)])
        step = np.linalg.lstsq(rows, np.append(misses / NOISE, -weights))[0]
        weights = weights + step.reshape(weights.shape)
    return weights


def show(what, errors):
    rms, worst = np.sqrt(np.mean(np.square(errors), axis=0)), np.abs(errors).max(axis=0)
    print(
        f"{what}: the dip is off by {rms[0]:.2f} % rms and {worst[0]:.2f} % at worst, and the "
        f"reflection there by {rms[1]:.3f} and {worst[1]:.3f}"
    )


def main():
    rows = Path(__file__).with_name("patches.jsonl").read_text().splitlines()
    samples = [Sample(json.loads(row)) for row in rows]
    weights = np.zeros((len(samples[0].features), len(SCALES)))
    show(f"{len(samples)} patches, published formulas", [s.errors(weights) for s in samples])
    weights, left_out = fit(samples, weights, 8), []
    for part in range(8):
        # In runs, because the kinds of sample repeat with the seed.
        out = [s for n, s in enumerate(samples) if n * 8 // len(samples) == part]
        others = fit([s for s in samples if s not in out], weights, 2)
        left_out += [s.errors(others) for s in out]
    show("Fitted", [s.errors(weights) for s in samples])
    show("Left out of the fit", left_out)
    names = features(samples[0].model.medium, samples[0].patch)
    lines = [
        f'    "{name}": ({", ".join(f"{each:.5f}" for each in row)}),\n'
        for name, row in zip(names, weights * SCALES, strict=True)
    ]
    (ROOT / "feednet/network/antenna/weights.py").write_text(
        '"""Written by benchmarks/fits/fit_patches.py: for each feature, a row of `Corrections`."""'
        f"\n\nWEIGHTS = {{\n{''.join(lines)}}}\n",
        encoding="utf-8",
    )


if __name__ == "__main__":
    main()
