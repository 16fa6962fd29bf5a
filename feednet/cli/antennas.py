"""What the commands print for an antenna."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import typer

import feednet
from feednet.cli.console import print_files, print_json, print_table, print_warnings
from feednet.cli.flags import as_flags

_FIGURES = {
    "resonance_hz": ("Resonance, GHz", 1e-9, 4),
    "return_loss_db": ("Return loss, dB", 1, 1),
    "gain_dbi": ("Gain, dBi", 1, 1),
    "sidelobe_db": ("Sidelobe level, dB", 1, 1),
    "efficiency": ("Efficiency, %", 100, 0),
    "cross_polarisation_db": ("Cross-polarisation, dB", 1, 1),
    "back_lobe_db": ("Back lobe, dB", 1, 1),
}


def show_design(antenna: "feednet.Antenna", files: Sequence[Path], as_json: bool) -> None:
    if as_json:
        print_json(antenna.to_json())
    else:
        typer.echo(f"{antenna.name} ({antenna.fingerprint})\n")
        print_antenna_figures({"predicted": antenna.predicted.to_json()})
        for note in antenna.notes:
            typer.echo(as_flags(note))
        print_files(files)
    print_warnings(antenna.warnings)


def show_solved(result: "feednet.AntennaVerification", as_json: bool) -> int:
    """Returns the exit status."""
    content = result.to_json()
    print_warnings(result.design.warnings)
    if as_json:
        print_json(content)
    else:
        typer.echo(f"Verdict: {result.verdict} (simulated in {result.solved.solver})\n")
        steps = {f"solve {n}": each for n, each in enumerate(content.get("steps", ()), 1)}
        print_antenna_figures(
            steps or {"predicted": content["predicted"], "solved": content["antenna"]}
        )
        for line in result.left:
            typer.echo(as_flags(line))
        print_files(result.files)
    return int(result.verdict == "fail")


def print_antenna_figures(columns: Mapping[str, Mapping[str, Any]]) -> None:
    rows = [
        [label, *("-" if each is None else f"{each * scale:.{digits}f}" for each in values)]
        for key, (label, scale, digits) in _FIGURES.items()
        if any(values := [column[key] for column in columns.values()])
    ]
    print_table(["", *columns], rows)
