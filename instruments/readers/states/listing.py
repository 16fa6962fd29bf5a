"""States as a file lists them, before they are sorted into channels."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from instruments.errors import InputError
from instruments.measurement.data import Reading
from instruments.measurement.traces import interpolate, turns
from instruments.readers.tables.columns import NEAR_FREQUENCY
from instruments.readers.tables.units import spaced
from instruments.readers.text import hertz
from synthesis.types import Complexes, Flags, Reals

ELEMENT, PHASE_CODE, GAIN_CODE = range(3)
"""The columns of `Listing.keys`."""
MOST_STATES = 2_500_000
"""Of all channels together: 1,024 channels with 64 phases and 32 gains fit."""
ATTENUATOR = ("att", "attn", "atten", "attenuation", "attenuator", "attenuators", "dsa", "vga")
SHIFTER = ("ps", "ph", "phase", "shifter", "shifters")
_NAMED_ELEMENT = re.compile(
    r"(?<![a-z\d])(?:element|elem|el|channel|chan|ch|antenna|ant|output|out)[ _#-]?(\d{1,4})"
    r"(?![a-z\d]|[.,]\d)"
)


@dataclass(frozen=True, kw_only=True, eq=False)
class Listing(Reading):
    keys: Reals
    """Shaped (state, 3): the element's number and the two codes, or NaN for one not given."""
    transmission: Complexes
    """Shaped (frequency, state)."""
    frequency_hz: Reals | None
    inferred: Flags
    over_the_air: bool = False

    def at(self, wanted_hz: Reals) -> Complexes:
        known, values = self.frequency_hz, self.transmission
        if known is None:
            return values
        for each in wanted_hz:
            if not known[0] * (1 - NEAR_FREQUENCY) <= each <= known[-1] * (1 + NEAR_FREQUENCY):
                span = " to ".join(dict.fromkeys(map(hertz, known[[0, -1]])))
                raise InputError(
                    f"{self.sources[0]} holds states at {span}, and none at {hertz(each)}. Check "
                    "the project's frequency, or measure the states there."
                )
            above = int(np.searchsorted(known, each))
            if 0 < above < len(known) and abs(known / each - 1).min() > 1e-9:
                turned = turns(values[above - 1 : above], values[above : above + 1])
                if np.ptp(np.percentile(turned, [2, 98])) > np.pi / 2:
                    raise InputError(
                        f"{self.sources[0]}: the states change too much from "
                        f"{hertz(known[above - 1])} to {hertz(known[above])} to be known at "
                        f"{hertz(each)}. Measure them there, or in finer steps."
                    )
        return interpolate(known, values, wanted_hz)


def code_by_names(names: Sequence[str]) -> int:
    """Which code a bare number is, by the first of these names that tells."""
    for name in names:
        words = {word.rstrip("0123456789") for word in spaced(name).split()}
        attenuator, shifter = words & {*ATTENUATOR, "gain"}, words & set(SHIFTER)
        if attenuator or shifter:
            return PHASE_CODE if shifter else GAIN_CODE
    return PHASE_CODE


def element_by_names(names: Sequence[str]) -> int | None:
    """By the first of these names that holds one, such as ch3 or Element 3."""
    for name in names:
        if len(found := _NAMED_ELEMENT.findall(name[:300].casefold())) == 1:
            return int(found[0])
    return None


def from_binary(codes: Reals, fewest: int = 4) -> Reals | None:
    """The codes that were meant, if they are written as 0, 1, 10, 11, 100 and so on."""
    distinct = np.unique(codes[~np.isnan(codes)])
    digits = [f"{each:.15g}" for each in distinct[:4097]]
    if not fewest <= len(distinct) <= 4096 or set("".join(digits)) - {"0", "1"}:
        return None
    return np.asarray(np.interp(codes, distinct, [int(each, 2) for each in digits]))


def span_of(frequency_hz: Reals, low: float, high: float) -> slice:
    """The points of a sweep that are needed to know it from `low` to `high`."""
    first = int(np.searchsorted(frequency_hz, low, "right")) - 1
    last = int(np.searchsorted(frequency_hz, high))
    return slice(None) if first < 0 or last == len(frequency_hz) else slice(first, last + 1)
