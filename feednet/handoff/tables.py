"""The design's lists as data frames, for the workbook and the report. Units are in the headers."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from feednet.designer.advice import DEEPEST_DB
from feednet.designer.antennas.antenna import Antenna
from feednet.designer.blueprint import Assembly, Blueprint
from feednet.designer.design import Design
from feednet.designer.performance import Performance
from feednet.designer.readiness import trace_limits, width_fault
from feednet.designer.stored import Designed
from feednet.evaluation.forecast import reached_db
from feednet.handoff.cases import Case
from feednet.handoff.wording import PERFECT_DB
from feednet.network.dividers import FORMS
from feednet.network.levels import element_errors
from feednet.network.model import Chain, Line, Resistor, dividers, elements_under
from feednet.network.netlist import Connection, connections
from feednet.network.planning import pad_losses_db
from instruments.measurement.traces import decibels
from instruments.readers.text import frequency_unit
from synthesis.types import Complexes

CHECK = "Check"
"""The column that says "ok", or what is wrong with the row."""

FIGURES = {
    "sidelobe_db": "Sidelobe level (dB)",
    "ripple_db": "Ripple (± dB)",
    "mask_margin_db": "Margin to the mask (dB)",
    "null_deg": "Null direction (°)",
    "null_depth_db": "Null depth (dB)",
    "peak_deg": "Peak direction (°)",
    "cross_peak_deg": "Peak direction, across (°)",
    "hpbw_deg": "Half-power width (°)",
    "cross_hpbw_deg": "Half-power width, across (°)",
    "null_to_null_deg": "Null-to-null width (°)",
    "directivity_dbi": "Directivity (dBi)",
    "taper_efficiency": "Taper efficiency (%)",
    "slope": "Edge slope (per unit of u)",
    "squared_error": "Squared error × 1000",
    "supergain_ratio": "Supergain ratio",
}
_SCALES = {"taper_efficiency": 100, "squared_error": 1000}
_MEANINGLESS = {
    "shaped": ("peak_deg", "taper_efficiency"),
    "difference": ("peak_deg", "null_to_null_deg"),
    "multibeam": ("peak_deg",),
}
_DECIMALS = {
    "Least length (mm)": 0,
    "to order (mm)": 1,
    "± (mm)": 2,
} | {"(°)": 1, "(Ω)": 1, "Amplitude": 4, "tangent": 4}
_DECIMALS |= dict.fromkeys(("mm)", "(GHz)", "(W)", "Power (%)"), 3)


def decimals(header: str) -> int:
    """How finely a column is shown. The workbook stores each number in full."""
    return next((count for end, count in _DECIMALS.items() if header.endswith(end)), 2)


def frame(rows: Iterable[dict[str, Any]] | dict[str, Any]) -> pd.DataFrame:
    """Without the columns that this design has nothing for."""
    return pd.DataFrame(rows if isinstance(rows, dict) else list(rows)).dropna(axis=1, how="all")


def figures_table(design: Design, cases: list[Case]) -> pd.DataFrame:
    """The figures that suit this kind of beam, with a column for each case."""
    rows = []
    for key, label in FIGURES.items():
        values = [getattr(case.metrics, key) for case in cases]
        if key in _MEANINGLESS.get(design.taper.beam.kind, ()):
            continue
        if key == "supergain_ratio" and (values[0] or 0) < 1.05:
            continue
        if key == "null_depth_db" and None not in values[:1]:
            values = [_null_db(design, case) for case in cases]
        if any(value is not None for value in values):
            scaled = (None if each is None else each * _SCALES.get(key, 1) for each in values)
            rows.append(
                {"Figure": label} | dict(zip((c.label for c in cases), scaled, strict=True))
            )
    return pd.DataFrame(rows)


def _null_db(design: Design, case: Case) -> float | None:
    """No board has the null of a solved circuit, and a target's perfect null is left blank."""
    level = case.metrics.null_depth_db
    if level is None or case.measured:
        return level
    if case.role == "target":
        return level if level > -DEEPEST_DB else None
    return -reached_db(design, "null", -level)


