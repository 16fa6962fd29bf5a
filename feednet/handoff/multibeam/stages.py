"""The states of a feed that a report sets side by side, each with all its beams."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from feednet.correction.next_multibeam import MultibeamCorrection
from feednet.designer.multibeam.design import Multibeam
from feednet.designer.multibeam.network import Figure
from feednet.evaluation.multibeam.comparison import MultibeamComparison
from feednet.handoff.cases import Case, design_cases, measured_cases

ENDLESS_DB = 80.0


class Stage(NamedTuple):
    role: str
    label: str
    beams: Sequence[Case | None]
    figures: Mapping[float, Sequence[Figure]]
    """The network's own, by frequency."""
    comparison: MultibeamComparison | None = None

    @property
    def simulated(self) -> bool:
        return any(each.simulated for each in self.beams if each)


def planned(design: Multibeam) -> Stage:
    """What a build should give."""
    cases = [design_cases(beam)[-1] for beam in design.beams]
    label = "Expected" if design.allowance else "Predicted"
    return Stage(cases[0].role, label, cases, design.expected_figures)


def target(design: Multibeam) -> Stage:
    cases = [design_cases(beam)[0] for beam in design.beams]
    # Each input is given the same power.
    weights = np.array([own.taper.weights for own in design.inputs])
    figures = design.figures(weights / np.linalg.norm(weights, axis=1, keepdims=True))
    # A perfect null has no figure worth showing.
    figures = [f._replace(value=None) if _is_endless(f) else f for f in figures]
    return Stage("target", "Target", cases, {design.frequency: figures})


def _is_endless(figure: Figure) -> bool:
    return figure.key.endswith("_db") and abs(figure.value or 0) >= ENDLESS_DB


def built(comparison: MultibeamComparison, role: str, label: str) -> Stage:
    cases = [measured_cases(each)[-1] if each else None for each in comparison.beams]
    if role != "measured":
        cases = [each and each._replace(role=role, label=label) for each in cases]
    return Stage(role, label, cases, comparison.figures, comparison)


def trimmed(correction: MultibeamCorrection) -> Stage:
    label = "Repaired and trimmed" if correction.repairs else "With trims"
    pairs = zip(correction.trimmed, correction.trimmed_excitations, strict=True)
    cases = [Case("trimmed", label, *each, correction.comparison.simulated) for each in pairs]
    return Stage("trimmed", label, cases, {correction.design.frequency: correction.trimmed_figures})


def following(correction: MultibeamCorrection) -> Stage:
    stage, label = planned(correction.design), "Next build, expected"
    cases = [each and each._replace(role="corrected", label=label) for each in stage.beams]
    return Stage("corrected", label, cases, stage.figures)
