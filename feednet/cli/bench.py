"""`feednet bench`."""

import signal
import time
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

import feednet
from feednet.cli.console import JsonOption, exit_statuses, print_json, print_warnings


def bench(
    project: Annotated[
        Path | None, typer.Argument(metavar="[PROJECT]", help="Present a simulated build of it.")
    ] = None,
    dut: Annotated[
        Path | None, typer.Option(metavar="FILE.sNp", help="Present this network.")
    ] = None,
    port: Annotated[int, typer.Option(help="The analyser's; 0 takes a free one.")] = 5025,
    vna: Annotated[
        str,
        typer.Option(
            metavar="MODEL",
            help="pna, ena, fieldfox, copper-mountain, rohde-schwarz, siglent, librevna, nanovna "
            "or litevna.",
        ),
    ] = "pna",
    switch: Annotated[str, typer.Option(metavar="MODEL", help="scpi or mini-circuits.")] = "scpi",
    method: Annotated[
        str, typer.Option(metavar="NAME", help="How it is cabled: outputs, probe, cut or match.")
    ] = "outputs",
    seed: Annotated[int, typer.Option(help="Of the build's errors and the noise.")] = 0,
    as_json: JsonOption = False,
) -> None:
    """Serve a simulated analyser, switch and turntable on loopback, until Ctrl-C."""
    with (
        exit_statuses(),
        feednet.serve_bench(
            project, dut=dut, port=port, vna=vna, switch=switch, method=method, seed=seed
        ) as served,
        suppress(KeyboardInterrupt),
    ):
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        print_warnings(served.warnings)
        if as_json:
            print_json(served.to_json())
        else:
            for option, address in served.addresses.items():
                typer.echo(f"--{option:<10}{address}")
            outputs, (low, high) = served.outputs, served.range_hz
            typer.echo(
                f"Simulated: a device with {outputs} output{'s' * (outputs > 1)}, from "
                f"{low / 1e9:g} to {high / 1e9:g} GHz. Ctrl-C stops it."
            )
        while True:
            time.sleep(3600)
