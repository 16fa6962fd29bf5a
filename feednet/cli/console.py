"""What all commands share: common options, printing, and errors as exit statuses."""

import json
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

ProjectArgument = Annotated[
    Path, typer.Argument(metavar="PROJECT", help="A project file or a design.json.")
]
OutOption = Annotated[Path, typer.Option("--out", metavar="DIR", help="The folder to write to.")]
JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON object and no more.")]


@contextmanager
def exit_statuses() -> Iterator[None]:
    """Turn the library's errors into a message and status 2 or 3."""
    from instruments.errors import InputError, InstrumentError
    from synthesis.errors import SynthesisError

    try:
        yield
    except (InputError, SynthesisError, InstrumentError) as error:
        typer.echo(f"Error: {error}", err=True)
        raise typer.Exit(3 if isinstance(error, InstrumentError) else 2) from None


def print_json(content: dict[str, Any]) -> None:
    typer.echo(json.dumps(content, indent=2, allow_nan=False))


def print_warnings(warnings: Iterable[str]) -> None:
    for warning in warnings:
        typer.echo(f"Warning: {warning}", err=True)


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Print aligned columns: the first to the left, the others to the right."""
    lines = [header, *rows]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for first, *others in lines:
        cells = [cell.rjust(width) for cell, width in zip(others, widths[1:], strict=True)]
        typer.echo("  ".join([first.ljust(widths[0]), *cells]).rstrip())


def print_files(paths: Iterable[Path]) -> None:
    typer.echo("Wrote")
    for path in paths:
        typer.echo(f"  {path}")
