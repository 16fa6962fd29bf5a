"""The acceptance sheet: typed readings give pass or fail, by the same sums as `compare`.

The formulas follow `element_errors` step by step, in hidden columns of the same
sheet, so that a copy of the sheet for another board still works.
"""

from collections.abc import Mapping

import numpy as np
from openpyxl.formatting.rule import CellIsRule
from openpyxl.styles import Font
from openpyxl.utils import column_index_from_string

from feednet.designer.blueprint import Blueprint
from feednet.designer.criteria import WORDS, limits_of
from feednet.handoff.tables import target_outputs
from feednet.handoff.workbook.page import Formula, Page, fill
from instruments.measurement.traces import decibels

WIDTHS = (11, 10, 10, 12, 12, 9.5, 9.5, 9.5, 9.5, 12)
_ROOM_TO_WRITE = 20
_HEADERS = (
    "Element",
    "Target S21 (dB)",
    "Target phase (°)",
    "Measured S21 (dB)",
    "Measured phase (°)",
    "S21 error (dB)",
    "S21 limit (±dB)",
    "Phase error (°)",
    "Phase limit (±°)",
    "Result",
)

# Each element's working. {r} is its row, and the other fields name cells or whole columns.
_WORKING = {
    "L": ("Excess", 'IF(COUNT(D{r}:E{r})=2,D{r}-B{r},"")'),
    "M": ("Alive", 'IF(L{r}="",0,IF(ABS(L{r}-{middle})<6,1,0))'),
    "N": ("Cosine", "IF(M{r}=1,COS(RADIANS(E{r}-C{r})),0)"),
    "O": ("Sine", "IF(M{r}=1,SIN(RADIANS(E{r}-C{r})),0)"),
    "P": ("Turn", 'IF(L{r}="","",MOD(E{r}-C{r}-{bearing}+180,360)-180)'),
    "Q": ("Size", 'IF(M{r}=1,ABS(P{r}),"")'),
    "R": ("Sound", "IF(M{r}=1,IF(Q{r}<={reach},1,0),0)"),
}
# What all the elements share, each above a column of the working.
_SHARED = {
    "count": ("L", "COUNT({L})"),
    "middle": ("M", "IF({count}=0,0,SMALL({L},INT({count}/2)+1))"),
    "bearing": ("N", "IF(AND(SUM({N})=0,SUM({O})=0),0,DEGREES(ATAN2(SUM({N}),SUM({O}))))"),
    "reach": ("O", "MAX(90,MIN({Q}))"),
    "gain": ("P", "IF({count}=0,0,SUMIF({R},1,{L})/SUM({R}))"),
    "phase": ("Q", "IF({count}=0,0,SUMIF({R},1,{P})/SUM({R}))"),
}
_GAIN_ERROR = 'IF(OR(L{r}="",{count}<{least}),"",L{r}-{gain})'
_PHASE_ERROR = 'IF(F{r}="","",MOD(P{r}-{phase}+180,360)-180)'
_RESULT = (
    'IF(COUNTA(D{r}:E{r})>COUNT(D{r}:E{r}),"not a number",IF({count}<{outputs},"",'
    'IF(AND(ABS(F{r})<=G{r},ABS(H{r})<=I{r}),"pass","fail")))'
)
_MATCH = 'IF(ISNUMBER(D{r}),IF(ABS(D{r})>=G{r},"pass","fail"),IF(ISBLANK(D{r}),"","not a number"))'
_LOSS = 'IF({count}<{outputs},"",-10*LOG10(SUMPRODUCT(10^({D}/10))))'
_LOSS_RESULT = 'IF(D{r}="","",IF(D{r}<=G{r},"pass","fail"))'
_OVERALL = (
    'IF(COUNTIF({J},"fail")+COUNTIF({feed},"fail")>0,"fail",'
    'IF(COUNTIF({J},"pass")+COUNTIF({feed},"pass")={checks},"pass","incomplete"))'
)
_JUDGED = ("amplitude", "phase", "insertion_loss", "return_loss")


