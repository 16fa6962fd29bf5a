"""Signs that a feed's measurement isn't what it seems, or holds more than the verdict judges."""

from collections.abc import Iterator

import numpy as np

from feednet.designer.blueprint import Blueprint
from feednet.designer.criteria import EXCESS_LOSS_DB, limits_of
from feednet.network.levels import shared_gain_db
from instruments.measurement.data import FeedData
from instruments.measurement.traces import decibels
from instruments.readers.text import listed
from synthesis.types import Complexes

EXTRA_GAIN_DB = 3.0
"""Twice the predicted power, which no error of calibration explains."""
LEAK_DB = -30.0
"""Against the strongest output."""


def doubts(design: Blueprint, data: FeedData, outputs: Complexes) -> Iterator[str]:
    """`outputs` are the measured ones at the design frequency."""
    if data.kind == "outputs":
        yield from _shared_level(design, shared_gain_db(outputs, design.expected_outputs))
    leaks = (design.wanted == 0) & (decibels(outputs) > decibels(outputs).max() + LEAK_DB)
    if leaks.any():
        yield (
            f"Element {listed(np.flatnonzero(leaks) + 1)} is meant to get nothing, and gets up to "
            f"{decibels(outputs[leaks]).max():.1f} dB. The pattern counts that."
        )


def _shared_level(design: Blueprint, gain_db: float) -> Iterator[str]:
    if gain_db < -EXCESS_LOSS_DB:
        judged = "insertion_loss" in limits_of(design)
        yield (
            f"All outputs are {-gain_db:.1f} dB weaker than predicted. Cables outside the "
            "calibration, or phase shifters, may explain it. "
            + ("If so, allow for them in" if judged else "To make loss part of the verdict, set")
            + " limits.insertion_loss."
        )
    elif gain_db > EXTRA_GAIN_DB:
        yield (
            f"All outputs are {gain_db:.1f} dB stronger than predicted. If losses were typed, give "
            "them a minus sign: a passive feed's S21 is negative."
        )
