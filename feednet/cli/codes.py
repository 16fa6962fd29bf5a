"""`feednet codes`: the codes of an active array's beams."""

import math
from contextlib import nullcontext
from pathlib import Path
from typing import Annotated

import typer

import feednet
from feednet.cli.console import (
    JsonOption,
    ProjectArgument,
    exit_statuses,
    print_files,
    print_json,
    print_table,
    print_warnings,
)
from feednet.cli.flags import as_flags
from feednet.cli.meter import meter

SteerOption = Annotated[
    str | None,
    typer.Option(
        metavar="DEG,DEG,...",
        help="The beams' angles, as in --steer=-30,0,30, or FROM:TO:STEP as in --steer=-60:60:5. "
        "By default the project's own beam.",
    ),
]
MOST_IN_RANGE = 100_000
MOST_SHOWN, ROWS_SHOWN = 8, 64
"""The beams and the elements whose codes are printed."""


def codes(
    project: ProjectArgument,
    states: Annotated[
        list[Path],
        typer.Argument(
            metavar="STATES...",
            help="A table of states, or a folder with a two-port file for each. A shifter's and "
            "an attenuator's may be given apart.",
        ),
    ],
    steer: SteerOption = None,
    out: Annotated[
        Path | None,
        typer.Option("--out", metavar="DIR", help="A folder for codes.csv, codes.h and codes.png."),
    ] = None,
    json: JsonOption = False,
) -> None:
    """Choose phase shifters' and attenuators' codes for each beam."""
    with exit_statuses():
        angles = parse_steer(steer)
        with meter() if len(angles or ()) > MOST_SHOWN else nullcontext():
            book = feednet.codes(project, states, steer=angles)
        files = feednet.write(book, out) if out else []
    if json:
        print_json(book.to_json() | {"files": list(map(str, files))})
    else:
        print_codebook(book)
        print_files(files)
    print_warnings(book.warnings)


def parse_steer(text: str | None) -> list[float] | None:
    from feednet.api.text import plain_typography

    if text is None:
        return None
    angles: list[float] = []
    for part in plain_typography(text).replace("°", "").split(","):
        try:
            numbers = [float(each) for each in part.split(":")]
            angles += numbers if len(numbers) == 1 else _range(numbers)
        except (ValueError, ArithmeticError):
            raise feednet.InputError(
                f"--steer: {part.strip()[:40]!r} is neither an angle nor a range. Give degrees, as "
                "in --steer=-30,0,30 or --steer=-60:60:5."
            ) from None
    return angles


def _range(numbers: list[float]) -> list[float]:
    first, last, step = numbers
    count = math.floor((last - first) / step + 1e-9) + 1
    if not 0 < count <= MOST_IN_RANGE:
        raise ValueError
    return [round(first + index * step, 9) for index in range(count)]


def print_codebook(book: "feednet.Codebook", source: str = "") -> None:
    from feednet.api.text import hertz

    beams, count = book.beams, len(book.states.channels)
    origin = "SIMULATED" if book.simulated else "measured"
    source = source or f"predicted from {origin} states"
    typer.echo(f"{book.project.name}: {source} at {hertz(book.project.frequency)}\n")
    difference = beams[0].metrics.null_deg is not None
    print_table(
        [
            "steer",
            "null" if difference else "peak",
            "sidelobe",
            "target",
            "beamwidth",
            "gain",
            "limits",
        ],
        (
            [
                f"{beam.steer_deg:g}°",
                _figure(beam.metrics.null_deg if difference else beam.metrics.peak_deg, "°"),
                _figure(beam.metrics.sidelobe_db, " dB"),
                _figure(beam.goal.taper.metrics.sidelobe_db, " dB"),
                _figure(beam.metrics.hpbw_deg, "°"),
                _figure(beam.gain_db, " dB"),
                "pass" if beam.judgement.verdict == "pass" else "FAIL",
            ]
            for beam in beams
        ),
    )
    for each in dict.fromkeys(each for beam in beams for each in beam.judgement.not_judged):
        typer.echo(f"Not judged: {each}. {each.reason}")
    if len(beams) > MOST_SHOWN or count > ROWS_SHOWN:
        typer.echo("\nThe codes are too many to print. --out and --json give them all.")
    else:
        both = book.states.has_attenuators
        typer.echo("\nPhase code / gain code" if both else "\nPhase code")
        columns = [
            [f"{phase} / {gain:>2}" if both else str(phase) for phase, gain in pairs]
            for pairs in (zip(beam.phase_codes, beam.gain_codes, strict=True) for beam in beams)
        ]
        rows = zip(map(str, range(1, count + 1)), *columns, strict=True)
        print_table(["element", *(f"{beam.steer_deg:g}°" for beam in beams)], rows)
    if book.notes:
        typer.echo()
    for note in book.notes:
        typer.echo(f"Note: {as_flags(note)}")


def _figure(value: float | None, unit: str) -> str:
    return "-" if value is None else f"{round(value, 2) + 0:.2f}{unit}"
