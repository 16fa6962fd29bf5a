"""A feed's report."""

from collections.abc import Iterator
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from markupsafe import Markup

from feednet.correction.next_build import Correction
from feednet.designer.design import Design
from feednet.designer.judging import foreseen
from feednet.designer.readiness import power_summary
from feednet.evaluation.comparison import Comparison
from feednet.evaluation.forecast import outlook_of
from feednet.evaluation.monte_carlo import ToleranceStudy
from feednet.handoff import tables, wording
from feednet.handoff.cases import design_cases, measured_cases, mended_cases, rests_on_simulation
from feednet.handoff.plots import charts
from feednet.handoff.plots import patterns as plots
from feednet.handoff.plots.boards import board_svg
from feednet.handoff.plots.canvas import Sheet
from feednet.handoff.plots.views import MOST_PICTURED_BOARDS, mask_floats
from feednet.handoff.report import results
from feednet.handoff.report.page import MOST_TABLE_ROWS, SUMMARY_ROWS, listing, write_page
from feednet.handoff.report.tree import MOST_ROWS, tree_svg

__all__ = ["write_report"]


def write_report(
    path: str | PathLike[str],
    design: Design,
    *,
    comparison: Comparison | None = None,
    correction: Correction | None = None,
    recheck: Comparison | None = None,
    tolerance: ToleranceStudy | None = None,
) -> Path:
    """Write a design's report, with whatever else is known of it.

    `recheck` is the comparison of a second build, made from `correction.design`.
    """
    comparison = comparison or (correction.comparison if correction else None)
    story = _Story(design, comparison, correction, recheck, tolerance)
    return write_page(path, "report.html", story.parts())


def _figure(sheet: Sheet, name: str, description: str) -> Markup:
    return Markup(sheet.svg(name, description))


