"""What a report says of the outcome: the verdict, the key figures and the measured tables."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import pandas as pd

from feednet.correction.trims import Trim
from feednet.designer.antennas.antenna import Antenna
from feednet.designer.blueprint import Assembly
from feednet.designer.criteria import WORDS, Check, Judgement
from feednet.designer.design import Design
from feednet.evaluation.comparison import BeamComparison, Comparison
from feednet.evaluation.forecast import outlook_of, reached_db
from feednet.evaluation.monte_carlo import Study, ToleranceStudy
from feednet.handoff.cases import Case
from feednet.handoff.plots.canvas import PENS
from feednet.handoff.plots.charts import Build
from feednet.handoff.tables import CHECK, feed_figures, frame
from feednet.handoff.wording import PERFECT_DB, frequency_text, number

Checks = Mapping[str, Judgement]
"""By what was judged. The last gives the verdict."""

_CHECKS = {
    "sidelobe": ("Sidelobe level", "≤", 1),
    "mask": ("Room inside the mask", "≥", 1),
    "shape": ("Error in the beam's shape", "≤", 1),
    "null": ("Depth of the nulls", "≥", 1),
    "pointing": ("Pointing error", "≤", 1),
    "beamwidth": ("Half-power width", "≤", 1),
    "amplitude": ("Worst amplitude error", "≤", 2),
    "phase": ("Worst phase error", "≤", 1),
    "insertion_loss": ("Insertion loss", "≤", 2),
    "return_loss": ("Input return loss", "≥", 1),
    "isolation": ("Isolation between inputs", "≥", 1),
}
_REACHED = ("return_loss", "isolation", "null")
"""A circuit can make these perfect, and a board can't."""


class Cell(NamedTuple):
    value: str
    look: str
    """pass, fail, or open for a limit that wasn't judged."""
    remark: str


class Verdict(NamedTuple):
    look: str
    word: str
    sentence: str


class Card(NamedTuple):
    label: str
    value: str
    unit: str
    remark: str
    colour: str


def standing(judgement: Judgement) -> str:
    missed = [WORDS[check.name] for check in judgement.checks if not check.passed]
    if not missed:
        return "meets each limit" + (" that was judged" if judgement.not_judged else " below")
    names = " and ".join(filter(None, [", ".join(missed[:-1]), missed[-1]]))
    return f"misses the limit{'s' * (len(missed) > 1)} on {names}"


def verdict(design: Assembly, checks: Checks, faults: Sequence[str], *, measured: bool) -> Verdict:
    *earlier, last = checks.values()
    word, left = last.verdict, last.reservation and f" N{last.reservation[1:]}."
    if earlier:
        sentence = f"The corrected build {standing(last)}. The first {standing(earlier[0])}."
        return Verdict(word, word.title(), sentence + left)
    if measured:
        return Verdict(word, word.title(), f"The build {standing(last)}.{left}")
    where = "over the band" if design.project.band else "at the design frequency"
    sentence = f"Solved {where}, the feed {standing(last)}.{left}"
    if faults:
        return Verdict("fail", "Not ready to order", f"The reasons follow. {sentence}")
    if word == "fail":
        return Verdict("fail", "Falls short", sentence)
    return Verdict("plan", "Designed", f"{sentence} This design has not been measured.")


def check_rows(
    design: Assembly | Antenna, checks: Checks, *, measured: bool
) -> list[tuple[str, str, list[Cell]]]:
    """Each limit's name and value, and how each judged thing stands against it."""
    rows = []
    for name, (label, sense, places) in _CHECKS.items():
        limit, cells = "", []
        for judgement in checks.values():
            check = next((each for each in judgement.checks if each.name == name), None)
            left = [each for each in judgement.not_judged if each.name == name]
            if check is None:
                cells.append(Cell("", "open", left[0].reason) if left else Cell("–", "", ""))
                continue
            unit = "°" if check.unit == "deg" else f" {check.unit}"
            limit = f"{sense} {number(check.limit, places)}{unit}"
            hertz = design.project.band and judgement.worst_hz.get(name)
            worst = f"at {frequency_text(hertz, 4)}" if hertz else ""
            if not measured and isinstance(design, Assembly) and name in _REACHED:
                reached = reached_db(design, name, check.value, over_band=True)
                if reached < check.value - 0.05:
                    worst = "on the median board" if outlook_of(design) else "or better, as drawn"
                    passed = reached >= check.limit if outlook_of(design) else check.passed
                    check = check._replace(value=reached, passed=passed)
            look = "pass" if check.passed else "fail"
            cells.append(Cell(_value(check, places) + unit, look, worst))
        if any(cell.look for cell in cells):
            rows.append((label, limit, cells))
    return rows


