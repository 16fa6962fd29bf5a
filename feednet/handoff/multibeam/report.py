"""The report of a feed with several inputs."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path

import pandas as pd
from markupsafe import Markup

from feednet.correction.next_multibeam import MultibeamCorrection
from feednet.designer.criteria import WORDS, Judgement, limits_of
from feednet.designer.multibeam.design import Multibeam
from feednet.designer.multibeam.judging import INPUTS, foreseen_beams, overall
from feednet.designer.readiness import power_summary
from feednet.evaluation.forecast import outlook_of
from feednet.evaluation.monte_carlo import MultibeamYield
from feednet.evaluation.multibeam.comparison import MultibeamComparison
from feednet.handoff import wording
from feednet.handoff.cases import rests_on_simulation
from feednet.handoff.multibeam import plots, stages, tables
from feednet.handoff.multibeam.stages import Stage
from feednet.handoff.plots.boards import board_svg
from feednet.handoff.plots.canvas import INK, PENS
from feednet.handoff.report import results
from feednet.handoff.report.page import Listing, listing, write_page
from feednet.handoff.report.sections import Item, Picture, Section, laid_out
from instruments.readers.text import listed

MOST_CARDS = 5
LONGEST_CARD_LABEL = 21


def write_report(
    path: str | PathLike[str],
    design: Multibeam,
    *,
    comparison: MultibeamComparison | None = None,
    correction: MultibeamCorrection | None = None,
    recheck: MultibeamComparison | None = None,
    study: MultibeamYield | None = None,
) -> Path:
    """`recheck` is the comparison of a second build, made from `correction.design`."""
    plan = stages.planned(design)
    first = [stages.built(comparison, "measured", "Measured")] if comparison else []
    second = [stages.built(recheck, "corrected", "Corrected build")] if recheck else []
    mended = second
    if correction:
        mended = [stages.trimmed(correction), *(second or [stages.following(correction)])]
    builds = [*first, *second]
    judged = {each.label: each.comparison.judgements for each in builds if each.comparison}
    judged = judged or {plan.label: foreseen_beams(design)}
    sections = [
        *_findings(comparison),
        *_beams(design, plan, first, mended),
        *_errors(design, builds),
        *_correction(design, correction, [*first, *mended]),
        _band(design, [plan, *builds]),
        *_tolerances(study),
    ]
    later = [
        *(correction.design.warnings if correction else ()),
        *(recheck.warnings if recheck else ()),
    ]
    warnings = [*(comparison.warnings if comparison else ()), *design.warnings]
    warnings += [f"Next build: {each}" for each in dict.fromkeys(later) if each not in warnings]
    overalls = {label: overall(each) for label, each in judged.items()}
    parts = {
        "design": design,
        "subtitle": (
            design.kind.title,
            wording.array_text(design),
            wording.frequency_text(design.frequency),
            wording.medium_text(design),
        ),
        "simulated": list(_simulated(design, builds)),
        "verdict": results.verdict(design, overalls, design.not_ready, measured=bool(builds)),
        "faults": design.not_ready,
        "cards": _cards(design, (builds or [plan])[-1], study),
        "checks": list(_check_rows(design, judged, bool(builds))),
        "judged": list(judged),
        "warnings": [each for each in warnings if each not in design.not_ready],
        "sections": [*laid_out(sections), ("The design", list(_design(design)))],
    }
    return write_page(path, "sections.html", parts)


def _simulated(design: Multibeam, builds: Sequence[Stage]) -> Iterator[str]:
    if any(each.simulated for each in builds):
        yield "What this report calls measured comes from a simulation, not from hardware."
    if rests_on_simulation(design):
        yield wording.SIMULATED_CORRECTION


def _check_rows(
    design: Multibeam, judged: Mapping[str, Mapping[str, Judgement]], measured: bool
) -> Iterator[tuple[str, str, list[results.Cell]]]:
    """The worst beam's value, with a row of their own for beams whose limits differ."""
    for name in WORDS:
        groups: dict[float | None, list[str]] = {}
        for beam in design.beams:
            limit = limits_of(beam).get(name)
            groups.setdefault(limit and round(limit.value, 1), []).append(beam.label)
        for labels in [[INPUTS]] if name == "isolation" else groups.values():
            checks = {}
            for column, parts in judged.items():
                own = overall({label: parts[label] for label in labels if label in parts})
                checks[column] = replace(
                    own,
                    checks=tuple(each for each in own.checks if each.name == name),
                    not_judged=tuple(each for each in own.not_judged if each.name == name),
                )
            alone = [beam for beam in design.beams if [beam.label] == labels]
            whose = f", {_together(labels)}" * (len(groups) > 1)
            rows = results.check_rows(alone[0] if alone else design, checks, measured=measured)
            yield from ((title + whose, limit, cells) for title, limit, cells in rows)


def _together(labels: list[str]) -> str:
    numbers = [each.removeprefix("beam ") for each in labels]
    return f"beams {listed(numbers)}" if len(labels) > 1 and numbers != labels else listed(labels)


