"""From a comparison to trims for this build and a design for the next."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from feednet.correction.trims import Trim, TrimSteps, choose_trims, trim_factors
from feednet.designer.blueprint import Allowance, Assembly
from feednet.designer.design import Design
from feednet.designer.pipeline import redesign
from feednet.evaluation.comparison import Comparison
from feednet.evaluation.diagnosis.finding import Finding
from feednet.network.levels import element_errors
from feednet.network.microstrip import Microstrip
from feednet.network.model import Resistor, dividers, parts
from feednet.network.solver import solve
from instruments.errors import InputError
from instruments.measurement.traces import decibels
from synthesis import Metrics
from synthesis.types import Complexes

LARGEST_ERROR_DB = 20.0
"""An output with a hundredth of its power is broken or misconnected, not out of tolerance."""
TELLING_ERROR = 0.02
"""The rms error, as a share, of a healthy build's 0.1 dB and 1°. Less tells no builds apart."""
CLOSER_FIT = 2.0
"""A measurement this much closer to the corrected build than to the target is of that build. A
true second build errs the other way, if at all, since chance errors were corrected too."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Correction:
    comparison: Comparison
    repairs: tuple[Finding, ...]
    """To be mended first. The trims and the next design both take that as done."""
    inverted: tuple[int, ...] = ()
    """Outputs whose inversion the phase shifters take out, so that it needs no repair."""
    steps: TrimSteps
    trims: tuple[Trim, ...]
    trimmed_excitation: Complexes
    trimmed: Metrics
    """What this build would give with the trims."""
    trim_loss_db: float
    """The gain that the attenuators cost."""
    design: Design
    """For the next build. Its `allowance.changes` lists what differs."""

    def to_json(self) -> dict[str, Any]:
        assert self.design.allowance is not None
        return {
            "simulated": self.comparison.simulated,
            "measured": self.comparison.metrics.to_json(),
            "repairs": [repair.to_json() for repair in self.repairs],
            "inverted": list(self.inverted),
            "trims": [trim._asdict() for trim in self.trims],
            "trimmed": self.trimmed.to_json(),
            "trim_loss_db": self.trim_loss_db,
            "expected": self.design.expected.to_json(),
            "fingerprint": self.design.fingerprint,
            "changes": list(self.design.allowance.changes),
            "warnings": [*self.comparison.warnings, *self.design.warnings],
        }


def correct(
    comparison: Comparison, steps: TrimSteps | None = None, *, force: bool = False
) -> Correction:
    """Take out what a comparison found, apart from what is broken: that is listed for repair.

    A measurement of another design is refused, unless `force` is set.
    """
    design, diagnosis, steps = comparison.design, comparison.diagnosis, steps or TrimSteps()
    if not force:
        refuse_another_design(design, comparison.recorded_for)
    if diagnosis is None:
        raise InputError(
            "A correction needs each element's amplitude and phase, and this cut doesn't give "
            "them. Measure the feed's outputs, or use `feednet measure` with a probe."
        )
    full = design.loads.coupling is not None
    mended = solve(design.feed, diagnosis.medium, design.frequency, full).scaled(
        diagnosis.repeatable
    )
    errors = element_errors(mended.transmission[0], design.wanted)
    refuse_the_broken(errors, diagnosis.silent)
    if not force:
        refuse_a_second_application(design, errors)

    broken = [finding for finding in comparison.findings if finding.repair]
    shifted = [each for each in broken if each.kind == "inverted" and steps.phase_deg]
    signs = np.ones(design.feed.elements)
    for finding in shifted:
        signs[np.array(finding.elements) - 1] *= -1
    trims = choose_trims(errors * signs, np.abs(design.wanted), steps, design.project.wavelength)
    trimmed = mended.scaled(signs * trim_factors(trims, design.feed.elements))
    excitation = design.loads.drive(trimmed, design.frequency).excitation[0]
    power_kept = np.linalg.norm(trimmed.transmission) / np.linalg.norm(mended.transmission)

    allowance = Allowance(
        output_errors=diagnosis.repeatable,
        corrects=design.fingerprint,
        simulated=comparison.simulated,
        measured_errors=np.where(np.isnan(errors), 1, errors),
    )
    if isinstance(fitted := diagnosis.medium, Microstrip) and fitted != design.medium:
        allowance = replace(allowance, permittivity=fitted.permittivity, etch=fitted.etch)
    following = redesign(design, allowance)
    repairs = tuple(each for each in broken if each not in shifted)
    changes = (
        *(f"Not designed around, but to be repaired: {each.message}" for each in repairs),
        *(f"Not designed around, but left to the phase shifters: {f.message}" for f in shifted),
        *_changes(design, following),
    )
    return Correction(
        comparison=comparison,
        repairs=repairs,
        inverted=tuple((np.flatnonzero(signs < 0) + 1).tolist()),
        steps=steps,
        trims=tuple(trims),
        trimmed_excitation=excitation,
        trimmed=design.figures(excitation),
        trim_loss_db=float(-decibels(power_kept)) + 0.0,
        design=following.annotated(allowance=replace(allowance, changes=changes)),
    )


def refuse_the_broken(errors: Complexes, silent: bool) -> None:
    worst = np.nanmax(abs(decibels(errors)))
    if silent or worst > LARGEST_ERROR_DB:
        cause = "No output has a signal" if silent else f"An output is {worst:.0f} dB off"
        raise InputError(
            f"{cause}, which no correction should allow for. `feednet compare` tells more: check "
            "the connections and the ports' order, and measure again."
        )


def refuse_another_design(design: Assembly, recorded_for: Iterable[str]) -> None:
    if others := sorted(set(recorded_for) - design.fingerprints):
        twice = design.allowance and design.allowance.corrects in others
        raise InputError(
            f"The measurement was recorded for design {', '.join(others)}, "
            f"and this one is {design.fingerprint}"
            + (", which corrects it: the correction would be applied twice" if twice else "")
            + ". Give the design.json that was built, or add `force` if this one was."
        )


def refuse_a_second_application(design: Assembly, errors: Complexes) -> None:
    """An analyser's own files carry no fingerprint, but a build is known by its errors."""
    if not (allowance := design.allowance) or allowance.corrects in design.fingerprints:
        return
    former = allowance.measured_errors
    if former is None:
        former = allowance.output_errors

    def size(factors: Complexes) -> float:
        left = np.array(list(map(element_errors, np.atleast_2d(factors), fed)))
        return float(np.sqrt(np.nanmean(abs(left - 1) ** 2)))

    fed, errors = (design.aims != 0).astype(complex), np.nan_to_num(errors)
    if size(former) > TELLING_ERROR and CLOSER_FIT * size(errors / former) < size(errors):
        raise InputError(
            f"The measurement has the very errors that design {design.fingerprint} already "
            f"corrects, so it seems to be of the earlier design {allowance.corrects}, and the "
            "correction would be applied twice. Measure a board with this design's ID, "
            "or add `force` if this is one."
        )


