"""An antenna's acceptance sheet: readings of S11 and of the cuts give pass or fail."""

from collections.abc import Iterator
from typing import NamedTuple

from feednet.designer.advice import band_text
from feednet.designer.antennas.antenna import Antenna
from feednet.designer.antennas.behaviour import PLANES
from feednet.designer.criteria import WORDS, beam_limits
from feednet.handoff.antennas.cases import AntennaCase
from feednet.handoff.wording import frequency_text
from feednet.handoff.workbook.acceptance import colour_results
from feednet.handoff.workbook.page import Formula, Page
from instruments.readers.text import frequency_unit

WIDTHS = (38, 11, 13, 11, 11, 12)
_ROOM_TO_WRITE = 20
_RULES = {
    "at least": "ABS(C{r})>=E{r}",
    "at most": "-ABS(C{r})<=E{r}",
    "within ±": "ABS(C{r}-B{r})<=E{r}",
}
"""A return loss and a sidelobe level may be typed with either sign."""
_RESULT = 'IF(ISNUMBER(C{r}),IF({rule},"pass","fail"),IF(ISBLANK(C{r}),"","not a number"))'
_OVERALL = 'IF(COUNTIF({F},"fail")>0,"fail",IF(COUNTIF({F},"pass")={checks},"pass","incomplete"))'
_JUDGED = ("return_loss", "sidelobe", "pointing")


class _Reading(NamedTuple):
    label: str
    expected: float | None
    decimals: int = 1
    rule: str = ""
    """A key of `_RULES`, or nothing for a reading that is only recorded."""
    limit: float | None = None


def fill_acceptance(page: Page, antenna: Antenna, expected: AntennaCase) -> None:
    band, readings = antenna.project.band, list(_readings(antenna, expected))
    where = f"Read each figure at {frequency_text(antenna.frequency)}"
    if band:
        where += f", but type the worst return loss and sidelobe level from {band_text(band)}"
    page.gap()
    page.paragraph(
        "Calibrate to the antenna's connector, keep its front clear for several wavelengths, and "
        f"type the readings into the shaded cells. {where}. The H plane lies along the board's x, "
        "and the E plane along its y, away from the connector. A shoulder on the beam counts as a "
        "sidelobe. A reading without a limit is for the record.",
        "note",
    )
    page.gap()
    page.put(1, "Serial, date, tested by", "text", align="right", wrap=False)
    page.put(2, None, "input")
    page.sheet.merge_cells(f"B{page.row}:F{page.row}")
    page.close_row(_ROOM_TO_WRITE)
    page.gap()
    headers = ("Reading", "Expected", "Measured", "Must be", "Limit", "Result")
    page.header(headers, ["left", *["right"] * 4, "center"], repeat=False)
    results = f"F{page.row}:F{page.row + len(readings) - 1}"
    colour_results(page, f"F{page.row}:F{page.row + len(readings)}")
    for each in readings:
        page.put(1, each.label)
        page.put(2, each.expected, "cell", each.decimals, "right")
        page.put(3, None, "input", each.decimals, "right")
        page.put(4, each.rule or None, "cell", align="right")
        page.put(5, each.limit, "cell", 1, "right")
        result = each.rule and _RESULT.replace("{rule}", _RULES[each.rule]).format(r=page.row)
        page.put(6, Formula(result) if result else None, align="center")
        page.close_row(_ROOM_TO_WRITE)
    checks = sum(bool(each.rule) for each in readings)
    page.put(5, "Overall", "heading", align="right")
    page.put(6, Formula(_OVERALL.format(F=results, checks=checks)), align="center")
    page.close_row(_ROOM_TO_WRITE)
    limits = beam_limits(antenna.project, antenna.taper) if antenna.target.lines else {}
    left = ", ".join(WORDS[name] for name in limits if name not in _JUDGED)
    page.gap()
    page.paragraph(
        f"Not judged here: {left}. "
        * bool(left)
        + "Save the sweep of S11 and the cuts as files, and give those to feednet compare: it "
        "finds the laminate's permittivity from them.",
        "note",
    )


def _readings(antenna: Antenna, expected: AntennaCase) -> Iterator[_Reading]:
    figures, limits = expected.figures, beam_limits(antenna.project, antenna.taper)
    unit, scale = frequency_unit(antenna.frequency)
    worst = (
        {each.name: each.value for each in expected.judgement.checks} if expected.judgement else {}
    )
    least = limits["return_loss"].value
    yield _Reading("Return loss (dB)", worst.get("return_loss"), 1, "at least", least)
    resonance = figures.resonance_hz and figures.resonance_hz / scale
    yield _Reading(f"Frequency of the least S11 ({unit})", resonance, 3)
    for axis in (antenna.main_axis, 1 - antenna.main_axis):
        plane, line = f"{PLANES[axis]}-plane", antenna.target.lines.get(axis)
        behaviour = expected.behaviour or antenna.prediction
        cuts = behaviour.cuts[axis]
        found = [
            antenna.target.metrics(axis, cut) for cut in cuts[: 3 if antenna.project.band else 1]
        ]
        if line and (limit := limits.get("sidelobe")):
            level = max((each.sidelobe_db for each in found if each.sidelobe_db), default=None)
            level = level if expected.behaviour else worst.get("sidelobe")
            yield _Reading(f"{plane} sidelobe level (dB)", level, 1, "at most", limit.value)
        if line and (limit := limits.get("pointing")):
            aim = line.metrics.peak_deg
            yield _Reading(f"{plane} peak direction (°)", aim, 1, "within ±", limit.value)
        width = found[0].hpbw_deg if antenna.tells_beam(behaviour, axis) else None
        yield _Reading(f"{plane} half-power width (°)", width)
    yield _Reading("Gain (dBi)", figures.gain_dbi)