def _cards(design: Multibeam, stage: Stage, study: MultibeamYield | None) -> list[results.Card]:
    """A computed null is left to the table of limits, which gives the median board's."""
    colour, source, cards = PENS[stage.role]["color"], stage.label.lower(), []
    if boards := study or (None if stage.comparison else outlook_of(design)):
        share, remark = str(int(100 * boards.yield_share + 1e-9)), "{:,} simulated boards"
        cards.append(results.Card("Yield", share, " %", remark.format(boards.boards), INK))
    if len(stage.beams) == 2:
        cards += [
            results.Card(f"Sidelobes, {own.name}", wording.number(level, 1), " dB", source, colour)
            for own, case in zip(design.inputs, stage.beams, strict=True)
            if case and (level := case.metrics.sidelobe_db) is not None
        ]
    for figure in stage.figures.get(design.frequency, ()):
        label, _, unit = figure.label.removesuffix(")").rpartition(" (")
        if (stage.comparison or unit != "dB") and len(label) <= LONGEST_CARD_LABEL:
            value = wording.number(figure.value, figure.decimals) + "°" * (unit == "°")
            unit = "" if unit == "°" else f" {unit.removeprefix('1')}"
            cards.append(results.Card(label, value, unit, source, colour))
    return cards[:MOST_CARDS]


def _findings(comparison: MultibeamComparison | None) -> Iterator[Section]:
    if comparison:
        found = [
            f"{each.kind.capitalize()}{', to be repaired' * each.repair}. {each.message}"
            for each in comparison.findings
        ]
        none = "The measurement points to no fault."
        if not comparison.diagnosis:
            none = "These cuts don't give each element's excitation, so no cause can be named."
        read = [f"As read: {' '.join(comparison.notes[:8])}"] * bool(comparison.notes)
        yield Section("Findings", [*(found or [none]), *read])


def _beams(
    design: Multibeam, plan: Stage, first: list[Stage], mended: list[Stage]
) -> Iterator[Section]:
    target = stages.target(design)
    caption = (
        f"At {wording.frequency_text(design.frequency)}, with the element pattern "
        f"({design.taper.array.element.name}) in each computed curve. 0 dB is the highest peak, "
        "with the same power into each input."
    )
    header, *rows = tables.own_figures(design, [target, plan, *first, *mended])
    looks = ["", *["num"] * len(header)]
    figures = Listing(
        list(zip(header, looks, strict=False)),
        [list(zip(row, looks, strict=False)) for row in rows],
        tables.null_text(design),
    )
    why = [wording.WHY_EXPECTED_DIFFERS.partition(" “Predicted”")[0]] * bool(design.allowance)
    together = Picture(plots.together_plot(design, [plan, *first]), caption)
    yield Section("All beams", [*why, together, figures])
    each = Picture(plots.each_plot(design, [target, plan, *first]), "0 dB is each curve’s peak.")
    yield Section("Each beam", [each, tables.beams_table(design, [target, plan, *first, *mended])])


def _errors(design: Multibeam, builds: Sequence[Stage]) -> Iterator[Section]:
    known = [each for each in builds if each.comparison and each.comparison.diagnosis]
    if known and (first := known[0].comparison):
        caption = (
            "Against each beam's target, less the level and the phase that its elements share. "
            "Where the beams err alike, the cause is in that output's own line."
        )
        readings = listing(*tables.beam_readings(first))
        assert readings is not None
        yield Section(
            "Element errors", [Picture(plots.errors_plot(design, known), caption), readings]
        )


def _correction(
    design: Multibeam, correction: MultibeamCorrection | None, shown: Sequence[Stage]
) -> Iterator[Section]:
    nothing = "The measurement gave no reason to change anything."
    if correction:
        assert correction.design.allowance is not None
        steps = correction.steps
        how = f"line of velocity factor {steps.velocity_factor:g}"
        trims = (
            f"Trims for this build, with {'phase shifters' if steps.phase_deg else how}. All beams "
            f"share them, and they cost up to {correction.trim_loss_db:.2f} dB of gain. The "
            "patterns with trims are computed, not measured."
        )
        yield Section(
            "Before and after the correction",
            [
                Picture(plots.each_plot(design, [stages.target(design), *shown])),
                trims,
                results.trims_table(correction.trims),
                f"Changes for the next build, design ID `{correction.design.fingerprint}`:",
                list(correction.design.allowance.changes) or nothing,
            ],
        )
    elif allowance := design.allowance:
        yield Section(f"Changes from {allowance.corrects}", [list(allowance.changes) or nothing])


def _band(design: Multibeam, shown: Sequence[Stage]) -> Section:
    items: list[str | pd.DataFrame | Picture] = [
        Picture(plots.band_plot(design, shown)),
        "The circuit at the design frequency:",
        tables.inputs_table(design),
        *[tables.REACHED] * bool(outlook_of(design)),
        "Where the circuit holds its limits, in all the beams:",
        tables.bands_table(design),
    ]
    return Section("Over the band", items)


def _tolerances(study: MultibeamYield | None) -> Iterator[Section]:
    if study:
        text = (
            f"Of {study.boards:,} simulated boards (seed {study.seed}), "
            f"{100 * study.yield_share:.1f} % meet each limit in each beam"
            f"{', over the band' * bool(study.design.project.band)}. In the last table, the "
            f"sidelobes are those of {study.design.input_text(0)}."
        )
        picture = Picture(plots.yield_plot(study))
        yield Section(
            "Tolerances", [text, picture, tables.yields_table(study), results.causes_table(study)]
        )


def _design(design: Multibeam) -> Iterator[Item]:
    for board in design.boards:
        picture = board_svg(board, name=design.name, fingerprint=design.fingerprint)
        yield "board", Markup(picture), ""
    yield "facts", list(tables.description(design)), ""
    yield from (("note", note, "") for note in design.notes)
    yield "table", listing(tables.elements_table(design)), ""
    yield "text", power_summary(design.power), ""
