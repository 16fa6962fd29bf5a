"""A beam's codes, and what the states say that they will give."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from feednet.correction.active.goal import Goal
from feednet.correction.active.search import search
from feednet.designer.criteria import Judgement, NotJudged, Trace, judge
from feednet.designer.judging import NO_NULL
from instruments.errors import InputError
from instruments.measurement.states import Channel, Code, States, as_code
from instruments.measurement.traces import decibels
from instruments.readers import text
from synthesis import Metrics
from synthesis.types import Complexes, Indices


@dataclass(frozen=True, eq=False)
class BeamCodes:
    goal: Goal
    states: States
    picks: Indices
    """For each channel, the place of its state in that channel's arrays."""

    @property
    def steer_deg(self) -> float:
        return self.goal.steer_deg

    @property
    def phase_codes(self) -> list[Code]:
        return [as_code(each.phase_codes[pick]) for each, pick in self._picked(self.states)]

    @property
    def gain_codes(self) -> list[Code]:
        return [as_code(each.gain_codes[pick]) for each, pick in self._picked(self.states)]

    @property
    def inferred(self) -> list[bool]:
        """For each channel, whether its state was worked out from others."""
        picked = self._picked(self.states)
        return [each.inferred is not None and bool(each.inferred[pick]) for each, pick in picked]

    @cached_property
    def transmission(self) -> Complexes:
        """Of each channel, at the design frequency."""
        return self._transmission(self.states)

    @cached_property
    def wanted(self) -> Complexes:
        """The transmissions that would give the taper, but for a common factor."""
        return self.goal.wanted(self.states.kind)

    @cached_property
    def excitations(self) -> dict[float, Complexes]:
        """Of the radiators, by frequency, with the design frequency first."""
        return {
            hertz: self.goal.transfer(hertz, self.states.kind) @ self._transmission(states)
            for hertz, states in _by_frequency(self.goal, self.states).items()
        }

    @property
    def excitation(self) -> Complexes:
        return self.excitations[self.goal.project.frequency]

    @cached_property
    def metrics(self) -> Metrics:
        return self.goal.yardstick.metrics(self.excitation)

    @property
    def gain_db(self) -> float:
        """The beam's field, over that which the taper's phases would give with 0 dB in each
        channel."""
        beam = self.goal.directions.beam
        return float(decibels(self.excitation @ beam / abs(beam).sum()))

    @cached_property
    def judgement(self) -> Judgement:
        return judge_excitations(self.goal, self.excitations)

    def _picked(self, states: States) -> list[tuple[Channel, int]]:
        return list(zip(states.channels, self.picks.tolist(), strict=True))

    def _transmission(self, states: States) -> Complexes:
        return np.array([each.transmission[pick] for each, pick in self._picked(states)])


def choose_codes(goal: Goal, states: States) -> BeamCodes:
    """The same states always give the same codes."""
    if len(states.channels) != (count := goal.taper.array.size):
        raise InputError(
            f"The states are of {len(states.channels)} channels, and the array has {count} "
            "elements. Give each element its states, or one shifter's states for all."
        )
    known = _by_frequency(goal, states)
    searched = list(dict.fromkeys([goal.project.frequency, min(known), max(known)]))
    values = [
        np.array([known[hertz].channels[n].transmission for hertz in searched])
        for n in range(count)
    ]
    if np.median([abs(each[0]).max() for each in values]) < 1e-12:
        raise InputError("Most of the channels transmit nothing in any state. Check the states.")
    transfers = np.array([goal.transfer(hertz, states.kind) for hertz in searched])
    wanted = goal.wanted(states.kind)
    picks = search(goal.directions, transfers, wanted, values, attenuators=states.has_attenuators)
    return BeamCodes(goal, states, picks)


def judge_excitations(goal: Goal, excitations: Mapping[float, Complexes]) -> Judgement:
    """The limits on the pattern, against the worst of these excitations, given by frequency."""
    centre, rows = goal.project.frequency, []
    for hertz, weights in excitations.items():
        rows.append(goal.yardstick.figures(weights[None], hertz / centre))
        if hertz == centre:  # A verdict should quote the figure that is printed.
            exact = goal.yardstick.metrics(weights).sidelobe_db
            rows[-1]["sidelobe"][0] = -np.inf if exact is None else exact
    known = np.array(list(excitations))
    traces = {name: Trace(known, np.concatenate([row[name] for row in rows])) for name in rows[0]}
    judgement = judge(goal.limits, traces, NO_NULL)
    low, high = goal.project.band or (centre, centre)
    if known.min() <= low * (1 + 1e-9) and known.max() >= high * (1 - 1e-9):
        return judgement
    covered = " to ".join(dict.fromkeys(map(text.hertz, (known.min(), known.max()))))
    beyond = NotJudged("band", "The states aren't known there.", f"beyond {covered}")
    return replace(judgement, not_judged=(*judgement.not_judged, beyond))


def _by_frequency(goal: Goal, states: States) -> dict[float, States]:
    centre = goal.project.frequency
    others = {each.frequency_hz or centre: each for each in states.over_band}
    return {centre: states} | {hertz: each for hertz, each in others.items() if hertz != centre}
