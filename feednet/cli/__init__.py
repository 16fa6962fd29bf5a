"""The `feednet` command. It parses, calls the library and prints.

It reaches the library through the public names of `feednet`, and `feednet.api.text` for wording.
Both are imported only when a command runs, so that `--help` answers at once.
"""

import io
import logging
import sys
from typing import Annotated

import typer

import feednet
from feednet.cli import (
    bench,
    calibrate,
    codes,
    compare,
    design,
    measure,
    serve,
    solve,
    survey,
    taper,
    tune,
    verify,
)
from feednet.cli.console import print_warnings

app = typer.Typer(
    help="From a beam requirement to a built, measured and corrected array feed or antenna.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)
app.command()(design.run)
app.command()(serve.serve)
app.command()(design.init)
app.command()(taper.taper)
app.command()(survey.survey)
app.command()(design.design)
app.command()(design.tolerance)
app.command()(verify.verify)
app.command()(tune.tune)
app.command()(solve.solve)
app.command()(measure.measure)
app.command()(compare.compare)
app.command()(compare.correct)
app.command()(calibrate.calibrate)
app.command()(codes.codes)
app.command()(bench.bench)


def _print_version(asked: bool) -> None:
    if asked:
        typer.echo(f"feednet {feednet.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_print_version)
    ] = False,
) -> None:
    pass


class _Warnings(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        print_warnings([self.format(record)])


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        # A Windows console or pipe may have no Ω or λ.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    for package in ("feednet", "instruments"):
        logging.getLogger(package).addHandler(_Warnings())
    app(prog_name="feednet")
