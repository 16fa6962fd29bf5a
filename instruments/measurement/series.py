"""Sweeps of an active array, taken one after another while one element's codes change."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from synthesis.types import Complexes, Indices, Reals

Way = Literal["outputs", "air", "power"]
"""At each output; at one probe with all elements on; or there with no phase."""

SURVEY = "survey"
"""The name of the series that goes through an element's states."""
DRIFTED = 0.03
"""A change of 0.26 dB or 1.7°, which begins to show in sidelobes of -25 dB."""
MOVED = 0.15
"""A change of 1.3 dB or 9°, after which old and new readings no longer belong together."""


@dataclass(frozen=True, eq=False)
class Series:
    element: int
    """From 0."""
    codes: Indices
    """Shaped (sweep, element, 2): the places of the phase code and of the gain code."""
    values: Complexes
    """S21, or from power alone its magnitude. Shaped (sweep, frequency), the design's first."""

    @property
    def swing(self) -> float:
        """How much the codes move the reading, as an rms."""
        return float(self.values[:, 0].std())


def noise_of(series: Iterable[Series]) -> Reals:
    """The rms noise of a sweep at each frequency, from the repeats of each series' first."""
    repeats = [each.values[(each.codes == each.codes[0]).all(axis=(1, 2))] for each in series]
    return np.asarray(np.sqrt(np.mean([each.var(axis=0, ddof=1) for each in repeats], axis=0)))


def witness(surveys: Iterable[Series]) -> Series:
    """The survey to repeat: a working element near the edge, where a moved probe shows most."""
    known = sorted(surveys, key=lambda each: each.element)
    return next(each for each in known if each.swing >= max(one.swing for one in known) / 2)


def change_between(first: Series, repeat: Series, noise: float) -> float:
    """As a share of the element's own signal, beyond what noise explains. The repeat may be of
    the first sweeps alone."""
    before = first.values[: len(repeat.values), 0]
    excess = (repeat.values[:, 0] - before).var() - 4 * noise**2
    return float(np.sqrt(max(excess, 0) / before.var())) if before.std() > 5 * noise else 0.0
