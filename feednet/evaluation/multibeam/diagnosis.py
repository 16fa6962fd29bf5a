"""Why a built feed with several inputs differs from its design, from the measured data alone.

An error that each beam sees at one output lies in that output's line. What differs from beam to
beam arises among the hybrids.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from feednet.designer.multibeam.design import Multibeam
from feednet.evaluation.diagnosis import PROCESS_POINTS, Diagnosis
from feednet.evaluation.diagnosis.broken import DEAD_DB
from feednet.evaluation.diagnosis.finding import Finding, outputs_text
from feednet.evaluation.diagnosis.process import ProcessFit, fit_magnitudes
from feednet.evaluation.diagnosis.wording import BROKEN_LOSS_DB
from feednet.network.levels import element_errors
from feednet.network.microstrip import Medium, Microstrip
from feednet.network.variation import Process, Scatter
from instruments.measurement.data import FeedData
from instruments.measurement.traces import decibels, interpolate
from synthesis.types import Complexes, Flags, Reals

SWAP_LEAVES = 0.3
"""A swap is believed if it leaves less than this share of the squared misfit."""
SWAP_GAINS = 0.02
"""And takes away this much of it: twice what errors at the default limits give, as a share of a
beam's power. Two outputs that are meant to be alike can't be told apart."""
MOST_HYBRID_DEG = 30.0
"""Between the beams' errors at one output. No laminate or etch gives a working hybrid more."""

Leaks = Mapping[tuple[int, int], tuple[Reals, Complexes]]


class _Mended(NamedTuple):
    measured: Complexes
    findings: list[Finding]


def diagnose(design: Multibeam, feeds: Sequence[FeedData | None], leaks: Leaks) -> Diagnosis:
    """`feeds` are at the outputs, with None for an input that wasn't measured.

    The repeatable errors leave out the design's own attenuators.
    """
    blank = np.full(design.elements, complex(np.nan, np.nan))
    measured = np.array(
        [
            interpolate(each.frequency_hz, each.transmission, design.frequency)[0]
            if each
            else blank
            for each in feeds
        ]
    )
    expected = design.expected_matrix(design.frequency)[0, : len(feeds), len(feeds) :]
    expected = expected * (design.aims != 0)
    probed = any(each and each.kind == "probe" for each in feeds)
    measured, findings = _without_opens(design, measured, expected, probed)
    foreseen = design.output_errors / design.pad_factors
    if np.isnan(measured).all():
        return Diagnosis(tuple(findings), design.circuit_medium, foreseen, silent=True)
    measured, swaps = _without_swaps(design, measured, expected)
    # Unless it is two outputs that are swapped, the reflections may be those of other ports.
    sound = not findings and all(len(each.elements) == 2 for each in swaps)
    process = _fit_process(design, feeds, leaks) if sound else ProcessFit()
    medium = _fitted(design.circuit_medium, process)
    circuit = design.matrix_on(medium, design.frequency)[0, : len(feeds), len(feeds) :]

    known = ~np.isnan(measured) & (design.aims != 0)
    circuit = circuit * design.pad_factors * known
    measured, unfitted = _with_pads(design, measured, circuit * foreseen)
    repeatable = np.where(known, beam_errors(measured, circuit), foreseen)
    errors = beam_errors(measured, circuit * foreseen)
    shared = shared_errors(errors)
    lines = list(_line_findings(design, shared, int(known.any(axis=1).sum())))
    for each in lines:
        if each.repair:
            repeatable[:, each.elements[0] - 1] /= shared[each.elements[0] - 1]
    inside = list(_hybrid_findings(design, beam_errors(errors / shared, known)))
    found = (*findings, *swaps, *unfitted, *lines, *inside, *process.findings)
    if any(each.repair for each in inside):  # What the beams share then means nothing.
        found = (*findings, *swaps, *inside)
    return Diagnosis(found, medium, repeatable)


def shared_errors(errors: Complexes) -> Complexes:
    """For each output, the mean over the beams. 1 where no beam shows it."""
    logarithms = np.log(np.where(np.isnan(errors), 1, errors))
    # About the first beam's, since errors near ±180° would otherwise cancel.
    first = logarithms[np.isnan(errors).argmin(axis=0), np.arange(errors.shape[1])]
    about = np.where(np.isnan(errors), 0, np.log(np.exp(logarithms - first)))
    return np.exp(first + about.sum(axis=0) / np.maximum((~np.isnan(errors)).sum(axis=0), 1))


def beam_errors(measured: Complexes, wanted: Complexes | Flags) -> Complexes:
    """Beam by beam, with NaN where nothing is wanted."""
    rows = zip(np.nan_to_num(measured), np.asarray(wanted, complex), strict=True)
    return np.array([element_errors(a, b) if b.any() else b * np.nan for a, b in rows])


