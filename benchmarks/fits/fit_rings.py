"""What the junctions' models miss in a rat-race, fitted to lone rings in openEMS.

    python benchmarks/fits/fit_rings.py

The rings are random in laminate, frequency and shape. They are kept in rings.jsonl with their
geometry, and missing ones are solved. Every fifth is held out of the fit. This writes
feednet/board/cells/rat_race_weights.py.
"""

import json
import math
import sys
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import shapely

sys.path.insert(0, str(Path(__file__).resolve().parents[2]))

from feednet.board.cells.rat_race import Shape, features, rat_race
from feednet.board.geometry import Port
from feednet.board.models import Models
from feednet.board.ring_tuning import balanced_shape
from feednet.board.rules import Rules
from feednet.board.traces import Trace
from feednet.fullwave.solvers import solve_copper
from feednet.fullwave.structure import Structure
from feednet.network.microstrip import LIGHT_SPEED, Microstrip
from feednet.network.monopulse import imbalance
from feednet.network.rat_race import NETS, ring_matrix

DATA = Path(__file__).with_name("rings.jsonl")
WEIGHTS = Path(__file__).resolve().parents[2] / "feednet/board/cells/rat_race_weights.py"
RINGS = 20
SWEEP = np.array([0.95, 1.0, 1.05])
LEGS = ("sum", "from sum", "side", "port", "in line", "near", "far")
RIDGE = 0.15
"""The error in a wave that is as bad as a unit weight. It holds what the rings can't tell apart.
Leaving out each ring of the fit in turn, any value from 0.1 to 0.5 predicts it equally well."""
BALANCE = 3.0
"""An error between the two outputs counts this much more than one in a wave."""


@dataclass
class Sample:
    seed: int
    permittivity: float
    height_um: float
    ghz: float
    shape_um: list
    waves: list | None = None
    """By frequency, port and driven input, with real and imaginary parts in turn."""

    @cached_property
    def models(self):
        height, hertz = self.height_um * 1e-6, self.ghz * 1e9
        medium = Microstrip(self.permittivity, 0.0, height, 25e-6, hertz, wideband=False)
        return Models(medium, Rules(0.1e-3, 0.1e-3, connector=None))

    @cached_property
    def width(self):
        return self.models.medium.width(50)

    @property
    def lead(self):
        """The straight line at each port."""
        return 2 * self.width + 3 * self.models.medium.height

    def cell(self, corrections=None):
        sizes = [1e-6 * each for each in self.shape_um]
        shape = Shape(*sizes[:3], tuple(sizes[3:]))
        return rat_race(self.models, shape, self.width, corrections=corrections)

    def circuit(self, values):
        medium = self.models.medium
        ring = self.cell(dict(zip(LEGS, values.reshape(-1, 3).tolist(), strict=True))).ring
        hertz = SWEEP * medium.frequency
        leads = np.exp(-2 * self.lead * medium.properties(self.width, hertz)[1])
        return ring_matrix(ring, medium, 50, hertz)[:, :, :2] * leads[:, None, None]

    def errors(self, values):
        """Of each wave, and of the logarithm of `b` over `a`, by frequency and input."""
        circuit, field = self.circuit(values), np.array(self.waves).view(complex)
        ratio = circuit[:, 3] / circuit[:, 2] * field[:, 2] / field[:, 3]
        # The circuit doesn't radiate.
        field = field * (np.linalg.norm(circuit, axis=1) / np.linalg.norm(field, axis=1))[:, None]
        return circuit - field, np.log(ratio)

    def misses(self, values):
        waves, ratio = self.errors(values)
        # Only what a matched ring can give. The rest would be fitted by reflections.
        wrong = np.r_[waves.ravel(), [BALANCE * imbalance(np.exp(each)) for each in ratio]]
        return np.r_[wrong.real, wrong.imag]


def drawn(seed):
    rng = np.random.default_rng(seed)
    permittivity, height = round(rng.uniform(2.2, 4.4), 2), float(rng.choice([254, 508, 813]))
    radians = 0.04 + 0.34 * (seed * 0.618 % 1)
    hertz = radians * LIGHT_SPEED / (2 * math.pi * height * 1e-6 * math.sqrt(permittivity))
    sample = Sample(seed, permittivity, height, round(hertz / 1e9, 2), [])
    shape = balanced_shape(sample.models, 50)
    sizes = np.r_[shape[:3] * rng.uniform(0.98, 1.02, 3), shape.widths * rng.uniform(0.94, 1.06, 4)]
    return replace(sample, shape_um=(1e6 * sizes).round(1).tolist())


