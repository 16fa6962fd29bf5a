"""`feednet tune`: solving and redrawing until the copper meets the limits."""

from typing import Annotated

import typer

import feednet
from feednet.cli import antennas, beams
from feednet.cli.console import (
    JsonOption,
    OutOption,
    ProjectArgument,
    SolverOption,
    exit_statuses,
    print_checks,
    print_design_warnings,
    print_files,
    print_json,
    print_table,
    print_verdict,
    print_warnings,
    quantity,
)
from feednet.cli.flags import as_flags
from feednet.cli.measure import resumable
from feednet.cli.meter import meter

_COLUMNS = {
    "sidelobe_db": "Sidelobes, dB",
    "return_loss_db": "Return loss, dB",
    "isolation_db": "Isolation, dB",
    "amplitude_error_db": "Worst output, dB",
    "phase_error_deg": "deg",
}


def tune(
    project: ProjectArgument,
    out: OutOption,
    solver: SolverOption = "openems",
    solves: Annotated[int, typer.Option(help="The most solves of the whole board.")] = 5,
    cell: Annotated[
        str | None, typer.Option(metavar="LENGTH", help="The mesh's cell size, as for verify.")
    ] = None,
    threads: Annotated[
        int | None, typer.Option(min=1, max=256, help="By default one for each core, up to 8.")
    ] = None,
    json: JsonOption = False,
) -> None:
    """Solve and redraw the board until its copper meets the limits."""
    with exit_statuses():
        size = quantity("--cell", cell, "length")
        kept = out / "solves"
        with resumable(f"Finished solves are in {kept}"), meter():
            result = feednet.tune(
                project, out, solver=solver, solves=solves, cell=size, threads=threads
            )
    if isinstance(result, feednet.AntennaVerification):
        raise typer.Exit(antennas.show_solved(result, json))
    print_warnings(result.comparison.warnings)
    print_design_warnings(result.design)
    if json:
        print_json(result.to_json() | {"left": list(map(as_flags, result.left))})
    else:
        _print(result)
    if result.verdict == "fail":
        raise typer.Exit(1)


def _print(result: "feednet.Tuning") -> None:
    design, rows = result.design, []
    steps = result.to_json()["steps"]
    columns = {key: title for key, title in _COLUMNS.items() if key in steps[0]}
    if isinstance(design, feednet.Multibeam):
        columns["sidelobe_db"] = f"Sidelobes ({design.inputs[0].name}), dB"
    for number, step in enumerate(steps, 1):
        figures = ("-" if step[key] is None else f"{step[key]:.2f}" for key in columns)
        time = "stored" if step["seconds"] is None else f"{step['seconds']:.0f} s"
        kept = "written" * (step["fingerprint"] == design.fingerprint)
        rows.append([str(number), step["fingerprint"], *figures, time, kept])
    print_table(["Solve", "Design ID", *columns.values(), "Time", ""], rows)
    typer.echo()
    print_verdict("Verdict", result.comparison, f" (simulated in {design.tuned_in})")
    print_checks(result.comparison)
    if isinstance(solved := result.comparison, feednet.MultibeamComparison):
        beams.print_own_figures(solved.design, {"solved": solved.figures})
    if result.left:
        typer.echo("\nWhat is left")
    for line in result.left:
        typer.echo(f"  {as_flags(line)}")
    print_files(result.files)