def _without_opens(
    design: Multibeam, measured: Complexes, expected: Complexes, probed: bool
) -> _Mended:
    levels = np.where(expected != 0, decibels(measured) - decibels(expected), np.nan)
    if probed:  # A probe's coupling is unknown.
        levels = levels - np.nanmax(levels)
    inputs = np.fmax.reduce(levels, axis=1) < DEAD_DB
    findings = [
        Finding(
            "open",
            (),
            f"{design.input_text(index).capitalize()} gives each output "
            f"{-np.nanmax(levels[index]):.0f} dB too little signal: its connector, cable or line "
            "is open or shorted. Find the break and mend it.",
            repair=True,
        )
        for index in np.flatnonzero(inputs).tolist()
    ]
    levels[inputs] = np.nan
    best = np.fmax.reduce(levels, axis=0)
    outputs = best < np.nan_to_num(np.fmax.reduce(best)) + DEAD_DB
    findings += [
        Finding(
            "open",
            (index + 1,),
            f"Output {index + 1} gets {-best[index]:.0f} dB too little signal from each measured "
            "input: its line, connector or cable is open or shorted. Find the break and mend it.",
            size=float(-best[index]),
            unit="dB",
            repair=True,
        )
        for index in np.flatnonzero(outputs).tolist()
    ]
    return _Mended(np.where(inputs[:, None] | outputs, np.nan, measured), findings)


def _without_swaps(design: Multibeam, measured: Complexes, expected: Complexes) -> _Mended:
    def misfit(trial: Complexes) -> float:
        """The share of a beam's power that no common factor explains, on average."""
        rows = ~np.isnan(trial).all(axis=1)
        own, wanted = np.nan_to_num(trial[rows]), (expected * ~np.isnan(trial))[rows]
        sizes = np.linalg.norm(own, axis=1) * np.linalg.norm(wanted, axis=1)
        return float(np.mean(1 - (abs((own * wanted.conj()).sum(axis=1)) / sizes) ** 2))

    def swapped(count: int, pair: tuple[int, int]) -> list[int]:
        return [{pair[0]: pair[1], pair[1]: pair[0]}.get(each, each) for each in range(count)]

    inputs, count = measured.shape
    everything = tuple(range(1, count + 1))
    trials: list[tuple[Complexes, tuple[int, ...], str]] = [
        (
            measured[swapped(inputs, pair)],
            (),
            f"The readings of {' and '.join(map(design.input_text, pair))} are swapped: each "
            "gives the other's beam. Check the cables, or the order of the files.",
        )
        for pair in combinations(range(inputs), 2)
    ]
    trials += [
        (
            measured[:, swapped(count, pair)],
            (pair[0] + 1, pair[1] + 1),
            f"Outputs {pair[0] + 1} and {pair[1] + 1} are swapped: each has the other's signal. "
            "Exchange their cables.",
        )
        for pair in combinations(range(count), 2)
    ]
    mirrored = (
        "The beams are mirrored: the outputs, or else the inputs, are in reverse order. Check the "
        "cables, or the order of the files."
    )
    trials.append((measured[:, ::-1], everything, mirrored))
    order = _inputs_order(measured, expected)
    if order != list(reversed(range(inputs))):
        trials.append((measured[order], (), _shuffled_text(design, measured, order)))
    if inputs == count > 2 and not np.isnan(measured).any():
        backwards = (
            "The inputs and the outputs seem to have changed places: read from the other side, "
            "the matrix gives the beams. Check the cables, or save the file with the inputs first."
        )
        trials.append((measured.T, everything, backwards))
    best, elements, message = min(trials, key=lambda trial: misfit(trial[0]))
    before, after = misfit(measured), misfit(best)
    if after > SWAP_LEAVES * before or before - after < SWAP_GAINS:
        return _Mended(measured, [])
    return _Mended(best, [Finding("swapped", elements, message, repair=True)])


def _inputs_order(measured: Complexes, expected: Complexes) -> list[int]:
    """For each beam, the readings that are most like it."""
    likeness = abs(expected.conj() @ np.nan_to_num(measured).T)
    return list(linear_sum_assignment(likeness, maximize=True)[1].tolist())


def _shuffled_text(design: Multibeam, measured: Complexes, order: list[int]) -> str:
    beams = np.argsort(order)
    read = np.flatnonzero(~np.isnan(measured).all(axis=1))
    given, true = (", ".join(str(each + 1) for each in own) for own in (read, beams[read]))
    return (
        f"The readings given as inputs {given} are those of inputs {true}. Check the cables, or "
        "the order of the files."
        + " On the board, go by the labels, and not from left to right."
        * bool(design.boards)
    )


