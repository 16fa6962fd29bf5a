"""What the commands print for a feed with several inputs."""

import typer

import feednet


def print_design(design: "feednet.Multibeam") -> None:
    typer.echo(f"{design.name} ({design.fingerprint}): a {design.kind.title}. {design.port_order}")
