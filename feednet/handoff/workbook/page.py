"""A worksheet that is filled from the top down, and prints on A4."""

import io
import math
import textwrap
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import pandas as pd
from openpyxl import Workbook
from openpyxl.drawing.image import Image
from openpyxl.styles import Alignment, Border, Font, NamedStyle, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.utils.indexed_list import IndexedList
from openpyxl.worksheet.pagebreak import Break

from feednet.designer.antennas.antenna import Antenna
from feednet.designer.blueprint import Assembly
from feednet.handoff.tables import CHECK, decimals
from feednet.handoff.wording import printable

PORTRAIT, LANDSCAPE = 94, 138
"""The width of a page, in characters."""
_PIXELS_PER_CHARACTER = 7
_ROW_POINTS, _LINE_POINTS, _PAGE_POINTS = 15, 13, 700
_RULE = Border(bottom=Side("thin", color="D9DEE4"))
_BOX = Border(*[Side("thin", color="8A94A0")] * 4)


def fill(colour: str) -> PatternFill:
    return PatternFill("solid", start_color=colour, end_color=colour)


def _font(size: int = 10, colour: str = "1C2530", bold: bool = False) -> Font:
    return Font(name="Arial", size=size, color=colour, bold=bold)


_LOOKS: dict[str, dict[str, Any]] = {
    "title": {"font": _font(15, bold=True)},
    "heading": {"font": _font(11, "1F4E86", bold=True)},
    "note": {"font": _font(9, "5D6875")},
    "text": {"font": _font()},
    "cell": {"font": _font(), "border": _RULE},
    "header": {"font": _font(9, "FFFFFF", bold=True), "fill": fill("27384C")},
    "input": {"font": _font(colour="1F4E86"), "fill": fill("FFFBE8"), "border": _BOX},
    "warning": {"font": _font(colour="6B4200"), "fill": fill("FFEDC2")},
    "fault": {"font": _font(colour="9C1C15", bold=True), "fill": fill("FBDDDA")},
}
_WRAPPED = {"title", "note", "text", "header", "warning", "fault"}


def new_book() -> Workbook:
    book = Workbook()
    book.remove(book.active)
    # Column widths count in the first font. Where openpyxl's Calibri is missing, a wider one
    # takes its place and each page prints smaller. There is no public way to set it.
    book._fonts = IndexedList([_font()])
    book._named_styles["Normal"].font = _font()
    return book


class Formula(NamedTuple):
    """The only way to a formula: a plain string is always stored as text."""

    text: str


