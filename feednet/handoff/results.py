"""What a report says of the outcome: the verdict, the key figures and the measured tables."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from feednet.blueprint import Design
from feednet.comparison import Check, Comparison
from feednet.correcting import Correction
from feednet.handoff.canvas import PENS
from feednet.handoff.cases import Case
from feednet.handoff.charts import Build
from feednet.handoff.tables import CHECK, feed_figures, frame
from feednet.handoff.wording import PERFECT_DB, number
from feednet.levels import element_errors
from feednet.tolerancing import ToleranceStudy
from instruments.traces import decibels

Checks = Mapping[str, Sequence[Check]]
"""By what was judged. The last gives the verdict."""

_CHECKS = {
    "sidelobe": ("Sidelobe level", "sidelobe level", "≤", 1),
    "mask": ("Room inside the mask", "mask", "≥", 1),
    "null": ("Depth of the nulls", "null depth", "≥", 1),
    "amplitude": ("Worst amplitude error", "amplitude", "≤", 2),
    "phase": ("Worst phase error", "phase", "≤", 1),
    "return_loss": ("Input return loss", "return loss", "≥", 1),
    "beamwidth": ("Half-power width", "beamwidth", "≤", 1),
    "pointing": ("Pointing error", "pointing", "≤", 1),
}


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


def foreseen(design: Design) -> list[Check]:
    """How a build that came out exactly as solved would stand against the limits."""
    limits, errors = design.project.limits, element_errors(design.expected_outputs, design.wanted)
    amplitude = float(np.nanmax(abs(decibels(errors))))
    phase = float(np.nanmax(abs(np.angle(errors, deg=True))))
    match = float(-decibels(design.centre.reflection[0]))
    checks = [
        Check("amplitude", amplitude, limits.amplitude, "dB", amplitude <= limits.amplitude),
        Check("phase", phase, limits.phase, "deg", phase <= limits.phase),
        Check("return_loss", match, limits.return_loss, "dB", match >= limits.return_loss),
    ]
    level, limit = design.expected.sidelobe_db, design.sidelobe_limit_db
    if level is not None and limit is not None:
        checks.insert(0, Check("sidelobe", level, limit, "dB", level <= limit))
    return checks


def _standing(checks: Sequence[Check]) -> str:
    missed = [_CHECKS[check.name][1] for check in checks if not check.passed]
    if not missed:
        return "meets each limit below" if checks else "has no figure that a limit applies to"
    names = " and ".join(filter(None, [", ".join(missed[:-1]), missed[-1]]))
    return f"misses the limit{'s' * (len(missed) > 1)} on {names}"


def verdict(checks: Checks, faults: Sequence[str], *, measured: bool) -> Verdict:
    *earlier, last = checks.values()
    word = "pass" if all(check.passed for check in last) else "fail"
    if earlier:
        sentence = f"The corrected build {_standing(last)}. The first {_standing(earlier[0])}."
        return Verdict(word, word.title(), sentence)
    if measured:
        return Verdict(word, word.title(), f"The build {_standing(last)}.")
    sentence = f"Solved at the design frequency, the feed {_standing(last)}."
    if faults:
        return Verdict("fail", "Not ready to order", sentence)
    if word == "fail":
        return Verdict("fail", "Falls short", sentence)
    return Verdict("plan", "Designed", f"{sentence} This design has not been measured.")


def check_rows(checks: Checks) -> list[tuple[str, str, list[tuple[str, bool] | None]]]:
    """Each limit's name and value, and how each judged thing stands against it."""
    rows = []
    for name, (label, _, sense, places) in _CHECKS.items():
        found = [next((c for c in each if c.name == name), None) for each in checks.values()]
        if known := next(filter(None, found), None):
            unit = "°" if known.unit == "deg" else f" {known.unit}"
            cells = [c and (_value(c, places) + unit, c.passed) for c in found]
            rows.append((label, f"{sense} {number(known.limit, places)}{unit}", cells))
    return rows


def _value(check: Check, places: int) -> str:
    if check.name == "return_loss" and check.value > PERFECT_DB:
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
    if study:
        share = number(100 * study.yield_share, 1)
        shown.append(Card("Yield", share, " %", f"{study.boards:,} simulated boards", "#1c2530"))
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


def readings_table(comparison: Comparison) -> tuple[pd.DataFrame, list[float]]:
    """Each element as measured, and its larger error as a multiple of the limit."""
    limits, rows, sizes = comparison.design.project.limits, [], []
    for each in comparison.elements:
        level, turn = each.amplitude_error_db, each.phase_error_deg
        fed = level is not None and turn is not None
        sizes.append(max(abs(level or 0) / limits.amplitude, abs(turn or 0) / limits.phase))
        rows.append(
            {
                "Element": each.element,
                "Gain (dB)": each.gain_db if fed else None,
                "Phase (°)": each.phase_deg if fed else None,
                "Amplitude error (dB)": level,
                "Phase error (°)": turn,
                CHECK: ("over the limit" if sizes[-1] > 1 else "ok") if fed else None,
                "Read from": each.source or None,
            }
        )
    return frame(rows), sizes


def trims_table(correction: Correction) -> pd.DataFrame:
    return frame(
        {
            "Element": trim.element,
            "Pad (dB)": float(trim.pad_db),
            "Added line (mm)": trim.length_mm,
            "Added lag (°)": float(trim.lag_deg),
        }
        for trim in correction.trims
    )


def feed_table(design: Design, builds: Sequence[Build]) -> pd.DataFrame:
    sweeps = {"Expected" if design.allowance else "Predicted": design.performance}
    sweeps |= {label: each.performance for _, label, each in builds if each.performance}
    columns = {label: feed_figures(design, sweep) for label, sweep in sweeps.items()}
    return pd.DataFrame(columns).rename_axis("Figure").reset_index()


def causes_table(study: ToleranceStudy) -> pd.DataFrame:
    return frame(
        {
            "Tolerance, acting alone": cause.name,
            "Yield (%)": 100 * cause.yield_alone,
            "90 % of sidelobe levels under (dB)": cause.sidelobe_p90_db,
            "Error at the outputs (% rms)": cause.error_rms_percent,
        }
        for cause in study.causes
    )
