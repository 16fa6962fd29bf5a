"""Whole antennas in openEMS, as first drawn and after `tune`.

python benchmarks/antennas.py [CASE ...] [--keep DIR] [--solves N] [--threads N]

The exit status is 1 if a tuned antenna misses its level, with shoulders counted, or has an S11
above −15 dB.
"""

import argparse
import sys
import tempfile
import tomllib
from pathlib import Path
from typing import Any, NamedTuple

ROOT = Path(__file__).resolve().parent.parent
sys.path.insert(0, str(ROOT))

import feednet  # noqa: E402
from feednet.designer.antennas.behaviour import PLANES  # noqa: E402
from feednet.fullwave.antennas import SolvedAntenna  # noqa: E402

LEAST_RETURN_LOSS_DB = 15


class Case(NamedTuple):
    project: dict[str, Any]
    level_db: float
    """What the tuned antenna must reach, in each plane that has an array."""


def example(name: str, **tables: dict[str, Any]) -> dict[str, Any]:
    return tomllib.loads((ROOT / "projects" / f"{name}.toml").read_text("utf-8")) | tables


CASES = {
    "tee": Case(example("patch-row"), -22),
    "wilkinson": Case(example("patch-row", feed={"divider": "wilkinson"}), -22),
    "grid": Case(example("patch-grid"), -17),
    "series": Case(example("patch-series"), -18),
}


def levels(solved: SolvedAntenna, scale: float) -> str:
    """In each plane of the array, at that multiple of the design frequency."""
    target, found = solved.antenna.target, []
    for axis in target.lines:
        cut = solved.behaviour.cut(axis, scale * solved.antenna.frequency)
        assert cut
        found.append(f"{PLANES[axis]} {target.metrics(axis, cut).sidelobe_db:.1f}")
    return ", ".join(found)


def describe(label: str, solved: SolvedAntenna) -> None:
    figures = solved.figures
    assert figures.resonance_hz
    print(
        f"  {label:13}{levels(solved, 1)} dB (1 % higher {levels(solved, 1.01)}, lower "
        f"{levels(solved, 0.99)}), return loss {figures.return_loss_db:.1f} dB, dip "
        f"{figures.resonance_hz / solved.antenna.frequency - 1:+.2%}\n"
        f"{'':15}gain {figures.gain_dbi:.1f} dBi, efficiency {figures.efficiency:.0%}, "
        f"cross-polarisation {figures.cross_polarisation_db:.1f} dB, "
        f"back lobe {figures.back_lobe_db:.1f} dB"
    )


def run(name: str, folder: Path, options: argparse.Namespace) -> bool:
    case = CASES[name]
    result = feednet.tune(case.project, folder, solves=options.solves, threads=options.threads)
    assert isinstance(result, feednet.AntennaVerification)
    solves, tuned = [step.trial.solved for step in result.steps], result.solved.figures
    assert tuned.sidelobe_db and tuned.return_loss_db
    good = tuned.sidelobe_db <= case.level_db and tuned.return_loss_db > LEAST_RETURN_LOSS_DB
    print(f"{name}: {'reaches' if good else 'MISSES'} {case.level_db} dB")
    print(f"  {'predicted':13}{solves[0].antenna.predicted.sidelobe_db:.1f} dB")
    for number, solved in enumerate(solves, 1):
        describe(f"solve {number}" if number > 1 else "first drawn", solved)
    describe("tuned", result.solved)
    seconds = sum(each.run["seconds"] for each in solves)
    print(
        f"  {len(solves)} solves of {solves[0].run['cells'] / 1e6:.2f} million cells, "
        f"{seconds:.0f} s in all",
        *result.left,
        sep="\n  ",
        flush=True,
    )
    return good


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=f"Of {', '.join(CASES)}.")
    parser.add_argument("--keep", type=Path, help="Tune in DIR/tuned-CASE, and use its solves.")
    parser.add_argument("--solves", type=int, default=5)
    parser.add_argument("--threads", type=int)
    options = parser.parse_args()
    if unknown := set(options.cases) - set(CASES):
        parser.error(f"There is no case {min(unknown)!r}.")
    with tempfile.TemporaryDirectory() as scratch:
        kept = options.keep or Path(scratch)
        passed = [run(name, kept / f"tuned-{name}", options) for name in options.cases or CASES]
    return int(not all(passed))


if __name__ == "__main__":
    sys.exit(main())
