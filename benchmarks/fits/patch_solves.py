"""Single patches in openEMS, at random, as the data of the patch model's fit.

python benchmarks/fits/patch_solves.py [COUNT]

Each takes up to a minute, and adds a line to patches.jsonl. Those already there are kept.
"""

import json
import sys
from dataclasses import asdict
from pathlib import Path

import numpy as np
import shapely

sys.path.insert(0, str(Path(__file__).resolve().parents[2]))

from feednet.board.cells.patch import patch_lands
from feednet.board.geometry import Port
from feednet.board.labels import rectangle
from feednet.fullwave.solvers import solve_copper
from feednet.fullwave.structure import Structure
from feednet.network.antenna.circuit import Radiator
from feednet.network.antenna.patch import Patch, textbook
from feednet.network.microstrip import LIGHT_SPEED, Microstrip

DATA = Path(__file__).with_name("patches.jsonl")
HERTZ = 10e9
"""All scales with the wavelength, so one frequency stands for any."""


def sample(seed):
    random, wavelength = np.random.default_rng(seed), LIGHT_SPEED / HERTZ

    def between(low, high):
        return float(f"{np.exp(random.uniform(np.log(low), np.log(high))):.4g}")

    permittivity = between(5, 10.5) if seed % 8 == 7 else between(2.1, 4.8)
    height = between(0.013, 0.075) * wavelength / permittivity**0.5
    copper, tangent = height * between(0.015, 0.16), between(0.002, 0.02)
    medium = Microstrip(permittivity, tangent, height, copper, HERTZ, wideband=False)
    length = 0.47 * medium.bulk_wavelength
    width = length * between(0.95, 1.5)
    for _ in range(3):
        plain = textbook(medium, width, length)
        length *= plain.hertz / HERTZ
    edge_ohm = 2 / np.pi * plain.impedance / (plain.space + plain.surface + plain.heat)
    if seed % 5 == 4:
        return medium, Patch(width, length, medium.width(between(70, 115)))
    line_ohm = 50 if seed % 2 else between(50, 105)
    share = min(line_ohm * between(0.8, 1.7) / edge_ohm, 0.9)
    inset = length / np.pi * np.arccos(share**0.5)
    return medium, Patch(width, length, medium.width(line_ohm), inset, height * between(0.6, 1.5))


def solved(seed):
    medium, patch = sample(seed)
    plain, wavelength = textbook(medium, patch.width, patch.length), LIGHT_SPEED / HERTZ
    margin = wavelength * np.random.default_rng([seed, 1]).uniform(0.25, 0.45)
    line = shapely.box(-patch.feed_width / 2, -margin, patch.feed_width / 2, 1e-6)
    side = patch.width / 2 + margin
    lands = patch_lands(Radiator(1, (0, patch.length / 2), patch))
    structure = Structure(
        "patch",
        shapely.union_all([*(rectangle(each.centre, each.size) for each in lands), line], 1e-9),
        (Port("in", (0, -margin), (0, -1), patch.feed_width, margin),),
        outline=(-side, -margin, side, patch.length + margin),
        gauges=(Port("edge", (0, 0.97 * patch.length), (0, 1), 0, 0),),
    )
    reach = 0.02 + plain.space + plain.surface + plain.heat
    hertz = (HERTZ * (1 + reach * np.linspace(-1, 1, 25))).round(-5)
    ohm = medium.impedance(patch.feed_width)
    solution = solve_copper(structure, medium, hertz, impedance=ohm, threads=1)
    # From the board's edge to the patch's.
    turn = np.exp(medium.properties(patch.feed_width, hertz)[1] * margin)
    results = {"reflection": solution.s[:, 0, 0] * turn**2, "edge": solution.gauges[:, 0, 0] * turn}
    laminate = {
        key: getattr(medium, key) for key in ("permittivity", "loss_tangent", "height", "copper")
    }
    return {
        "seed": seed,
        "medium": laminate,
        "patch": asdict(patch),
        "ohm": ohm,
        "hertz": hertz.tolist(),
    } | {name: np.stack([each.real, each.imag]).round(4).tolist() for name, each in results.items()}


if __name__ == "__main__":
    done = (
        {json.loads(row)["seed"] for row in DATA.read_text().splitlines()}
        if DATA.exists()
        else set()
    )
    for seed in sorted(set(range(int(sys.argv[1]) if sys.argv[1:] else 64)) - done):
        row = json.dumps(solved(seed), separators=(",", ":"))
        with DATA.open("a") as file:
            print(row, file=file)
