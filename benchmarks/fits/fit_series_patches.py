"""Fits the model of a series feed's patches to series_patches.jsonl, and writes its weights.

python benchmarks/fits/fit_series_patches.py

It also prints the errors on samples that a fit left out, a fifth of them at a time.
"""

import json
import sys
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[2]))

from feednet.network.antenna.patch import Patch
from feednet.network.antenna.resonator import Corrections, PatchModel
from feednet.network.antenna.series_patch import series_features
from feednet.network.microstrip import Microstrip
from feednet.network.twoports import Conditions, cascade, strip_table

ROOT = Path(__file__).resolve().parents[2]
SCALES = np.array([0.015, 0.15, 0.01, 0.04, 0.02])
"""The size expected of each correction's weights."""
NOISE = (0.015, 0.04)
"""In a reflection's size and in its phase, counting that neighbouring frequencies err alike."""


class Sample:
    def __init__(self, row):
        self.model = PatchModel(Microstrip(**row["medium"], frequency=10e9, wideband=False))
        self.patch, hertz = Patch(**row["patch"]), np.array(row["hertz"])
        names = ("odd", "even") if self.patch.exit_width else ("reflection",)
        self.solved = np.array([[1, 1j] @ np.array(row[name]) for name in names])
        self.features = np.array(list(series_features(self.model.medium, self.patch).values()))
        near = self.model.resonator(self.patch, Corrections(0, 0, 0, 0, 0)).near
        strips = strip_table(self.model.medium, [*near.lead, near.line], hertz)
        self.at = Conditions(row["ohm"], 10e9, hertz, strips)

    def miss(self, corrections):
        """The logarithm of solved over modelled, shaped (drive, frequency)."""
        each = self.model.resonator(self.patch, Corrections(*corrections))
        ohm = each.ohm / self.at.impedance
        a, _, c, _ = cascade((each.far.line, each.far.stub), self.at)
        middles = [(ohm / 2, 1), (1, 0)] if self.patch.exit_width else [(a / c + ohm, 1)]
        reflections = []
        for volts, amps in middles:
            a, b, c, d = cascade((each.near.line,), self.at)
            volts, amps = a * volts + b * amps, c * volts + d * amps
            a, _, c, _ = cascade((each.near.stub,), self.at)
            amps = amps + volts * c / a
            a, b, c, d = cascade(each.near.lead, self.at)
            volts, amps = a * volts + b * amps, c * volts + d * amps
            reflections.append((volts - amps) / (volts + amps))
        return np.log(self.solved / reflections)

    def linearised(self, weights):
        at = self.features @ weights * SCALES
        here = self.miss(at).ravel()
        slopes = np.array([here - self.miss(at + step).ravel() for step in np.diag(SCALES / 100)])
        rows = np.einsum("f,ck->kfc", self.features, 100 * slopes).reshape(len(here), -1)
        both = np.column_stack([rows, here])
        return np.vstack([both.real / NOISE[0], both.imag / NOISE[1]])

    def errors(self, weights):
        """At the design frequency, in the size and the phase of the worse reflection."""
        miss = self.miss(self.features @ weights * SCALES)[:, self.solved.shape[1] // 2]
        return abs(miss.real).max(), np.degrees(abs(miss.imag).max())


def fit(samples, weights, steps):
    for _ in range(steps):
        prior = np.column_stack([np.eye(weights.size), -weights.ravel()])
        rows = np.vstack([*(each.linearised(weights) for each in samples), prior])
        weights = weights + np.linalg.lstsq(rows[:, :-1], rows[:, -1])[0].reshape(weights.shape)
    return weights


def show(what, errors):
    rms, worst = np.sqrt(np.mean(np.square(errors), axis=0)), np.max(errors, axis=0)
    print(
        f"{what}: the reflection is off by {rms[0]:.1%} rms and {worst[0]:.1%} at worst, and its "
        f"phase by {rms[1]:.1f}° and {worst[1]:.1f}°"
    )


def main():
    rows = Path(__file__).with_name("series_patches.jsonl").read_text().splitlines()
    samples = [Sample(json.loads(row)) for row in rows]
    weights = np.zeros((len(samples[0].features), len(SCALES)))
    show(f"{len(samples)} patches, published formulas", [s.errors(weights) for s in samples])
    weights, left_out = fit(samples, weights, 5), []
    for part in range(5):
        others = fit([s for n, s in enumerate(samples) if n % 5 != part], weights, 2)
        left_out += [s.errors(others) for s in samples[part::5]]
    show("Fitted", [s.errors(weights) for s in samples])
    show("Left out of the fit", left_out)
    names = series_features(samples[0].model.medium, samples[0].patch)
    lines = [
        f'    "{name}": ({", ".join(f"{each:.5f}" for each in row)}),\n'
        for name, row in zip(names, weights * SCALES, strict=True)
    ]
    (ROOT / "feednet/network/antenna/series_weights.py").write_text(
        '"""Written by benchmarks/fits/fit_series_patches.py: a row of `Corrections` a feature."""'
        f"\n\nWEIGHTS = {{\n{''.join(lines)}}}\n",
        encoding="utf-8",
    )


if __name__ == "__main__":
    main()
