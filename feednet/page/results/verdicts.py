"""A comparison and a correction as `results.js` shows them. Numbers are worded as in the report."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from feednet.correction.next_antenna import AntennaCorrection
from feednet.correction.next_build import Correction
from feednet.correction.next_multibeam import MultibeamCorrection
from feednet.designer.antennas.antenna import Antenna
from feednet.designer.antennas.behaviour import Behaviour, Figures
from feednet.designer.antennas.summary import figure_rows
from feednet.designer.design import Design
from feednet.designer.multibeam.design import Multibeam
from feednet.evaluation.antenna_comparison import AntennaComparison
from feednet.evaluation.comparison import BeamComparison, Comparison
from feednet.evaluation.diagnosis.finding import Finding
from feednet.evaluation.multibeam.comparison import MultibeamComparison
from feednet.handoff import cases, tables
from feednet.handoff.multibeam import stages
from feednet.handoff.multibeam.tables import beams_table, own_figures
from feednet.handoff.report import results
from feednet.handoff.report.page import Listing, listing
from feednet.handoff.wording import number
from feednet.page.results import charts
from feednet.page.results.boards import marked_boards

Compared = Comparison | AntennaComparison | MultibeamComparison
Corrected = Correction | AntennaCorrection | MultibeamCorrection
Table = dict[str, Any]


class _Shown(NamedTuple):
    charts: list[charts.Chart]
    tables: list[Table]


def comparison_view(comparison: Compared) -> dict[str, Any]:
    design, judgement = comparison.design, comparison.judgement
    shown = _side_by_side(comparison, None)
    rows = results.check_rows(design, {"": judgement}, measured=True)
    return {
        "design": design.name,
        "fingerprint": design.fingerprint,
        "simulated": comparison.simulated,
        "verdict": comparison.verdict,
        "sentence": f"The build {results.standing(judgement).removesuffix(' below')}.",
        "reservation": judgement.reservation,
        "checks": [
            {"label": label, "limit": limit, **cell._asdict()}
            for label, limit, (cell,) in rows
            if cell.look != "open"
        ],
        "notJudged": [f"Not judged: {each}. {each.reason}" for each in judgement.not_judged],
        "findings": [
            {"message": each.message, "repair": each.repair, "places": _places(comparison, each)}
            for each in comparison.findings
        ],
        "boards": marked_boards(design),
        "charts": shown.charts,
        "tables": [*shown.tables, *_readings(comparison)],
        "warnings": list(comparison.warnings),
        "notes": list(comparison.notes),
    }


def correction_view(correction: Corrected) -> dict[str, Any]:
    design = correction.design
    shown = _side_by_side(correction.comparison, correction)
    view = {
        "fingerprint": design.fingerprint,
        "charts": shown.charts,
        "tables": shown.tables,
        "notReady": list(design.not_ready),
        "warnings": [each for each in design.warnings if each not in design.not_ready],
    }
    if isinstance(correction, AntennaCorrection):
        notes = list(correction.left)
        if (level := correction.expected_sidelobe_db) is not None:
            notes.append(f"By the measured cut, its sidelobe level should be {level:.1f} dB.")
        return view | {"changes": correction.changes, "notes": notes, "repairs": [], "trims": None}
    assert correction.design.allowance is not None
    title = f"Trims for this build, which cost {correction.trim_loss_db:.2f} dB of gain"
    inverted = correction.inverted if isinstance(correction, Correction) else ()
    return view | {
        "changes": correction.design.allowance.changes,
        "notes": [f"The phase shifters take out the inversion of output {n}." for n in inverted],
        "repairs": [each.message for each in correction.repairs],
        "trims": _table(title, listing(results.trims_table(correction.trims))),
    }


def _places(comparison: Compared, finding: Finding) -> list[str]:
    """Connectors, dividers and patches, by the names that `marked_boards` gives them."""
    if finding.kind in ("permittivity", "etch"):  # Of the whole board.
        return []
    if isinstance(comparison, AntennaComparison):
        return ["in"] if finding.kind == "match" else [f"patch{n}" for n in finding.elements]
    if finding.place and comparison.design.boards:
        return [finding.place]
    return [f"out{n}" for n in finding.elements]


def _side_by_side(comparison: Compared, correction: Any) -> _Shown:
    """The measured build beside its target, and beside what a `correction` of its kind gives."""
    if isinstance(comparison, AntennaComparison):
        return _antenna(comparison, correction and correction.design)
    if isinstance(comparison, MultibeamComparison):
        states = [stages.built(comparison, "measured", "Measured")]
        states += [stages.trimmed(correction), stages.following(correction)] if correction else []
        return _beams(comparison.design, states)
    shown = [*cases.measured_cases(comparison), *cases.mended_cases(correction, None)]
    return _feed(comparison.design, shown)


def _feed(design: Design, shown: list[cases.Case]) -> _Shown:
    figures = tables.figures_table(design, [cases.design_cases(design)[0], *shown])
    return _Shown(
        charts.feed_charts(design, [(each.role, each.label, each.source) for each in shown]),
        [_table("The pattern’s figures", listing(figures))],
    )


def _beams(design: Multibeam, states: Sequence[stages.Stage]) -> _Shown:
    drawn = []
    for index, beam in enumerate(design.beams):
        own = (case for state in states if (case := state.beams[index]))
        if patterns := [(each.role, each.label, each.source) for each in own]:
            drawn += charts.feed_charts(beam, patterns, beam.label)
    states = [stages.target(design), *states]
    header, *rows = own_figures(design, states)
    beams = _table("The beams", listing(beams_table(design, states)))
    return _Shown(drawn, [beams, _plain_table("The network’s figures", header, rows)])


def _antenna(comparison: AntennaComparison, following: Antenna | None) -> _Shown:
    antenna, measured = comparison.design, comparison.behaviour
    states: dict[tuple[str, str], tuple[Figures, Behaviour]] = {
        ("predicted", "Predicted"): (antenna.predicted, antenna.prediction),
        ("measured", "Measured"): (comparison.figures, measured),
    }
    if following:
        states["corrected", "Next build, predicted"] = following.predicted, following.prediction
    sweeps = [(*pen, each.hertz, each.reflection) for pen, (_, each) in states.items()]
    drawn = [charts.match_chart(antenna, sweeps)] * bool(measured.hertz.size)
    for axis in measured.cuts:
        cuts = [(*pen, each.cut(axis, antenna.frequency)) for pen, (_, each) in states.items()]
        drawn.append(charts.cut_chart(antenna, axis, cuts))
    columns: dict[str, tuple[Figures, Behaviour | None]] = {
        label: (figures, None if role == "corrected" else behaviour)
        for (role, label), (figures, behaviour) in states.items()
    }
    if antenna.solved:  # A tuned antenna keeps its solved figures, but not their curves.
        columns = {"Solved": (antenna.solved, None)} | columns
    rows = [
        [f"{row.label} ({row.unit})", *(number(each, row.decimals) for each in row.values)]
        for row in figure_rows(antenna, list(columns.values()))
    ]
    return _Shown(drawn, [_plain_table("The antenna’s figures", ["Figure", *columns], rows)])


def _readings(comparison: Compared) -> Iterator[Table]:
    if isinstance(comparison, AntennaComparison):
        rows = [
            [str(patch), number(level, 2), number(turn, 1)]
            for patch, level, turn in (each.values() for each in comparison.to_json()["elements"])
        ]
        if rows:
            header = ["Patch", "Amplitude error (dB)", "Phase error (°)"]
            yield _plain_table("The probe’s readings", header, rows)
        return
    beams: Mapping[str, BeamComparison]
    if isinstance(comparison, MultibeamComparison):
        beams = {f"Each element, {name}": each for name, each in comparison.measured.items()}
    else:
        beams = {"Each element": comparison}
    for title, beam in beams.items():
        if beam.elements:
            yield _table(
                f"{title}, at the design frequency", listing(*results.readings_table(beam))
            )


def _table(title: str, listed: Listing | None) -> Table:
    """Each cell is its text and its look."""
    return {"title": title, **(listed or Listing([], []))._asdict()}


def _plain_table(title: str, header: Sequence[str], rows: Sequence[Sequence[str]]) -> Table:
    def cells(row: Sequence[str]) -> list[tuple[str, str]]:
        return [(text, "num" * bool(place)) for place, text in enumerate(row)]

    return _table(title, Listing(cells(header), [*map(cells, rows)]))