def _with_pads(design: Multibeam, measured: Complexes, expected: Complexes) -> _Mended:
    """Attenuators that were left off must not be taken for errors, and so be doubled."""
    fitted = measured * design.pad_factors
    before, after = (
        np.sum(decibels(shared_errors(beam_errors(each, expected))) ** 2)
        for each in (measured, fitted)
    )
    if not design.pads_db or after >= SWAP_LEAVES * before:
        return _Mended(measured, [])
    elements = tuple((np.flatnonzero(design.pads_db) + 1).tolist())
    message = f"The levels are those of the board without its attenuators. {design.pads_text}"
    return _Mended(fitted, [Finding("attenuators", elements, message, repair=True)])


def _fit_process(design: Multibeam, feeds: Sequence[FeedData | None], leaks: Leaks) -> ProcessFit:
    """A hybrid's match and isolation are best where its arms are a quarter wave long."""
    terms = {
        (n, n): (each.frequency_hz, each.input_reflection)
        for n, each in enumerate(feeds, 1)
        if each
    } | dict(leaks)
    terms = {key: each for key, each in terms.items() if not np.isnan(each[1]).any()}
    if not terms:
        return ProcessFit()
    low = max(design.sweep[0], *(known[0] for known, _ in terms.values()))
    high = min(design.sweep[-1], *(known[-1] for known, _ in terms.values()))
    points = min(PROCESS_POINTS, *(len(known) for known, _ in terms.values()))
    hertz = np.linspace(low, max(low, high), points)
    rows, columns = np.array(list(terms)).T - 1

    def circuit(at: Reals, process: Process) -> Reals:
        built = design.built(
            design.circuit_medium, at, process, Scatter(), np.random.default_rng(0)
        )
        return np.abs(built[:, rows, columns])

    measured = np.abs(np.column_stack([interpolate(*each, hertz) for each in terms.values()]))
    return fit_magnitudes(design, hertz, measured, circuit, "The inputs' match")


def _fitted(medium: Medium, process: ProcessFit) -> Medium:
    if not isinstance(medium, Microstrip):
        return medium
    permittivity = medium.permittivity * process.permittivity_factor
    return replace(medium, permittivity=permittivity, etch=medium.etch + process.etch)


def _line_findings(design: Multibeam, shared: Complexes, beams: int) -> Iterator[Finding]:
    """The worst first."""
    limits, levels, phases = design.project.limits, decibels(shared), np.angle(shared, deg=True)
    sizes = np.maximum(abs(levels) / limits.amplitude, abs(phases) / limits.phase)
    place = "its own line, connector or cable"
    where = f" in each beam, so look in {place}"
    if beams == 1:
        where = f". The other inputs would tell whether that arises in {place}, or in a hybrid"
    for index in np.argsort(-sizes)[: int((sizes > 1).sum())].tolist():
        level, turn, subject = float(levels[index]), float(phases[index]), f"Output {index + 1}"
        if abs(level) / limits.amplitude > abs(turn) / limits.phase or level < -BROKEN_LOSS_DB:
            message = (
                f"{subject} is {abs(level):.1f} dB {'weak' if level < 0 else 'strong'}{where}."
            )
            broken = level < -BROKEN_LOSS_DB
            yield Finding("loss", (index + 1,), message, size=-level, unit="dB", repair=broken)
        else:
            message = f"{subject} {'lags' if turn < 0 else 'leads'} by {abs(turn):.1f}°{where}."
            yield Finding("length", (index + 1,), message, size=-turn, unit="deg")


def _hybrid_findings(design: Multibeam, left: Complexes) -> Iterator[Finding]:
    """Half a limit is told, as the beams err in opposite senses and so differ by a whole one."""
    limits = design.project.limits
    levels, phases = abs(decibels(left)), abs(np.angle(left, deg=True))
    beyond = (levels > limits.amplitude / 2) | (phases > limits.phase / 2)
    if not beyond.any():
        return
    elements = (np.flatnonzero(beyond.any(axis=0)) + 1).tolist()
    broken = bool(np.nanmax(levels) > BROKEN_LOSS_DB or np.nanmax(phases) > MOST_HYBRID_DEG)
    cause = (
        "That is too much for a working network. Check which file or cable belongs to which input "
        "and output, and then look for a break or a short among the hybrids."
        if broken
        else "They arise in the hybrids or between them, and no trim at the outputs takes them "
        "out. Check those arms' widths, and the loads on the idle ports."
    )
    message = (
        f"The errors of {outputs_text(elements)} differ from beam to beam, by up to "
        f"±{np.nanmax(levels):.2f} dB and ±{np.nanmax(phases):.1f}°. {cause}"
    )
    yield Finding("hybrid", tuple(elements), message, repair=broken)
