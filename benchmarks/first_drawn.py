"""Are boards right as first drawn? openEMS judges their copper, with no correction.

    python benchmarks/first_drawn.py [BOARD ...] [--out DIR] [--threads N] [--isolation]

None of these boards, or of their dividers, is among the samples that the models are fitted to.
`--isolation` also drives the output that the circuit says is worst isolated. Solutions that are
already in DIR are used again. The exit status is 1 if a target is missed.
"""

import argparse
import sys
import tempfile
from pathlib import Path

import numpy as np
import skrf

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

from feednet import compare, verify
from feednet.api.sources import load_design
from feednet.fullwave.solvers import solve_copper
from feednet.fullwave.structure import Structure
from feednet.network.levels import element_errors
from feednet.network.solver import solve
from instruments.measurement.traces import decibels

LEAST_RETURN_LOSS_DB = 18
ISOLATION_WITHIN_DB = 4
MOST_ISOLATION_DB = 30


def project(frequency, elements, level_db, material, height, divider="wilkinson", **more):
    return {
        "frequency": frequency,
        "array": {"elements": elements},
        "taper": {"method": "chebyshev", "sidelobe": level_db, "steer": more.pop("steer", 0)},
        "feed": {"divider": divider},
        "substrate": {"material": material, "height": height},
        **more,
    }


SMALL = {"max_size": ["200 mm", "150 mm"]}
PLAIN = {"connector": "none"}
BOARDS = {
    "1.09-meandered": project("1.09 GHz", 6, 25, "RO4003C", "0.813 mm", fab=SMALL),
    "2.45-tee": project("2.45 GHz", 6, 20, "FR4", "1.6 mm", "tee"),
    "3.5-steered": project("3.5 GHz", 7, 30, "RO4003C", "0.813 mm", steer=20),
    "5.8": project("5.8 GHz", 8, 25, "RO4003C", "0.508 mm"),
    "9.4": project("9.4 GHz", 10, 30, "RO4350B", "0.508 mm"),
    "17.2": project("17.2 GHz", 6, 25, "RT5880", "0.254 mm", fab=PLAIN),
    "24.125": project("24.125 GHz", 8, 25, "RO4350B", "0.254 mm"),
    "28-tee": project("28 GHz", 8, 25, "RO3003", "0.254 mm", "tee", fab=PLAIN),
}


def solved(design, options):
    """The Touchstone file, and its matrix at the design frequency."""
    folder = options.out / f"{design.name}-{design.fingerprint}"
    path = folder / f"fullwave.s{design.feed.elements + 1}p"
    if not path.exists():
        verify(design, folder, threads=options.threads)
    frequency_hz, s = skrf.io.Touchstone(path).get_sparameter_arrays()
    return path, s[np.abs(frequency_hz - design.frequency).argmin()]


def leaving(design, element, options):
    """The waves out of all outputs, with one of them driven."""
    path = options.out / f"{design.name}-{design.fingerprint}" / f"from-output-{element}.npy"
    if not path.exists():
        copper, hertz = Structure.of(design.boards[0]), [design.frequency]
        driven = [f"out{element}"]
        solution = solve_copper(
            copper, design.medium, hertz, driven=driven, threads=options.threads
        )
        np.save(path, solution.s[0, 1:, element])
    return np.load(path)


def as_drawn(design, level_db, options):
    path, s = solved(design, options)
    level, match = compare(design, path).metrics.sidelobe_db, -decibels(s[0, 0])
    errors = element_errors(s[1:, 0], design.wanted)
    met = level <= (1.5 if design.frequency > 14e9 else 1) - level_db
    met = met and match > LEAST_RETURN_LOSS_DB
    print(
        f"{design.name}: sidelobes {level:.2f} dB for {-level_db}, return loss {match:.1f} dB, "
        f"worst output {np.abs(decibels(errors)).max():.2f} dB, "
        f"{np.abs(np.angle(errors, deg=True)).max():.1f}°, loss "
        f"{-decibels(np.linalg.norm(s[1:, 0])):.2f} dB (circuit "
        f"{-decibels(np.linalg.norm(design.outputs)):.2f}): {'met' if met else 'MISSED'}",
        flush=True,
    )
    return met


def isolation(design, options):
    """From one output to each of the others."""
    among = solve(design.feed, design.medium, [design.frequency], full=True).outputs[0]
    leaks = np.abs(among - np.diag(np.diag(among)))
    driven = int(leaks.max(axis=0).round(5).argmax())
    circuit, field = (
        np.minimum(-decibels(np.delete(each, driven)), MOST_ISOLATION_DB)
        for each in (among[:, driven], leaving(design, driven + 1, options))
    )
    met = np.abs(circuit - field).max() <= ISOLATION_WITHIN_DB
    print(
        f"  isolation from output {driven + 1}: circuit {circuit.round(1)}, openEMS "
        f"{field.round(1)} dB: {'met' if met else 'MISSED'}",
        flush=True,
    )
    return met


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("boards", nargs="*", help=f"of {', '.join(BOARDS)}; by default all")
    parser.add_argument("--out", type=Path)
    parser.add_argument("--threads", type=int)
    parser.add_argument("--isolation", action="store_true")
    options = parser.parse_args()
    if unknown := set(options.boards) - set(BOARDS):
        parser.error(f"unknown board: {', '.join(unknown)}")
    met = []
    with tempfile.TemporaryDirectory() as scratch:
        options.out = options.out or Path(scratch)
        for name in options.boards or BOARDS:
            design = load_design({"name": name, **BOARDS[name]})
            met.append(as_drawn(design, BOARDS[name]["taper"]["sidelobe"], options))
            met += [isolation(design, options)] if options.isolation else []
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
