"""Signs that a feed's measurement isn't what it seems, or holds more than the verdict judges."""

from collections.abc import Iterator

import numpy as np

from feednet.advice import band_text
from feednet.blueprint import Design
from feednet.levels import shared_gain_db
from feednet.performance import Performance
from instruments.data import FeedData
from instruments.readers.text import listed
from instruments.traces import decibels, interpolate
from synthesis.types import Complexes

EXTRA_LOSS_DB = 3.0
EXTRA_GAIN_DB = 3.0
LEAK_DB = -30.0
"""Against the strongest output."""


def doubts(
    design: Design, data: FeedData, outputs: Complexes, performance: Performance | None
) -> Iterator[str]:
    """`outputs` are the measured ones at the design frequency."""
    if data.kind == "outputs":
        yield from _shared_level(shared_gain_db(outputs, design.expected_outputs))
        yield from _likelier_input(design, data, outputs)
    leaks = (design.wanted == 0) & (decibels(outputs) > decibels(outputs).max() + LEAK_DB)
    if leaks.any():
        yield (
            f"Element {listed(np.flatnonzero(leaks) + 1)} is meant to get nothing, and gets up to "
            f"{decibels(outputs[leaks]).max():.1f} dB. The pattern counts that."
        )
    if design.project.band and performance:
        hertz = performance.frequency_hz
        low, high = np.clip(design.project.band, hertz[0], hertz[-1])
        for name in ("match", "sidelobe"):
            if (band := performance.bands.get(name)) and (band[0] > low or band[1] < high):
                yield f"As measured, the {name} limit holds only from {band_text(band)}."


def _shared_level(gain_db: float) -> Iterator[str]:
    if gain_db < -EXTRA_LOSS_DB:
        yield (
            f"All outputs are {-gain_db:.1f} dB weaker than predicted. That costs gain, not "
            "sidelobes, so the verdict leaves it out. Cables or phase shifters may explain it."
        )
    elif gain_db > EXTRA_GAIN_DB:
        yield (
            f"All outputs are {gain_db:.1f} dB stronger than predicted. If losses were typed, give "
            "them a minus sign: a passive feed's gain is negative."
        )


def _likelier_input(design: Design, data: FeedData, outputs: Complexes) -> Iterator[str]:
    """No output passes as much power to the other outputs as the input does."""
    passed = np.zeros(len(outputs))
    for pair, values in data.isolation.items():
        term = interpolate(data.frequency_hz, values, design.frequency)[0]
        passed[np.array(pair) - 1] += np.nan_to_num(abs(term) ** 2)
    if passed.max() > 2 * np.linalg.norm(outputs) ** 2 and passed.max() > 0.01:
        yield (
            f"Port {passed.argmax() + 2} passes more power to the others than port 1 does, so it "
            "may be the input. The input must be port 1: measure or export it that way."
        )
