"""Finding openEMS, running it, and telling from its log whether it succeeded."""

import os
import re
import shutil
import subprocess
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

from feednet.fullwave.openems.document import END_ENERGY
from feednet.progress import stopped_by
from instruments.errors import InstrumentError

_TIME_STEP = re.compile(r"FDTD timestep is: *([\d.e+-]+)")
_STATUS = re.compile(r"Timestep: *(\d+).*Speed:.*\(([\d.e+-]+) s/TS\).*Energy: *~(\S+) \(-(.*)dB")


def find_openems() -> str:
    """The program, from the folder in OPENEMS_INSTALL_PATH or from PATH."""
    folder = os.environ.get("OPENEMS_INSTALL_PATH")
    found = folder and shutil.which("openEMS", path=f"{folder}{os.pathsep}{Path(folder, 'bin')}")
    program = found or shutil.which("openEMS")
    if program is None:
        raise InstrumentError(
            "The full-wave check needs the program openEMS, which was not found. On Debian or "
            "Ubuntu: sudo apt install openems. On Windows: unpack the zip from "
            "https://www.openems.de and set OPENEMS_INSTALL_PATH to the folder that holds "
            "openEMS.exe. For macOS, see the same site. Or use the other solver: run "
            'pip install ".[palace]" in feednet\'s folder, and give `solver` as palace. All else '
            "in feednet works without either."
        )
    return program


def run_openems(
    folder: Path,
    threads: int,
    pulse_s: float,
    expected_s: float,
    report: Callable[[float, float], None],
    settled: Callable[[], bool] | None = None,
) -> float:
    """Run `folder`/model.xml, and report the seconds that it has run and has yet to run.

    `pulse_s` and `expected_s` are the lengths of the pulse and of the run in the model's time.
    After the pulse, the run also ends once `settled` holds.
    Returns the energy that was left when openEMS last looked, in dB against its peak.
    """
    command = [find_openems(), "model.xml", "--engine=multithreaded", f"--numThreads={threads}"]
    started, time_step, decay_db, lines = time.monotonic(), 0.0, 0.0, []
    # On finding this file, openEMS ends its run in good order.
    (stop := folder / "ABORT").unlink(missing_ok=True)
    try:
        process = subprocess.Popen(
            command,
            cwd=folder,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            errors="replace",
        )
    except OSError as error:
        raise InstrumentError(f"{command[0]} would not start: {error.strerror}.") from error
    log_path = folder / "openEMS.log"
    with process, stopped_by(process.kill), log_path.open("w", 1, "utf-8") as log:
        try:
            for line in process.stdout or ():
                log.write(line)
                lines.append(line.rstrip())
                _check_line(line)
                if found := _TIME_STEP.search(line):
                    time_step = float(found[1])
                elif (status := _STATUS.search(line)) and time_step:
                    now, decay_db = int(status[1]) * time_step, float(status[4])
                    ahead = _time_ahead(now, decay_db, pulse_s, expected_s)
                    report(time.monotonic() - started, ahead / time_step * float(status[2]))
                    if settled and now > pulse_s and settled():
                        stop.touch()
        except BaseException:
            process.kill()
            raise
    stop.unlink(missing_ok=True)
    if process.returncode or not any(line.startswith("Time for ") for line in lines):
        raise InstrumentError(
            f"openEMS stopped early, with status {process.returncode}. If it ran out of memory, "
            "choose a larger cell. Its last words:\n" + "\n".join(lines[-5:])
        )
    return -decay_db


def _check_line(line: str) -> None:
    """openEMS ends with status 0 after each of these."""
    if "Unused primitive" in line or "Invalid primitive" in line:
        raise InstrumentError(
            f"openEMS left out a part of the board, so its result would be wrong: {line.strip()}"
        )
    if (status := _STATUS.search(line)) and re.search("nan|inf", status[3]):
        raise InstrumentError("The full-wave run became unstable. Try another cell size.")


def _time_ahead(now: float, decay_db: float, pulse_s: float, expected_s: float) -> float:
    """The first guess, until the energy has fallen enough to go by its rate."""
    if now < pulse_s or not 25 < decay_db < np.inf:
        return max(expected_s - now, 0.25 * expected_s)
    return float(max(-10 * np.log10(END_ENERGY) / decay_db - 1, 0) * (now - pulse_s / 2))
