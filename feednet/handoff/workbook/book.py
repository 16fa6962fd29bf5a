"""A workbook with the sheets that a feed and an antenna have in common."""

import io
from collections.abc import Sequence

import pandas as pd

from feednet.designer.readiness import trace_limits
from feednet.designer.stored import Designed
from feednet.handoff import tables, wording
from feednet.handoff.workbook import order
from feednet.handoff.workbook.page import Page, column_widths, new_book


class Book:
    def __init__(self, design: Designed) -> None:
        self.design, self.book = design, new_book()
        self.book.properties.creator = "feednet"
        self.book.properties.title = wording.printable(f"{design.name} {design.fingerprint}")
        self.pages: list[Page] = []
        self.banners = [("fault", f"Not ready to order. {fault}") for fault in design.not_ready]

    def page(self, name: str, widths: Sequence[float]) -> Page:
        self.pages.append(Page(self.book, self.design, name, widths, self.banners))
        return self.pages[-1]

    def content(self) -> bytes:
        for page in self.pages:
            page.finish()
        buffer = io.BytesIO()
        self.book.save(buffer)
        return buffer.getvalue()

    def listing(self, name: str, table: pd.DataFrame, note: str) -> None:
        page = self.page(name, column_widths(table))
        page.paragraph(note, "note")
        page.gap()
        page.table(table, repeat=True)

    def lines(self) -> None:
        design, limits = self.design, trace_limits(self.design)
        widths = "Ideal lines have no width."
        if limits:
            widths = "Traces may be {:.3g} to {:.3g} mm wide.".format(*(1e3 * w for w in limits))
        self.listing(
            "Lines",
            tables.lines_table(design),
            f"Lengths are along the centre line, and at {wording.frequency_text(design.frequency)} "
            f"in degrees. {widths}",
        )

    def fabrication(self) -> None:
        design = self.design
        layers, boards = order.stack_up(design), order.boards_table(design)
        page = self.page("Fabrication", column_widths(layers, boards))
        page.heading("Stack-up")
        page.table(layers)
        if design.boards:
            page.heading("Boards")
            page.table(boards)
        page.heading("Notes")
        for number, note in enumerate(order.fabrication_notes(design), 1):
            page.paragraph(f"{number}. {note}")
        self.listing(
            "Impedances",
            order.impedances_table(design),
            "Controlled impedances: bare microstrip on the top layer, over the bottom ground, at "
            f"{wording.frequency_text(design.frequency)}. Widths are as drawn. Lowest and highest "
            "follow from the width's tolerance alone.",
        )
