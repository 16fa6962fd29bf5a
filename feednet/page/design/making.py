"""The work behind the buttons: writing a design's files, and solving its copper.

Each design gets a folder of its own, so the record of a board that was ordered is never replaced.
"""

import io
import zipfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from feednet.api import text
from feednet.api.antennas import AntennaVerification
from feednet.api.field_solves import verify
from feednet.api.leftovers import design_files
from feednet.api.saving import write
from feednet.api.tunings import Tuning, tune
from feednet.designer.antennas.antenna import Antenna
from feednet.designer.stored import Designed, read_design
from feednet.evaluation.comparison import Comparison
from feednet.evaluation.forecast import with_outlook
from feednet.fullwave.antennas import CROSS_FILE, PATTERN_FILE
from feednet.fullwave.solvers import title
from feednet.page.design import charts
from feednet.page.draft import Draft
from feednet.page.folder import Folder
from feednet.page.tunings import Tuned, out_folder, tuning_of
from feednet.progress import report

_STEP_FIGURES = {"sidelobe_db": "Sidelobes, dB", "return_loss_db": "Return loss, dB"}


def export(draft: Draft) -> dict[str, Any]:
    design = _designed(draft)
    report("Writing the files", 0.0)
    handed = _handed(draft.folder, design, write(design, out_folder(draft)))
    if not design.boards and not design.not_ready:
        handed["cautions"].append("This design has no board, and so no Gerbers.")
    if (tuned := tuning_of(draft)) and tuned.redrawn:
        handed["cautions"].append(
            f"These files are of the copper before tuning. The tuned board is in "
            f"{tuned.file.removesuffix('/design.json')}."
        )
    return handed


def tuned_files(folder: Folder, tuned: Tuned) -> dict[str, Any]:
    """As the tuning wrote them. Its report has curves that the stored design lacks."""
    stored = folder.path(tuned.file)
    place = folder.path(stored.parent)
    cuts = (place / name for name in (PATTERN_FILE, CROSS_FILE))
    files = [stored, *design_files(place), *sorted(place.glob("fullwave*")), *cuts]
    there = [path for path in dict.fromkeys(files) if path.is_file()]
    return _handed(folder, read_design(stored), there) | {"tuned": True}


def bundle(folder: Folder, names: Sequence[str], inside: str) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name in names:
            archive.write(folder.path(name), Path(name).relative_to(inside))
    return content.getvalue()


def solve(draft: Draft, tuning: bool, solver: str, cell: float | None) -> dict[str, Any]:
    name, design = title(solver), _designed(draft)
    out = out_folder(draft, tuned=tuning)
    report(f"Starting {name}", 0.0)
    result: Any
    if tuning:
        result = tune(design, out, solver=solver, cell=cell)
        files, steps = list(result.files), result.to_json()["steps"]
    else:
        result = verify(design, out, solver=solver, cell=cell)
        solved = result.files if isinstance(result, AntennaVerification) else [result.path]
        # A solve can be compared and corrected only with the design that it is of.
        files, steps = [*write(design, out), *solved], []
    judged = result if isinstance(result, AntennaVerification) else result.comparison
    judgement, left = judged.judgement, getattr(result, "left", ())
    warnings = [*judged.warnings, *(result.design.warnings if isinstance(result, Tuning) else ())]
    return _handed(draft.folder, judged.design, files) | {
        "tuned": tuning,
        "redrawn": judged.design.fingerprint not in design.fingerprints,
        "solver": name,
        "verdict": judgement.verdict,
        "checks": [
            [f"{text.WORDS[each.name].capitalize()}, {each.unit}", *each[1:3], each.passed]
            for each in judgement.checks
        ],
        "steps": [
            ["Solve", *_STEP_FIGURES.values()],
            *(
                [
                    f"{n}{', written' * (step['fingerprint'] == judged.design.fingerprint)}",
                    *map(step.get, _STEP_FIGURES),
                ]
                for n, step in enumerate(steps, 1)
            ),
        ],
        "warnings": [
            *left,
            *(f"Not judged: {each}. {each.reason}" for each in judgement.not_judged),
            *(each for each in warnings if each not in judged.design.not_ready),
        ],
        "charts": _solved_charts(judged, "Tuned" if tuning else "Solved"),
    }


def _designed(draft: Draft) -> Designed:
    report("Designing", 0.0)
    design = draft.design()
    return design if isinstance(design, Antenna) else with_outlook(design)


def _handed(folder: Folder, design: Designed, files: Sequence[Path]) -> dict[str, Any]:
    names = list(map(folder.name, files))
    links = [
        [f"Gerbers of {path.name.removesuffix('-gerber.zip')}".removesuffix(" of feed"), name]
        for path, name in zip(files, names, strict=True)
        if name.endswith("-gerber.zip")
    ]
    for label, file in (("Workbook", "handoff.xlsx"), ("Report", "report.html")):
        links += [[label, name] for name in names if Path(name).name == file]
    return {
        "id": design.fingerprint,
        "folder": folder.name(files[0].parent),
        "files": names,
        "links": links,
        "cautions": [f"Not ready to order: {each}" for each in design.not_ready],
    }


def _solved_charts(judged: Any, name: str) -> list[charts.Chart]:
    """Named as the design's own are, which their solved curves then join."""
    design = judged.design
    if isinstance(judged, AntennaVerification):
        case = (design, "solved", name, judged.solved.behaviour)
        return [*charts.antenna_charts(*case), charts.match_chart(*case)]

    def cases(beam: Any) -> list[charts.Case]:
        return [("target", "", beam.design.taper.weights), ("solved", name, beam.excitation)]

    if isinstance(judged, Comparison):
        sweep = judged.performance
        band = charts.band_charts(design, "solved", name, sweep) if sweep else ()
        return [*charts.pattern_charts(design.project, design.taper, cases(judged)), *band]
    beams = [(label, each.design.taper, cases(each)) for label, each in judged.measured.items()]
    return charts.beam_charts(design.project, beams)[1:]
