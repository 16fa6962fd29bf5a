"""Shifters whose range is short of a full turn, and what that costs a beam."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from feednet.correction.active.choice import BeamCodes
from instruments.measurement.states import Channel, States
from synthesis.types import Complexes, Reals

GAP_OVER_STEP, LEAST_GAP_DEG = 2.0, 20.0
"""A gap is the range's end, not one of its steps, if it is this much wider than any other, and
this wide. Half of 20° on one element of four raises a null only to −27 dB."""
NOTICED_DEG = 0.5
"""A wanted phase this little beyond the range is within what an analyser repeats."""
_COMMON_DEG = np.arange(0, 360, 0.5)


@dataclass(frozen=True, eq=False)
class Coverage:
    """For each channel, the phases that no state comes near."""

    middle_deg: Reals
    gap_deg: Reals
    """Zero where the states go all the way round."""

    @classmethod
    def of(cls, states: States) -> Self:
        return cls(*np.array([_gap(channel) for channel in states.channels]).T)

    @property
    def range_deg(self) -> Reals:
        return 360 - self.gap_deg

    def beyond_deg(self, phases_deg: Reals) -> Reals:
        """How far each phase lies outside its channel's range. Channels are the last axis."""
        aside = abs((phases_deg - self.middle_deg + 180) % 360 - 180)
        return np.asarray(np.maximum(self.gap_deg / 2 - aside, 0))

    def short_deg(self, wanted: Complexes) -> float:
        """How far the worst channel lies outside its range, at the best common phase."""
        beyond = self.beyond_deg(np.angle(wanted, deg=True) + _COMMON_DEG[:, None])
        least = float((beyond * (wanted != 0)).max(axis=1).min())
        return least if least > NOTICED_DEG else 0.0

    def out_of_range(self, beam: BeamCodes) -> dict[int, float]:
        """By element from 1, how far beyond its range it should be, beside the others as they are
        set. Empty if the range is enough for this beam."""
        wanted = beam.wanted
        if not self.gap_deg.any() or not (least := self.short_deg(wanted)):
            return {}
        common = np.vdot(wanted, beam.transmission)
        beyond = self.beyond_deg(np.angle(wanted * common, deg=True)) * (wanted != 0)
        return {int(n) + 1: float(beyond[n]) for n in np.flatnonzero(beyond > min(least / 2, 1))}

    def short_spans_deg(self, beam: BeamCodes) -> list[tuple[int, int]]:
        """The steering angles, in whole degrees, for which the range is too short."""
        goal, angles = beam.goal, np.arange(-90, 91)
        array, plane = goal.taper.array, np.radians((goal.project.taper.steer or (0, 0))[1])
        along = array.positions_wl * np.cos(plane)
        along = along if array.y_wl is None else along + array.y_wl * np.sin(plane)
        moved = np.sin(np.radians(angles)) - np.sin(np.radians(goal.steer_deg))
        weights = goal.taper.weights[:, None] * np.exp(-2j * np.pi * np.outer(along, moved))
        wanted = np.linalg.solve(goal.transfer(goal.project.frequency, beam.states.kind), weights)
        short = np.array([self.short_deg(each) > 0 for each in wanted.T])
        edges = np.flatnonzero(np.diff(short, prepend=False, append=False)).reshape(-1, 2)
        return [(int(angles[first]), int(angles[end - 1])) for first, end in edges]


def _gap(channel: Channel) -> tuple[float, float]:
    """Its middle and its width. Each phase code counts at its strongest, since an attenuator's
    own phase shift is not free to use."""
    order = np.argsort(-abs(channel.transmission), kind="stable")
    strongest = order[np.unique(channel.phase_codes[order], return_index=True)[1]]
    phases = np.sort(np.angle(channel.transmission[strongest], deg=True))
    steps = np.diff(phases, append=phases[0] + 360)
    widest = int(steps.argmax())
    usual = np.delete(steps, widest).max(initial=0)
    short = steps[widest] > max(GAP_OVER_STEP * usual, LEAST_GAP_DEG)
    return float(phases[widest] + steps[widest] / 2), float(steps[widest] * short)
