"""`feednet calibrate`: an active array's states and beams, at the bench."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import feednet
from feednet.cli.codes import SteerOption, parse_steer, print_codebook
from feednet.cli.console import (
    JsonOption,
    OutOption,
    ProjectArgument,
    exit_statuses,
    print_files,
    print_json,
    quantity,
)
from feednet.cli.measure import Display, items, option, resumable, signals_as_ctrl_c
from feednet.cli.meter import meter

if TYPE_CHECKING:
    from feednet.api.text import Request

_WAYS = {"outputs": "at the outputs", "air": "over the air", "power": "from power alone"}
_LEFT = {
    "as found": "The array's codes are back as they were found.",
    "at rest": "The array is left at the codes of --rest.",
    "changed": "The array's codes are NOT as they were found.",
    "untouched": "The array was not touched.",
}


def calibrate(
    project: ProjectArgument,
    vna: Annotated[
        str, option("RESOURCE", "A VISA resource, HOST:PORT or serial port; sim or sim:MODEL.")
    ],
    beamformer: Annotated[str, option("RESOURCE", "Likewise, with --template; or sim.")],
    out: OutOption,
    steer: SteerOption = None,
    method: Annotated[
        str | None, option("NAME", "outputs (the default); air, with one probe; or power.")
    ] = None,
    template: Annotated[
        str | None, option("LINE", "Sets an element, such as 'SET {element} {phase} {gain}'.")
    ] = None,
    reply: Annotated[str | None, option("LINE", "With which a setting is accepted.")] = None,
    latch: Annotated[str | None, option("LINE", "Makes the settings take effect.")] = None,
    query: Annotated[
        str | None, option("LINE", "Asks for an element's codes, such as 'GET? {element}'.")
    ] = None,
    answer: Annotated[
        str | None, option("LINE", "Its answer's form, such as 'CH{element} {phase},{gain}'.")
    ] = None,
    line_end: Annotated[str, option("lf|crlf|cr", "By default lf.")] = "lf",
    baud: Annotated[int | None, option("N", "Of a serial beamformer; by default 9600.")] = None,
    startup: Annotated[float, option("SECONDS", "For a board that restarts on connecting.")] = 0.0,
    rest: Annotated[str | None, option("PHASE,GAIN", "The codes to leave each element at.")] = None,
    phase_codes: Annotated[
        str | None, option("FROM:TO:STEP", "An analogue shifter's control voltages.")
    ] = None,
    switch: Annotated[str | None, option("RESOURCE", "Else you move a cable.")] = None,
    channels: Annotated[str, option("101,102", "The switch's channel for each output.")] = "",
    fixture: Annotated[
        list[Path] | None, option("FILE", "Between output and port 2, once for each output.")
    ] = None,
    probe_angle: Annotated[float | None, option("DEG", "From broadside; by default 0.")] = None,
    probe_distance: Annotated[
        str | None, option("LENGTH", "Such as '1.5 m'; by default the far field.")
    ] = None,
    phase_sense: Annotated[
        str | None, option("lag|lead", "What a higher phase code does, for --method power.")
    ] = None,
    every_code: Annotated[
        bool | None,
        typer.Option(help="Measure each phase code and gain code; by default at the outputs."),
    ] = None,
    rounds: Annotated[int, option("N", "The most times a beam is measured; by default 4.")] = 4,
    if_bandwidth: Annotated[str | None, option("FREQUENCY", "By default '100 Hz'.")] = None,
    power: Annotated[float | None, option("DBM", "By default, as the analyser has it.")] = None,
    averages: Annotated[int | None, option("N", "Sweeps to average; by default 1.")] = None,
    driver: Annotated[str | None, option("NAME", "By default, from its identity.")] = None,
    settle: Annotated[float | None, option("SECONDS", "After new codes; by default 0.02.")] = None,
    timeout: Annotated[float, option("SECONDS", "For a plain reply; by default 5.")] = 5.0,
    seed: Annotated[int, option("N", "Of the simulated array's errors and the noise.")] = 0,
    as_json: JsonOption = False,
) -> None:
    """Measure an active array's states and refine its beams. Run it again to go on."""
    display = Display(as_json)

    def prompt(request: "Request") -> bool:
        typer.echo(err=True)  # The meter may have left its line open.
        return display.prompt(request)

    with exit_statuses(), signals_as_ctrl_c(), resumable(f"What was measured is in {out}"), meter():
        result = feednet.calibrate(
            project,
            out,
            vna=vna,
            beamformer=beamformer,
            steer=parse_steer(steer),
            seed=seed,
            prompt=prompt,
            on_warning=display.warning,
            method=method and method.lower(),
            template=template,
            reply=reply,
            latch=latch,
            query=query,
            answer=answer,
            line_end=line_end.lower(),
            baud=baud,
            startup=startup,
            rest=_rest(rest),
            phase_codes=_numbers("--phase-codes", phase_codes, "0:10:0.25"),
            switch=switch,
            channels=items(channels),
            fixtures=fixture or (),
            probe_angle_deg=probe_angle,
            probe_distance=quantity("--probe-distance", probe_distance, "length"),
            phase_sense=phase_sense and phase_sense.lower(),
            every_code=every_code,
            rounds=rounds,
            if_bandwidth_hz=quantity("--if-bandwidth", if_bandwidth, "frequency"),
            power_dbm=power,
            averages=averages,
            driver=driver,
            settle=settle,
            timeout=timeout,
        )
    if as_json:
        print_json(result.to_json())
    else:
        _print(result)
    if result.verdict == "fail":
        raise typer.Exit(1)


def _numbers(flag: str, text: str | None, example: str) -> list[float]:
    try:
        return parse_steer(text) or []
    except feednet.InputError:
        raise feednet.InputError(f"{flag} takes numbers such as {example}, not {text!r}.") from None


def _rest(text: str | None) -> tuple[float, ...] | None:
    codes = _numbers("--rest", text, "0,31")
    return (*codes, 0) if len(codes) == 1 else tuple(codes) or None


def _print(result: "feednet.Calibration") -> None:
    way = f"{_WAYS[result.method]} in {result.sweeps:,} sweeps"
    print_codebook(result.codebook, f"{'SIMULATED, ' * result.simulated}calibrated {way},")
    typer.echo(f"\nOne element is {result.signal_to_noise_db:.0f} dB over the noise.")
    for beam, chance, rounds in zip(
        result.codebook.beams, result.chances, result.rounds, strict=True
    ):
        typer.echo(
            f"At {beam.steer_deg:g}°: {rounds} round{'s' * (rounds > 1)}; the limits hold in "
            f"{chance:.0%} of draws from the readings' uncertainty."
        )
    typer.echo(_LEFT[result.left])
    print_files(result.files)