def solved(sample):
    models, cell, ports = sample.models, sample.cell(), []
    traces = [piece for piece in cell.pieces if isinstance(piece, Trace)]
    for net in NETS:
        start, direction, width, _ = cell.ports[net]
        end = tuple(np.add(start, np.multiply(direction, sample.lead)).tolist())
        traces.append(Trace((start, end), (models.medium.drawn(net, "run", width, sample.lead),)))
        ports.append(Port(net.replace(".", "-"), end, direction, width, 1e-5))
    shapes = [shape for trace in traces for _, shape in trace.shapes(models)]
    copper = shapely.union_all(shapely.buffer(shapes, 1e-8, join_style="mitre"))
    ring, hertz = Structure(f"ring{sample.seed}", copper, tuple(ports)), SWEEP * sample.ghz * 1e9
    s = solve_copper(ring, models.medium, hertz, driven=ring.nodes[:2], threads=1).s[:, :, :2]
    return replace(sample, waves=np.ascontiguousarray(s).view(float).round(4).tolist())


def fit(samples):
    """Gauss-Newton. Each ring's slopes are found for its own corrections, which are few."""
    count = 3 * len(LEGS)
    weights = np.zeros((count, len(features(samples[0].models))))
    for _ in range(2):
        rows, wanted = [RIDGE * np.eye(weights.size)], [-RIDGE * weights.ravel()]
        for sample in samples:
            own = features(sample.models)
            now = sample.misses(weights @ own)
            slopes = [sample.misses(weights @ own + step) - now for step in 1e-4 * np.eye(count)]
            rows.append(np.kron(np.transpose(slopes) / 1e-4, own))
            wanted.append(-now)
        step = np.linalg.lstsq(np.vstack(rows), np.concatenate(wanted))[0]
        weights = weights + step.reshape(weights.shape)
    return weights.round(4) + 0.0


def row(title, samples, weights):
    errors = [sample.errors(weights @ features(sample.models)) for sample in samples]
    waves, ratios = (np.array(each)[:, 1] for each in zip(*errors, strict=True))
    figures = (abs(waves[:, :2]), 3), (8.686 * ratios.real, 2), (np.degrees(ratios.imag), 1)
    cells = [f"{np.mean(x**2) ** 0.5:.{n}f} ({abs(x).max():.{n}f})" for x, n in figures]
    print(f"| {len(samples)} {title} | {' | '.join(cells)} |")


def write(weights):
    lines = [
        '"""The rat-race\'s corrections. benchmarks/fits/fit_rings.py writes this file."""\n',
        "WEIGHTS: dict[str, tuple[tuple[float, float, float], ...]] = {",
        "    # A row for each feature: shift, excess, turns.",
    ]
    for leg, table in zip(LEGS, weights.reshape(len(LEGS), 3, -1), strict=True):
        rows = (f"        {tuple(each)}," for each in table.T.tolist())
        lines += [f'    "{leg}": (', *rows, "    ),"]
    WEIGHTS.write_text("\n".join([*lines, "}\n"]), encoding="utf-8")


def read():
    lines = DATA.read_text(encoding="utf-8").splitlines() if DATA.exists() else []
    return [Sample(**json.loads(line)) for line in lines]


def main():
    for seed in range(len(read()), RINGS):
        line = json.dumps(asdict(solved(drawn(seed))), separators=(",", ":"))
        with DATA.open("a", encoding="utf-8") as file:
            file.write(line + "\n")
    samples = read()
    used = [sample for sample in samples if sample.seed % 5 != 4]
    weights = fit(used)
    print("| Rings | Reflection or leak | Balance, dB | Phase, ° |\n|---|---|---|---|")
    row("without the corrections", samples, 0 * weights)
    row("in the fit", used, weights)
    row("held out", samples[4::5], weights)
    write(weights)


if __name__ == "__main__":
    main()
