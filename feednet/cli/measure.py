"""`feednet measure`."""

import math
import re
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import feednet
from feednet.cli.console import (
    JsonOption,
    OutOption,
    ProjectArgument,
    exit_statuses,
    print_files,
    print_json,
    print_warnings,
    quantity,
)
from feednet.cli.flags import as_flags

if TYPE_CHECKING:
    from feednet.api.text import Progress, Request

INTERRUPTED = 130
COLUMNS = "{:<{width}}{:>9}{:>9}{:>11}{:>10}{:>9}  {}"


def option(metavar: str, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text, show_default=False)


def measure(
    project: ProjectArgument,
    vna: Annotated[
        str, option("RESOURCE", "A VISA resource, HOST:PORT or serial port; sim or sim:MODEL.")
    ],
    out: OutOption,
    method: Annotated[
        str | None, option("NAME", "outputs (for an antenna: match), probe or cut.")
    ] = None,
    switch: Annotated[str | None, option("RESOURCE", "Else you move a cable.")] = None,
    channels: Annotated[str, option("101,102", "The switch's channel for each output.")] = "",
    turntable: Annotated[str | None, option("HOST:PORT", "Hamlib's rotctld, for a cut.")] = None,
    angles: Annotated[str, option("FROM:TO:STEP", "Of a cut; by default -90:90:1.")] = "",
    boresight: Annotated[float, option("DEG", "The turntable's azimuth at broadside.")] = 0.0,
    across: Annotated[
        bool, typer.Option("--across", help="An antenna's cut is at right angles to its array.")
    ] = False,
    isolation: Annotated[str, option("1-2,4-5", "Also measure between these outputs.")] = "",
    again: Annotated[str, option("3,5", "Measure these again; old readings are kept.")] = "",
    inputs: Annotated[str, option("1,3", "Of several inputs, only these for now.")] = "",
    thru: Annotated[str | None, option("FILE|measure", "A thru to take out.")] = None,
    fixture: Annotated[
        list[Path] | None, option("FILE", "Between output and port 2: once, or for each output.")
    ] = None,
    input_fixture: Annotated[Path | None, option("FILE", "Between port 1 and the input.")] = None,
    calibrate: Annotated[
        bool | None,
        typer.Option(help="Guide a one-path calibration; by default where the data is raw."),
    ] = None,
    span: Annotated[str | None, option("FREQUENCY", "Of the sweep, such as '400 MHz'.")] = None,
    points: Annotated[int | None, option("N", "An odd number; by default 201.")] = None,
    if_bandwidth: Annotated[str | None, option("FREQUENCY", "By default '1 kHz'.")] = None,
    power: Annotated[float | None, option("DBM", "By default, as the analyser has it.")] = None,
    averages: Annotated[int | None, option("N", "Sweeps to average; by default 1.")] = None,
    analyser_impedance: Annotated[float | None, option("OHM", "By default 50.")] = None,
    driver: Annotated[str | None, option("NAME", "By default, from its identity.")] = None,
    settle: Annotated[float | None, option("SECONDS", "After a switch or turntable moves.")] = None,
    timeout: Annotated[float, option("SECONDS", "For a plain reply; by default 5.")] = 5.0,
    dut: Annotated[Path | None, option("FILE.sNp", "The device for --vna sim.")] = None,
    seed: Annotated[int, option("N", "Of the simulated build's errors and the noise.")] = 0,
    as_json: JsonOption = False,
) -> None:
    """Measure a built feed or antenna, step by step. Run it again to go on after a break."""
    from feednet.api.text import measurement_json

    display = Display(as_json)
    # Being told to end is as good as Ctrl-C: the instruments are put back first.
    with exit_statuses(), signals_as_ctrl_c():
        design = feednet.design(project, with_yield=False)
        if isinstance(design, feednet.Antenna):
            display.level = "level dB"
        elif isinstance(design, feednet.Multibeam):
            display.width = 30
        with resumable(f"What was measured is in {out}"):
            data = feednet.measure(
                design,
                out,
                vna=vna,
                dut=dut,
                seed=seed,
                prompt=display.prompt,
                on_reading=display.reading,
                on_warning=display.warning,
                method=method,
                switch=switch,
                channels=items(channels),
                turntable=turntable,
                angles_deg=_angles(angles),
                boresight_deg=boresight,
                across=across,
                isolation=_numbers("--isolation", isolation, r"(\d{1,6})-(\d{1,6})", "1-2,4-5"),
                again=[each for (each,) in _numbers("--again", again, r"(\d{1,6})", "3,5")],
                inputs=[each for (each,) in _numbers("--inputs", inputs, r"(\d{1,6})", "1,3")],
                thru=thru,
                fixtures=fixture or (),
                input_fixture=input_fixture,
                calibrate=calibrate,
                span_hz=quantity("--span", span, "frequency"),
                points=points,
                if_bandwidth_hz=quantity("--if-bandwidth", if_bandwidth, "frequency"),
                power_dbm=power,
                averages=averages,
                analyser_impedance=analyser_impedance,
                driver=driver,
                settle=settle,
                timeout=timeout,
            )
    for warning in data.warnings:
        display.warning(warning)
    if as_json:
        print_json(measurement_json(data, out, design.frequency, display.warnings))
        return
    if data.simulated:
        typer.echo("These readings are simulated.")
    if display.started:
        print_files([out])
    typer.echo(f"Next: feednet compare {_word(project)} {_word(out)}")


