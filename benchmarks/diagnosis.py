"""How often the diagnosis is right, and how well one correction works, over seeded builds.

python benchmarks/diagnosis.py
"""

import sys
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parent.parent
sys.path[:0] = [str(ROOT), str(ROOT / "tests")]

from cases import FAULTS, RO4003C, build, designed, faulty_build, scatter  # noqa: E402

from feednet.comparing import compare  # noqa: E402
from feednet.correcting import correct  # noqa: E402

BUILDS = 200


def main() -> None:
    designs = [designed(count, substrate=RO4003C) for count in (8, 16)]
    right: Counter[str] = Counter()
    tried: Counter[str] = Counter()
    false_alarms, misses = 0, []
    for seed in range(BUILDS):
        design, kind = designs[seed % 2], FAULTS[seed // 2 % len(FAULTS)]
        random, count = np.random.default_rng(seed), design.feed.elements

        network, elements = faulty_build(design, kind, random)
        first = compare(design, network).findings[:1]
        tried[kind] += 1
        if [(each.kind, list(each.elements)) for each in first] == [(kind, elements)]:
            right[kind] += 1
        else:
            print(f"seed {seed}: {kind} at {elements} read as: {[each.message for each in first]}")

        false_alarms += bool(
            compare(design, build(design, scatter(random, count, 0.1, 1))).findings
        )

        factory = replace(
            design.medium,
            permittivity=design.medium.permittivity * (1 + random.uniform(-0.05, 0.05)),
            etch=random.uniform(-25e-6, 25e-6),
        )
        repeatable = scatter(random, count, 0.4, 6)
        before = compare(design, build(design, repeatable, medium=factory))
        following = correct(before).design
        after = compare(following, build(following, repeatable, medium=factory))
        fitted = before.diagnosis.medium
        misses.append(
            (
                before.metrics.sidelobe_db + 25,
                after.metrics.sidelobe_db + 25,
                abs(fitted.permittivity / factory.permittivity - 1) * 100,
                abs(fitted.etch - factory.etch) * 1e6,
            )
        )

    print(f"First finding right in kind and place: {right.total()} of {BUILDS}")
    print("  " + ", ".join(f"{kind} {right[kind]}/{tried[kind]}" for kind in FAULTS))
    print(f"Healthy builds with a finding: {false_alarms} of {BUILDS}")
    before, after, permittivity, etch = np.array(misses).T
    print(
        f"Within 1 dB of the target: {(before < 1).sum()} as built, {(after < 1).sum()} corrected"
    )
    print(f"Worst miss: {before.max():.2f} dB as built, {after.max():.2f} dB corrected")
    print(
        f"Worst error of the fit: {permittivity.max():.2f} % of permittivity, {etch.max():.1f} um"
    )


if __name__ == "__main__":
    main()
