"""`feednet compare` and `correct`."""

from pathlib import Path
from typing import Annotated, Any

import typer

import feednet
from feednet.cli import beams, builds
from feednet.cli.console import (
    JsonOption,
    OptionalOutOption,
    OutOption,
    ProjectArgument,
    exit_statuses,
    print_checks,
    print_design_warnings,
    print_figures,
    print_files,
    print_json,
    print_table,
    print_verdict,
    print_warnings,
    quantity,
    refuse_missing_board,
)
from feednet.cli.flags import as_flags


def _option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, show_default=False)


Measurements = Annotated[
    list[Path],
    typer.Argument(
        metavar="MEASUREMENT...",
        help="A folder from `measure`, Touchstone or CSV files, a filled-in workbook, or a cut. "
        "Of an antenna: its S11, its cuts or a probe scan.",
    ),
]
Ports = Annotated[
    str | None, _option("1,2,-", "The element behind each measured output; - ignores one.")
]
InputPort = Annotated[int | None, _option("N", "The input's port in a file, if it isn't port 1.")]
Beam = Annotated[str | None, _option("N|NAME", "Of several inputs, the one that was measured.")]
Mirror = Annotated[bool, typer.Option("--mirror", help="Turn a cut's angles round.")]
FullCircle = Annotated[bool, typer.Option("--full-circle", help="Judge a cut's rear half too.")]
LevelUnit = Annotated[str | None, _option("db|power|amplitude", "What a file's levels are in.")]
Column = Annotated[str | None, _option("NAME", "The column of levels, by name or number.")]
Broadside = Annotated[float | None, _option("DEG", "The cut's angle at which the array faces.")]
Plane = Annotated[str | None, _option("phi=90", "Which of a file's cuts to read.")]
FileFrequency = Annotated[str | None, _option("'2.4 GHz'", "Of a file that doesn't state it.")]
AngleRange = Annotated[str | None, _option("FROM,TO", "The angles of a trace taken against time.")]

ROWS_SHOWN = 64
NOTES_SHOWN = 16


def compare(
    context: typer.Context,
    project: ProjectArgument,
    measurement: Measurements,
    out: OptionalOutOption = None,
    ports: Ports = None,
    input_port: InputPort = None,
    beam: Beam = None,
    mirror: Mirror = False,
    full_circle: FullCircle = False,
    level_unit: LevelUnit = None,
    column: Column = None,
    broadside: Broadside = None,
    plane: Plane = None,
    file_frequency: FileFrequency = None,
    angle_range: AngleRange = None,
    as_json: JsonOption = False,
) -> None:
    """Judge a measurement: verdict, errors and likely causes."""
    with exit_statuses():
        result = _compare(project, measurement, context.params)
        files = feednet.write(result, out) if out else []
    if as_json:
        print_json(result.to_json())
    else:
        if isinstance(result, feednet.AntennaComparison):
            builds.print_comparison(result)
        elif isinstance(result, feednet.MultibeamComparison):
            beams.print_comparison(result)
        else:
            print_comparison(result)
        print_files(files)
    print_warnings(result.warnings)
    raise typer.Exit(result.verdict != "pass")


def correct(
    context: typer.Context,
    project: ProjectArgument,
    measurement: Measurements,
    out: OutOption,
    pad_step: Annotated[float, typer.Option(metavar="DB", help="Of the attenuators.")] = 0.5,
    length_step: Annotated[str, typer.Option(metavar="LENGTH", help="Of added line.")] = "0.25 mm",
    velocity_factor: Annotated[float, typer.Option(metavar="V", help="Of added line.")] = 0.695,
    phase_step: Annotated[float | None, _option("DEG", "Use phase shifters of this step.")] = None,
    force: Annotated[
        bool, typer.Option("--force", help="Accept a measurement of another design.")
    ] = False,
    ports: Ports = None,
    input_port: InputPort = None,
    mirror: Mirror = False,
    level_unit: LevelUnit = None,
    column: Column = None,
    broadside: Broadside = None,
    plane: Plane = None,
    file_frequency: FileFrequency = None,
    angle_range: AngleRange = None,
    as_json: JsonOption = False,
) -> None:
    """Write the next build's files, and for a feed give trims."""
    with exit_statuses():
        steps = feednet.TrimSteps(
            pad_db=pad_step,
            length=quantity("--length-step", length_step, "length"),
            velocity_factor=velocity_factor,
            phase_deg=phase_step,
        )
        comparison = _compare(project, measurement, context.params)
        if isinstance(comparison, feednet.AntennaComparison):
            redrawn = feednet.correct(comparison, steps=steps, force=force)
            builds.show_correction(redrawn, feednet.write(redrawn, out), as_json)
            return
        result = feednet.correct(comparison, steps=steps, force=force)
        files = feednet.write(result, out)
        content = result.to_json()
        if as_json:
            print_json(content | {"files": list(map(str, files))})
        else:
            _print_correction(result)
            print_files(files)
        print_warnings(result.comparison.warnings)
        print_design_warnings(result.design)
        refuse_missing_board(result.design)


