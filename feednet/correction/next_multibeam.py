"""From the comparison of a feed with several inputs to trims, and to its next design."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from feednet.correction import next_build
from feednet.correction.trims import Trim, TrimSteps, choose_trims, trim_factors
from feednet.designer.blueprint import Allowance
from feednet.designer.multibeam.design import Multibeam, figures_json, with_errors
from feednet.designer.multibeam.judging import foreseen_beams, overall
from feednet.designer.multibeam.network import Figure
from feednet.designer.multibeam.pipeline import redraw
from feednet.evaluation.diagnosis.finding import Finding
from feednet.evaluation.multibeam.comparison import MultibeamComparison
from feednet.evaluation.multibeam.diagnosis import beam_errors, shared_errors
from feednet.network.microstrip import Microstrip
from instruments.errors import InputError
from instruments.measurement.traces import decibels, interpolate
from instruments.readers.text import listed
from synthesis import Metrics
from synthesis.types import Complexes

PADS_FROM = 0.75
"""Of the limit on amplitude. A build's own scatter needs the rest, and beyond it the next build
gets attenuators."""


@dataclass(frozen=True, kw_only=True, eq=False)
class MultibeamCorrection:
    comparison: MultibeamComparison
    repairs: tuple[Finding, ...]
    """To be mended first. The trims and the next design both take that as done."""
    steps: TrimSteps
    trims: tuple[Trim, ...]
    """One for each output, which all the beams share."""
    trimmed_excitations: Complexes
    """Shaped (beam, element)."""
    trim_loss_db: float
    """The gain that the attenuators cost the beam that loses most."""
    design: Multibeam
    """For the next build. Its `allowance.changes` lists what differs."""

    @property
    def trimmed(self) -> list[Metrics]:
        """What each beam of this build would be with the trims."""
        pairs = zip(self.design.beams, self.trimmed_excitations, strict=True)
        return [beam.figures(each) for beam, each in pairs]

    @property
    def trimmed_figures(self) -> list[Figure]:
        return self.design.figures(self.trimmed_excitations)

    def to_json(self) -> dict[str, Any]:
        design, comparison = self.design, self.comparison
        assert design.allowance is not None
        beams = zip(design.beams, comparison.measured.values(), self.trimmed, strict=True)
        return {
            "simulated": comparison.simulated,
            "repairs": [repair.to_json() for repair in self.repairs],
            "trims": [trim._asdict() for trim in self.trims],
            "trim_loss_db": self.trim_loss_db,
            "beams": [
                {
                    "input": beam.index + 1,
                    "name": beam.label,
                    "measured": measured.metrics.to_json(),
                    "trimmed": trimmed.to_json(),
                    "expected": beam.expected.to_json(),
                }
                for beam, measured, trimmed in beams
            ],
            "figures": {
                "measured": figures_json(comparison.figures),
                "trimmed": figures_json({design.frequency: self.trimmed_figures}),
                "expected": figures_json(design.expected_figures),
            },
            "fingerprint": design.fingerprint,
            "pads_db": list(design.pads_db),
            "changes": list(design.allowance.changes),
            "warnings": [*comparison.warnings, *design.warnings],
        }


def correct_beams(
    comparison: MultibeamComparison, steps: TrimSteps | None = None, *, force: bool = False
) -> MultibeamCorrection:
    design, diagnosis, steps = comparison.design, comparison.diagnosis, steps or TrimSteps()
    count, centre = len(design.inputs), design.frequency
    if not force:
        next_build.refuse_another_design(design, comparison.recorded_for)
    unknown = [n for n, each in enumerate(comparison.beams) if not each or each.errors is None]
    if unknown or diagnosis is None:
        raise InputError(
            "All the beams share one board, so a correction needs each element's amplitude and "
            "phase from each input. That is missing for "
            f"{listed(map(design.input_text, unknown))}. `feednet measure` takes them all."
        )
    if not force:
        _refuse_the_unclear(comparison.findings)
    repeatable = diagnosis.repeatable * design.pad_factors
    mended = with_errors(design.matrix_on(diagnosis.medium, centre), repeatable)
    errors = beam_errors(mended[0, :count, count:], design.aims)
    next_build.refuse_the_broken(errors, diagnosis.silent)
    if not force:
        next_build.refuse_a_second_application(design, errors)

    weights = np.linalg.norm(design.aims, axis=0)
    trims = choose_trims(_to_trim(design, errors), weights, steps, design.project.wavelength)
    factors = np.r_[np.ones(count), trim_factors(trims, design.elements)]
    trimmed = mended * factors * factors[:, None]
    before, after = (np.linalg.norm(s[0, :count, count:], axis=1) for s in (mended, trimmed))

    allowance = Allowance(
        output_errors=diagnosis.repeatable,
        corrects=design.fingerprint,
        simulated=comparison.simulated,
        measured_errors=np.where(np.isnan(errors), 1, errors),
    )
    if isinstance(fitted := diagnosis.medium, Microstrip) and fitted != design.medium:
        allowance = replace(allowance, permittivity=fitted.permittivity, etch=fitted.etch)
    following = _following(design, _seen(comparison), allowance, steps)
    repairs = tuple(each for each in comparison.findings if each.repair)
    changes = (
        *(f"Not designed around, but to be repaired: {each.message}" for each in repairs),
        *next_build.laminate_changes(design, following),
        *_changes(design, following),
    )
    return MultibeamCorrection(
        comparison=comparison,
        repairs=repairs,
        steps=steps,
        trims=tuple(trims),
        trimmed_excitations=design.excitations(trimmed, centre)[0],
        trim_loss_db=float(decibels(before / after).max()),
        design=following.annotated(allowance=replace(allowance, changes=changes)),
    )


def _refuse_the_unclear(findings: tuple[Finding, ...]) -> None:
    """Reversed inputs look like reversed outputs, and the two need opposite corrections."""
    for each in findings:
        if each.repair and (
            each.kind == "hybrid" or (each.kind == "swapped" and each.elements[2:])
        ):
            raise InputError(
                f"{each.message} Until that is settled, it isn't known which error belongs to "
                "which path, so a correction could spoil the next board. `force` corrects anyway."
            )


def _following(
    design: Multibeam, seen: Complexes, allowance: Allowance, steps: TrimSteps
) -> Multibeam:
    """No lossless network gives one output more in all beams, so the others get attenuators."""
    bare = redraw(design, seen, allowance=allowance)
    if _worst_level_db(bare) <= PADS_FROM * design.project.limits.amplitude:
        return bare
    weights = np.linalg.norm(design.aims, axis=0)
    trims = choose_trims(_expected_errors(bare), weights, steps, design.project.wavelength)
    pads_db = np.zeros(design.elements)
    pads_db[[each.element - 1 for each in trims]] = [each.pad_db for each in trims]
    if not pads_db.any():
        return bare
    padded = redraw(design, seen, allowance=allowance, pads_db=tuple(pads_db.tolist()))
    return min(bare, padded, key=_worst_level_db)


def _worst_level_db(design: Multibeam) -> float:
    checks = overall(foreseen_beams(design)).checks
    return next(each.value for each in checks if each.name == "amplitude")


def _expected_errors(design: Multibeam) -> Complexes:
    """What all beams share at each output. NaN for one that isn't fed."""
    errors = beam_errors(np.array([beam.expected_outputs for beam in design.beams]), design.aims)
    return np.where(design.aims.any(axis=0), shared_errors(errors), np.nan)


