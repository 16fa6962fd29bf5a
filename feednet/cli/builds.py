"""What `compare`, `correct`, `tolerance` and `run` print for an antenna."""

from collections.abc import Sequence
from pathlib import Path

import typer

import feednet
from feednet.cli.antennas import print_antenna_figures
from feednet.cli.console import (
    print_builds,
    print_checks,
    print_files,
    print_json,
    print_table,
    print_verdict,
    print_warnings,
    print_yield,
)
from feednet.cli.flags import as_flags

NOTES_SHOWN = 16


def print_comparison(result: "feednet.AntennaComparison") -> None:
    design, content = result.design, result.to_json()
    print_verdict(design.name, result, " (simulated data)" * result.simulated)
    print_checks(result)
    typer.echo()
    expected = "solved" if design.solved else "predicted"
    print_antenna_figures({expected: content["expected"], "measured": content["antenna"]})
    if (shift := result.shift) and all(each.kind != "permittivity" for each in result.findings):
        typer.echo(
            f"\nPermittivity: {shift.permittivity:.3f} ± {shift.permittivity_uncertainty:.3f}, "
            f"from a shift of {100 * shift.share:+z.2f} %"
        )
    if elements := content["elements"]:
        typer.echo()
        rows = (each.values() for each in elements)
        print_table(
            ["patch", "amplitude error", "phase error"],
            [[str(patch), f"{level:+z.2f} dB", f"{turn:+z.1f}°"] for patch, level, turn in rows],
        )
    for note in result.notes[:NOTES_SHOWN]:
        typer.echo(f"Note: {as_flags(note)}")
    if result.findings:
        typer.echo("\nFindings:")
    for finding in result.findings:
        typer.echo(f"  {finding.kind}: {as_flags(finding.message)}")


def show_correction(
    result: "feednet.AntennaCorrection", files: Sequence[Path], as_json: bool
) -> None:
    content, comparison = result.to_json(), result.comparison
    if as_json:
        print_json(content | {"files": list(map(str, files))})
    else:
        typer.echo(f"{comparison.design.name}{' (from simulated data)' * comparison.simulated}\n")
        print_antenna_figures(
            {"measured": content["measured"], "next build, predicted": content["expected"]}
        )
        typer.echo(f"\nChanges for the next build ({result.design.fingerprint}):")
        for change in result.changes or ["None."]:
            typer.echo(f"  {change}")
        if (level := result.expected_sidelobe_db) is not None:
            typer.echo(f"By the measured cut, its sidelobe level should be {level:.1f} dB.")
        for line in result.left:
            typer.echo(as_flags(line))
        print_files(files)
    print_warnings(content["warnings"])


def show_yield(study: "feednet.AntennaYield", files: Sequence[Path], as_json: bool) -> None:
    from feednet.api.text import hertz, level_text

    content = study.to_json()
    print_warnings((*study.design.warnings, *study.warnings))
    if as_json:
        print_json(content)
        return
    print_yield(study)
    spread = hertz(float(f"{content['resonance_hz']['deviation']:.2g}"))
    typer.echo(f"Resonance: a standard deviation of {spread}")
    line = "{}: median {}, and 9 boards in 10 better than {}"
    typer.echo(
        line.format("Return loss", *(f"{x:.1f} dB" for x in content["return_loss_db"].values()))
    )
    lobes = content["sidelobe_db"]["median"] is not None
    if lobes:
        typer.echo(line.format("Sidelobe level", *map(level_text, content["sidelobe_db"].values())))
    typer.echo()
    print_table(
        ["Acting alone, costliest first", "yield", "return loss p10", *["sidelobe p90"] * lobes],
        [
            [name, f"{share:.1%}", f"{loss:.1f} dB", *[level_text(level)] * lobes]
            for name, share, loss, level in study.causes
        ],
    )
    print_files(files)


def show_run(result: "feednet.AntennaRun", out: Path, as_json: bool) -> None:
    if as_json:
        print_json(result.to_json())
    else:
        typer.echo(f"{result.design.name}: both builds are simulated, not measured hardware.\n")
        print_antenna_figures({name: each.to_json() for name, each in result.stages.items()})
        print_builds(result)
        print_files(result.files)
        typer.echo(f"\nOpen {out / 'report.html'}")
    print_warnings(result.design.warnings)
