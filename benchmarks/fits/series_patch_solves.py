"""The patches of a series feed in openEMS, at random, as the data of their model's fit.

python benchmarks/fits/series_patch_solves.py [COUNT]

Each adds a line to series_patches.jsonl. Those already there are kept. A patch has a line on both
edges, or as the last of a column on one.
"""

import json
import sys
from dataclasses import asdict
from pathlib import Path

import numpy as np
import shapely

sys.path.insert(0, str(Path(__file__).resolve().parents[2]))

from feednet.board.geometry import Port
from feednet.fullwave.solvers import solve_copper
from feednet.fullwave.structure import Structure
from feednet.network.antenna.patch import Patch, textbook
from feednet.network.microstrip import LIGHT_SPEED, Microstrip

DATA = Path(__file__).with_name("series_patches.jsonl")
HERTZ = 10e9
"""All scales with the wavelength, so one frequency stands for any."""


def sample(seed):
    random, wavelength = np.random.default_rng([seed, 2]), LIGHT_SPEED / HERTZ

    def between(low, high):
        return float(f"{np.exp(random.uniform(np.log(low), np.log(high))):.4g}")

    while True:
        permittivity = between(2.1, 4.8)
        height = between(0.018, 0.075) * wavelength / permittivity**0.5
        copper = height * between(0.015, 0.16)
        medium = Microstrip(permittivity, 0.002, height, copper, HERTZ, wideband=False)
        length, last = 0.47 * medium.bulk_wavelength, seed % 4 == 3
        width, line = (
            length * random.uniform(0.25, 1 if last else 1.4),
            medium.width(between(65, 105)),
        )
        if width > 2.5 * line:
            break
    for _ in range(3):
        length *= textbook(medium, width, length).hertz / HERTZ
    return medium, Patch(width, length, line, exit_width=0.0 if last else line)


def solved(seed):
    medium, patch = sample(seed)
    wavelength, line = LIGHT_SPEED / HERTZ, patch.feed_width
    end, side = patch.length / 2 + 0.45 * wavelength, patch.width / 2 + 0.3 * wavelength
    ways = (-1, 1) if patch.exit_width else (-1,)
    # Where the middle of the line to the next patch would be.
    reach = medium.wavelength(line) / 4
    copper = [shapely.box(-patch.width / 2, -patch.length / 2, patch.width / 2, patch.length / 2)]
    copper += [shapely.box(-line / 2, 0, line / 2, way * end) for way in ways]
    structure = Structure(
        "patch",
        shapely.union_all(copper),
        tuple(Port(f"port{way}", (0, way * end), (0, way), line, reach) for way in ways),
        outline=(-side, -end, side, end),
        gauges=tuple(
            Port(f"gauge{way}", (0, way * (patch.length / 2 + reach)), (0, way), line, 0)
            for way in ways
        ),
    )
    hertz, ohm = HERTZ * np.linspace(0.95, 1.05, 7), medium.impedance(line)
    solution = solve_copper(structure, medium, hertz, impedance=ohm, threads=1)
    volts, amps = solution.gauges.transpose(2, 1, 0)
    into, out = volts + ohm * amps, volts - ohm * amps
    turn = np.exp(2 * medium.properties(line, hertz)[1] * reach)
    # At the patch's edges, with both driven in opposition and then alike.
    signs = {"odd": [1, -1], "even": [1, 1]} if patch.exit_width else {"reflection": [1]}
    results = {name: turn * (each @ out) / (each @ into) for name, each in signs.items()}
    laminate = {
        key: getattr(medium, key) for key in ("permittivity", "loss_tangent", "height", "copper")
    }
    return {
        "seed": seed,
        "medium": laminate,
        "patch": asdict(patch),
        "ohm": ohm,
        "hertz": hertz.round().tolist(),
    } | {name: np.stack([each.real, each.imag]).round(4).tolist() for name, each in results.items()}


if __name__ == "__main__":
    rows = DATA.read_text().splitlines() if DATA.exists() else []
    done = {json.loads(row)["seed"] for row in rows}
    for seed in sorted(set(range(int(sys.argv[1]) if sys.argv[1:] else 40)) - done):
        row = json.dumps(solved(seed), separators=(",", ":"))
        with DATA.open("a") as file:
            print(row, file=file)
