"""An antenna's report."""

from collections.abc import Iterator, Sequence
from os import PathLike
from pathlib import Path

from markupsafe import Markup

from feednet.designer.antennas.antenna import BEST_MATCH_DB, Antenna
from feednet.designer.antennas.summary import layout_text
from feednet.designer.readiness import power_summary
from feednet.fullwave.antennas import SolvedAntenna
from feednet.handoff import wording
from feednet.handoff.antennas import plots, tables
from feednet.handoff.antennas.cases import AntennaCase, antenna_cases
from feednet.handoff.plots.boards import board_svg
from feednet.handoff.plots.canvas import PENS
from feednet.handoff.report.page import listing, write_page
from feednet.handoff.report.results import Card, Verdict, check_rows, standing
from feednet.handoff.report.sections import Item, Picture, Section, laid_out


def write_antenna_report(
    path: str | PathLike[str],
    antenna: Antenna,
    *,
    solved: SolvedAntenna | None = None,
    builds: Sequence[AntennaCase] = (),
    sections: Sequence[Section] = (),
    warnings: Sequence[str] = (),
) -> Path:
    """`builds` join each plot and table, and the last that is judged gives the verdict.

    `sections` go before the plots, and `warnings` go before the antenna's own.
    """
    cases = [*antenna_cases(antenna, solved), *builds]
    checks = {case.label: case.judgement for case in cases if case.judgement}
    told = [*sections, *_behaviour(antenna, cases)]
    parts = {
        "design": antenna,
        "subtitle": (
            layout_text(antenna),
            wording.frequency_text(antenna.frequency),
            wording.medium_text(antenna),
        ),
        "simulated": list(_simulated(antenna, solved, builds)),
        "verdict": _verdict(antenna, cases),
        "faults": antenna.not_ready,
        "cards": _cards(antenna, cases),
        "checks": check_rows(antenna, checks, measured=False),
        "judged": list(checks),
        "warnings": [
            each
            for each in dict.fromkeys((*warnings, *antenna.warnings))
            if each not in antenna.not_ready
        ],
        "sections": [
            *laid_out(told),
            ("The design", list(_design(antenna))),
        ],
    }
    return write_page(path, "sections.html", parts)


def _simulated(
    antenna: Antenna, solved: SolvedAntenna | None, builds: Sequence[AntennaCase]
) -> Iterator[str]:
    if solver := solved.solver if solved else antenna.solved and antenna.tuned_in:
        yield f"What this report calls solved comes from {solver}, not from hardware."
    if any(each.simulated for each in builds):
        yield "What this report calls measured comes from a simulation, not from hardware."


def _verdict(antenna: Antenna, cases: Sequence[AntennaCase]) -> Verdict:
    role, judgement = [(case.role, case.judgement) for case in cases if case.judgement][-1]
    word, left = judgement.verdict, judgement.reservation and f" N{judgement.reservation[1:]}."
    if role not in ("predicted", "solved"):
        build = "corrected build" if role == "corrected" else "build"
        return Verdict(word, word.title(), f"The {build} {standing(judgement)}.{left}")
    where = "over the band" if antenna.project.band else "at the design frequency"
    how = "In the field solver" if role == "solved" else "In its circuit model"
    sentence = f"{how}, {where}, the antenna {standing(judgement)}.{left}"
    if antenna.not_ready:
        return Verdict("fail", "Not ready to order", f"The reasons follow. {sentence}")
    if word == "fail":
        return Verdict("fail", "Falls short", sentence)
    if role == "solved":
        return Verdict("plan", "Solved", f"{sentence} It has not been measured.")
    return Verdict("plan", "Designed", f"{sentence} Its copper has not been solved or measured.")


def _cards(antenna: Antenna, cases: Sequence[AntennaCase]) -> list[Card]:
    """Each figure from the last case that has it."""
    cards = []
    for label, key, unit in (
        ("Resonance", "resonance_hz", ""),
        ("Return loss", "return_loss_db", " dB"),
        ("Gain", "gain_dbi", " dBi"),
        ("Sidelobe level", "sidelobe_db", " dB"),
        ("Efficiency", "efficiency", " %"),
    ):
        known = [case for case in cases if getattr(case.figures, key) is not None]
        if not known:
            continue
        case, value = known[-1], getattr(known[-1].figures, key)
        text = wording.number(*((100 * value, 0) if key == "efficiency" else (value, 1)))
        if key == "resonance_hz":
            text, unit = wording.frequency_text(value, 4).split()
            unit = f" {unit}"
        elif key == "return_loss_db" and case.role == "predicted" and value == BEST_MATCH_DB:
            text = f"≥ {value:g}"
        cards.append(Card(label, text, unit, case.label.lower(), PENS[case.role]["color"]))
    return cards


def _behaviour(antenna: Antenna, cases: Sequence[AntennaCase]) -> Iterator[Section]:
    cuts = (
        "0 dB is each curve’s peak. The prediction has the patches’ coupling and the radiation of "
        "the feed’s lines in it, on an endless board."
    )
    if antenna.own:
        cuts = (
            "0 dB is each curve’s peak. The prediction is from your radiator’s pattern and "
            "S-parameters, without the radiation of the feed’s lines."
        )
    if not antenna.target.lines:
        yield Section("Pattern", [Picture(plots.cuts_plot(antenna, cases), cuts)])
    else:
        cuts += " The target is the taper on these patches."
        edges = "At the band’s edges." if antenna.project.band else "1 % off the design frequency."
        yield Section(
            "Pattern",
            [
                Picture(plots.cuts_plot(antenna, cases), cuts),
                Picture(plots.edges_plot(antenna, cases), edges),
            ],
        )
    capped = tables.PREDICTED_MATCH * (antenna.predicted.return_loss_db == BEST_MATCH_DB)
    yield Section("Match", [Picture(plots.match_plot(antenna, cases), capped)])
    yield Section("Figures", [tables.figures_table(antenna, cases)])


def _design(antenna: Antenna) -> Iterator[Item]:
    picture = board_svg(antenna.board, name=antenna.name, fingerprint=antenna.fingerprint)
    yield "board", Markup(picture), ""
    yield "facts", list(tables.description(antenna)), ""
    yield from (("note", note, "") for note in antenna.notes)
    yield "table", listing(tables.patches_table(antenna)), ""
    yield "text", power_summary(antenna.power, "antenna"), ""
