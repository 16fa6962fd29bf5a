"""The result of holding a measurement against a design."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np

from feednet.designer.blueprint import Blueprint
from feednet.designer.criteria import Check, Judgement, NotJudged
from feednet.designer.design import Design
from feednet.designer.performance import Performance
from feednet.evaluation.diagnosis import Diagnosis
from feednet.evaluation.diagnosis.finding import Finding
from instruments.measurement.data import Cut
from instruments.measurement.traces import decibels
from synthesis import Metrics
from synthesis.types import Complexes


class ElementResult(NamedTuple):
    element: int
    gain_db: float
    phase_deg: float
    amplitude_error_db: float | None
    phase_error_deg: float | None
    """The errors are None for an element that is meant to get nothing."""
    source: str


@dataclass(frozen=True, kw_only=True, eq=False)
class BeamComparison:
    """Of the beam of one input."""

    design: Blueprint
    metrics: Metrics
    """Of the cut if there is one, or else of the pattern that the measured outputs give."""
    checks: tuple[Check, ...]
    warnings: tuple[str, ...]
    simulated: bool
    not_judged: tuple[NotJudged, ...] = ()
    worst_hz: Mapping[str, float] = field(default_factory=dict)
    """By check, the frequency of its value, if that isn't the design frequency."""
    edges: Mapping[float, Complexes] = field(default_factory=dict)
    """The excitations at the ends of the band, by frequency."""
    notes: tuple[str, ...] = ()
    """How the files were read: which column was taken as what."""
    recorded_for: tuple[str, ...] = ()
    """The fingerprints of other designs that the measurement was recorded for."""
    outputs: Complexes | None = None
    """As measured at the design frequency, or as recovered from a cut."""
    errors: Complexes | None = None
    """Against the target, less what all share; NaN for an element that is meant to get nothing."""
    excitation: Complexes | None = None
    """What the radiators get from those outputs."""
    feed_metrics: Metrics | None = None
    """Of `excitation`."""
    sources: tuple[str, ...] = ()
    sidelobe_interval_db: tuple[float, float] | None = None
    """Holds the true level with 95 % confidence, as far as noise and repeatability go."""
    performance: Performance | None = None
    """As measured; None without a sweep."""
    cut: Cut | None = None
    """The part that was judged, mirrored if that was asked for."""
    diagnosis: Diagnosis | None = None

    @property
    def verdict(self) -> Literal["pass", "fail"]:
        """On the limits that could be judged. `not_judged` names the others."""
        return self.judgement.verdict

    @property
    def judgement(self) -> Judgement:
        centre = {check.name: self.design.frequency for check in self.checks}
        return Judgement(self.checks, {**centre, **self.worst_hz}, self.not_judged, self.edges)

    @property
    def findings(self) -> tuple[Finding, ...]:
        return self.diagnosis.findings if self.diagnosis else ()

    @property
    def elements(self) -> list[ElementResult]:
        if self.outputs is None or self.errors is None:
            return []
        columns = (
            decibels(self.outputs),
            np.angle(self.outputs, deg=True),
            decibels(self.errors),
            np.angle(self.errors, deg=True),
        )
        sources = self.sources if len(self.sources) == len(self.outputs) else None
        return [
            ElementResult(
                index + 1,
                gain,
                phase,
                None if np.isnan(level) else level,
                None if np.isnan(turn) else turn,
                sources[index] if sources else ", ".join(self.sources),
            )
            for index, (gain, phase, level, turn) in enumerate(np.column_stack(columns).tolist())
        ]

    def to_json(self) -> dict[str, Any]:
        content = {
            "verdict": self.verdict,
            "not_judged": [each._asdict() for each in self.not_judged],
            "simulated": self.simulated,
            "frequency_hz": self.design.frequency,
            "fingerprint": self.design.fingerprint,
            "metrics": self.metrics.to_json(),
            "sidelobe_interval_db": self.sidelobe_interval_db and list(self.sidelobe_interval_db),
            "checks": [
                check._asdict() | {"frequency_hz": self.judgement.worst_hz[check.name]}
                for check in self.checks
            ],
            "elements": [element._asdict() for element in self.elements],
            "findings": [finding.to_json() for finding in self.findings],
            "notes": list(self.notes),
            "warnings": list(self.warnings),
        }
        if self.cut and self.feed_metrics:
            content["feed_metrics"] = self.feed_metrics.to_json()
        return content


@dataclass(frozen=True, kw_only=True, eq=False)
class Comparison(BeamComparison):
    """Of a feed with one input."""

    design: Design
