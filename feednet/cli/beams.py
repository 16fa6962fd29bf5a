"""What the commands print for a feed with several inputs."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import typer

import feednet
from feednet.cli.console import print_checks, print_table, print_verdict
from feednet.cli.flags import as_flags

if TYPE_CHECKING:
    from feednet.api.text import Figure

NOTES_SHOWN = 16


def print_design(design: "feednet.Multibeam") -> None:
    from feednet.api.text import hertz, multibeam_remarks

    title = f"{design.name} ({design.fingerprint}): a {design.kind.title}"
    title += f" for {design.elements} elements, {hertz(design.frequency)}"
    typer.echo(title + ". NOT READY TO ORDER" * bool(design.not_ready) + "\n")
    name = "expected" if design.allowance else "predicted"
    print_beams(design, {name: [beam.expected for beam in design.beams]})
    print_own_figures(design, {name: design.expected_figures})
    typer.echo("\n" + "\n".join(map(as_flags, multibeam_remarks(design))))


def print_beams(
    design: "feednet.Multibeam", patterns: Mapping[str, Sequence["feednet.Metrics | None"]]
) -> None:
    """For each beam that is known, a row for its target and one for each of `patterns`."""
    rows = []
    for index, own in enumerate(design.inputs):
        known = {name: figures for name, each in patterns.items() if (figures := each[index])}
        for name, each in ({"target": own.taper.metrics} | known if known else {}).items():
            aim = each.null_deg if own.taper.beam.kind == "difference" else each.peak_deg
            values = zip((each.sidelobe_db, aim, each.hpbw_deg), (" dB", "°", "°"), strict=True)
            cells = ["-" if value is None else f"{value:z.2f}{unit}" for value, unit in values]
            rows.append([f"{own.name}, {name}", *cells])
    print_table(["pattern", "sidelobe", "direction", "beamwidth"], rows)


def print_own_figures(
    design: "feednet.Multibeam", cases: Mapping[str, Mapping[float, Sequence["Figure"]]]
) -> None:
    """The network's own: over the band for one case, and at the design frequency for several."""
    from feednet.api.text import figure_columns, hertz

    columns = {name: each[design.frequency] for name, each in cases.items() if each}
    if len(cases) == 1:
        columns = {hertz(at): each for case in cases.values() for at, each in case.items()}
    if columns:
        typer.echo()
        print_table(["", *columns], figure_columns(list(columns.values())))


def print_comparison(result: "feednet.MultibeamComparison", remark: str = "") -> None:
    design = result.design
    print_verdict(design.name, result, remark or " (simulated data)" * result.simulated)
    print_checks(result)
    typer.echo()
    rows = []
    for name, each in result.measured.items():
        values = {check.name: check.value for check in each.checks}
        columns = (("amplitude", "{:.2f} dB"), ("phase", "{:.1f}°"), ("return_loss", "{:.1f} dB"))
        cells = [form.format(values[key]) if key in values else "-" for key, form in columns]
        missed = ", ".join(c.name.replace("_", " ") for c in each.checks if not c.passed)
        rows.append([name, *cells, (missed and f"FAIL: {missed}") or "pass"])
    print_table(["beam", "worst output", "phase", "return loss", ""], rows)
    typer.echo()
    word = "solved" if remark else "measured"
    print_beams(design, {word: [each.metrics if each else None for each in result.beams]})
    print_own_figures(design, {word: result.figures})
    for note in () if remark else result.notes[:NOTES_SHOWN]:
        typer.echo(f"Note: {as_flags(note)}")
    if result.findings:
        typer.echo("\nFindings, the likeliest first:")
    for number, finding in enumerate(result.findings, 1):
        typer.echo(f"  {number}. {finding.kind}: {finding.message}")


def print_corrected(result: "feednet.MultibeamCorrection") -> None:
    comparison, following = result.comparison, result.design
    print_beams(
        following,
        {
            "measured": [each.metrics if each else None for each in comparison.beams],
            "trimmed": result.trimmed,
            "next build": [beam.expected for beam in following.beams],
        },
    )
    trimmed = {following.frequency: result.trimmed_figures}
    cases = {"measured": comparison.figures, "trimmed": trimmed}
    print_own_figures(following, cases | {"next build": following.expected_figures})


def print_beam_yields(beams: Sequence[Mapping[str, Any]]) -> None:
    from feednet.api.text import level_text

    typer.echo()
    print_table(
        ["beam", "meets its limits", "sidelobe median", "p90"],
        [
            [each["name"], f"{each['yield']:.1%}", *map(level_text, each["sidelobe_db"].values())]
            for each in beams
        ],
    )
    typer.echo()


def print_run(result: "feednet.MultibeamRun") -> None:
    builds = {"measured": result.first, "corrected": result.second}
    patterns = {
        name: [b.metrics if b else None for b in each.beams] for name, each in builds.items()
    }
    print_beams(result.design, patterns)
    figures = {name: each.figures for name, each in builds.items()}
    print_own_figures(result.design, {"predicted": result.design.expected_figures} | figures)
