"""Single patches as first drawn, against openEMS, on laminates that are in no fit.

python benchmarks/patches.py [--keep DIR]

The exit status is 1 if a dip is more than 0.7 % off, or not under −15 dB. The last column is how
far the nearest sample of the fit lies, in permittivity or electrical thickness, whichever is more.
"""

import argparse
import json
import sys
import tempfile
from pathlib import Path

import numpy as np
import skrf

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

import feednet
from feednet.network.microstrip import Microstrip

MOST_SHIFT, HIGHEST_DIP_DB = 0.007, -15
CASES = [
    ("FR4", 1.6, 2.45, "inset"),
    ("RO4350B", 0.762, 3.6, "inset"),
    ("RO4003C", 0.813, 5.8, "inset"),
    ("RT5880", 0.787, 10, "inset"),
    ("RO3003", 0.254, 24, "inset"),
    # By chance, one of the fit's random samples is nearly the laminate above. This is a spare.
    ("RT5880", 0.508, 24, "inset"),
    ("FR4", 1.6, 2.45, "edge"),
    ("RO4350B", 0.254, 24, "edge"),
]


def from_the_fit(medium: Microstrip) -> float:
    def place(each: Microstrip) -> np.ndarray:
        return np.array([each.permittivity, each.height / each.bulk_wavelength])

    rows = (Path(__file__).parent / "fits" / "patches.jsonl").read_text().splitlines()
    samples = (Microstrip(**json.loads(row)["medium"], frequency=10e9) for row in rows)
    return min(abs(place(each) / place(medium) - 1).max() for each in samples)


def solved(antenna: feednet.Antenna, kept: Path) -> dict:
    out = kept / antenna.fingerprint
    if not (stored := out / "figures.json").exists():
        figures = feednet.verify(antenna, out, threads=1).to_json()["antenna"]
        stored.write_text(json.dumps(figures))
    angles, gains, _ = np.loadtxt(out / "pattern.csv", delimiter=",", comments=("#", "A")).T
    return json.loads(stored.read_text()) | {
        "dip": skrf.Network(out / "fullwave.s1p").s_db.min(),
        "broadside": np.interp(0, angles, gains),
    }


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--keep", type=Path, help="Keep the solves here, and use those it holds.")
    options, missed = parser.parse_args(), False
    print(
        f"{'dip off by':>46}{'its depth':>11}{'at f0':>10}"
        "   predicted and solved: gain, broadside, band; from the fit"
    )
    with tempfile.TemporaryDirectory() as scratch:
        for material, height, ghz, feed in CASES:
            antenna = feednet.design(
                {
                    "frequency": f"{ghz} GHz",
                    "array": {"elements": 1},
                    "radiator": {"kind": "patch", "feed": feed},
                    "substrate": {"material": material, "height": f"{height} mm"},
                }
            )
            ours = solved(antenna, options.keep or Path(scratch))
            shift, both = ours["resonance_hz"] / (ghz * 1e9) - 1, (vars(antenna.predicted), ours)
            good = abs(shift) <= MOST_SHIFT and ours["dip"] < HIGHEST_DIP_DB
            missed |= not good
            cut = antenna.prediction.cuts[0][0]
            print(
                f"{material:8}{height:6} mm{ghz:6} GHz {feed:8}{100 * shift:+8.2f} %"
                f"{ours['dip']:8.1f} dB{-ours['return_loss_db']:7.1f} dB ",
                *(f"{each['gain_dbi']:5.2f}" for each in both),
                "dBi ",
                f"{np.interp(0, cut.angles_deg, cut.level_db):5.2f} {ours['broadside']:5.2f} dBi ",
                *(f"{np.ptp(each['matched_hz'] or 0) / ghz / 1e7:5.2f}" for each in both),
                f"% {100 * from_the_fit(antenna.medium):5.1f} %" + "  MISSES" * (not good),
                flush=True,
            )
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
