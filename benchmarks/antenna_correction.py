"""Does one `correct` bring a tuned row back onto frequency, if its laminate was 4 % off?

The build's stand-in is the tuned copper, solved in openEMS on the other permittivity. `compare`
gets that solve's files alone, with 0.3 ns of connector before them and no design ID. The corrected
copper is then solved on the same laminate.

    python benchmarks/antenna_correction.py [PROJECT or a tuned design.json] [--off 4] [--out DIR]
"""

import argparse
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

import feednet
from feednet.fullwave.antennas import PATTERN_FILE, SolvedAntenna, restore, solve_antenna
from feednet.network.microstrip import Microstrip
from instruments.readers import write_touchstone

ROOT = Path(__file__).resolve().parent.parent
ALLOWED = 0.004
DELAY = 0.3e-9


def solved_on(
    antenna: feednet.Antenna, medium: Microstrip, folder: Path, options: argparse.Namespace
) -> SolvedAntenna:
    kept = folder / f"{antenna.fingerprint}-{medium.permittivity:.4f}-{options.cell}.json"
    if not kept.exists():
        solve_antenna(antenna, medium=medium, cell=options.cell, threads=options.threads).store(
            kept
        )
    return restore(antenna, kept)


def main(options: argparse.Namespace, folder: Path) -> bool:
    antenna = feednet.design(options.project)
    assert isinstance(antenna, feednet.Antenna)
    if not antenna.solved:
        feednet.tune(antenna, folder / "tuned", cell=options.cell, threads=options.threads)
        antenna = feednet.design(folder / "tuned")
        assert isinstance(antenna, feednet.Antenna) and antenna.solved
    real = replace(
        antenna.medium, permittivity=antenna.medium.permittivity * (1 + options.off / 100)
    )

    first = solved_on(antenna, real, folder, options)
    first.write(folder / "built", overwrite=True)
    hertz = first.behaviour.hertz
    delayed = first.behaviour.reflection * np.exp(-4j * np.pi * hertz * DELAY)
    match = write_touchstone(
        folder / "built/s11.s1p", hertz, delayed[:, None, None], antenna.impedance, simulated=True
    )
    comparison = feednet.compare(antenna, [match, folder / "built" / PATTERN_FILE])
    correction = feednet.correct(comparison)
    print(f"Permittivity {comparison.permittivity:.4f} found, {real.permittivity:.4f} true")
    print(*correction.changes, *correction.left, sep="\n", flush=True)
    second = solved_on(correction.design, real, folder, options)

    print(f"\n{'':12}{'dip off by':>12}{'return loss':>14}{'sidelobes':>12}")
    stages = {"tuned": antenna.solved, "built": first.figures, "corrected": second.figures}
    for name, figures in stages.items():
        assert figures.resonance_hz
        off = figures.resonance_hz / antenna.frequency - 1
        level = "-" if figures.sidelobe_db is None else f"{figures.sidelobe_db:.1f} dB"
        print(f"{name:12}{100 * off:+10.2f} %{figures.return_loss_db:11.1f} dB{level:>12}")
    return abs(off) <= ALLOWED


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("project", nargs="?", default=ROOT / "projects" / "patch-row.toml")
    parser.add_argument("--off", type=float, default=4.0, help="Of the permittivity, in per cent.")
    parser.add_argument("--out", type=Path, help="Keeps the solves, for the next run.")
    parser.add_argument("--cell", type=float, help="In metres; by default that of verify.")
    parser.add_argument("--threads", type=int)
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(not main(given, given.out or Path(scratch)))
