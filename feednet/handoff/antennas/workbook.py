"""An antenna's workbook: what to order, what to expect of it, and how to accept it."""

from os import PathLike
from pathlib import Path

from feednet.designer.antennas.antenna import BEST_MATCH_DB, Antenna
from feednet.designer.antennas.summary import figure_rows
from feednet.designer.readiness import power_summary
from feednet.fullwave.antennas import SolvedAntenna
from feednet.handoff.antennas import acceptance, tables
from feednet.handoff.antennas.cases import AntennaCase, antenna_cases
from feednet.handoff.antennas.plots import result_plot
from feednet.handoff.plots.boards import board_png
from feednet.handoff.tables import parts_table
from feednet.handoff.wording import true_minus
from feednet.handoff.workbook import order
from feednet.handoff.workbook.book import Book
from instruments.files import write_atomic

_POSITIONS = "Positions are centres, from the board's lower left corner, as in the Gerber."


def write_antenna_workbook(
    path: str | PathLike[str], antenna: Antenna, solved: SolvedAntenna | None = None
) -> Path:
    book, cases = Book(antenna), antenna_cases(antenna, solved)
    _summary(book, antenna, cases)
    book.listing(
        "Patches",
        tables.patches_table(antenna),
        f"{_POSITIONS} A patch's length lies along y, and its slots run beside the line in its "
        "inset." + " Excitations are against the strongest patch's." * (len(antenna.aims) > 1),
    )
    book.lines()
    if antenna.board.components:
        power = f"Powers are for {antenna.project.feed.power:g} W at the design frequency."
        book.listing("Parts", parts_table(antenna), f"{power} {_POSITIONS}")
    if len(bought := order.purchases(antenna)):
        book.listing("Purchases", bought, "The parts for one antenna, with no spares.")
    book.fabrication()
    page = book.page("Pictures", (12, 80))
    png = board_png(antenna.board, name=antenna.name, fingerprint=antenna.fingerprint, pixels=1600)
    page.picture("The board, from above", png)
    page.picture("The cuts and the match", result_plot(antenna, cases).png())
    acceptance.fill_acceptance(book.page("Acceptance", acceptance.WIDTHS), antenna, cases[-1])
    return write_atomic(Path(path), book.content())


def _summary(book: Book, antenna: Antenna, cases: list[AntennaCase]) -> None:
    page = book.page("Summary", (34, 14, 14, 40))
    page.gap()
    for label, text in tables.description(antenna):
        page.fact(label, text)
    for warning in (each for each in antenna.warnings if each not in antenna.not_ready):
        page.gap()
        page.paragraph(true_minus(warning), "warning")
    page.heading("Figures, simulated and not measured")
    labels = [case.label for case in cases]
    page.header(["Figure", *labels], ["left", *["right"] * len(cases)], repeat=False)
    for row in figure_rows(antenna, [(case.figures, case.behaviour) for case in cases]):
        page.put(1, f"{row.label} ({row.unit})")
        for column, value in enumerate(row.values, 2):
            page.put(column, value and round(value, row.decimals), "cell", row.decimals, "right")
        page.close_row(15)
    if antenna.predicted.return_loss_db == BEST_MATCH_DB:
        page.paragraph(tables.PREDICTED_MATCH, "note")
    page.heading("Power")
    page.paragraph(power_summary(antenna.power, "antenna"))
    if antenna.notes:
        page.heading("Notes")
    for note in antenna.notes:
        page.paragraph(true_minus(note))
