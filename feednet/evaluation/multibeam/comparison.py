"""Each beam of a measured feed against its target, and the isolation between the inputs."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np

from feednet.designer.criteria import Check, Judgement, NotJudged
from feednet.designer.judging import band_points
from feednet.designer.multibeam.design import Multibeam, figures_json
from feednet.designer.multibeam.judging import INPUTS, judge_isolation, overall
from feednet.designer.multibeam.network import Figure
from feednet.evaluation import verdict
from feednet.evaluation.comparison import BeamComparison
from feednet.evaluation.diagnosis import Diagnosis
from feednet.evaluation.diagnosis.finding import Finding
from feednet.evaluation.measurements import Measurement, Ports
from feednet.evaluation.multibeam.diagnosis import Leaks, diagnose
from feednet.evaluation.multibeam.gathering import gather_beams, naming
from instruments.measurement.data import FeedData
from instruments.measurement.traces import decibels, interpolate
from instruments.readers import ReadOptions
from instruments.readers.text import listed
from synthesis.types import Complexes, Reals


@dataclass(frozen=True, kw_only=True, eq=False)
class MultibeamComparison:
    design: Multibeam
    beams: tuple[BeamComparison | None, ...]
    """In the order of the inputs, with None for one that wasn't measured."""
    feeds: tuple[FeedData | None, ...]
    """What was measured of each beam's elements. A cut gives none."""
    leaks: Leaks
    """By two inputs' numbers, the frequencies and the transmission between them."""
    diagnosis: Diagnosis | None
    warnings: tuple[str, ...]
    notes: tuple[str, ...]

    @property
    def measured(self) -> dict[str, BeamComparison]:
        """By the beam's name."""
        pairs = zip(self.design.inputs, self.beams, strict=True)
        return {own.name: each for own, each in pairs if each}

    @property
    def simulated(self) -> bool:
        return any(each.simulated for each in self.measured.values())

    @property
    def recorded_for(self) -> tuple[str, ...]:
        return tuple({other for each in self.measured.values() for other in each.recorded_for})

    @property
    def findings(self) -> tuple[Finding, ...]:
        return self.diagnosis.findings if self.diagnosis else ()

    @cached_property
    def judgements(self) -> dict[str, Judgement]:
        """Of each measured beam, and then of the inputs together."""
        beams = {name: each.judgement for name, each in self.measured.items()}
        return beams | {INPUTS: self._between_inputs()}

    @cached_property
    def judgement(self) -> Judgement:
        """Each limit where it comes nearest to being missed."""
        return overall(self.judgements)

    @property
    def verdict(self) -> Literal["pass", "fail"]:
        """On the limits that could be judged. `not_judged` names the others."""
        return self.judgement.verdict

    @property
    def checks(self) -> tuple[Check, ...]:
        return self.judgement.checks

    @property
    def not_judged(self) -> tuple[NotJudged, ...]:
        return self.judgement.not_judged

    def isolation_db(self, hertz: Reals) -> Reals:
        """The least between two inputs. NaN where none was measured."""
        levels = [np.full(len(hertz), np.nan)]
        for known, values in self.leaks.values():
            inside = (hertz >= known[0] * (1 - 1e-9)) & (hertz <= known[-1] * (1 + 1e-9))
            levels.append(np.where(inside, -decibels(interpolate(known, values, hertz)), np.nan))
        return np.asarray(np.fmin.reduce(levels))

    @property
    def span_hz(self) -> tuple[float, float] | None:
        """Where each beam's elements were measured."""
        known = [each.frequency_hz for each in self.feeds if each]
        if len(known) < len(self.feeds):
            return None
        return max(each[0] for each in known), min(each[-1] for each in known)

    def excitations(self, hertz: Reals) -> Complexes:
        """Shaped (frequency, beam, element), within `span_hz`."""
        pairs = zip(self.design.beams, self.feeds, strict=True)
        return np.stack([verdict.excitations_of(b, each, hertz) for b, each in pairs if each], 1)

    @cached_property
    def figures(self) -> dict[float, list[Figure]]:
        """The network's own, by frequency. They need each beam's elements."""
        design, span = self.design, self.span_hz
        if span is None:
            return {}
        hertz = np.array([each for each in design.expected_figures if span[0] <= each <= span[1]])
        hertz = hertz if len(hertz) else np.array([design.frequency])
        pairs = zip(hertz.tolist(), self.excitations(hertz), strict=True)
        return {at: design.figures(each, at) for at, each in pairs}

    def _between_inputs(self) -> Judgement:
        design, centre = self.design, np.array([self.design.frequency])
        known = np.unique(np.concatenate([centre, *(each for each, _ in self.leaks.values())]))
        hertz = band_points(design.beams[0], known)
        reason = "It wasn't measured. `feednet measure` takes it, and a file of all ports has it."
        judged = judge_isolation(design, hertz, self.isolation_db(hertz), reason)
        left = [
            NotJudged("input", "It wasn't measured.", design.input_text(index).partition(" ")[2])
            for index, each in enumerate(self.beams)
            if each is None
        ]
        lacking = [f"{a}-{b}" for a, b in design.input_pairs if (a, b) not in self.leaks]
        if judged.checks and lacking:
            left.append(NotJudged("isolation", "It wasn't measured there.", listed(lacking)))
        return Judgement(judged.checks, judged.worst_hz, (*left, *judged.not_judged))

    def to_json(self) -> dict[str, Any]:
        design, own = self.design, ("frequency_hz", "fingerprint", "simulated", "findings")
        beams = [
            {"input": index + 1, "name": design.inputs[index].name}
            | {key: value for key, value in each.to_json().items() if key not in own}
            for index, each in enumerate(self.beams)
            if each
        ]
        return {
            "verdict": self.verdict,
            "not_judged": [each._asdict() for each in self.not_judged],
            "simulated": self.simulated,
            "frequency_hz": design.frequency,
            "fingerprint": design.fingerprint,
            "network": design.project.feed.network,
            "checks": [
                check._asdict() | {"frequency_hz": self.judgement.worst_hz[check.name]}
                for check in self.checks
            ],
            "beams": beams,
            "input_isolation": isolation_json(self.leaks, design.frequency),
            "figures": figures_json(self.figures),
            "findings": [finding.to_json() for finding in self.findings],
            "notes": list(self.notes),
            "warnings": list(self.warnings),
        }


