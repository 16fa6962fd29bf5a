"""`feednet init`, `design`, `tolerance` and `run`."""

from pathlib import Path
from typing import Annotated

import typer

import feednet
from feednet.cli import antennas, beams, builds
from feednet.cli.console import (
    JsonOption,
    OptionalOutOption,
    OutOption,
    ProjectArgument,
    exit_statuses,
    print_builds,
    print_design_warnings,
    print_figures,
    print_files,
    print_json,
    print_table,
    print_yield,
    refuse_missing_board,
)
from feednet.cli.flags import as_flags
from feednet.cli.meter import meter

SeedOption = Annotated[int, typer.Option(min=0, help="The same seed gives the same result.")]
DIVIDERS_SHOWN = 16


def init(
    folder: Annotated[Path, typer.Argument(metavar="[DIR]")] = Path(),
    antenna: Annotated[
        bool, typer.Option("--antenna", help="Of patches with their feed, not of a feed alone.")
    ] = False,
    as_json: JsonOption = False,
) -> None:
    """Write a commented project file that runs as it is."""
    with exit_statuses():
        path = feednet.init(folder, antenna=antenna)
    if as_json:
        print_json({"files": [str(path)]})
    else:
        typer.echo(f"Wrote {path}. Try: feednet {'design' if antenna else 'run'} {path} --out out")


def design(project: ProjectArgument, out: OutOption, as_json: JsonOption = False) -> None:
    """Design a feed or an antenna: board, workbook and report."""
    with exit_statuses():
        result = feednet.design(project)
        files = feednet.write(result, out)
        if isinstance(result, feednet.Antenna):
            antennas.show_design(result, files, as_json)
            return
        if as_json:
            print_json(result.to_json())
        elif isinstance(result, feednet.Multibeam):
            beams.print_design(result)
            print_files(files)
        else:
            _print_design(result)
            print_files(files)
        print_design_warnings(result)
        refuse_missing_board(result)


def tolerance(
    project: ProjectArgument,
    boards: Annotated[
        int | None, typer.Option(help="How many to simulate: 10,000, or 1,000 of an antenna.")
    ] = None,
    seed: SeedOption = 0,
    out: OptionalOutOption = None,
    as_json: JsonOption = False,
) -> None:
    """Estimate the yield, and which tolerance costs most."""
    with exit_statuses():
        from feednet.api.text import level_text

        result = feednet.design(project, with_yield=False)
        if not isinstance(result, feednet.Antenna):
            print_design_warnings(result)
            refuse_missing_board(result)
        with meter():
            study = feednet.tolerance(result, boards=boards, seed=seed)
        files = feednet.write(study, out) if out else []
    if isinstance(study, feednet.AntennaYield):
        builds.show_yield(study, files, as_json)
        return
    content = study.to_json()
    if as_json:
        print_json(content)
        return
    median, p90 = map(level_text, content["sidelobe_db"].values())
    print_yield(study)
    lobes = "sidelobe p90"
    if isinstance(study, feednet.MultibeamYield):
        beams.print_beam_yields(content["beams"])
        lobes += f" ({study.design.inputs[0].name})"
    else:
        typer.echo(f"Sidelobe level: median {median}, and 9 boards in 10 better than {p90}\n")
    print_table(
        ["Acting alone, costliest first", "yield", lobes, "output error rms"],
        [
            [name, f"{share:.1%}", level_text(level), f"{error:.2f} %"]
            for name, share, level, error in study.causes
        ],
    )
    print_files(files)


def run(
    project: ProjectArgument, out: OutOption, seed: SeedOption = 0, as_json: JsonOption = False
) -> None:
    """Design, measure, compare and correct a simulated build."""
    with exit_statuses():
        result = feednet.run(project, out, seed=seed)
        if isinstance(result, feednet.AntennaRun):
            builds.show_run(result, out, as_json)
            raise typer.Exit(result.verdict != "pass")
        if as_json:
            print_json(result.to_json())
        else:
            typer.echo(f"{result.design.name}: both builds are simulated, not measured hardware.\n")
            if isinstance(result, feednet.MultibeamRun):
                beams.print_run(result)
            else:
                print_figures(result.design, result.stages, "predicted")
            print_builds(result)
            print_files(result.files)
            typer.echo(f"\nOpen {out / 'report.html'}")
        print_design_warnings(result.design)
        refuse_missing_board(result.design)
        refuse_missing_board(result.correction.design)
    raise typer.Exit(result.verdict != "pass")


def _print_design(result: "feednet.Design") -> None:
    from feednet.api.text import design_remarks, dividers, hertz

    count = result.feed.elements
    title = f"{result.name} ({result.fingerprint}): {count} elements, {hertz(result.frequency)}"
    typer.echo(title + ". NOT READY TO ORDER" * bool(result.not_ready) + "\n")
    print_figures(
        result, {"target": result.taper.metrics, "predicted": result.predicted}, "predicted"
    )
    found = dividers(result.feed.root)
    if len(found) <= DIVIDERS_SHOWN:
        typer.echo()
        print_table(
            ["divider", "form", "split"],
            [
                [each.name, each.form, f"{round(each.power_ratio_db, 2) + 0:.2f} dB"]
                for each in found
            ],
        )
    typer.echo("\n" + "\n".join(map(as_flags, design_remarks(result))))
