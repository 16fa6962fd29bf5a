"""The codes of several beams, with what a user should know of them."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from feednet.correction.active.choice import BeamCodes
from feednet.correction.active.coverage import Coverage
from feednet.correction.active.search import FAULTY_DB, common_gain, reach_of
from feednet.designer.criteria import WORDS
from feednet.project.settings import Project
from instruments.measurement.states import States
from instruments.measurement.traces import decibels
from instruments.readers.text import listed

FORMAT = 1
MOST_TOLD = 8
"""Beams that each get a sentence of their own."""
TAPER_NOTICED_DB = 1.0


@dataclass(frozen=True, eq=False)
class Codebook:
    states: States
    beams: tuple[BeamCodes, ...]

    @property
    def project(self) -> Project:
        return self.beams[0].goal.project

    @property
    def simulated(self) -> bool:
        return self.states.simulated

    @property
    def verdict(self) -> str:
        return "pass" if all(each.judgement.verdict == "pass" for each in self.beams) else "fail"

    @cached_property
    def coverage(self) -> Coverage:
        return Coverage.of(self.states)

    @property
    def notes(self) -> tuple[str, ...]:
        tapers = [each.goal.taper.notes for each in self.beams]
        common = (note for note in tapers[0] if all(note in others for others in tapers))
        return (*self.states.notes, *common)

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        found = [
            *self.states.warnings,
            *self._against_the_project(),
            *self._weak_channels(),
            *self.beams[0].goal.warnings,
            *_first_few(list(self._of_the_tapers()), "on the taper"),
            *(self._short_attenuators() if self.states.has_attenuators else self._missing_taper()),
            *self._short_range(),
            *_first_few(list(self._missed_limits()), "on limits that are missed"),
        ]
        return tuple(dict.fromkeys(found))

    def to_json(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "name": self.project.name,
            "frequency_hz": self.project.frequency,
            "simulated": self.simulated,
            "verdict": self.verdict,
            "phase_range_deg": self.coverage.range_deg.tolist(),
            "beams": [self._beam_json(each) for each in self.beams],
            "warnings": list(self.warnings),
            "notes": list(self.notes),
        }

    def _beam_json(self, beam: BeamCodes) -> dict[str, Any]:
        judgement, beyond = beam.judgement, self.coverage.out_of_range(beam)
        return {
            "steer_deg": beam.steer_deg,
            "phase_codes": beam.phase_codes,
            "gain_codes": beam.gain_codes,
            "metrics": beam.metrics.to_json(),
            "target": beam.goal.taper.metrics.to_json(),
            "gain_db": beam.gain_db,
            "verdict": judgement.verdict,
            "checks": [each._asdict() for each in judgement.checks],
            "not_judged": [each._asdict() for each in judgement.not_judged],
            "inferred": beam.inferred,
            "out_of_range": [{"element": n, "by_deg": by} for n, by in beyond.items()],
        }

    def _against_the_project(self) -> Iterator[str]:
        if (stated := self.project.beamformer) is None:
            return
        channels, bits = self.states.channels, stated.phase_bits
        for key, what, count, codes in (
            ("phase_bits", "phase", bits and 2**bits, [each.phase_codes for each in channels]),
            ("gain_states", "gain", stated.gain_states, [each.gain_codes for each in channels]),
        ):
            known = np.unique(np.concatenate(codes))
            if count and len(others := np.setdiff1d(known, np.arange(count))):
                yield (
                    f"beamformer.{key} allows the {what} codes 0 to {count - 1}, but the states "
                    f"also have {listed((f'{each:g}' for each in others), 3)}. The codes are "
                    "given as the states name them."
                )
        if (stated.gain_states or 1) > 1 and not self.states.has_attenuators:
            yield "The project has attenuators, but the states hold only one gain code."

    def _weak_channels(self) -> Iterator[str]:
        reaches = decibels([reach_of(each.transmission) for each in self.states.channels])
        if len(weak := np.flatnonzero(reaches < np.median(reaches) - FAULTY_DB)):
            yield (
                f"Over {FAULTY_DB:g} dB weaker than the median channel, and probably faulty: "
                f"{_elements(weak + 1)}. The others are not attenuated to match."
            )

    def _of_the_tapers(self) -> Iterator[str]:
        common = set.intersection(*({*each.goal.taper.warnings} for each in self.beams))
        for beam in self.beams:
            for text in beam.goal.taper.warnings:
                yield text if text in common else f"The taper at {beam.steer_deg:g}°: {text}"

    def _short_attenuators(self) -> Iterator[str]:
        channels, wanted = self.states.channels, self.beams[0].wanted
        reaches = np.array([reach_of(each.transmission) for each in channels])
        least = np.array([abs(each.transmission).min() for each in channels])
        excess = least - common_gain(reaches, wanted) * abs(wanted)
        # On its own, such an error raises the sidelobes by about 1 dB.
        noticed = 0.12 * self.beams[0].goal.directions.level * abs(self.beams[0].transmission).sum()
        if len(loud := np.flatnonzero(excess > noticed)):
            yield (
                f"The attenuators' range is too short for the taper at {_elements(loud + 1)}. Add "
                "a fixed attenuator there, and give its loss in array.offsets."
            )

    def _missing_taper(self) -> Iterator[str]:
        beam = self.beams[0]
        fed = abs(beam.wanted) > 0
        asked = decibels(beam.wanted[fed])
        off = np.ptp(asked - decibels(beam.transmission[fed]))
        if np.ptp(asked) > TAPER_NOTICED_DB and off > np.ptp(asked) / 2:
            yield (
                f"The taper spans {np.ptp(asked):.1f} dB, which states without an attenuator "
                "can't set. If the feed sets it, give each element's loss in array.offsets."
            )

    def _short_range(self) -> Iterator[str]:
        coverage, first = self.coverage, self.beams[0]
        if not len(short := np.flatnonzero(coverage.gap_deg)):
            return
        ranges = coverage.range_deg[short]
        span = " to ".join(dict.fromkeys(f"{each:.0f}°" for each in (ranges.min(), ranges.max())))
        whose = "" if len(short) == len(coverage.gap_deg) else f" of {_elements(short + 1)}"
        text = f"The states{whose} cover only {span} of phase."
        if first.goal.taper.beam.kind == "pencil":
            spans = [
                f"from {low}° to {high}°" if low < high else f"to {low}°"
                for low, high in coverage.short_spans_deg(first)
            ]
            enough = "enough for any steering angle"
            text += f" That is {f'too little for steering {listed(spans)}' if spans else enough}."
        yield text
        yield from _first_few(list(self._short_beams()), "on beams for which the range is short")

    def _short_beams(self) -> Iterator[str]:
        for beam in self.beams:
            if beyond := self.coverage.out_of_range(beam):
                level, target = beam.metrics.sidelobe_db, beam.goal.taper.metrics.sidelobe_db
                text = (
                    f"At {beam.steer_deg:g}° the range falls short for {_elements([*beyond])}, by "
                    f"{'up to ' * (len(beyond) > 1)}{max(beyond.values()):.0f}°. The beam points "
                    f"at {beam.metrics.peak_deg:.1f}°"
                )
                if level is not None and target is not None:
                    text += f", with sidelobes of {level:.1f} dB for the taper's {target:.1f} dB"
                yield f"{text}."

    def _missed_limits(self) -> Iterator[str]:
        for beam in self.beams:
            missed = [
                f"{WORDS[name]} ({value:.1f} {unit} against {limit:.1f} {unit})"
                for name, value, limit, unit, passed in beam.judgement.checks
                if not passed
            ]
            if missed:
                over = " over the band" * bool(self.states.over_band)
                which = " and ".join(missed)
                yield f"At {beam.steer_deg:g}° the codes miss the limit on {which}{over}."


def _elements(numbers: Any) -> str:
    return f"element{'s' * (len(numbers) > 1)} {listed(numbers, 12)}"


def _first_few(texts: list[str], subject: str) -> list[str]:
    texts = list(dict.fromkeys(texts))
    rest = len(texts) - MOST_TOLD
    return [*texts[:MOST_TOLD], f"There are {rest} more warnings {subject}."] if rest > 1 else texts
