"""How often one calibration brings a simulated active array within 1.5 dB of its taper.

python benchmarks/calibration.py [air|power|outputs] [--direct] [--first SEED] [--arrays N]

Each array has 16 channels with 6 bits and 32 gain steps, and is asked for a 25 dB taper at 0° and
±30°. It is judged by its hidden states, with an array factor that is worked out here. `--direct`
runs the same loop on the same arrays and noise without sockets or files, in far less time.
"""

import argparse
import sys
import tempfile
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parent.parent
sys.path.insert(0, str(ROOT))

import feednet  # noqa: E402
from feednet.api.sources import open_project  # noqa: E402
from feednet.bench.active_plan import IF_BANDWIDTH_HZ  # noqa: E402
from feednet.correction.active.goal import goal_of  # noqa: E402
from feednet.correction.calibration.estimate import Setup  # noqa: E402
from feednet.correction.calibration.loop import close_the_loop  # noqa: E402
from feednet.correction.calibration.survey import Scheme  # noqa: E402
from instruments.measurement.series import Series  # noqa: E402
from instruments.simulated.beamformer import ActiveArray, ActiveBench  # noqa: E402
from instruments.simulated.bench import Receivers  # noqa: E402

PROJECT = ROOT / "projects" / "active-16.toml"
SHAPE, HERTZ = (16, 64, 32), np.array([9.4e9])
STEER_DEG, LIMIT_DB, POINTING_DEG = (-30, 0, 30), -23.5, 1.0
SINES = np.linspace(-1, 1, 4001)
FIELDS = np.exp(1j * np.pi * np.outer(SINES, np.arange(SHAPE[0])))


def level_and_peak(weights):
    """The highest point beyond the main lobe's first minima in dB, and that lobe's angle."""
    power = abs(FIELDS @ weights) ** 2
    low = high = peak = int(power.argmax())
    while low > 0 and power[low - 1] < power[low]:
        low -= 1
    while high < len(power) - 1 and power[high + 1] < power[high]:
        high += 1
    level = max(power[: low + 1].max(), power[high:].max()) / power[peak]
    return 10 * np.log10(level), np.degrees(np.arcsin(SINES[peak]))


def by_command(method, seed):
    sense = {"phase_sense": "lag"} if method == "power" else {}
    with tempfile.TemporaryDirectory() as out:
        done = feednet.calibrate(PROJECT, out, method=method, steer=STEER_DEG, seed=seed, **sense)
    return done.codebook.beams, done.sweeps, done.warnings


def directly(method, seed):
    array, taken = ActiveArray(*SHAPE, HERTZ[0], seed), []
    paths = np.ones((1, SHAPE[0]), complex)
    bench = ActiveBench(array, None if method == "outputs" else lambda _: paths, [seed, 1])
    receivers = Receivers(bench)
    receivers.if_bandwidth_hz = IF_BANDWIDTH_HZ

    def read(_name, element, codes):
        bench.select(element)
        for row in codes:
            array.codes = row
            taken.append(receivers.look(HERTZ)[:, 1, 0])
        values = np.array(taken[-len(codes) :])
        return Series(element, codes, abs(values) + 0j if method == "power" else values)

    scheme = Scheme(method, *SHAPE, every_code=method == "outputs")
    goals = [goal_of(*open_project(PROJECT), angle) for angle in STEER_DEG]
    done = close_the_loop(Setup(scheme, np.arange(64.0), [HERTZ[0]], paths), goals, read, 4)
    return [each.codes for each in done.beams], len(taken), done.warnings


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("method", nargs="?", default="air", choices=["air", "power", "outputs"])
    parser.add_argument("--direct", action="store_true")
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--arrays", type=int, default=100)
    asked = parser.parse_args()
    rows, sweeps, passed, warned = [], [], [], 0
    for seed in range(asked.first, asked.first + asked.arrays):
        beams, count, warnings = (directly if asked.direct else by_command)(asked.method, seed)
        hidden, row = ActiveArray(*SHAPE, HERTZ[0], seed), []
        for beam in beams:
            codes = np.column_stack([beam.phase_codes, beam.gain_codes])
            level, peak = level_and_peak(hidden.transmission(codes, HERTZ)[0])
            row.append([level, abs(peak - beam.steer_deg), level - beam.metrics.sidelobe_db])
        rows.append(row)
        sweeps.append(count)
        passed.append(all(beam.judgement.verdict == "pass" for beam in beams))
        warned += bool(warnings)
        if warnings or max(level for level, *_ in row) > LIMIT_DB:
            print(f"seed {seed}: {np.round(row, 2)[:, 0]} dB", *warnings, flush=True)
    levels, pointing, surprise = np.moveaxis(np.array(rows), -1, 0)
    good = ((levels <= LIMIT_DB) & (pointing <= POINTING_DEG)).all(axis=1)
    print(f"{good.sum()} of {len(good)} arrays have all three beams at {LIMIT_DB} dB or lower")
    print("True level: best {:.1f}, median {:.1f}, worst {:.1f} dB".format(*_spread(levels)))
    print(f"Worst pointing error: {pointing.max():.2f}°")
    print(f"True less reported level: {surprise.mean():+.2f} ± {surprise.std():.2f} dB")
    print(f"Wrong passes: {(passed & ~good).sum()}; wrong fails: {(good > passed).sum()}")
    print("Sweeps: least {:.0f}, median {:.0f}, most {:.0f}".format(*_spread(sweeps)))
    print(f"Arrays with a warning: {warned}")


def _spread(values):
    return np.percentile(values, [0, 50, 100])


if __name__ == "__main__":
    main()
