"""What `correct` does for simulated builds of the example monopulse feed and Butler matrix.

Each seed gives a first build with its own errors of manufacture, and a second, of the corrected
design, with the same systematic errors and new random ones. Both are judged over the band.

    python benchmarks/beam_correction.py [builds]
"""

import sys
from pathlib import Path

import numpy as np

import feednet
from feednet.bench.builds import simulate_multibeam
from feednet.correction.next_multibeam import correct_beams

PROJECTS = Path(__file__).resolve().parent.parent / "projects"
SHOWN = ("phase", "amplitude", "null", "insertion_loss")


def main(builds: int) -> None:
    for name in ("monopulse", "butler"):
        design = feednet.design(PROJECTS / f"{name}.toml", with_yield=False)
        stages = {"first": [], "corrected": []}
        for seed in range(builds):
            first = feednet.compare(design, simulate_multibeam(design, seed=seed))
            following = correct_beams(first).design
            second = feednet.compare(following, simulate_multibeam(following, seed=seed, serial=1))
            stages["first"].append(first)
            stages["corrected"].append(second)
        for stage, results in stages.items():
            checks = [check for result in results for check in result.checks]
            medians = [
                f"{key} {np.median(values):.2f}"
                for key in SHOWN
                if (values := [check.value for check in checks if check.name == key])
            ]
            missed = [check.name for check in checks if not check.passed]
            counts = {key: missed.count(key) for key in dict.fromkeys(missed)}
            passed = sum(result.verdict == "pass" for result in results)
            print(f"{name}, {stage}: {passed} of {builds} pass; median", *medians, counts)
        padded = sum(bool(each.design.pads_db) for each in stages["corrected"])
        print(f"{name}: {padded} corrected designs have attenuators")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 12)
