"""The hand-off workbook: what to order, what to expect of it, and how to accept it."""

from os import PathLike
from pathlib import Path

import pandas as pd

from feednet.designer.design import Design
from feednet.designer.multibeam.design import Multibeam
from feednet.designer.readiness import power_summary
from feednet.evaluation.forecast import outlook_of
from feednet.handoff import tables, wording
from feednet.handoff.cases import design_cases, rests_on_simulation
from feednet.handoff.plots.boards import board_png
from feednet.handoff.plots.patterns import pattern_plot, uv_plot
from feednet.handoff.plots.views import MOST_PICTURED_BOARDS
from feednet.handoff.workbook import acceptance, cables, order
from feednet.handoff.workbook.book import Book
from instruments.files import write_atomic

__all__ = ["FeedBook", "write_workbook"]


def write_workbook(path: str | PathLike[str], design: Design) -> Path:
    """Write the design as an .xlsx workbook."""
    order_book = _Book(design)
    order_book.summary()
    order_book.changes()
    order_book.lists()
    if design.project.substrate:
        order_book.fabrication()
    order_book.pictures()
    acceptance.fill_acceptance(order_book.page("Acceptance", acceptance.WIDTHS), design)
    return write_atomic(Path(path), order_book.content())


class FeedBook(Book):
    """With the sheets that any feed has, whatever its network."""

    design: Design | Multibeam

    def __init__(self, design: Design | Multibeam) -> None:
        super().__init__(design)
        if rests_on_simulation(design):
            self.banners.append(("warning", f"SIMULATED. {wording.SIMULATED_CORRECTION}"))

    def changes(self) -> None:
        if allowance := self.design.allowance:
            page = self.page("Changes", (12, 80))
            page.heading(f"From design {allowance.corrects}")
            for change in allowance.changes or [
                "The measurement gave no reason to change anything."
            ]:
                page.paragraph(change)

    def hardware(self) -> None:
        design = self.design
        self.lines()
        positions = " Positions are centres, from the board's lower left corner, as in the Gerber."
        self.listing(
            "Parts",
            tables.parts_table(design),
            f"Powers are for {design.project.feed.power:g} W at the input: with each output "
            "matched, and with the one output open that heats the resistor most. A connector's is "
            "what it carries." + positions * bool(design.boards),
        )
        if len(table := cables.cables_table(design)):
            self.listing("Cables", table, cables.cables_note(design))
        self.listing(
            "Purchases", order.purchases(design), "The parts for one feed, with no spares."
        )


class _Book(FeedBook):
    design: Design

    def summary(self) -> None:
        design = self.design
        page = self.page("Summary", (32, 14, 14, 14, 30))
        page.gap()
        for label, text in wording.description(design):
            page.fact(label, text)
        for warning in (each for each in design.warnings if each not in design.not_ready):
            page.gap()
            page.paragraph(warning, "warning")
        page.heading("The beam, solved from the circuit and not measured")
        page.table(tables.figures_table(design, design_cases(design)))
        if design.allowance:
            page.paragraph(wording.WHY_EXPECTED_DIFFERS, "note")
        page.heading("The feed")
        figures = tables.feed_figures(design, design.performance)
        column = "Expected" if design.allowance else "Predicted"
        page.table(pd.DataFrame({"Figure": list(figures), column: list(figures.values())}))
        if outlook_of(design):
            page.paragraph(wording.REACHED, "note")
        if wording.PERFECT_DB in figures.values():
            page.paragraph(wording.PERFECT, "note")
        page.heading("Power")
        page.paragraph(power_summary(design.power))
        page.heading("Where the limits hold")
        page.table(tables.bands_table(design))
        if design.notes:
            page.heading("Notes")
        for note in design.notes:
            page.paragraph(note)

    def lists(self) -> None:
        design = self.design
        self.listing(
            "Elements",
            tables.elements_table(design),
            "Amplitude, phase and power are the target at the radiators. S21 and its phase "
            "are from the feed's input to each output, into matched loads.",
        )
        self.listing(
            "Dividers",
            tables.dividers_table(design),
            "A divider is named after the elements that it feeds. The junction is the resistance "
            "seen into it. Its transformers and runs are on the sheet Lines.",
        )
        self.hardware()

    def pictures(self) -> None:
        design, cases = self.design, design_cases(self.design)
        page = self.page("Pictures", (12, 80))
        for board in design.boards[:MOST_PICTURED_BOARDS]:
            png = board_png(board, name=design.name, fingerprint=design.fingerprint, pixels=1600)
            page.picture(f"Board “{board.name}”, from above", png)
        page.picture("Pattern, solved from the circuit", pattern_plot(design, cases).png())
        if design.taper.array.is_planar:
            page.picture("The pattern over u and v", uv_plot(design, cases).png())