def feed_figures(design: Design, sweep: Performance) -> dict[str, float]:
    """At the design frequency, and the beam's squint."""
    centre = int(abs(sweep.frequency_hz - design.frequency).argmin())
    traces = {
        "Input return loss (dB)": sweep.return_loss_db,
        "Return loss on the radiators (dB)": sweep.loaded_return_loss_db,
        "Least isolation (dB)": sweep.isolation_db,
        "Insertion loss (dB)": sweep.insertion_loss_db,
    }
    figures = {name: float(each[centre]) for name, each in traces.items() if each is not None}
    if sweep is design.performance:
        figures |= {
            name: reached_db(design, "return_loss", value)
            for name, value in figures.items()
            if "return loss" in name.lower()
        }
    if design.taper.beam.is_single:
        figures["Squint, end to end (°)"] = sweep.squint_deg[1] - sweep.squint_deg[0]
    return {name: min(value, PERFECT_DB) for name, value in figures.items() if np.isfinite(value)}


def bands_table(design: Design) -> pd.DataFrame:
    sweep, limits = design.performance, design.project.limits
    unit, scale = frequency_unit(design.frequency)
    names = {
        "match": f"Return loss over {limits.return_loss:g} dB",
        "isolation": f"Isolation over {limits.isolation:g} dB",
        "sidelobe": f"Sidelobes under {design.sidelobe_limit_db or 0:.3g} dB".replace("-", "−"),
        "null": f"Nulls deeper than {limits.null or 0:g} dB",
    }
    if design.taper.beam.mask is not None:
        names["sidelobe"] += f", and the mask kept within {limits.mask:g} dB"
    rows = []
    for name, band in sweep.bands.items():
        low, high = band or (np.nan, np.nan)
        remark = "not met" if band is None else None
        if low <= sweep.frequency_hz[0] or high >= sweep.frequency_hz[-1]:
            remark = "holds to the end of the sweep"
        if band is None and name == "isolation" and not design.project.feed.form.isolates:
            remark = "not with T-junctions"
        rows.append(
            {
                "Limit": names[name],
                f"From ({unit})": low / scale,
                f"To ({unit})": high / scale,
                "Width (%)": 100 * (high - low) / design.frequency,
                "Remark": remark,
            }
        )
    return frame(rows)


def target_outputs(design: Blueprint) -> Complexes:
    """The wanted outputs, at the gain and phase that a build should have in common."""
    fed = design.wanted != 0
    errors = element_errors(design.expected_outputs, design.wanted)
    return np.where(fed, design.expected_outputs / np.where(fed, errors, 1), np.nan)


def elements_table(design: Blueprint) -> pd.DataFrame:
    taper, array, fed = design.taper, design.taper.array, design.wanted != 0
    millimetres = 1e3 * design.project.wavelength
    pads = pad_losses_db(design.feed) if isinstance(design, Design) else {}
    numbers = range(1, array.size + 1)

    def polar(name: str, values: Complexes) -> dict[str, Any]:
        return {
            f"{name} S21 (dB)": np.where(fed, decibels(values), np.nan),
            f"{name} phase (°)": np.where(fed, np.angle(values, deg=True), np.nan),
        }

    offsets = design.offsets_at(design.frequency)[0]
    coupled = design.loads.coupling is not None
    return frame(
        {
            "Element": numbers,
            "x (mm)": array.positions_wl * millimetres,
            "y (mm)": None if array.y_wl is None else array.y_wl * millimetres,
            "Amplitude": taper.amplitudes,
            "Phase (°)": taper.phases_deg,
            "Power (%)": 100 * taper.powers,
            **polar("Predicted", design.outputs),
            **(polar("Expected", design.expected_outputs) if design.allowance else {}),
            **(polar("Offset", offsets) if (offsets != 1).any() else {}),
            "Attenuator (dB)": [pads.get(each) for each in numbers],
            "Active reflection (dB)": (
                decibels(design.driven.active_reflection[0]) if coupled else None
            ),
        }
    )