def isolation_json(leaks: Leaks, hertz: float) -> list[dict[str, Any]]:
    return [
        {"inputs": list(pair), "isolation_db": level if np.isfinite(level) else None}
        for pair, trace in sorted(leaks.items())
        for level in (-decibels(interpolate(*trace, hertz))).tolist()
    ]


def compare_beams(
    design: Multibeam,
    measurement: Measurement,
    *,
    beam: int | str | None = None,
    ports: Ports = None,
    mirror: bool = False,
    full_circle: bool = False,
    options: ReadOptions | None = None,
) -> MultibeamComparison:
    readings, whole = gather_beams(design, measurement, beam, ports, options or ReadOptions())
    beams: list[BeamComparison | None] = []
    feeds: list[FeedData | None] = []
    for view, (data, cut) in zip(design.beams, readings, strict=True):
        with naming(design, view.index):
            judged = (data or cut) and verdict.compare_beam(view, data, cut, mirror, full_circle)
        beams.append(judged[0] if judged else None)
        feeds.append(judged[1] if judged else None)
    return MultibeamComparison(
        design=design,
        beams=tuple(beams),
        feeds=tuple(data for data, _ in readings),
        leaks=whole.isolation,
        diagnosis=diagnose(design, feeds, whole.isolation) if any(feeds) else None,
        warnings=tuple(_merged(design, [each.warnings if each else None for each in beams])),
        notes=(*whole.notes, *_merged(design, [each.notes if each else None for each in beams])),
    )


def _merged(design: Multibeam, remarks: Sequence[Sequence[str] | None]) -> Iterator[str]:
    """Each once, and with its inputs unless it holds for all that were measured."""
    whose: dict[str, list[int]] = {}
    for index, own in enumerate(remarks):
        for remark in dict.fromkeys(own or ()):
            whose.setdefault(remark, []).append(index)
    for remark, indices in whose.items():
        everyone = len(indices) == sum(each is not None for each in remarks)
        named = listed(map(design.input_text, indices)).capitalize()
        yield remark if everyone else f"{named}: {remark}"
