"""The lists of a feed with several inputs, for its workbook and its report."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from feednet.designer.advice import band_text
from feednet.designer.multibeam.design import Multibeam, input_isolation_db
from feednet.designer.performance import holding_band
from feednet.evaluation.forecast import reached_db, yield_text
from feednet.evaluation.monte_carlo import MultibeamYield
from feednet.evaluation.multibeam.comparison import MultibeamComparison
from feednet.handoff import tables, wording
from feednet.handoff.multibeam.stages import Stage
from feednet.handoff.report.results import readings_table
from instruments.measurement.traces import decibels
from instruments.readers.text import frequency_unit

REACHED = "Return loss and isolation are given as no better than on the median simulated board."


def null_text(design: Multibeam) -> str:
    """What belongs beside a computed null. Empty where no beam has one."""
    beams = (beam for beam in design.beams if beam.taper.beam.kind == "difference")
    return " ".join(
        "A computed null is that of the circuit as drawn. With the project's tolerances, expect "
        f"−{reached_db(beam, 'null', np.inf):.0f} dB at the design frequency."
        for beam in beams
    )


def description(design: Multibeam) -> Iterator[tuple[str, str]]:
    project, title = design.project, design.kind.title
    band = f", band {band_text(project.band)}" if project.band else ""
    element = design.taper.array.element.name
    yield "Frequency", wording.frequency_text(design.frequency) + band
    yield "Array", f"{wording.array_text(design)}; element pattern {element}"
    yield "Network", f"{title[0].upper()}{title[1:]}; {design.impedance:g} Ω ports"
    yield "Inputs", ", ".join(f"IN{n}: {own.name}" for n, own in enumerate(design.inputs, 1))
    yield "Taper", wording.taper_text(design)
    yield "Lines", ("microstrip on " if project.substrate else "") + wording.medium_text(design)
    for board in design.boards:
        yield "Board", "{:.1f} × {:.1f} mm".format(*(1e3 * side for side in board.size))
    yield "Yield", yield_text(design)
    if design.tuned_in:
        yield "Tuned", f"on simulated data, from {design.tuned_in}"
    if design.allowance:
        yield "Corrects", f"design {design.allowance.corrects}"


def beams_table(design: Multibeam, stages: Sequence[Stage]) -> pd.DataFrame:
    """A difference beam's direction is that of its null."""
    return tables.frame(
        {
            "Beam": own.name,
            "State": stage.label,
            "Sidelobe level (dB)": each.sidelobe_db,
            "Direction (°)": each.null_deg
            if own.taper.beam.kind == "difference"
            else each.peak_deg,
            "Half-power width (°)": each.hpbw_deg,
            "Directivity (dBi)": each.directivity_dbi,
        }
        for index, own in enumerate(design.inputs)
        for stage in stages
        if (case := stage.beams[index]) and (each := case.metrics)
    )


def own_figures(design: Multibeam, stages: Sequence[Stage]) -> list[list[str]]:
    """The network's own as text, since each has its own decimals. The first row is the header.

    The last stage that has them is shown at the band's edges too.
    """
    known = [each for each in stages if each.figures]
    columns = {each.label: each.figures[design.frequency] for each in known}
    for last in [each for each in known if len(each.figures) > 1][-1:]:
        edges = (each for each in last.figures if each != design.frequency)
        columns |= {f"{last.label}, {wording.frequency_text(at)}": last.figures[at] for at in edges}
    rows = (
        [row[0].label, *(wording.number(each.value, each.decimals) for each in row)]
        for row in zip(*columns.values(), strict=True)
    )
    return [["Figure", *columns], *rows]


def inputs_table(design: Multibeam) -> pd.DataFrame:
    """At the design frequency, and no better than on the median board."""
    count, (s,) = len(design.inputs), design.expected_matrix(design.frequency)
    return tables.frame(
        {
            "Input": f"IN{n + 1}: {beam.label}",
            "Insertion loss (dB)": -float(decibels(np.linalg.norm(s[count:, n]))),
            "Return loss (dB)": reached_db(beam, "return_loss", -float(decibels(s[n, n]))),
            "Least isolation (dB)": reached_db(
                design, "isolation", -float(decibels(np.delete(s[:count, n], n)).max())
            ),
        }
        for n, beam in enumerate(design.beams)
    )


def bands_table(design: Multibeam) -> pd.DataFrame:
    """Where the circuit holds each limit for all the beams at once."""
    sweep, limits = design.sweep, design.project.limits
    margin = input_isolation_db(design.matrix(sweep), len(design.inputs)) - limits.isolation
    names = {
        "match": f"Return loss over {limits.return_loss:g} dB",
        "sidelobe": "Sidelobes under their limits",
        "null": "Null deeper than its limit",
    }
    bands = {
        label: own
        for key, label in names.items()
        if (own := [b.performance.bands[key] for b in design.beams if key in b.performance.bands])
    }
    isolation = f"Isolation between inputs over {limits.isolation:g} dB"
    bands[isolation] = [holding_band(sweep, margin, design.frequency)]
    (unit, scale), rows = frequency_unit(design.frequency), []
    for label, own in bands.items():
        lows, highs = np.array([each or (np.nan, np.nan) for each in own]).T
        low, high = float(lows.max()), float(highs.min())
        to_end = "holds to the end of the sweep" if low <= sweep[0] or high >= sweep[-1] else None
        rows.append(
            {
                "Limit": label,
                f"From ({unit})": low / scale,
                f"To ({unit})": high / scale,
                "Width (%)": 100 * (high - low) / design.frequency,
                "Remark": "not met" if None in own else to_end,
            }
        )
    return tables.frame(rows)


def _by_beam(parts: dict[str, pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(parts, names=["Beam"]).reset_index(level=0).reset_index(drop=True)


def elements_table(design: Multibeam) -> pd.DataFrame:
    return _by_beam({beam.label: tables.elements_table(beam) for beam in design.beams})


def beam_readings(comparison: MultibeamComparison) -> tuple[pd.DataFrame, list[float]]:
    """Each path as measured, and its larger error as a multiple of the limit."""
    own = {name: readings_table(b) for name, b in comparison.measured.items() if b.elements}
    sizes = [size for _, each in own.values() for size in each]
    table = _by_beam({name: table for name, (table, _) in own.items()})
    # In a folder from `measure`, the file's name only repeats the row's beam and element.
    if "Read from" in table and table["Read from"].str.match(r"input-\d+/element").all():
        del table["Read from"]
    return table, sizes


def yields_table(study: MultibeamYield) -> pd.DataFrame:
    return tables.frame(
        {
            "Beam": each["name"],
            "Meets its limits (%)": 100 * each["yield"],
            "Median sidelobe level (dB)": each["sidelobe_db"]["median"],
            "90 % of sidelobe levels under (dB)": each["sidelobe_db"]["p90"],
        }
        for each in study.to_json()["beams"]
    )