def _compare(
    project: Path, paths: list[Path], flags: dict[str, Any]
) -> "feednet.Comparison | feednet.AntennaComparison | feednet.MultibeamComparison":
    ports = angles = None
    try:
        example = "--ports takes element numbers and -, such as 1,2,3,4,-,-"
        if flags["ports"] is not None:
            ports = [None if x.strip() == "-" else int(x) for x in flags["ports"].split(",")]
        example = "--angle-range takes two angles, such as --angle-range=-180,180"
        if flags["angle_range"] is not None:
            first, last = map(float, flags["angle_range"].split(","))
            angles = first, last
    except ValueError:
        raise feednet.InputError(f"{example}.") from None
    options = feednet.ReadOptions(
        file_frequency=quantity("--file-frequency", flags["file_frequency"], "frequency"),
        angle_range=angles,
        **{key: flags[key] for key in ("level_unit", "column", "broadside", "plane", "input_port")},
    )
    return feednet.compare(
        project,
        paths,
        ports=ports,
        beam=flags.get("beam"),
        mirror=flags["mirror"],
        full_circle=flags.get("full_circle", False),
        options=options,
    )


def print_comparison(result: "feednet.Comparison") -> None:
    design = result.design
    print_verdict(design.name, result, " (simulated data)" * result.simulated)
    print_checks(result)
    typer.echo()
    patterns = {"target": design.taper.metrics, "from the outputs": result.feed_metrics}
    print_figures(design, patterns | {"cut": result.metrics if result.cut else None})
    if interval := result.sidelobe_interval_db:
        typer.echo("The sidelobe level lies between {:.1f} and {:.1f} dB (95 %).".format(*interval))
    if rows := result.elements:
        typer.echo()
        print_table(
            ["element", "S21", "phase", "error", "error", "from"],
            [
                [
                    str(element),
                    f"{gain:.2f} dB",
                    f"{phase:.1f}°",
                    "-" if level is None else f"{round(level, 2) + 0:+.2f} dB",
                    "-" if turn is None else f"{round(turn, 1) + 0:+.1f}°",
                    source,
                ]
                for element, gain, phase, level, turn, source in rows[:ROWS_SHOWN]
            ],
        )
        if len(rows) > ROWS_SHOWN:
            typer.echo(f"... and {len(rows) - ROWS_SHOWN} more, which --json lists.")
    for note in result.notes[:NOTES_SHOWN]:
        typer.echo(f"Note: {as_flags(note)}")
    if result.findings:
        typer.echo("\nFindings, the likeliest first:")
    for number, finding in enumerate(result.findings, 1):
        typer.echo(f"  {number}. {finding.kind}: {finding.message}")


def _print_correction(result: "feednet.Correction | feednet.MultibeamCorrection") -> None:
    comparison, allowance = result.comparison, result.design.allowance
    assert allowance is not None
    typer.echo(f"{comparison.design.name}{' (from simulated data)' * comparison.simulated}\n")
    if isinstance(result, feednet.MultibeamCorrection):
        beams.print_corrected(result)
    else:
        patterns = {
            "target": comparison.design.taper.metrics,
            "measured": result.comparison.metrics,
            "this build, trimmed": result.trimmed,
            "next build, expected": result.design.expected,
        }
        print_figures(result.comparison.design, patterns, *list(patterns)[2:])
    for repair in result.repairs:
        typer.echo(f"\nRepair first. {repair.message}")
    if isinstance(result, feednet.Correction) and result.inverted:
        outputs = ", ".join(map(str, result.inverted))
        typer.echo(f"\nThe phase shifters take out the inversion of output {outputs}.")
    typer.echo(f"\nTrims for this build, which cost {result.trim_loss_db:.2f} dB of gain:")
    print_table(
        ["element", "attenuator", "lag", "" if result.steps.phase_deg else "added line"],
        [
            [str(element), f"{pad:g} dB", f"{lag:.1f}°", "" if length is None else f"{length:g} mm"]
            for element, pad, lag, length in result.trims[:ROWS_SHOWN]
        ],
    )
    typer.echo("\nChanges for the next build:")
    for change in allowance.changes[: 2 * ROWS_SHOWN] or ["None."]:
        typer.echo(f"  {change}")
