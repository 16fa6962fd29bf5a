"""`feednet verify`: the board's copper in a field solver."""

from typing import Annotated, Any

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
    print_files,
    print_json,
    print_table,
    print_verdict,
    print_warnings,
    quantity,
)
from feednet.cli.meter import meter

_FIGURES = {
    "sidelobe_db": "Sidelobe level, dB",
    "peak_deg": "Beam, deg",
    "return_loss_db": "Return loss, dB",
    "loss_db": "Loss, dB",
}


def verify(
    project: ProjectArgument,
    out: OutOption,
    solver: SolverOption = "openems",
    cell: Annotated[
        str | None,
        typer.Option(
            metavar="LENGTH",
            help="The cell size at the edges of wide lines, such as 0.2mm. It scales the whole "
            "mesh. By default, in openEMS, 0.6h or a 90th of a wavelength if that is less; in "
            "Palace, 0.1h or a 250th.",
        ),
    ] = None,
    drive: Annotated[
        str,
        typer.Option(
            metavar="ELEMENTS",
            help="Also drive these outputs, such as 1,2 or all, for their match and isolation. "
            "Each takes as long as the input.",
        ),
    ] = "",
    threads: Annotated[
        int | None, typer.Option(min=1, max=256, help="By default one for each core, up to 8.")
    ] = None,
    keep: Annotated[
        bool, typer.Option("--keep", help="Keep the solver's files in DIR/openems or DIR/palace.")
    ] = False,
    json: JsonOption = False,
) -> None:
    """Solve the board's copper in a field solver, and write fullwave.sNp."""
    with exit_statuses():
        size = quantity("--cell", cell, "length")
        try:
            elements: Any = (
                drive if drive == "all" else list(map(int, drive.replace(",", " ").split()))
            )
        except ValueError:
            raise feednet.InputError(f"--drive: write 1,2 or all, not {drive!r}.") from None
        with meter():
            result = feednet.verify(
                project, out, drive=elements, cell=size, threads=threads, keep=keep, solver=solver
            )
    if isinstance(result, feednet.AntennaVerification):
        raise typer.Exit(antennas.show_solved(result, json))
    print_warnings(result.comparison.warnings)
    if json:
        print_json(result.to_json())
    else:
        if isinstance(result, feednet.MultibeamVerification):
            beams.print_comparison(result.comparison, f" (simulated in {result.solver})")
        else:
            _print(result)
        _print_runs(result)
    if result.verdict == "fail":
        raise typer.Exit(1)


def _shown(value: float | None, digits: int) -> str:
    return "-" if value is None else f"{round(value, digits) + 0.0:.{digits}f}"


def _print(result: "feednet.Verification") -> None:
    from feednet.api.text import reached_db

    comparison, content = result.comparison, result.to_json()
    print_verdict("Verdict", comparison, f" (simulated in {result.solver})")
    print_checks(comparison)
    typer.echo()
    sides = content["figures"].values()
    rows = {
        key: [label, *(_shown(side[key], 2) for side in sides)] for key, label in _FIGURES.items()
    }
    drawn = content["figures"]["circuit"]["return_loss_db"]
    if (reached := reached_db(comparison.design, "return_loss", drawn)) < drawn:
        rows["return_loss_db"][1] = f"over {int(reached)}"
    print_table(["", "Circuit", result.solver], rows.values())
    typer.echo()
    circuit = {row["element"]: row for row in content["against_circuit"]}
    print_table(
        ["Element", "S21, dB", "Phase, deg", "Off circuit, dB", "deg", "Off target, dB", "deg"],
        (
            [
                str(row.element),
                _shown(row.gain_db, 2),
                _shown(row.phase_deg, 1),
                _shown(circuit[row.element]["amplitude_db"], 2),
                _shown(circuit[row.element]["phase_deg"], 1),
                _shown(row.amplitude_error_db, 2),
                _shown(row.phase_error_deg, 1),
            ]
            for row in comparison.elements
            if row.element in circuit
        ),
    )


def _print_runs(result: "feednet.Verification | feednet.MultibeamVerification") -> None:
    typer.echo()
    for name, solution in result.solutions.items():
        typer.echo(
            f"Board {name}: {solution.cell * 1e3:.3f} mm cells, converged to "
            f"{solution.residual_db:.0f} dB; ports and resistors took "
            f"{solution.power_balance[0]:.0%} of the power."
        )
    if unsolved := result.unsolved_outputs:
        listed = ", ".join(map(str, unsolved))
        typer.echo(f"Not solved: match and isolation among outputs {listed}. See --drive.")
    print_files([result.path])
    typer.echo("`feednet correct` takes this file and redraws the board to allow for it.")
