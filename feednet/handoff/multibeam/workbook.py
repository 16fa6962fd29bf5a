"""The workbook of a feed with several inputs, with an acceptance sheet for each."""

from os import PathLike
from pathlib import Path

from feednet.designer.multibeam.design import Multibeam
from feednet.designer.multibeam.judging import isolation_limits
from feednet.designer.readiness import power_summary
from feednet.evaluation.forecast import outlook_of
from feednet.handoff import wording
from feednet.handoff.multibeam import plots, stages, tables
from feednet.handoff.plots.boards import board_png
from feednet.handoff.workbook import acceptance
from feednet.handoff.workbook.sheets import FeedBook
from instruments.files import write_atomic
from instruments.readers.inputs import ISOLATION_LABEL, acceptance_sheet


def write_workbook(path: str | PathLike[str], design: Multibeam) -> Path:
    book, plan = FeedBook(design), stages.planned(design)
    _summary(book, design)
    book.changes()
    book.listing(
        "Elements",
        tables.elements_table(design),
        "Amplitude, phase and power are each beam's target at the radiators. S21 and its phase are "
        "from that beam's input to each output, with all other ports in matched loads.",
    )
    book.hardware()
    if design.project.substrate:
        book.fabrication()
    page = book.page("Pictures", (12, 80))
    for board in design.boards:
        png = board_png(board, name=design.name, fingerprint=design.fingerprint, pixels=1600)
        page.picture("The board, from above", png)
    page.picture("The beams, solved from the circuit", plots.together_plot(design, [plan]).png())
    limit = isolation_limits(design)["isolation"].value
    for number, beam in enumerate(design.beams, 1):
        later = range(number + 1, len(design.inputs) + 1)
        acceptance.fill_acceptance(
            book.page(acceptance_sheet(beam.label), acceptance.WIDTHS),
            beam,
            "Fit the outputs' attenuators, as on the sheet Purchases. " * bool(design.pads_db)
            + f"Drive IN{number}. "
            + "Isolation is from there to the input named. " * bool(later),
            {ISOLATION_LABEL.format(other): limit for other in later},
        )
    return write_atomic(Path(path), book.content())


def _summary(book: FeedBook, design: Multibeam) -> None:
    page = book.page("Summary", (38, 12, 12, 13, 15, 14))
    page.gap()
    for label, text in tables.description(design):
        page.fact(label, text)
    for warning in (each for each in design.warnings if each not in design.not_ready):
        page.gap()
        page.paragraph(warning, "warning")
    shown = [stages.target(design), stages.planned(design)]
    page.heading("The beams, solved from the circuit and not measured")
    page.table(tables.beams_table(design, shown))
    page.gap()
    header, *rows = tables.own_figures(design, shown)
    page.header(header, ["left", *["right"] * (len(header) - 1)], repeat=False)
    for label, *cells in rows:
        page.put(1, label)
        for column, text in enumerate(cells, 2):
            value = None if text == "–" else float(text.replace("−", "-"))
            page.put(column, value, "cell", len(text.partition(".")[2]), "right")
        page.close_row(15)
    if text := tables.null_text(design):
        page.paragraph(text, "note")
    page.heading("The inputs")
    page.table(tables.inputs_table(design))
    if outlook_of(design):
        page.paragraph(tables.REACHED, "note")
    page.heading("Power")
    page.paragraph(f"{power_summary(design.power)} One input is driven at a time.")
    page.heading("Where the limits hold, in all the beams")
    page.table(tables.bands_table(design))
    if design.notes:
        page.heading("Notes")
    for note in design.notes:
        page.paragraph(wording.true_minus(note))
