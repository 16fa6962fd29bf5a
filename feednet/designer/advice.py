"""What a user should know of a design: what was done to make it, and where it falls short."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np

from feednet.board import MOST_OUTPUTS
from feednet.designer.blueprint import LARGEST_STORED_MATRIX, Assembly
from feednet.designer.criteria import WORDS
from feednet.designer.design import Design
from feednet.designer.judging import foreseen
from feednet.designer.laminate_advice import laminate_notes, laminate_warnings
from feednet.designer.parts import cautions, misfits
from feednet.designer.workshop import Workshop, has_long_arms
from feednet.network.dividers import CHOICES, FORMS
from feednet.network.microstrip import Microstrip
from feednet.network.model import Line, dividers
from feednet.network.planning import pad_losses_db
from feednet.network.solver import solve
from instruments.errors import InputError
from instruments.measurement.traces import decibels
from instruments.readers.text import frequency_unit, listed
from instruments.readers.text import hertz as hertz_text
from synthesis import pattern_uv
from synthesis.shapes import sine
from synthesis.types import Complexes

STOCK_HEIGHTS = (0.254e-3, 0.508e-3, 0.762e-3, 1.524e-3, 3.175e-3)
FINE_TRACES = (0.15e-3, 0.125e-3, 0.1e-3, 0.075e-3)
_GENTLER = "a gentler taper, or a thinner laminate, whose junctions are smaller"
_WIDER = {
    "match": f"up to 3 feed.sections, {_GENTLER}",
    "isolation": f"up to 3 feed.sections, {_GENTLER}",
    "sidelobe": 'closer spacing, steering = "delay", or less steering',
    "null": 'wider nulls, or steering = "delay"',
}
GRAZED_DB = 0.5
"""A mask broken by less isn't warned of: an element's default limit on its error is as large."""
DEEPEST_DB = 100.0
"""A target's null that is deeper is exact but for rounding, and is given no figure."""
LARGEST_TRIAL = 128
"""Elements. Other laminates and tapers are tried out for feeds up to this size."""


def advise(design: Design, workshop: Workshop) -> tuple[list[str], list[str]]:
    """Notes and warnings."""
    notes = [*_shape_notes(design, workshop), *_coupling_notes(design, workshop)]
    notes += [*_pattern_notes(design), *laminate_notes(design)]
    if design.project.beamformer:
        notes.append(
            "This is a passive feed that sets the taper and the steering itself, and leaves "
            "[beamformer] out. `feednet codes` and `feednet calibrate` work on the shifters."
        )
    fallbacks = list(_fallbacks(design))
    if fallbacks:
        fallbacks[-1] += f" {_ways_to_avoid(design, workshop)}"
    return notes, [*fallbacks, *_shortfalls(design), *part_warnings(design)]


def level_text(level_db: float | None) -> str:
    return "none" if level_db is None else f"{level_db:.1f} dB"


def band_text(band: tuple[float, float]) -> str:
    unit, scale = frequency_unit(band[1])
    return f"{band[0] / scale:.4g} to {band[1] / scale:.4g} {unit}"


def pad_gain_loss_db(design: Design) -> float:
    """The gain that the attenuators cost: the power they burn, against what the outputs get."""
    powers = abs(design.outputs) ** 2
    burnt = sum(
        powers[element - 1] * (10 ** (loss / 10) - 1)
        for element, loss in pad_losses_db(design.feed).items()
    )
    return float(10 * np.log10(1 + burnt / powers.sum()))


def _shape_notes(design: Design, workshop: Workshop) -> Iterator[str]:
    count, project = design.feed.elements, design.project
    if unfed := (np.flatnonzero(design.wanted == 0) + 1).tolist():
        yield (
            f"No branch feeds element {listed(unfed)}, for a weight of zero (on a laminate: under "
            f"-80 dB). End each such element in {design.impedance:g} Ω; the S-parameters show its "
            "port as a matched load."
        )
    if design.sections > 1 and not project.feed.sections:
        yield f"Each divider has {design.sections} sections, because one would not hold the band."
    yield from _form_remarks(design, stand_ins=False)
    if count > LARGEST_STORED_MATRIX:
        yield (
            f"With more than {LARGEST_STORED_MATRIX} outputs, only the input match and the "
            "transmissions are stored (feed.csv), not the full matrix."
        )
    if project.substrate and not workshop.draws_board:
        cause = f"above {MOST_OUTPUTS} outputs" if project.fab.board else "with fab.board = false"
        yield (
            f"No board is drawn {cause}. Lengths are those of plain lines, with no allowance for "
            "junctions, bends or the elements' positions."
        )