def span_text(elements: list[int]) -> str:
    return f"{elements[0]} to {elements[-1]}" if len(elements) > 1 else str(elements[0])


def arm_impedances(chain: Chain) -> list[float]:
    lines = [part for part in chain if isinstance(part, Line)]
    return [line.impedance for line in lines if line.role == "arm"]


def dividers_table(design: Design) -> pd.DataFrame:
    """A row for each quarter wave of each divider."""
    rows = []
    for divider in dividers(design.feed.root):
        first, second = (span_text(elements_under(each)) for each in divider.branches)
        steps: list[tuple[float | None, float | None, float | None]] = []
        for stage in divider.stages:
            a, b = map(arm_impedances, stage.arms)
            ohm = next((part.ohm for part in stage.bridge if isinstance(part, Resistor)), None)
            count = max(len(a), len(b), 1)
            padded = ([*arm, *[None] * (count - len(arm))] for arm in (a, b))
            steps += zip(*padded, [*[None] * (count - 1), ohm], strict=True)
        for section, (arm_a, arm_b, ohm) in enumerate(steps or [(None, None, None)], 1):
            rows.append(
                {
                    "Divider": divider.name,
                    "Form": FORMS[divider.form].label,
                    "Branch a feeds": first,
                    "Branch b feeds": second,
                    "Power b over a (dB)": divider.power_ratio_db,
                    "Junction (Ω)": divider.level,
                    "Section": section,
                    "Arm a (Ω)": arm_a,
                    "Arm b (Ω)": arm_b,
                    "Resistor (Ω)": ohm,
                }
            )
    table = frame(rows)
    return table.drop(columns="Section") if rows and table["Section"].max() == 1 else table


def wired(design: Assembly | Antenna) -> list[Connection]:
    """The feed's parts, each with its nodes. An antenna's patches aren't among them."""
    if isinstance(design, Antenna):
        return [Connection(each.part, each.nodes) for each in design.circuit.wires]
    if isinstance(design, Design):
        return [Connection(*each) for each in connections(design.feed)]
    return list(design.netlist.connections)


def lines_table(design: Assembly | Antenna) -> pd.DataFrame:
    limits = trace_limits(design)
    return frame(
        {
            "Line": part.name,
            "Role": part.role,
            "From": nodes[0],
            "To": nodes[1],
            "Impedance (Ω)": part.impedance,
            "Length (°)": part.length_deg,
            "Width (mm)": part.width and 1e3 * part.width,
            "Length (mm)": part.length and 1e3 * part.length,
            CHECK: limits and (width_fault(part, limits) or "ok"),
        }
        for part, nodes in wired(design)
        if isinstance(part, Line)
    )


def parts_table(design: Designed) -> pd.DataFrame:
    """Each resistor and connector. Without a board, there are no references or positions."""
    real = design.project.substrate is not None
    ohms = {p.name: p.ohm for p, _ in wired(design) if isinstance(p, Resistor)}

    def electrical(name: str) -> dict[str, Any]:
        _, matched, one_open, rating = design.power.parts[name]
        return {
            "Value (Ω)": ohms.get(name),
            "Power, matched (W)": matched,
            "Power, one open (W)": one_open if isinstance(design, Assembly) else None,
            "Rating (W)": rating,
            CHECK: rating and ("OVER RATING" if (one_open or matched) > rating else "ok"),
        }

    if not design.boards:
        package = design.package.name if real else None
        return frame(
            {"Part": "resistor", "Name": name, "Package": package} | electrical(name)
            for name in ohms
        )
    placed = [(part, board) for board in design.boards for part in board.components]
    placed.sort(key=lambda each: each[0].kind != "resistor")
    return frame(
        {
            "Reference": part.reference,
            "Part": part.kind,
            "Name": part.name,
            "Package": part.package,
            "Board": board.name if len(design.boards) > 1 else None,
            "x (mm)": 1e3 * part.centre[0],
            "y (mm)": 1e3 * part.centre[1],
            "Rotation (°)": part.rotation_deg % 360,
        }
        | electrical(part.name)
        for part, board in placed
    )
