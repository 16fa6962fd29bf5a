"""Measuring the states, and then setting, measuring and refining each beam."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from feednet.correction.active.choice import BeamCodes, choose_codes
from feednet.correction.active.goal import Goal
from feednet.correction.calibration.estimate import Estimate, Setup
from feednet.correction.calibration.survey import (
    Reader,
    Scheme,
    Survey,
    backgrounds_of,
    rows_for,
    survey,
)
from feednet.designer.criteria import passing
from feednet.progress import report
from instruments.measurement.series import DRIFTED, Series, change_between, noise_of, witness
from instruments.measurement.states import Channel, States
from instruments.measurement.traces import decibels
from synthesis.types import Indices

SURE = 0.95
"""The chance that the limits hold, at which a beam needs no further round."""
DRAWS = 60
NEAR = 12
"""States of each channel among which a later round chooses. A choice among all would move to
states that no reading has touched."""
REPEATED = 14
"""Sweeps of one survey that are taken again to show drift."""


@dataclass(frozen=True, eq=False)
class MeasuredBeam:
    codes: BeamCodes
    """With the states as all the readings give them."""
    chance: float
    """That the limits hold, given the uncertainty of the readings."""
    rounds: int
    """How often this beam was set and measured."""

    @property
    def rank(self) -> tuple[bool, float, float]:
        judgement = self.codes.judgement
        missed = sum(abs(each.value - each.limit) for each in judgement.checks if not each.passed)
        return judgement.verdict == "pass", self.chance, -missed


@dataclass(frozen=True, eq=False)
class Outcome:
    states: States
    beams: tuple[MeasuredBeam, ...]
    signal_to_noise_db: float
    warnings: tuple[str, ...]


def close_the_loop(setup: Setup, goals: Sequence[Goal], read: Reader, rounds: int) -> Outcome:
    """Only codes that were measured are returned: for each beam, the best of its rounds."""
    surveyed = survey(setup.scheme, read)
    estimate, later = Estimate(setup, surveyed), list[Series]()
    drift = _drift(surveyed, read)
    tried: dict[Goal, list[Indices]] = {goal: [] for goal in goals}
    best: dict[Goal, MeasuredBeam] = {}
    due = list(goals)
    for number in range(1, rounds + 1):
        for goal in due:
            tried[goal].append(
                _refined(best[goal].codes) if best else choose_codes(goal, estimate.states).picks
            )
        beams = [_codes(setup.scheme, tried[goal][-1]) for goal in due]
        for element in range(setup.scheme.count):
            report(f"Measuring the beams, round {number}", element / setup.scheme.count)
            rows = _rows(setup.scheme, surveyed, beams, element)
            later.append(read(f"round{number}", element, rows))
        estimate = Estimate(setup, surveyed, later)
        for goal, sets in tried.items():
            judged = [_judged(goal, estimate, picks, len(sets)) for picks in sets]
            best[goal] = max(judged, key=lambda beam: beam.rank)
        if not (due := [goal for goal in goals if best[goal].chance < SURE]):
            break
    warnings = (*estimate.warnings(), *drift, *_leakage(estimate, best.values()))
    return Outcome(estimate.states, tuple(best.values()), estimate.signal_to_noise_db, warnings)


def _refined(beam: BeamCodes) -> Indices:
    """Chosen anew among the states near this beam's, of which its readings say most."""
    near = [
        abs(each.transmission - each.transmission[pick]).argsort(kind="stable")[:NEAR]
        for each, pick in zip(beam.states.channels, beam.picks, strict=True)
    ]

    def narrowed(states: States) -> States:
        channels = tuple(
            Channel(
                phase_codes=each.phase_codes[kept],
                gain_codes=each.gain_codes[kept],
                transmission=each.transmission[kept],
            )
            for each, kept in zip(states.channels, near, strict=True)
        )
        return replace(states, channels=channels, over_band=tuple(map(narrowed, states.over_band)))

    picks = choose_codes(beam.goal, narrowed(beam.states)).picks
    return np.array([kept[pick] for kept, pick in zip(near, picks, strict=True)])


def _codes(scheme: Scheme, picks: Indices) -> Indices:
    return np.column_stack(np.divmod(picks, scheme.gain_states))


def _rows(scheme: Scheme, surveyed: Survey, beams: list[Indices], element: int) -> Indices:
    """The sweeps that show what one element gives in each beam."""
    if scheme.way == "outputs":
        return np.array(beams)
    if scheme.way == "power":
        # A beam may have a null at the probe, where power says little. So the others stay in phase.
        states = np.array([beam[element] for beam in beams])
        faint = [states[0, 0], surveyed.weakest]
        states = np.vstack([states, scheme.turned(np.array(faint), 0.5)])
        return rows_for(element, states, *backgrounds_of(scheme, surveyed.base))
    rows = []
    for beam in beams:
        faint = [beam[element, 0], surveyed.weakest]
        states = np.array([beam[element], scheme.turned(np.array(faint), 0.5)])
        rows.append(rows_for(element, states, beam))
    return np.vstack(rows)


def _judged(goal: Goal, estimate: Estimate, picks: Indices, rounds: int) -> MeasuredBeam:
    codes, setup = BeamCodes(goal, estimate.states, picks), estimate.setup
    spread = estimate.uncertainty(_codes(setup.scheme, picks))
    draws = np.random.default_rng(0).normal(0, np.sqrt(0.5), (DRAWS, len(picks), 2)).view(complex)
    figures = [
        goal.yardstick.figures(
            codes.excitations[hertz] * (1 + share * draws[..., 0]), hertz / setup.frequency_hz[0]
        )
        for hertz, share in zip(setup.frequency_hz, spread, strict=True)
    ]
    holding = np.all([np.ones(DRAWS, bool), *passing(goal.limits, figures).values()], axis=0)
    return MeasuredBeam(codes, float(holding.mean()), rounds)


def _drift(surveyed: Survey, read: Reader) -> list[str]:
    first = witness(surveyed.series)
    repeat = read("drift", first.element, first.codes[:REPEATED])
    change = change_between(first, repeat, noise_of(surveyed.series)[0])
    if change <= DRIFTED:
        return []
    return [
        f"Element {first.element + 1} read {change:.0%} differently at the end of the survey. Let "
        "the array warm up, keep the cables and the probe still, and calibrate in another folder."
    ]


def _leakage(estimate: Estimate, beams: Iterable[MeasuredBeam]) -> list[str]:
    """One probe can't tell a stray path from what the elements pass whatever their codes. Only
    the second is radiated, and about as strongly in any direction as towards the probe."""
    risks = []
    for codes in (each.codes for each in beams):
        level, limit = codes.metrics.sidelobe_db, codes.goal.limits.get("sidelobe")
        if level is not None and limit and codes.judgement.verdict == "pass":
            share = estimate.unexplained / abs(codes.transmission).sum()
            if (raised := float(decibels(10 ** (level / 20) + share))) > limit.value:
                risks.append((raised, -float(decibels(share))))
    if not risks:
        return []
    raised, under = max(risks)
    return [
        f"A field {under:.0f} dB under the beam follows no code. A stray path to the probe does "
        "no harm. But if it leaks through the elements it is radiated, and may raise the "
        f"sidelobes to about {raised:.1f} dB, past the limit. Check with `method='outputs'` or on "
        "a turntable."
    ]
