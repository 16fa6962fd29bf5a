"""Solves branch-line hybrids and crossovers on random laminates in openEMS, for fit_ladders.py.

    python benchmarks/fits/ladder_solves.py 0 59

Each sample keeps its own sizes, in micrometres, so it stays valid when the models change.
"""

import argparse
import json
import sys
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import shapely
from scipy.constants import c as LIGHT

sys.path.insert(0, str(Path(__file__).resolve().parents[2]))

from feednet.board.cells.branchline import Ladder, branch_line, crossover, ladder_cell
from feednet.board.geometry import Port
from feednet.board.models import Models
from feednet.board.rules import Rules
from feednet.board.traces import Trace
from feednet.fullwave.solvers import solve_copper
from feednet.fullwave.structure import Structure
from feednet.network.microstrip import Microstrip

DATA = Path(__file__).with_name("ladders.jsonl")
SWEEP = np.array([0.9, 0.95, 1.0, 1.05, 1.1])
THICKNESS = (0.03, 0.26)
"""Of the laminate, in radians of a wave in it."""


@dataclass
class Sample:
    seed: int
    permittivity: float
    height_um: float
    ghz: float
    sizes_um: dict | None = None
    waves: list | None = None
    """As `ladder_waves`, with each number's real and imaginary parts."""

    @property
    def kind(self):
        return ("hybrid", "crossover")[self.seed % 2]

    @property
    def held_out(self):
        return self.seed % 5 == 4

    @cached_property
    def medium(self):
        height = self.height_um * 1e-6
        return Microstrip(self.permittivity, 0.0, height, 35e-6, self.ghz * 1e9, wideband=False)

    @cached_property
    def models(self):
        return Models(self.medium, Rules(0.1e-3, 0.1e-3, connector=None))

    @cached_property
    def ladder(self):
        sizes = {key: np.multiply(each, 1e-6).tolist() for key, each in self.sizes_um.items()}
        return Ladder(**{k: tuple(v) if isinstance(v, list) else v for k, v in sizes.items()})

    @property
    def s(self):
        return np.array(self.waves, float).view(complex)


def solved_waves(models, ladder, hertz):
    """As `ladder_waves`, from openEMS. The ports' lines are taken off."""
    cell, lead = ladder_cell(models, "cell", ladder), 2 * ladder.port + 4 * models.medium.height
    line, ports = models.medium.drawn("lead", "run", ladder.port, lead), []
    traces = [piece for piece in cell.pieces if isinstance(piece, Trace)]
    for name, ((x, y), way, width, _) in cell.ports.items():
        ports.append(Port(name, (x, y + way[1] * lead), way, width, 1e-5))
        traces.append(Trace(((x, y), ports[-1].position), (line,)))
    shapes = [shape for trace in traces for _, shape in trace.shapes(models)]
    copper = shapely.union_all(shapely.buffer(shapes, 1e-8, join_style="mitre"))
    s = solve_copper(Structure("cell", copper, tuple(ports)), models.medium, hertz, threads=1).s
    return s[:, :, 0].T * np.exp(2 * lead * models.medium.properties(ladder.port, hertz)[1])


def solved(seed):
    rng = np.random.default_rng(seed)
    permittivity = round(rng.uniform(2.2, 4.5), 2)
    height = float(rng.choice([254, 381, 762, 813, 1524]))
    thickness = np.interp((seed * 0.382) % 1, (0, 1), THICKNESS)
    ghz = round(thickness * LIGHT / (2e3 * np.pi * height * permittivity**0.5), 2)
    sample = Sample(seed, permittivity, height, ghz)
    ladder = (branch_line, crossover)[seed % 2](sample.models, 50.0)
    # Off their best sizes, the cells show each junction's part apart from the others'.
    rungs, rails, steps = (
        np.multiply(
            each, np.exp(spread * (shake := rng.normal(size=len(each))) + spread * shake[::-1])
        )
        for each, spread in ((ladder.rungs, 0.05), (ladder.rails, 0.04), (ladder.steps, 0.01))
    )
    ladder = replace(ladder, rungs=rungs, rails=rails, steps=steps)
    sizes = {key: np.multiply(each, 1e6).round(1).tolist() for key, each in asdict(ladder).items()}
    sample = replace(sample, sizes_um=sizes)
    waves = solved_waves(sample.models, sample.ladder, SWEEP * ghz * 1e9)
    return replace(sample, waves=np.ascontiguousarray(waves).view(float).round(4).tolist())


def read():
    lines = DATA.read_text(encoding="utf-8").splitlines() if DATA.exists() else []
    return [Sample(**json.loads(line)) for line in lines]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("seeds", type=int, nargs=2)
    first, last = parser.parse_args().seeds
    for seed in sorted(set(range(first, last + 1)) - {sample.seed for sample in read()}):
        line = json.dumps(asdict(solved(seed)), separators=(",", ":"))
        with DATA.open("a", encoding="utf-8") as file:
            file.write(line + "\n")
        print(f"Solved sample {seed}.", flush=True)


if __name__ == "__main__":
    main()
