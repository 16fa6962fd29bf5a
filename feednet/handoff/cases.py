"""The states of an array that a report sets side by side: as wanted, predicted, built, mended."""

from typing import NamedTuple

from feednet.correction.next_build import Correction
from feednet.designer.blueprint import Assembly, Blueprint
from feednet.evaluation.comparison import BeamComparison, Comparison
from instruments.measurement.data import Cut
from synthesis import Metrics
from synthesis.types import Complexes


class Case(NamedTuple):
    role: str
    """target, predicted, expected, measured, cut, trimmed or corrected. It sets the colour."""
    label: str
    metrics: Metrics
    source: Complexes | Cut
    simulated: bool = False
    """It rests on a simulated measurement."""
    measured: bool = False
    """It was read from a build, and not computed."""


def rests_on_simulation(design: Assembly) -> bool:
    return bool(design.allowance and design.allowance.simulated)


def design_cases(design: Blueprint) -> list[Case]:
    target = Case("target", "Target", design.taper.metrics, design.taper.weights)
    predicted = Case("predicted", "Predicted", design.predicted, design.driven.excitation[0])
    if not design.allowance:
        return [target, predicted]
    simulated = design.allowance.simulated
    return [
        target,
        predicted._replace(label="Predicted, circuit alone"),
        Case(
            "expected", "Expected as built", design.expected, design.expected_excitation, simulated
        ),
    ]


def measured_cases(comparison: BeamComparison | None) -> list[Case]:
    if comparison is None:
        return []
    cases, cut, simulated = [], comparison.cut, comparison.simulated
    if comparison.excitation is not None and comparison.feed_metrics:
        label = "Measured"
        if cut:
            label = "Fitted to the cut" if comparison.sources == cut.sources else "Measured feed"
        cases.append(
            Case("measured", label, comparison.feed_metrics, comparison.excitation, simulated, True)
        )
    if cut:
        cases.append(Case("cut", "Measured cut", comparison.metrics, cut, simulated, True))
    return cases


def mended_cases(correction: Correction | None, recheck: Comparison | None) -> list[Case]:
    cases = []
    if correction:
        simulated, following = correction.comparison.simulated, correction.design
        label = "Repaired and trimmed" if correction.repairs else "With trims"
        cases.append(
            Case("trimmed", label, correction.trimmed, correction.trimmed_excitation, simulated)
        )
        if not recheck:
            figures, weights = following.expected, following.expected_excitation
            cases.append(Case("corrected", "Next build, expected", figures, weights, simulated))
    for case in measured_cases(recheck)[-1:]:
        cases.append(case._replace(role="corrected", label="Corrected build"))
    return cases