def _to_trim(design: Multibeam, errors: Complexes) -> Complexes:
    """What the beams share. The halves are balanced for a difference beam: its null suffers from
    an imbalance that a sum beam hardly shows."""
    shared = shared_errors(errors)
    for beam, own in zip(design.beams, errors, strict=True):
        if beam.taper.beam.kind == "difference":
            left = np.nan_to_num(abs(beam.taper.weights) * own / shared)
            half = design.elements // 2
            shared[:half] *= left[:half].sum() / left[-half:].sum()
    return shared


def _seen(comparison: MultibeamComparison) -> Complexes:
    """The measured matrix at the design frequency, as far as the inputs show it."""
    design, count = comparison.design, len(comparison.beams)
    s = np.full([count + design.elements] * 2, complex(np.nan, np.nan))
    for index, feed in enumerate(comparison.feeds):
        if feed and feed.kind == "outputs":
            column = np.column_stack([feed.input_reflection, feed.transmission])
            waves = interpolate(feed.frequency_hz, column, design.frequency)[0]
            s[index, index], s[index, count:], s[count:, index] = waves[0], waves[1:], waves[1:]
    for (first, second), trace in comparison.leaks.items():
        s[first - 1, second - 1] = s[second - 1, first - 1] = interpolate(*trace, design.frequency)[
            0
        ]
    return s


def _changes(old: Multibeam, new: Multibeam) -> Iterator[str]:
    outputs = (np.array([beam.outputs for beam in each.beams]) for each in (new, old))
    moved = beam_errors(next(outputs), next(outputs) * (old.aims != 0))
    shared = shared_errors(moved)
    yield from next_build.output_changes(shared)
    left = beam_errors(moved / shared, ~np.isnan(moved))
    level, phase = np.nanmax(abs(decibels(left))), np.nanmax(abs(np.angle(left, deg=True)))
    if level >= 0.02 or phase >= 0.2:
        yield (
            f"Within the network, the paths from single inputs move by up to {level:.2f} dB and "
            f"{phase:.1f}° more."
        )
    if new.pads_db:
        yield f"No redrawing gives one output more in all beams. {new.pads_text}"
    elif old.pads_db:
        yield "The outputs need no attenuators any more."
    if (level := np.nanmax(abs(decibels(_expected_errors(new))))) > new.project.limits.amplitude:
        yield (
            f"The outputs' levels stay up to {level:.2f} dB off in all beams alike, which this "
            "network can't be redrawn for. Attenuators in finer steps would mend it."
        )