def _value(check: Check, places: int) -> str:
    if check.name in _REACHED and check.value > PERFECT_DB:
        return f"over {PERFECT_DB:g}"
    return number(check.value, places)


def cards(
    design: Design,
    cases: Sequence[Case],
    comparison: Comparison | None,
    study: ToleranceStudy | None,
) -> list[Card]:
    shown = []
    for case in cases:
        level, remark = case.metrics.sidelobe_db, "sidelobe level"
        if case.role == "measured" and comparison and (span := comparison.sidelobe_interval_db):
            remark = f"95 %: {number(span[0], 1)} to {number(span[1], 1)}"
        value, unit = ("none", "") if level is None else (number(level, 1), " dB")
        shown.append(Card(case.label, value, unit, remark, PENS[case.role]["color"]))
    if boards := study or (None if comparison else outlook_of(design)):
        share = (
            number(100 * boards.yield_share, 1)
            if study
            else str(int(100 * boards.yield_share + 1e-9))
        )
        shown.append(Card("Yield", share, " %", f"{boards.boards:,} simulated boards", "#1c2530"))
    last = [case for case in cases if case.role not in ("trimmed", "corrected")][-1]
    figures, source = last.metrics, last.label.lower()
    beam = [
        ("Ripple", figures.ripple_db, 2, " dB"),
        ("Margin to the mask", figures.mask_margin_db, 2, " dB"),
        ("Null direction", figures.null_deg, 1, "°"),
        ("Peak direction", figures.peak_deg if design.taper.beam.is_single else None, 1, "°"),
        ("Half-power width", figures.hpbw_deg, 1 if (figures.hpbw_deg or 0) > 2 else 3, "°"),
        ("Directivity", figures.directivity_dbi, 1, " dBi"),
    ]
    for label, figure, places, unit in beam:
        if figure is not None and len(shown) < 5:
            # A degree sign belongs to the number, and is lost if it is set as small as a unit.
            value, unit = (
                (number(figure, places) + unit, "")
                if unit == "°"
                else (number(figure, places), unit)
            )
            shown.append(Card(label, value, unit, source, "#dfe3e8"))
    return shown


def readings_table(comparison: BeamComparison) -> tuple[pd.DataFrame, list[float]]:
    """Each element as measured, and its larger error as a multiple of the limit."""
    limits, rows, sizes = comparison.design.project.limits, [], []
    for each in comparison.elements:
        level, turn = each.amplitude_error_db, each.phase_error_deg
        fed = level is not None and turn is not None
        sizes.append(max(abs(level or 0) / limits.amplitude, abs(turn or 0) / limits.phase))
        rows.append(
            {
                "Element": each.element,
                "S21 (dB)": each.gain_db if fed else None,
                "Phase (°)": each.phase_deg if fed else None,
                "Amplitude error (dB)": level,
                "Phase error (°)": turn,
                CHECK: ("over the limit" if sizes[-1] > 1 else "ok") if fed else None,
                "Read from": each.source or None,
            }
        )
    return frame(rows), sizes


def trims_table(trims: Sequence[Trim]) -> pd.DataFrame:
    return frame(
        {
            "Element": trim.element,
            "Attenuator (dB)": float(trim.pad_db),
            "Added line (mm)": trim.length_mm,
            "Added lag (°)": float(trim.lag_deg),
        }
        for trim in trims
    )


def feed_table(design: Design, builds: Sequence[Build]) -> pd.DataFrame:
    sweeps = {"Expected" if design.allowance else "Predicted": design.performance}
    sweeps |= {label: each.performance for _, label, each in builds if each.performance}
    columns = {label: feed_figures(design, sweep) for label, sweep in sweeps.items()}
    return pd.DataFrame(columns).rename_axis("Figure").reset_index()


def causes_table(study: Study) -> pd.DataFrame:
    return frame(
        {
            "Tolerance, acting alone": cause.name,
            "Yield (%)": 100 * cause.yield_alone,
            "90 % of sidelobe levels under (dB)": cause.sidelobe_p90_db,
            "Error at the outputs (% rms)": cause.error_rms_percent,
        }
        for cause in study.causes
    )
