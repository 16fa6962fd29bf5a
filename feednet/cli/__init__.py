"""The `feednet` command. It parses, calls the library and prints.

Each command imports the library inside its function, so that `--help` answers at once.
"""

import io
import sys

import typer

from feednet.cli import bench, compare, design, measure, survey, taper, verify

app = typer.Typer(
    help="From a beam requirement to a built, measured and corrected antenna array feed.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)
app.command()(verify.verify)
app.command()(design.run)
app.command()(design.init)
app.command()(taper.taper)
app.command()(survey.survey)
app.command()(design.design)
app.command()(design.tolerance)
app.command()(compare.compare)
app.command()(compare.correct)
app.command()(measure.measure)
app.command()(bench.bench)


@app.callback()
def _options() -> None:
    pass


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        # A Windows console or pipe may have no Ω or λ.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    app(prog_name="feednet")