@contextmanager
def resumable(kept: str) -> Iterator[None]:
    """On Ctrl-C, say where the work so far is kept, and end as an interrupted program does."""
    try:
        yield
    except KeyboardInterrupt:
        typer.echo(f"\nStopped. {kept}; the same command goes on.", err=True)
        raise typer.Exit(INTERRUPTED) from None


@contextmanager
def signals_as_ctrl_c() -> Iterator[None]:
    """So that `kill`, or closing the terminal, also puts the instruments back."""
    names = ("SIGTERM", "SIGHUP") if threading.current_thread() is threading.main_thread() else ()
    known = [getattr(signal, name) for name in names if hasattr(signal, name)]
    # One that is ignored, as under nohup, stays so.
    taken = [number for number in known if signal.getsignal(number) == signal.SIG_DFL]
    for number in taken:
        signal.signal(number, signal.default_int_handler)
    try:
        yield
    finally:
        for number in taken:
            signal.signal(number, signal.SIG_DFL)


class Display:
    def __init__(self, as_json: bool) -> None:
        self._to_stderr = as_json
        self.started = False
        self.width = 24
        self.level = "S21 dB"
        self.warnings: list[str] = []

    def warning(self, warning: str) -> None:
        if warning not in self.warnings:
            self.warnings.append(warning)
            print_warnings([warning])

    def prompt(self, request: "Request") -> bool:
        typer.echo(as_flags(request.text), err=True)
        repeat = f", r to repeat {request.previous}" if request.previous else ""
        while request.by_hand:
            typer.echo(f"  Enter to measure{repeat}, q to stop: ", err=True, nl=False)
            if not (line := sys.stdin.readline()):
                typer.echo(err=True)
                raise feednet.InputError(
                    "There is no one to answer: the input has ended. Run the same command in a "
                    "terminal to go on, or give --switch."
                )
            answer = line.strip().lower()
            if answer in ("q", "quit"):
                raise KeyboardInterrupt
            if not answer or (answer == "r" and repeat):
                return bool(answer)
        return False

    def reading(self, progress: "Progress") -> None:
        def cell(value: float | None, form: str) -> str:
            return "" if value is None else format(value, form)

        rows = [
            (
                str(progress.step),
                cell(progress.gain_db, "z.2f"),
                cell(progress.phase_deg, "z.1f"),
                cell(progress.target_db, "z.2f"),
                cell(progress.amplitude_error_db, "+z.2f"),
                cell(progress.phase_error_deg, "+z.1f"),
                as_flags(progress.doubt or ""),
            )
        ]
        if not self.started:
            rows.insert(
                0, ("reading", self.level, "phase °", "target dB", "error dB", "error °", "")
            )
        self.started = True
        for row in rows:
            typer.echo(COLUMNS.format(*row, width=self.width).rstrip(), err=self._to_stderr)


def _word(path: Path) -> str:
    return f'"{path}"' if " " in str(path) else str(path)


def items(text: str) -> list[str]:
    return [item.strip() for item in text.split(",") if item.strip()]


def _numbers(flag: str, text: str, pattern: str, example: str) -> list[tuple[int, ...]]:
    matches = [re.fullmatch(pattern, item.replace(" ", "")) for item in items(text)]
    if not all(matches):
        whose = "inputs'" if flag == "--inputs" else "elements'"
        raise feednet.InputError(f"{flag} takes {whose} numbers, such as {example}, not {text!r}.")
    return [tuple(map(int, match.groups())) for match in matches if match]


def _angles(text: str) -> list[float]:
    from feednet.api.text import plain_typography

    if not text:
        return []
    try:
        first, last, step = map(float, plain_typography(text).split(":"))
    except ValueError:
        first = last = step = math.nan
    if not (-360 <= first < last <= 360 and 0.05 <= step <= last - first):
        raise feednet.InputError(
            f"--angles is FROM:TO:STEP in degrees, rising, such as --angles=-90:90:1, not "
            f"{text!r}. The finest step is 0.05."
        )
    return [first + step * index for index in range(math.floor((last - first) / step + 1e-9) + 1)]
