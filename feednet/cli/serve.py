"""`feednet serve`."""

import signal
import time
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

import feednet
from feednet.cli.console import exit_statuses


def serve(
    project: Annotated[
        Path | None,
        typer.Argument(metavar="[PROJECT]", help="A project file or a folder; by default, here."),
    ] = None,
    port: Annotated[int, typer.Option(help="0 takes a free one.")] = 0,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Only print the page's address.")
    ] = False,
) -> None:
    """Design and measure on a page in the browser, until Ctrl-C."""
    with (
        exit_statuses(),
        feednet.serve(project, port=port, browser=not no_browser) as served,
        suppress(KeyboardInterrupt),
    ):
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        # A terminal that is closed ends it in good order too, unless `nohup` started it.
        if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) is signal.SIG_DFL:
            signal.signal(signal.SIGHUP, signal.default_int_handler)
        typer.echo(served.url)
        typer.echo(f"The page works in {served.folder}. Ctrl-C stops it.")
        while True:
            time.sleep(3600)