def _form_remarks(design: Design, stand_ins: bool) -> Iterator[str]:
    for form in FORMS.values():
        own = [each for each in dividers(design.feed.root) if FORMS[each.form] is form]
        if own and bool(form.replaces) == stand_ins and (text := form.remark(own, design.sections)):
            yield text


def _fallbacks(design: Design) -> Iterator[str]:
    yield from _form_remarks(design, stand_ins=True)
    if pads := pad_losses_db(design.feed):
        sizes = listed(f"element {element} ({loss:.1f} dB)" for element, loss in pads.items())
        yield (
            f"The traces can't reach the largest split, so attenuators weaken {sizes}. "
            f"They cost {pad_gain_loss_db(design):.2f} dB of gain."
        )


def _ways_to_avoid(design: Design, workshop: Workshop) -> str:
    """Each way named here was tried on the planner."""
    medium, style = workshop.medium, replace(workshop.style, sections=design.sections)
    general = 'a thicker laminate, a finer trace, or method = "optimal" with max_ratio'
    if not isinstance(medium, Microstrip) or design.feed.elements > LARGEST_TRIAL:
        return f"To avoid this, try {general}."
    aims = design.wanted / abs(design.wanted).max()

    def plain(trial: Complexes = aims, height: float = medium.height, **changes: float) -> bool:
        other = replace(workshop, medium=replace(medium, height=height))
        try:
            feed = other.plan(trial, replace(style, **changes))  # type: ignore[arg-type]
        except InputError:
            return False
        return not has_long_arms(feed) and not pad_losses_db(feed)

    ways = []
    if height := next((h for h in STOCK_HEIGHTS if h > medium.height and plain(height=h)), None):
        ways.append(f"a thicker laminate of {height * 1e3:g} mm")
    finer = (each for each in FINE_TRACES if each < style.min_trace and plain(min_trace=each))
    if trace := next(finer, None):
        ways.append(f"a finer trace of {trace * 1e3:g} mm")
    if not ways:
        pairs = product((h for h in STOCK_HEIGHTS if h > medium.height), FINE_TRACES)
        if pair := next(((h, t) for h, t in pairs if plain(height=h, min_trace=t)), None):
            height, trace = (1e3 * each for each in pair)
            ways.append(f"a thicker laminate of {height:g} mm with a finer trace of {trace:g} mm")
    spread = int(-decibels(aims[aims != 0]).min())
    for ratio in range(spread, -1, -max(1, spread // 20)):
        floor = 10 ** (-ratio / 20)
        if plain(
            np.where(aims != 0, np.maximum(abs(aims), floor), 0) * np.exp(1j * np.angle(aims))
        ):
            ways.append(
                f'the nearest buildable taper, from method = "optimal", max_ratio = {ratio}'
            )
            break
    return f"To avoid this: {'; or '.join(ways)}." if ways else ""


def _coupling_notes(design: Design, workshop: Workshop) -> Iterator[str]:
    if design.loads.coupling is None:
        return
    settings, driven = design.project.feed, design.driven
    active = np.nanmax(decibels(driven.active_reflection))
    yield (
        f"On the radiators, the input's return loss is {-decibels(driven.input_reflection[0]):.1f} "
        f"dB and the worst active reflection is {active:.1f} dB."
    )
    levels = []
    for divider in CHOICES:
        name = FORMS[divider].plural
        if divider == settings.divider and not settings.compensate and not design.allowance:
            levels.append(f"{level_text(design.predicted.sidelobe_db)} with {name}")
            continue
        try:
            feed = workshop.plan(workshop.plain_outputs, replace(workshop.style, divider=divider))
        except InputError:
            continue
        solution = solve(feed, workshop.medium, design.frequency, full=True)
        excitation = design.loads.drive(solution, design.frequency).excitation[0]
        levels.append(f"{level_text(design.figures(excitation).sidelobe_db)} with {name}")
    cure = (
        f"Compensated, this feed gives {level_text(design.expected.sidelobe_db)}."
        if settings.compensate
        else "Set compensate = true under [feed] to pre-compensate the splits and phases."
    )
    yield f"Uncompensated, coupling leaves sidelobes of {' and '.join(levels)}. {cure}"


def _shortfalls(design: Design) -> Iterator[str]:
    project, judgement, bands = design.project, foreseen(design), design.performance.bands
    for name, value, limit, unit, passed in judgement.checks:
        if passed and (name != "mask" or value > -GRAZED_DB):
            continue
        unit, hertz = "°" if unit == "deg" else " dB", hertz_text(judgement.worst_hz[name])
        words = (
            f"The predicted {WORDS[name]}, {value:.1f}{unit} at {hertz}, misses the limit of "
            f"{limit:.1f}{unit}."
        )
        if name == "mask":
            words = (
                f"The predicted pattern breaks its mask by {-value:.1f} dB at {hertz}, where it is "
                f"{_mask_breach(design, judgement.worst_hz[name], value)}. limits.mask allows "
                f"{-limit:g} dB."
            )
        kind = {"return_loss": "match", "mask": "sidelobe"}.get(name, name)
        if project.band and not passed and (band := bands.get(kind)):
            words += (
                f" The {kind} limit holds only from {band_text(band)}, not over the whole band. "
                f"What widens it: {_WIDER[kind]}."
            )
        yield words
    for each in judgement.not_judged:
        yield f"The limit on {each} is not judged. {each.reason}"
    if project.feed.form.isolates and "isolation" in bands:
        low, high = project.band or (design.frequency, design.frequency)
        if (band := bands["isolation"]) is None:
            yield "The predicted isolation misses its limit at the design frequency."
        elif band[0] > low or band[1] < high:
            yield (
                f"The isolation limit holds only from {band_text(band)}, not over the whole band. "
                f"What widens it: {_WIDER['isolation']}."
            )


def _mask_breach(design: Design, hertz: float, margin_db: float) -> str:
    """The directions in which the pattern is furthest outside its mask."""
    beam = design.taper.beam
    assert beam.mask is not None
    built = design.solve(hertz).scaled(design.output_errors)
    weights = design.loads.drive(built, hertz).excitation[0]
    angles = np.union1d(np.linspace(-90, 90, 3601), beam.mask.angles_deg)
    array = design.taper.array.scaled(hertz / design.frequency)
    level = decibels(pattern_uv(array, weights, sine(angles), beam.tilt_v))
    upper, lower = beam.mask.limits_db(angles)
    level -= level.max()
    rooms = {"high": np.nan_to_num(upper - level, nan=np.inf)}
    rooms["low"] = np.nan_to_num(level - lower, nan=np.inf)
    # A shaped beam's level is free, and is set so that it is as far out above as below.
    return " and ".join(
        f"too {side} at {angles[room.argmin()]:.1f}°"
        for side, room in rooms.items()
        if room.min() < (np.inf if beam.kind == "shaped" else margin_db + 0.1)
    )


def _pattern_notes(design: Design) -> Iterator[str]:
    """What a figure at the design frequency would hide."""
    if design.taper.beam.kind == "difference":
        hertz = np.array(design.project.band or design.frequency * np.array([0.99, 1.01]))
        built = design.solve(hertz).scaled(design.output_errors)
        aim, angles = design.taper.beam.aims_deg[0], np.linspace(-90, 90, 3601)
        level = -np.inf
        for frequency, weights in zip(
            hertz, design.loads.drive(built, hertz).excitation, strict=True
        ):
            array = design.taper.array.scaled(frequency / design.frequency)
            field = abs(pattern_uv(array, weights, sine([aim, *angles]), design.taper.beam.tilt_v))
            level = max(level, float(decibels(field[0] / field.max())))
        yield (
            f"The null is deepest at the design frequency. Over {band_text(tuple(hertz))}, the "
            f"level at {aim:g}° rises to {level:.0f} dB, before any error of manufacture."
        )


def part_warnings(design: Assembly) -> Iterator[str]:
    medium = design.medium
    if not isinstance(medium, Microstrip):
        return
    yield from laminate_warnings(design)
    if medium.thin_copper or not medium.copper:
        yield "The copper is under three skin depths thick, and will lose more than predicted."
    if medium.height > 0.13 * design.project.wavelength:
        yield "The laminate is over 0.13 wavelengths thick, beyond the microstrip model's range."
    parts = (part for part, _ in design.netlist.connections)
    widest = max(part.width or 0 for part in parts if isinstance(part, Line))
    if widest > medium.bulk_wavelength / 8:
        yield (
            f"Traces up to {widest * 1e3:.1f} mm are over an eighth of a wavelength wide, and will "
            "radiate and stray from the line model. Use a thinner laminate, or `feednet verify`."
        )
    yield from misfits(design)
    yield from cautions(design)
