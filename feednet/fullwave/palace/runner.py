"""Finding Palace, running it, and reading what it leaves."""

import json
import os
import re
import shutil
import signal
import subprocess
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from feednet.fullwave.palace.mesh import Mesh
from feednet.progress import stopped_by
from instruments.errors import InstrumentError
from instruments.files import write_atomic
from synthesis.types import Complexes, Reals

_POLL_S = 0.5
_SOLVED = re.compile(r"solver converged in")
_RESIDUAL = re.compile(r"^ *(\d+) \(restart \d+\) KSP residual norm (\S+)", re.MULTILINE)
_SWEPT = re.compile(r"Adaptive sampling converged.*?error = ([\d.e+-]+)", re.DOTALL)


@dataclass(frozen=True, eq=False)
class Fields:
    """In volts and watts, for a wave of 1 V into each driven terminal in turn."""

    voltages: Complexes
    """Shaped (frequency, sheet, run): the terminals, and then the resistors."""
    absorbed: Reals
    """By the model's outer boundary, shaped (frequency, run)."""
    residual: float
    """The worst that a linear solution or the adaptive sweep left."""


@dataclass(frozen=True)
class Program:
    command: tuple[str, ...]
    """One process and no MPI launcher, so that nothing listens on the network."""
    factoriser: str
    """Palace's name for the sparse direct solver to use."""
    wrapped: bool
    """Whether a script starts the solver as its child, so that both must be ended."""


def find_palace() -> Program:
    """The extra's build, or else the user's own."""
    with suppress(ImportError, OSError):
        return Program((str(import_module("palace_solver").binary_path()),), "MUMPS", False)
    if script := shutil.which("palace"):
        # MUMPS is an option of the build. The default is a direct solver that the build has.
        return Program((str(Path(script).absolute()), "--serial"), "Default", os.name == "posix")
    raise InstrumentError(
        "Palace was not found. In feednet's folder and environment, run: pip install "
        '".[palace]". Or put your own build of palace on the PATH. Or install openEMS, and give '
        "`solver` as openems. All else in feednet works without either."
    )


def run_palace(
    program: Program,
    folder: Path,
    mesh: Mesh,
    config: dict[str, Any],
    threads: int,
    tell: Callable[[int], None],
) -> Fields:
    """`tell` hears, twice a second, how many linear systems have been solved."""
    log_path = folder / "palace.log"
    write_atomic(folder / "model.mesh", mesh.text())
    write_atomic(folder / "model.json", json.dumps(config, indent=1))
    # OpenBLAS hangs if its count of threads differs from OpenMP's.
    settings = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), str(threads))
    with log_path.open("wb") as log:
        try:
            process = subprocess.Popen(
                [*program.command, "model.json"],
                cwd=folder,
                env={**os.environ, **settings, "MSMPI_LOCAL_ONLY": "1"},
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=subprocess.STDOUT,
                start_new_session=program.wrapped,
            )
        except OSError as error:
            raise InstrumentError(
                f"{program.command[0]} would not start: {error.strerror}."
            ) from error

    def stop() -> None:
        if program.wrapped and process.returncode is None:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
        process.kill()

    with process, stopped_by(stop):
        try:
            while process.returncode is None:
                tell(len(_SOLVED.findall(log_path.read_text("utf-8", "replace"))))
                with suppress(subprocess.TimeoutExpired):
                    process.wait(_POLL_S)
        except BaseException:
            stop()
            raise
    residual = judge_log(log_path.read_text("utf-8", "replace"), process.returncode)
    try:
        return _fields(folder / "results", config["Boundaries"]["LumpedPort"], residual)
    except KeyError as error:
        raise InstrumentError(
            f"Palace's tables have no column {error}. feednet reads those of version 0.18."
        ) from error


def judge_log(log: str, status: int) -> float:
    """The worst residual. Palace ends with status 0 even if it has not converged."""
    if status or "Elapsed Time Report" not in log:
        raise InstrumentError(
            f"Palace stopped early, with status {status}. If it ran out of memory, choose a larger "
            "cell. Its last words:\n" + "\n".join(log.strip().splitlines()[-6:])
        )
    if "did NOT converge" in log or not _SOLVED.search(log):
        raise InstrumentError("Palace's linear solver did not converge. Try another cell size.")
    if "reached maximum" in log:
        raise InstrumentError("Palace's frequency sweep did not converge. Solve a narrower band.")
    norms: list[list[float]] = []
    for step, norm in _RESIDUAL.findall(log):
        if step == "0":
            norms.append([])
        norms[-1].append(float(norm))
    if not norms:
        raise InstrumentError(
            "Palace's log gives no residuals. feednet reads that of version 0.18."
        )
    largest = max(each[0] for each in norms)
    return max([each[-1] / largest for each in norms] + [*map(float, _SWEPT.findall(log))])


def _columns(path: Path) -> dict[str, Reals]:
    try:
        header, *rows = path.read_text("utf-8").splitlines()
        names = [name.split()[0] for name in header.split(",")]
        return dict(zip(names, np.loadtxt(rows, delimiter=",", ndmin=2).T, strict=True))
    except (OSError, ValueError) as error:
        raise InstrumentError(f"Palace left no readable {path.name}: {error}") from error


def _fields(folder: Path, sheets: list[dict[str, Any]], residual: float) -> Fields:
    table = _columns(folder / "port-V.csv") | _columns(folder / "surface-F.csv")
    runs = [sheet["Index"] for sheet in sheets if "Excitation" in sheet]
    voltages, absorbed = [], []
    for run in runs:
        suffix = f"[{run}]" if len(runs) > 1 else ""
        names = [f"{{V[{sheet['Index']}]{suffix}}}" for sheet in sheets]
        incident = table[f"V_inc[{run}]{suffix}"]
        voltages.append([(table[f"Re{n}"] + 1j * table[f"Im{n}"]) / incident for n in names])
        absorbed.append(np.abs(table[f"Φ_pow[1]{suffix}"]) / incident**2)
    return Fields(np.transpose(voltages), np.transpose(absorbed), residual)