def fill_acceptance(
    page: Page, design: Blueprint, drive: str = "", isolations: Mapping[str, float] = {}
) -> None:
    """Of one input among several, `drive` says which, and `isolations` are limits by label."""
    limits, targets = limits_of(design), target_outputs(design)
    fed = np.flatnonzero(design.wanted != 0).tolist()
    page.gap()
    page.paragraph(
        f"{drive}Calibrate to the ends of your cables, end each idle connector in "
        f"{design.impedance:g} Ω, and type the readings into the shaded cells. An element's error "
        "leaves out the level and phase that all readings share. Results appear once each row is "
        "filled.",
        "note",
    )
    page.gap()
    _labelled(page, "Frequency (GHz)", design.frequency / 1e9, "cell")
    _labelled(page, "Serial, date, tested by", None, "input")
    page.sheet.merge_cells(f"D{page.row - 1}:J{page.row - 1}")
    match = page.row
    _labelled(page, "Measured return loss (dB)", None, "input", 1)
    if most_loss := limits.get("insertion_loss"):
        page.close_row(_ROOM_TO_WRITE)
    for label, least_db in isolations.items():
        page.put(6, "at least", "text", align="right")
        page.put(7, least_db, "cell", 1, "right")
        page.put(10, Formula(_MATCH.format(r=page.row)), align="center")
        _labelled(page, label, None, "input", 1)
    overall = page.row
    page.close_row(_ROOM_TO_WRITE)
    if left := [WORDS[name] for name in limits if name not in _JUDGED] + [
        "the rest of the band"
    ] * bool(design.project.band):
        page.paragraph(
            f"Not judged here: {', '.join(left)}. Save the workbook and give it to feednet compare"
            f"{', or a sweep for the whole band' * bool(design.project.band)}.",
            "note",
        )
    page.gap()
    header, first = page.row, page.row + 1
    last = header + len(fed)
    names = {column: f"${column}${first}:${column}${last}" for column in (*_WORKING, "D", "J")}
    names |= {name: f"${column}${match}" for name, (column, _) in _SHARED.items()}
    names |= {"outputs": str(len(fed)), "least": str(min(2, len(fed)))}
    names |= {"feed": f"J{match}:J{overall - 1}", "checks": str(len(fed) + overall - match)}

    def formula(text: str) -> Formula:
        return Formula(text.format(r=page.row, **names))

    page.row = match
    page.put(6, "at least", "text", align="right")
    page.put(7, limits["return_loss"].value, "cell", 1, "right")
    page.put(10, formula(_MATCH), align="center")
    for column, text in _SHARED.values():
        page.put(column_index_from_string(column), formula(text))
    if most_loss:
        page.row = match + 1
        page.put(3, "Insertion loss (dB)", "text", align="right", wrap=False)
        page.put(4, formula(_LOSS), "cell", 2, "right")
        page.put(6, "at most", "text", align="right")
        page.put(7, most_loss.value, "cell", 2, "right")
        page.put(10, formula(_LOSS_RESULT), align="center")
    page.row = overall
    page.put(9, "Overall", "heading", align="right")
    page.put(10, formula(_OVERALL), align="center")

    page.row = header
    for column, (title, _) in _WORKING.items():
        page.put(column_index_from_string(column), title)
    page.header(_HEADERS, [*["right"] * 9, "center"], repeat=True)
    for index in fed:
        cells = (
            (index + 1, "cell", 0),
            (float(decibels(targets[index])), "cell", 2),
            (float(np.angle(targets[index], deg=True)), "cell", 1),
            (None, "input", 2),
            (None, "input", 1),
            (formula(_GAIN_ERROR), "cell", 2),
            (limits["amplitude"].value, "cell", 2),
            (formula(_PHASE_ERROR), "cell", 1),
            (limits["phase"].value, "cell", 1),
        )
        for place, (value, look, places) in enumerate(cells, 1):
            page.put(place, value, look, places, "right")
        page.put(10, formula(_RESULT), align="center")
        for column, (_, text) in _WORKING.items():
            page.sheet[f"{column}{page.row}"] = f"={formula(text).text}"
        page.close_row(_ROOM_TO_WRITE)
    page.sheet.column_dimensions.group("K", "R", hidden=True)
    colour_results(page, f"J{match}:J{last}")


def colour_results(page: Page, cells: str) -> None:
    for word, ink, shade in (("pass", "0B6B4E", "D8F1E6"), ("fail", "9C1C15", "FBDDDA")):
        rule = CellIsRule("equal", [f'"{word}"'], font=Font(color=ink, bold=True), fill=fill(shade))
        page.sheet.conditional_formatting.add(cells, rule)


def _labelled(
    page: Page, label: str, value: float | None, look: str, places: int | None = None
) -> None:
    """The reader takes the value from the cell right beside its label."""
    page.put(3, label, "text", align="right", wrap=False)
    page.put(4, value, look, places, "right")
    page.close_row(_ROOM_TO_WRITE)
