"""What a shaped beam should look like: a shape to follow, or a mask to stay inside."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from synthesis.errors import SynthesisError
from synthesis.types import Flags, Reals

Span = tuple[float, float]
_TABLE_FLOOR = 10 ** (-30 / 20)
"""Where a table is lower than this, it describes sidelobes and not the beam."""


def sine(angle_deg: ArrayLike) -> Reals:
    return np.sin(np.radians(np.asarray(angle_deg, float)))


def angle_of(u: ArrayLike) -> Reals:
    return np.degrees(np.arcsin(np.clip(np.asarray(u, float), -1, 1)))


@dataclass(frozen=True)
class Shape:
    """A wanted amplitude over u = sin θ, with a largest value of 1 (the unit level)."""

    kind: Literal["sector", "cosine", "triangle", "cosecant", "table"]
    sectors_deg: tuple[Span, ...]
    knee_deg: float | None = None
    """A cosecant is flat between its near edge and this angle."""
    points: tuple[Span, ...] = ()
    """A table's angles and amplitudes."""
    shift_u: float = 0.0
    """Steering moves the whole shape along u."""

    def __post_init__(self) -> None:
        edges = [edge for sector in self.sectors_deg for edge in sector]
        if not edges or any(b <= a for a, b in pairwise(edges)) or max(map(abs, edges)) > 90:
            raise SynthesisError(
                "Each sector needs two angles between -90° and 90°, the lower first, and sectors "
                "must not touch or overlap. For example: sector = [-30, 30]."
            )
        if not self.spans_u:
            raise SynthesisError("Steering moves the whole shape past ±90°. Steer less.")
        if self.kind != "cosecant":
            return
        if len(edges) != 2 or not edges[0] <= self._knee <= edges[1]:
            raise SynthesisError("A cosecant takes one sector, with its knee inside it.")
        if self._knee == 0 or (self.knee_deg is None and edges[0] * edges[1] < 0):
            raise SynthesisError(
                "A cosecant is infinite at 0°. Give a sector on one side of it, such as [5, 45], "
                "or a knee up to which the beam is flat."
            )

    @classmethod
    def from_table(cls, angles_deg: ArrayLike, amplitude: ArrayLike) -> "Shape":
        """Straight lines between the points, and zero outside them."""
        angles, values = np.asarray(angles_deg, float), np.abs(np.asarray(amplitude, float))
        if len(angles) < 2 or not np.isfinite([angles, values]).all() or not values.any():
            raise SynthesisError("A shape needs two or more points, not all of them zero.")
        if (np.diff(angles) < 0).any() or np.abs(angles).max() > 90:
            raise SynthesisError("A shape's angles must rise, and lie between -90° and 90°.")
        values = values / values.max()
        inside = (np.maximum(values[1:], values[:-1]) > _TABLE_FLOOR) & (np.diff(angles) > 0)
        points = tuple(zip(angles.tolist(), values.tolist(), strict=True))
        return cls("table", _joined(angles, inside), points=points)

    @property
    def spans_u(self) -> tuple[Span, ...]:
        """The visible part of each sector, after steering."""
        spans = np.clip(sine(self.sectors_deg) + self.shift_u, -1, 1).tolist()
        return tuple((low, high) for low, high in spans if high > low)

    @property
    def corners_u(self) -> Reals:
        """Where the shape isn't smooth, in rising order."""
        edges = sine(self.sectors_deg)
        others = sine([self.knee_deg or self.sectors_deg[0][0], *(a for a, _ in self.points)])
        return np.unique(np.r_[edges.ravel(), edges.mean(axis=1), others]) + self.shift_u

    @property
    def _knee(self) -> float:
        return min(self.sectors_deg[0], key=abs) if self.knee_deg is None else self.knee_deg

    def amplitude(self, u: Reals) -> Reals:
        """At a step, the mean of its two sides."""
        return (self._one_sided(u - 1e-9) + self._one_sided(u + 1e-9)) / 2

    def _one_sided(self, u: Reals) -> Reals:
        u = u - self.shift_u
        # A shape that runs up to ±90° has no step there.
        u = np.where(np.abs(u) < 1 + 1e-8, np.clip(u, -1, 1), u)
        if self.kind == "table":
            angles, values = np.transpose(self.points)
            return np.interp(angle_of(u), angles, values, left=0, right=0) * (np.abs(u) <= 1)
        total = np.zeros(np.shape(u))
        for low, high in sine(self.sectors_deg):
            offset = (2 * u - low - high) / (high - low)
            if self.kind == "cosine":
                value = np.cos(np.pi / 2 * offset)
            elif self.kind == "triangle":
                value = 1 - np.abs(offset)
            elif self.kind == "cosecant":
                value = 1 / np.maximum(u / sine(self._knee), 1)
            else:
                value = np.ones(np.shape(u))
            total += np.where((u >= low) & (u <= high), value, 0)
        return total

    def zones(self, u: Reals, transition_deg: float) -> tuple[Flags, Flags]:
        """Which directions are in the beam and which outside it, leaving out the transitions."""
        inside, near = np.zeros(u.shape, bool), np.zeros(u.shape, bool)
        for outer_low, low, high, outer_high in self.transitions_u(transition_deg):
            inside |= (u >= low) & (u <= high)
            near |= (u > outer_low) & (u < outer_high)
        return inside, ~near & ~inside

    def transitions_u(self, transition_deg: float) -> Reals:
        """For each sector, the two ends of the transitions that are centred on its edges."""
        edges = np.repeat(angle_of(self.spans_u), 2, axis=1)
        half = np.array([-1, 1, -1, 1]) * transition_deg / 2 * (np.abs(edges) < 90)
        return sine(np.clip(edges + half, -90, 90))


