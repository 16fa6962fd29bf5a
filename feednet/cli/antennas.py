"""What the commands print for an antenna."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import typer

import feednet
from feednet.cli.console import (
    print_checks,
    print_design_warnings,
    print_files,
    print_json,
    print_table,
    print_verdict,
)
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
_STEP_COLUMNS = {
    "return_loss_db": "Return loss, dB",
    "sidelobe_db": "Sidelobes, dB",
    "gain_dbi": "Gain, dBi",
}


def show_design(antenna: "feednet.Antenna", files: Sequence[Path], as_json: bool) -> None:
    from feednet.api.text import antenna_remarks, antenna_table, hertz, layout_text

    if as_json:
        print_json(antenna.to_json())
    else:
        title = f"{antenna.name} ({antenna.fingerprint}): {layout_text(antenna)}"
        unready = ". NOT READY TO ORDER" * bool(antenna.not_ready)
        typer.echo(f"{title}, {hertz(antenna.frequency)}{unready}\n")
        solved = [(antenna.solved, None)] if antenna.solved else []
        header = ["", "Predicted", *[str(antenna.tuned_in)] * len(solved)]
        print_table(header, antenna_table(antenna, *solved))
        typer.echo("\n" + "\n".join(map(as_flags, antenna_remarks(antenna))))
        print_files(files)
    print_design_warnings(antenna)


def show_solved(result: "feednet.AntennaVerification", as_json: bool) -> int:
    """Returns the exit status."""
    content, left = result.to_json(), list(map(as_flags, result.left))
    print_design_warnings(result.design.annotated(warnings=result.warnings))
    if as_json:
        print_json(content | {"left": left} if result.steps else content)
    else:
        _print_solved(result, content, left)
    return int(result.verdict == "fail")


def print_antenna_figures(columns: Mapping[str, Mapping[str, Any]]) -> None:
    from feednet.api.text import BEST_MATCH_DB

    def cell(key: str, title: str) -> str:
        value, (_, scale, digits) = columns[title][key], _FIGURES[key]
        if key == "return_loss_db" and "predicted" in title and value == BEST_MATCH_DB:
            return f"over {value:g}"
        return "-" if value is None else f"{value * scale:.{digits}f}"

    rows = [
        [label, *(cell(key, title) for title in columns)]
        for key, (label, *_) in _FIGURES.items()
        if any(column[key] for column in columns.values())
    ]
    print_table(["", *columns], rows)


def _print_solved(
    result: "feednet.AntennaVerification", content: dict[str, Any], left: list[str]
) -> None:
    from feednet.api.text import antenna_table

    solved = result.solved
    if result.steps:
        _print_steps(content["steps"], result.design)
    print_verdict("Verdict", result, f" (simulated in {solved.solver})")
    print_checks(result)
    typer.echo()
    print_table(
        ["", "Predicted", solved.solver],
        antenna_table(result.design, (solved.figures, solved.behaviour)),
    )
    typer.echo(
        f"\nThe board: {solved.run['cell_mm']:.3f} mm cells, converged to "
        f"{solved.run['residual_db']:.0f} dB."
    )
    for note in result.notes:
        typer.echo(as_flags(note))
    if left:
        typer.echo("\nWhat is left")
    for line in left:
        typer.echo(f"  {line}")
    print_files(result.files)


def _print_steps(steps: list[dict[str, Any]], written: "feednet.Antenna") -> None:
    columns = {key: title for key, title in _STEP_COLUMNS.items() if any(s[key] for s in steps)}
    print_table(
        ["Solve", "Design ID", "Resonance", *columns.values(), "Time", ""],
        (
            [
                str(number),
                step["fingerprint"],
                f"{step['resonance_hz'] / written.frequency - 1:+.2%}",
                *("-" if step[key] is None else f"{step[key]:.1f}" for key in columns),
                "stored" if step["seconds"] is None else f"{step['seconds']:.0f} s",
                "written" * (step["fingerprint"] == written.fingerprint),
            ]
            for number, step in enumerate(steps, 1)
        ),
    )
    typer.echo()