@dataclass(frozen=True)
class _Story:
    design: Design
    comparison: Comparison | None
    correction: Correction | None
    recheck: Comparison | None
    study: ToleranceStudy | None

    @property
    def builds(self) -> list[charts.Build]:
        known = (
            ("measured", "Measured", self.comparison),
            ("corrected", "Corrected build", self.recheck),
        )
        return [(role, label, each) for role, label, each in known if each]

    def parts(self) -> dict[str, Any]:
        design, comparison, study = self.design, self.comparison, self.study
        planned, measured = design_cases(design), measured_cases(comparison)
        mended = mended_cases(self.correction, self.recheck)
        cases, first = [*planned, *measured, *mended], [*planned, *measured]
        faults = design.not_ready
        checks = self._checks()
        return {
            "design": design,
            "comparison": comparison,
            "correction": self.correction,
            "study": study,
            "subtitle": (
                wording.array_text(design),
                wording.frequency_text(design.frequency),
                wording.medium_text(design),
            ),
            "simulated": list(self._simulated()),
            "verdict": results.verdict(design, checks, faults, measured=bool(self.builds)),
            "checks": results.check_rows(design, checks, measured=bool(self.builds)),
            "judged": list(checks),
            "cards": results.cards(design, cases, comparison, study),
            "faults": faults,
            "warnings": self._warnings(),
            "floats": mask_floats(design.taper.beam),
            "why_expected": wording.WHY_EXPECTED_DIFFERS,
            "figures": listing(tables.figures_table(design, cases)),
            "pattern": _figure(plots.pattern_plot(design, first), "pattern", "The patterns"),
            "sky": design.taper.array.is_planar
            and _figure(plots.uv_plot(design, [*first, *mended[-1:]]), "sky", "The u-v picture"),
            "mended": mended
            and _figure(
                plots.pattern_plot(design, [planned[0], *measured[-1:], *mended]),
                "mended",
                "The pattern before and after the correction",
            ),
            "tree": Markup(tree_svg(design, comparison)),
            "folded": np.count_nonzero(design.wanted) > MOST_ROWS,
            "spread": study and _figure(plots.tolerance_plot(study), "spread", "The spread"),
            "causes": study and listing(results.causes_table(study)),
            **self._errors(),
            **self._correction(),
            **self._band(),
            **self._design(),
        }

    def _checks(self) -> results.Checks:
        if self.builds:
            labels = ("First build", "Corrected build") if len(self.builds) > 1 else ("Measured",)
            return {name: b.judgement for name, (*_, b) in zip(labels, self.builds, strict=True)}
        return {"Expected" if self.design.allowance else "Predicted": foreseen(self.design)}

    def _simulated(self) -> Iterator[str]:
        if self.comparison and self.comparison.simulated:
            yield "What this report calls measured comes from a simulation, not from hardware."
        elif self.recheck and self.recheck.simulated:
            yield "The corrected build comes from a simulation, not from hardware."
        if rests_on_simulation(self.design):
            yield wording.SIMULATED_CORRECTION

    def _warnings(self) -> list[str]:
        known = [*(self.comparison.warnings if self.comparison else ()), *self.design.warnings]
        later = [
            *(self.correction.design.warnings if self.correction else ()),
            *(self.recheck.warnings if self.recheck else ()),
        ]
        later += self.correction.design.not_ready if self.correction else ()
        later = [f"Next build: {each}" for each in dict.fromkeys(later) if each not in known]
        return [each for each in (*known, *later) if each not in self.design.not_ready]

    def _errors(self) -> dict[str, Any]:
        builds = [build for build in self.builds if build[2].errors is not None]
        if not builds:
            return {"errors": None}
        table, sizes = results.readings_table(builds[0][2])
        return {
            "errors": _figure(charts.errors_plot(self.design, builds), "errors", "Element errors"),
            "readings": listing(table, sizes),
        }

    def _correction(self) -> dict[str, Any]:
        following = self.correction.design if self.correction else self.design
        changes = following.allowance.changes if following.allowance else ()
        shown = changes if len(changes) <= MOST_TABLE_ROWS else changes[:SUMMARY_ROWS]
        parts: dict[str, Any] = {"changes": shown, "more_changes": len(changes) - len(shown)}
        if self.correction:
            trims = self.correction.trims
            sizes = [trim.pad_db + trim.lag_deg / 6.6 for trim in trims]
            parts["trims"] = listing(results.trims_table(trims), sizes)
        return parts

    def _band(self) -> dict[str, Any]:
        design, sweep = self.design, self.design.performance
        figures = results.feed_table(design, self.builds)
        role = "expected" if design.allowance else "predicted"
        edges = [(role, role.title(), foreseen(design).edges)]
        edges += [(role, label, each.judgement.edges) for role, label, each in self.builds]
        simulated = any(each.simulated for *_, each in self.builds)
        return {
            "edges": design.project.band
            and _figure(plots.edges_plot(design, edges, simulated), "edges", "At the band's edges"),
            "band": _figure(charts.band_plot(design, self.builds), "band", "Over the band"),
            "bands": listing(tables.bands_table(design)),
            "feed_figures": listing(figures),
            "reached": outlook_of(design) and wording.REACHED,
            "perfect": wording.PERFECT_DB in figures.to_numpy() and wording.PERFECT,
            "squint": design.taper.beam.is_single
            and list(
                zip(sweep.squint_deg, map(wording.frequency_text, sweep.squint_hz), strict=True)
            ),
        }

    def _design(self) -> dict[str, Any]:
        design, parts = self.design, tables.parts_table(self.design)
        if not parts.empty:
            unwanted = ["Part", "x (mm)", "y (mm)", "Rotation (°)"]
            # Of the connectors, which are all alike, the input's carries most.
            shown = (parts["Part"] == "resistor") | (parts["Name"] == design.netlist.ports[0].name)
            parts = parts[shown].drop(columns=unwanted, errors="ignore")
        marks: dict[str, Any] = {"name": design.name, "fingerprint": design.fingerprint}
        return {
            "description": list(wording.description(design)),
            "boards": [
                (board.name, Markup(board_svg(board, **marks)))
                for board in design.boards[:MOST_PICTURED_BOARDS]
            ],
            "weights": _figure(charts.weights_plot(design), "weights", "The target's weights"),
            "elements": listing(tables.elements_table(design)),
            "power": power_summary(design.power),
            "parts": listing(parts, parts.filter(like="Power").max(axis=1)),
        }
