"""`feednet solve`: copper that feednet didn't draw, in a field solver."""

from pathlib import Path
from typing import Annotated

import typer

import feednet
from feednet.cli.console import (
    JsonOption,
    OutOption,
    SolverOption,
    exit_statuses,
    print_files,
    print_json,
    print_table,
    print_warnings,
    quantity,
)
from feednet.cli.meter import meter


def solve(
    board: Annotated[
        Path,
        typer.Argument(
            metavar="BOARD", help="A TOML file with the laminate, the Gerber or DXF, and the ports."
        ),
    ],
    out: OutOption,
    solver: SolverOption = "openems",
    drive: Annotated[
        str,
        typer.Option(
            metavar="PORTS", help="Drive only these ports, such as 1 or 1,2. Each takes a run."
        ),
    ] = "all",
    cell: Annotated[
        str | None,
        typer.Option(
            metavar="LENGTH",
            help="The cell size at the edges of wide lines, such as 0.2mm. It scales the whole "
            "mesh.",
        ),
    ] = None,
    threads: Annotated[
        int | None, typer.Option(min=1, max=256, help="By default one for each core, up to 8.")
    ] = None,
    keep: Annotated[
        bool, typer.Option("--keep", help="Keep the solver's model, log and signals in DIR.")
    ] = False,
    json: JsonOption = False,
) -> None:
    """Solve copper from a Gerber or a DXF, and write fullwave.sNp."""
    with exit_statuses():
        size = quantity("--cell", cell, "length")
        try:
            ports = None if drive == "all" else list(map(int, drive.replace(",", " ").split()))
        except ValueError:
            raise feednet.InputError(f"--drive: write 1,2 or all, not {drive!r}.") from None
        with meter():
            result = feednet.solve(
                board, out, solver=solver, drive=ports, cell=size, threads=threads, keep=keep
            )
    print_warnings(result.warnings)
    if json:
        print_json(result.to_json())
    else:
        _print(result)


def _print(result: "feednet.SolvedCopper") -> None:
    from feednet.api.text import hertz

    content = result.to_json()
    typer.echo(f"Simulated in {result.solver_name}, at {hertz(result.frequency)}\n")
    source = content["runs"][0]["driven"][0]
    terms = {(term["to"], term["from"]): term for term in content["s"]}

    def figure(to: int, driven: int, key: str, digits: int) -> str:
        term = terms.get((to, driven))
        return f"{round(term[key], digits) + 0.0:.{digits}f}" if term else "-"

    print_table(
        [
            *("Port", "x, mm", "y, mm", "Width, mm", "Line, Ω"),
            *(f"From port {source}, dB", "deg", "Match, dB"),
        ],
        (
            [
                str(number),
                *(f"{port[key]:.3f}" for key in ("x_mm", "y_mm", "width_mm")),
                f"{port['line_ohm']:.1f}",
                figure(number, source, "gain_db", 2),
                figure(number, source, "phase_deg", 1),
                figure(number, number, "gain_db", 1),
            ]
            for number, port in enumerate(content["ports"], 1)
        ),
    )
    typer.echo()
    for frequency, run in result.solutions.items():
        typer.echo(
            f"Run for {hertz(float(f'{frequency:.4g}'))}: {run.cell * 1e3:.3f} mm cells; ports and "
            f"resistors took {run.power_balance[0]:.0%} of the power."
        )
    if antenna := content.get("antenna"):
        typer.echo(
            f"S11 is least at {hertz(float(format(antenna['resonance_hz'], '.4g')))}. At "
            f"{hertz(result.frequency)} the realised gain is {antenna['gain_dbi']:.1f} dBi, and "
            f"the efficiency {antenna['efficiency']:.0%}."
        )
    for note in result.notes:
        typer.echo(f"Note: {note}")
    print_files([result.path, *result.patterns, *result.pictures])