@dataclass(frozen=True)
class Mask:
    """Limits in dB, with straight lines between the points.

    A repeated angle is a step, and None leaves the pattern free. With no lower limits, 0 dB is
    the beam's peak.
    """

    angles_deg: tuple[float, ...]
    upper_db: tuple[float | None, ...]
    lower_db: tuple[float | None, ...]

    def __post_init__(self) -> None:
        angles = np.array(self.angles_deg, float)
        if not len(angles) == len(self.upper_db) == len(self.lower_db) >= 2:
            raise SynthesisError("A mask needs two or more angles, each with its limits.")
        if not (np.diff(angles) >= 0).all() or not np.abs(angles).max() <= 90:
            raise SynthesisError("A mask's angles must rise, and lie between -90° and 90°.")
        upper, lower = self.limits_db(angles)
        if (np.abs(np.r_[upper, lower]) > 200).any():
            raise SynthesisError("A mask's limits must lie within 200 dB of the beam's level.")
        if np.isnan(upper).all():
            raise SynthesisError("The mask has no upper limit, so any beam would meet it.")
        if (crossed := lower > upper).any():
            raise SynthesisError(
                f"At {angles[crossed][0]:g}° the mask's lower limit is above its upper limit. "
                "Leave a transition between the beam and the sidelobes."
            )

    @classmethod
    def from_arrays(
        cls, angles_deg: ArrayLike, upper_db: ArrayLike, lower_db: ArrayLike | None = None
    ) -> "Mask":
        """NaN leaves the pattern free."""
        angles = np.asarray(angles_deg, float)
        upper, lower = (
            tuple(float(level) if np.isfinite(level) else None for level in np.asarray(limit))
            for limit in (upper_db, np.full(angles.shape, np.nan) if lower_db is None else lower_db)
        )
        return cls(tuple(angles.tolist()), upper, lower)

    def limits_db(self, angles_deg: Reals) -> tuple[Reals, Reals]:
        """Upper and lower limits, NaN where free. At a step the stricter side holds."""
        upper, lower = np.array([self.upper_db, self.lower_db], float)
        return self._lowest(upper, angles_deg), -self._lowest(-lower, angles_deg)

    def _lowest(self, limit: Reals, angles_deg: Reals) -> Reals:
        sides = [
            np.interp(angles_deg + nudge, self.angles_deg, limit, left=np.nan, right=np.nan)
            for nudge in (-1e-9, 0, 1e-9)
        ]
        return np.fmin.reduce(sides)

    @property
    def covered_deg(self) -> tuple[Span, ...]:
        """Where there is a lower limit that matters."""
        angles, lower = np.array(self.angles_deg), np.array(self.lower_db, float)
        if np.isnan(lower).all():
            return ()
        bounded = lower > np.nanmax(lower) - 40
        return _joined(angles, bounded[1:] & bounded[:-1] & (np.diff(angles) > 0))


def _joined(angles: Reals, inside: Flags) -> tuple[Span, ...]:
    """Join the flagged intervals between neighbouring angles into spans."""
    spans: list[Span] = []
    for low, high in zip(angles[:-1][inside].tolist(), angles[1:][inside].tolist(), strict=True):
        if spans and spans[-1][1] == low:
            low = spans.pop()[0]
        spans.append((low, high))
    return tuple(spans)