class Page:
    def __init__(
        self,
        book: Workbook,
        design: Assembly | Antenna,
        name: str,
        widths: Sequence[float],
        banners: Iterable[tuple[str, str]] = (),
    ) -> None:
        """`banners` are the looks and texts of what must be seen on each sheet."""
        self.book, self.sheet = book, book.create_sheet(name)
        self.row, self._styles, self._used_points = 1, set(book.named_styles), 0.0
        page = PORTRAIT if sum(widths) <= 1.12 * PORTRAIT else LANDSCAPE
        self.widths = [width * max(page / sum(widths), 1) for width in widths]
        for column, width in enumerate(self.widths, 1):
            self.sheet.column_dimensions[get_column_letter(column)].width = width
        self._set_up_printing(design, "portrait" if page == PORTRAIT else "landscape")
        self.paragraph(f"{name} · {design.name}", "title")
        self.paragraph(f"Design ID: {design.fingerprint}", "note")
        for look, text in banners:
            self.paragraph(text, look)

    def _set_up_printing(self, design: Assembly | Antenna, orientation: str) -> None:
        sheet = self.sheet
        sheet.sheet_view.showGridLines = False
        sheet.sheet_format.defaultRowHeight, sheet.sheet_format.customHeight = _ROW_POINTS, True
        sheet.page_setup.paperSize, sheet.page_setup.orientation = sheet.PAPERSIZE_A4, orientation
        sheet.sheet_properties.pageSetUpPr.fitToPage, sheet.page_setup.fitToHeight = True, 0
        margins = sheet.page_margins
        margins.left = margins.right = margins.top = 0.55
        margins.bottom, margins.footer = 0.75, 0.35
        # In a footer, & begins a code, and there is room for 255 characters.
        name = " ".join(printable(design.name).split())[:50].replace("&", "&&")
        sheet.oddFooter.left.text = f"Design {name} · {design.fingerprint}"
        sheet.oddFooter.right.text = "&A · page &P of &N"
        for side in (sheet.oddFooter.left, sheet.oddFooter.right):
            side.size, side.font = 8, "Arial,Regular"

    def put(
        self,
        column: int,
        value: Any,
        look: str = "cell",
        places: int | None = None,
        align: str = "left",
        *,
        wrap: bool = True,
    ) -> None:
        cell = self.sheet.cell(self.row, column)
        if isinstance(value, Formula):
            cell.value = f"={value.text}"
        elif isinstance(value, str):
            cell.value = printable(value)
            cell.data_type = "s"
        elif value is not None and math.isfinite(value):
            # What rounds to nothing would show as -0.00.
            cell.value = value if abs(value) > 1e-9 else 0
        cell.style = self._style(look, places, align, wrap and look in _WRAPPED)
        if isinstance(value, str) and value.startswith(("=", "+", "-", "@")):
            # It then stays text when someone edits the cell, too.
            cell.quotePrefix = True

    def _style(self, look: str, places: int | None, align: str, wrap: bool) -> str:
        name = f"feednet {look} {align}{'' if places is None else f' {places}'}{' wrapped' * wrap}"
        if name not in self._styles:
            # Numbers are padded by their format: LibreOffice prints their indent unevenly.
            padded = {"left": ("cell", "header", "input"), "right": ("header",)}.get(align, ())
            indent = int(look in padded)
            alignment = Alignment(align, "center", wrap_text=wrap, indent=indent)
            style = NamedStyle(name, alignment=alignment, **_LOOKS[look])
            if places is not None:
                style.number_format = f"0.{'0' * places}".rstrip(".") + "_)_)"
            self.book.add_named_style(style)
            self._styles.add(name)
        return name

    def paragraph(self, text: str, look: str = "text", column: int = 1) -> None:
        """Text from a column to the right edge. Merged rows don't find their own height."""
        scale = _LOOKS[look]["font"].size / 10 * (1.1 if _LOOKS[look]["font"].bold else 1)
        lines = _lines(text, sum(self.widths[column - 1 :]) / scale)
        self.put(column, text, look)
        last = len(self.widths)
        self.sheet.merge_cells(None, self.row, column, self.row, last)
        self.close_row(lines * _LINE_POINTS * scale + 4)

    def fact(self, label: str, text: str) -> None:
        self.put(1, label, "note")
        self.paragraph(text, column=2)

    def heading(self, text: str) -> None:
        self.gap()
        self.put(1, text, "heading")
        self.close_row(19)

    def gap(self) -> None:
        self.close_row(9)

    def close_row(self, points: float) -> None:
        self.sheet.row_dimensions[self.row].height = min(points, 409)
        self._used_points += points
        self.row += 1

    def header(self, names: Sequence[str], aligns: Sequence[str], *, repeat: bool) -> None:
        for column, (name, align) in enumerate(zip(names, aligns, strict=True), 1):
            self.put(column, name, "header", align=align)
        if repeat:
            self.sheet.print_title_rows = f"{self.row}:{self.row}"
            if self.row <= 12:
                self.sheet.freeze_panes = f"A{self.row + 1}"
        lines = max(_lines(name, w - 2) for name, w in zip(names, self.widths, strict=False))
        self.close_row(lines * 12 + 7)

    def table(self, table: pd.DataFrame, *, repeat: bool = False) -> None:
        """With `repeat`, the header stays in view and is printed on each page."""
        if table.empty:
            self.paragraph("This feed has none.", "note")
            return
        places = [_places(table[name]) for name in table]
        aligns = ["left" if each is None else "right" for each in places]
        self.header(list(table), aligns, repeat=repeat)
        checked = list(table).index(CHECK) if CHECK in table else None
        for values in table.itertuples(index=False):
            verdict = None if checked is None else values[checked]
            look = "fault" if isinstance(verdict, str) and verdict != "ok" else "cell"
            for column, value in enumerate(values):
                self.put(column + 1, value, look, places[column], aligns[column], wrap=False)
            self.row += 1

    def picture(self, title: str, png: bytes) -> None:
        """As wide as the page, and never cut by a page break."""
        image = Image(io.BytesIO(png))
        room = sum(self.widths) * _PIXELS_PER_CHARACTER * 0.98
        scale = min(room / image.width, 0.8 * _PAGE_POINTS / 0.75 / image.height)
        image.width, image.height = image.width * scale, image.height * scale
        rows = math.ceil(0.75 * image.height / _ROW_POINTS)
        if self._used_points + (rows + 2) * _ROW_POINTS > _PAGE_POINTS:
            self.sheet.row_breaks.append(Break(self.row - 2))
            self._used_points = 0
        self.heading(title)
        self.sheet.add_image(image, f"A{self.row}")
        for _ in range(rows):
            self.close_row(_ROW_POINTS)

    def finish(self) -> None:
        self.sheet.print_area = f"A1:{get_column_letter(len(self.widths))}{self.row - 1}"


def column_widths(*tables: pd.DataFrame) -> list[float]:
    """Wide enough for each of these tables, one below the other."""
    widths = [0.0, 0.0]
    for table in tables:
        for column, name in enumerate(table):
            if (places := _places(table[name])) is None:
                longest = table[name].fillna("").str.len().max()
            else:
                longest = len(f"{-table[name].abs().max():.{places}f}")
            needed = max(longest, *map(len, name.split())) + 3.5
            widths += [0.0] * (column + 1 - len(widths))
            widths[column] = max(widths[column], needed)
    return [max(width, 8) for width in widths]


def _places(column: pd.Series) -> int | None:
    """None for a column of text."""
    if not pd.api.types.is_numeric_dtype(column):
        return None
    return 0 if pd.api.types.is_integer_dtype(column) else decimals(column.name)


def _lines(text: str, width: float) -> int:
    return sum(len(textwrap.wrap(line, max(int(width), 1))) or 1 for line in text.split("\n"))
