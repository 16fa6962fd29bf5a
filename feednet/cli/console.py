"""What all commands share: common options, printing, and errors as exit statuses."""

import json
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any, Literal, TypeAlias

import typer

import feednet
from feednet.cli.flags import as_flags

ProjectArgument = Annotated[
    Path, typer.Argument(metavar="PROJECT", help="A project file or a design.json.")
]
OutOption = Annotated[Path, typer.Option("--out", metavar="DIR", help="The folder to write to.")]
OptionalOutOption = Annotated[
    Path | None, typer.Option("--out", metavar="DIR", help="A folder to write a report to.")
]
SolverOption = Annotated[
    str,
    typer.Option(
        metavar="openems|palace",
        parser=str.lower,
        help="The field solver: finite differences in openEMS, or finite elements in Palace.",
    ),
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON object and no more.")]
Judged: TypeAlias = (
    "feednet.Comparison | feednet.AntennaComparison | feednet.AntennaVerification"
    " | feednet.MultibeamComparison"
)


@contextmanager
def exit_statuses() -> Iterator[None]:
    """Turn the library's errors into a message and status 2 or 3."""
    try:
        yield
    except (feednet.InputError, feednet.SynthesisError, feednet.InstrumentError) as error:
        typer.echo(f"Error: {as_flags(str(error))}", err=True)
        raise typer.Exit(3 if isinstance(error, feednet.InstrumentError) else 2) from None


def print_json(content: dict[str, Any]) -> None:
    spelt = {key: [*map(as_flags, content[key])] for key in ("warnings", "notes") if key in content}
    typer.echo(json.dumps(content | spelt, indent=2, allow_nan=False))


def print_warnings(warnings: Iterable[str]) -> None:
    for warning in warnings:
        typer.echo(f"Warning: {as_flags(warning)}", err=True)


def print_design_warnings(design: "feednet.Design | feednet.Antenna | feednet.Multibeam") -> None:
    """The reasons not to order come last. A missing board is left to `refuse_missing_board`."""
    print_warnings(each for each in design.warnings if each not in design.not_ready)
    no_board = not isinstance(design, feednet.Antenna) and bool(design.board_problem)
    for reason in design.not_ready[no_board:]:
        typer.echo(f"Not ready to order: {as_flags(reason)}", err=True)


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Print aligned columns: the first to the left, the others to the right."""
    lines = [header, *rows]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for first, *others in lines:
        cells = [cell.rjust(width) for cell, width in zip(others, widths[1:], strict=True)]
        typer.echo("  ".join([first.ljust(widths[0]), *cells]).rstrip())


def print_verdict(subject: str, result: Judged, remark: str = "") -> None:
    judgement = result.judgement
    reservation = judgement.reservation and f"; {judgement.reservation}"
    typer.echo(f"{subject}: {judgement.verdict.upper()}{remark}{reservation}\n")


def print_builds(result: "feednet.Run | feednet.AntennaRun | feednet.MultibeamRun") -> None:
    """The verdicts of `run`. One that fails gives its limits and its causes."""
    from feednet.api.text import WORDS

    typer.echo()
    for title, build in ("First", result.first), ("Corrected", result.second):
        typer.echo(f"{title} build: {build.verdict}")
        for name, value, limit, unit, passed in build.judgement.checks:
            if not passed:
                missed = f"{value:.2f} {unit}, misses the limit of {limit:.2f} {unit}"
                typer.echo(f"  The {WORDS[name]}, {missed}.")
        for finding in build.findings if build is result.first or build.verdict == "fail" else ():
            typer.echo(f"  {finding.kind}: {as_flags(finding.message)}")
    if result.verdict == "fail":
        own = result.correction.design.warnings
        for warning in (each for each in own if each not in result.design.warnings):
            typer.echo(f"  Of the corrected design: {as_flags(warning)}")
        typer.echo(
            "A correction takes out only what repeats from build to build. `feednet correct` on "
            "the design.json and the measurement in corrected/ goes round once more, and `feednet "
            "tolerance` tells which scatter costs most."
        )


def print_yield(
    study: "feednet.ToleranceStudy | feednet.AntennaYield | feednet.MultibeamYield",
) -> None:
    from feednet.api.text import WORDS

    over = ", each judged over the band" * bool(study.design.project.band)
    typer.echo(f"Yield: {study.yield_share:.1%} of {study.boards:,} simulated boards{over}")
    for name, share in study.failing.items():
        if share:
            typer.echo(f"  {share:.1%} miss the limit on {WORDS[name]}")
    for each in study.not_judged:
        typer.echo(f"  Not judged: {each}. {each.reason}")


def print_checks(result: Judged) -> None:
    from feednet.api.text import WORDS, hertz

    design, judgement = result.design, result.judgement
    rows = [
        [
            WORDS[name],
            f"{value:.2f} {unit}",
            f"{limit:.2f} {unit}",
            *([hertz(judgement.worst_hz[name])] if design.project.band else []),
            "pass" if passed else "FAIL",
        ]
        for name, value, limit, unit, passed in judgement.checks
    ]
    print_table(["check", "value", "limit", *["worst at"] * bool(design.project.band), ""], rows)
    for each in judgement.not_judged:
        typer.echo(f"Not judged: {each}. {each.reason}")


def print_figures(
    design: "feednet.Design", patterns: Mapping[str, "feednet.Metrics | None"], *computed: str
) -> None:
    """A row for each pattern, and a column for each figure that any of them has.

    The rows named in `computed` come from a circuit, and get the null that a board would reach.
    """
    from feednet.api.text import DEEPEST_DB, reached_db

    known = {name: figures for name, figures in patterns.items() if figures}
    columns = {
        title: [
            "-" if (value := getattr(figures, key)) is None else f"{round(value, 2) + 0:.2f}{unit}"
            for figures in known.values()
        ]
        for title, key, unit in (
            ("sidelobe", "sidelobe_db", " dB"),
            ("ripple", "ripple_db", " dB"),
            ("null depth", "null_depth_db", " dB"),
            ("peak", "peak_deg", "°"),
            ("beamwidth", "hpbw_deg", "°"),
            ("directivity", "directivity_dbi", " dBi"),
        )
        if key == "sidelobe_db" or any(getattr(each, key) is not None for each in known.values())
    }
    for row, (name, figures) in enumerate(known.items()):
        if name in computed and figures.null_depth_db is not None:
            columns["null depth"][row] = (
                f"{-reached_db(design, 'null', -figures.null_depth_db):.0f} dB"
            )
        elif (figures.null_depth_db or 0) < -DEEPEST_DB:
            columns["null depth"][row] = "exact"
    print_table(["pattern", *columns], zip(known, *columns.values(), strict=True))


def print_files(paths: Sequence[Path]) -> None:
    """A board's many files take one line."""
    counts = Counter(path.parent if path.parent.name == "board" else path for path in paths)
    if counts:
        typer.echo("\nWrote")
    for path, count in counts.items():
        typer.echo(f"  {path}" + f" ({count} files)" * (count > 1))


def refuse_missing_board(design: "feednet.Design | feednet.Multibeam") -> None:
    if design.board_problem:
        raise feednet.InputError(
            f"{design.board_problem} No board is exported, and any other file describes plain "
            "lines. Set board = false under [fab] to ask for no more than that."
        )


def quantity(flag: str, text: str | None, kind: Literal["length", "frequency"]) -> Any:
    """What was typed with its unit, in metres or hertz. None stays None."""
    from feednet.api.text import FREQUENCY, LENGTH

    try:
        return None if text is None else (LENGTH if kind == "length" else FREQUENCY).parse(text)
    except feednet.InputError as error:
        raise feednet.InputError(f"{flag}: {error}") from None
