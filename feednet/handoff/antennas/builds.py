"""What an antenna's report says of a measured build, of its correction and of the yield."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from feednet.correction.next_antenna import AntennaCorrection
from feednet.designer.blueprint import sidelobe_limit_db
from feednet.designer.criteria import WORDS
from feednet.evaluation.antenna_comparison import AntennaComparison
from feednet.evaluation.antenna_yield import AntennaYield
from feednet.handoff.antennas.cases import AntennaCase
from feednet.handoff.plots.canvas import PENS, Sheet
from feednet.handoff.report.sections import Picture, Section
from feednet.handoff.tables import frame
from instruments.readers.text import frequency_unit


def build_parts(
    comparison: AntennaComparison,
    correction: AntennaCorrection | None = None,
    recheck: AntennaComparison | None = None,
) -> dict[str, Any]:
    """Arguments of `write_antenna_report`. `recheck` is of a build of the corrected design."""
    builds = [_case("measured", "Measured", comparison)]
    sections = [Section("The build", list(_findings(comparison)))]
    if correction:
        sections.append(Section("The correction", list(_changes(correction))))
    if recheck:
        builds.append(_case("corrected", "Corrected build", recheck))
    return {"builds": builds, "sections": sections, "warnings": comparison.warnings}


def yield_parts(study: AntennaYield) -> dict[str, Any]:
    text = f"{study.yield_share:.1%} of {study.boards:,} simulated boards meet all limits."
    for name, share in study.failing.items():
        text += f" {share:.1%} miss the limit on {WORDS[name]}." * bool(share)
    rows = [
        {
            "Tolerance acting alone": cause.name,
            "Yield (%)": 100 * cause.yield_alone,
            "Return loss of 9 boards in 10 (dB)": cause.return_loss_p10_db,
        }
        | ({} if (level := cause.sidelobe_p90_db) is None else {"Their sidelobes (dB)": level})
        for cause in study.causes
    ]
    caption = "The boards come from the circuit, with the project’s tolerances."
    items = [text, Picture(yield_plot(study), caption), *([frame(rows)] if rows else [])]
    return {"sections": [Section("Yield", items)], "warnings": study.warnings}


def yield_plot(study: AntennaYield) -> Sheet:
    antenna = study.design
    unit, scale = frequency_unit(antenna.frequency)
    spreads: list[tuple[str, Any, float | None]] = [
        (f"Resonance ({unit})", study.resonance_hz / scale, None),
        ("Return loss (dB)", study.return_loss_db.clip(max=40), antenna.project.limits.return_loss),
    ]
    if (levels := study.sidelobe_db[np.isfinite(study.sidelobe_db)]).size:
        limit = sidelobe_limit_db(antenna.project, antenna.taper)
        spreads.append(("Sidelobe level (dB)", levels, limit))
    sheet = Sheet([(2.3, [1] * len(spreads))], simulated=True)
    for panel, (title, values, mark) in zip(sheet.panels, spreads, strict=True):
        span = values.min() - 1e-3, values.max() + 1e-3
        panel.hist(
            values, 30, range=span, color=PENS["predicted"]["color"], alpha=0.75, label="Boards"
        )
        if mark is not None:
            panel.axvline(mark, label="Limit", **PENS["limit"])
        panel.set_title(title)
        panel.locator_params("x", nbins=5)
    return sheet


def _case(role: str, label: str, found: AntennaComparison) -> AntennaCase:
    return AntennaCase(
        role, label, found.figures, found.behaviour, found.judgement, found.simulated
    )


def _findings(comparison: AntennaComparison) -> Iterator[Any]:
    yield from (finding.message for finding in comparison.findings)
    if comparison.no_shift:
        yield comparison.no_shift
    elif all(finding.kind != "permittivity" for finding in comparison.findings):
        yield f"The resonance is on frequency, at a permittivity of {comparison.permittivity:.3f}."
    if elements := comparison.to_json()["elements"]:
        yield "The probe’s readings, against the design’s excitations:"
        names = ("Patch", "Amplitude error (dB)", "Phase error (°)")
        yield frame([dict(zip(names, each.values(), strict=True)) for each in elements])
    yield from comparison.notes


def _changes(correction: AntennaCorrection) -> Iterator[str]:
    if not correction.changes:
        yield "Nothing changes: the next board is the same design."
    else:
        yield f"The next board is design {correction.design.fingerprint}."
    yield from correction.changes
    if (level := correction.expected_sidelobe_db) is not None:
        yield f"By the measured cut, its sidelobe level should be {level:.1f} dB."
    yield from correction.left
