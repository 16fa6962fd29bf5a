"""An analyser's settings, one sweep, and the step of a measurement that it belongs to."""

import math
from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np

from synthesis.types import Complexes, Reals

Calibration = Literal["on", "off", "unknown", "one-path"]
"""The state of the analyser's own correction, or "one-path" where feednet did the correcting."""
Method = Literal["outputs", "probe", "cut", "match"]
STANDARDS = ("short", "open", "load", "thru")


@dataclass(frozen=True)
class Settings:
    """A linear sweep with a point at `centre_hz`. None leaves a setting as it is."""

    centre_hz: float
    start_hz: float
    stop_hz: float
    points: int
    if_bandwidth_hz: float | None = 1000.0
    power_dbm: float | None = None
    averages: int = 1

    def __str__(self) -> str:
        if self.points == 1:
            return f"{self.start_hz / 1e9:.6g} GHz alone"
        return f"{self.start_hz / 1e9:.6g} to {self.stop_hz / 1e9:.6g} GHz in {self.points} points"

    @property
    def step_hz(self) -> float:
        return (self.stop_hz - self.start_hz) / max(self.points - 1, 1)

    @property
    def _slack_hz(self) -> float:
        # Some instruments round the step to whole hertz, and some print ten digits.
        return self.points + 1e-9 * self.centre_hz

    def same_sweep(self, other: Self) -> bool:
        ends = max(abs(self.start_hz - other.start_hz), abs(self.stop_hz - other.stop_hz))
        return self.points == other.points and ends <= self._slack_hz

    def has_axis(self, frequency_hz: Reals) -> bool:
        axis = np.linspace(self.start_hz, self.stop_hz, self.points)
        return len(frequency_hz) == self.points and bool(
            np.all(
                (frequency_hz >= axis - self._slack_hz) & (frequency_hz <= axis + self._slack_hz)
            )
        )

    def within(self, low_hz: float, high_hz: float, most_points: int | None = None) -> Self:
        """The part of this sweep between two limits that enclose its centre."""
        low, high = max(low_hz, self.start_hz), min(high_hz, self.stop_hz)
        points = min(self.points, most_points or self.points)
        if (low, high, points) == (self.start_hz, self.stop_hz, self.points):
            return self
        if high - low < self._slack_hz or points == 1:
            return replace(self, start_hz=self.centre_hz, stop_hz=self.centre_hz, points=1)
        # Keep the step, unless that leaves too many points or only a handful.
        step = max(min(self.step_hz, (high - low) / 20), (high - low) / (points - 1))
        below = max(math.floor((self.centre_hz - low) / step + 1e-9), 0)
        above = max(math.floor((high - self.centre_hz) / step + 1e-9), 0)
        return replace(
            self,
            start_hz=max(self.centre_hz - below * step, low),
            stop_hz=min(self.centre_hz + above * step, high),
            points=below + above + 1,
        )


@dataclass(frozen=True, eq=False)
class Sweep:
    frequency_hz: Reals
    s: Complexes
    """Shaped (frequency, 2, 2), and NaN where not measured."""
    calibration: Calibration = "unknown"


@dataclass(frozen=True)
class Step:
    """One connection of the analyser's two ports."""

    kind: Literal["standard", "thru", "element", "angle", "drift", "isolation", "match", "leak"]
    elements: tuple[int, ...] = ()
    """For a thru: the element whose switch path it goes through, if there is a switch."""
    angle_deg: float | None = None
    standard: str = ""
    input: int = 0
    """From 1, of a feed that has several."""
    to_input: int = 0
    """For the leak between two inputs. `elements` then names the output whose cable is used."""

    def __str__(self) -> str:
        elements = " and ".join(map(str, self.elements))
        place = f"element {elements}" if self.angle_deg is None else f"{self.angle_deg:g}°"
        place += f" from input {self.input}" * bool(self.input)
        return {
            "leak": f"inputs {self.input} and {self.to_input}",
            "standard": f"the {self.standard} standard",
            "thru": f"the thru for {place}" if elements else "the thru",
            "drift": f"{place} again",
            "isolation": f"outputs {elements}",
            "match": "S11",
        }.get(self.kind, place)