def laminate_changes(old: Assembly, new: Assembly) -> Iterator[str]:
    before, after = old.circuit_medium, new.circuit_medium
    if isinstance(before, Microstrip) and isinstance(after, Microstrip):
        if after.permittivity != before.permittivity:
            yield (
                f"All lines are sized for a permittivity of {after.permittivity:.3f}, not "
                f"{before.permittivity:.3f}."
            )
        if after.etch != before.etch:
            change = (after.etch - before.etch) * 1e6
            yield (
                f"All traces are drawn {abs(change):.0f} µm {'wider' if change > 0 else 'narrower'}"
                " to allow for the etch. Order from the same maker."
            )


def output_changes(moved: Complexes) -> Iterator[str]:
    for element, (level, phase) in enumerate(
        zip(decibels(moved), np.angle(moved, deg=True), strict=True), 1
    ):
        if abs(level) >= 0.02 or abs(phase) >= 0.2:
            yield f"Output {element} moves by {level:+.2f} dB and {phase:+.1f}°."


def _changes(old: Design, new: Design) -> Iterator[str]:
    yield from laminate_changes(old, new)
    for was, now in zip(dividers(old.feed.root), dividers(new.feed.root), strict=True):
        if abs(now.power_ratio_db - was.power_ratio_db) >= 0.02:
            yield f"{now.name} splits {now.power_ratio_db:.2f} dB, not {was.power_ratio_db:.2f} dB."
        if now.form != was.form:
            yield f"{now.name} is a {now.form}, not a {was.form}."
    yield from output_changes(element_errors(new.outputs, old.outputs))
    values = {part.name: part.ohm for part in parts(old.feed.root) if isinstance(part, Resistor)}
    for part in parts(new.feed.root):
        if isinstance(part, Resistor) and part.name not in values:
            yield f"Resistor {part.name} of {part.ohm:.4g} Ω is new."
        elif isinstance(part, Resistor) and abs(part.ohm / values[part.name] - 1) > 1e-3:
            yield f"Resistor {part.name} is {part.ohm:.4g} Ω, not {values[part.name]:.4g} Ω."
