"""NanoVNA-H and H4, through their text shell. They measure S11 and S21. Not tried on hardware."""

import re
from dataclasses import replace

import numpy as np

from instruments.drivers.analyser import Analyser, Traces, numbers
from instruments.drivers.link import Link
from instruments.errors import InstrumentError
from instruments.sweeps import Calibration, Settings
from synthesis.types import Reals

PROMPT = b"ch> "
FREQUENCY_S11_S21 = 7
WIDEST_BANDWIDTH = 4000


def shell(link: Link, command: str, timeout: float | None = None) -> list[str]:
    link.send(command.encode() + b"\r")
    echo, *lines = link.receive_until(PROMPT, timeout).decode("latin-1").split("\r\n")
    if echo.strip() != command:
        raise link.garbled(echo, "the command's echo")
    return [line.strip() for line in lines if line.strip()]


def identify(link: Link) -> str:
    # A bare CR ends whatever an earlier program left half typed.
    link.send(b"\r")
    link.receive_until(PROMPT)
    info = " ".join(line for line in shell(link, "info") if "Board:" in line)
    if "NanoVNA" not in info:
        raise InstrumentError(
            f"{link.address} has a NanoVNA's prompt but isn't one: a tinySA looks the same."
        )
    return f"{info.partition('Board:')[2].strip()}, {' '.join(shell(link, 'version'))}"


class NanoVna(Analyser):
    _divider_found: str | None = None

    def _identify(self) -> str:
        return identify(self.link)

    def _bandwidth(self, command: str) -> re.Match[str] | None:
        return re.fullmatch(r"bandwidth (\d+) \((\d+)Hz\)", " ".join(shell(self.link, command)))

    def _apply(self, wanted: Settings) -> Settings:
        # The first firmware takes hertz, not a divider, and answers otherwise: leave it be.
        if bandwidth := self._bandwidth("bandwidth"):
            self._divider_found = self._divider_found or bandwidth[1]
        if bandwidth and wanted.if_bandwidth_hz:
            divider = min(max(round(WIDEST_BANDWIDTH / wanted.if_bandwidth_hz) - 1, 0), 511)
            bandwidth = self._bandwidth(f"bandwidth {divider}")
        self.raw = self._calibration() != "on"
        return replace(
            wanted,
            start_hz=round(wanted.start_hz),
            stop_hz=round(wanted.stop_hz),
            points=min(wanted.points, 401 if re.search(r"-H ?4", self.identity) else 101),
            if_bandwidth_hz=float(bandwidth[2]) if bandwidth else None,
            power_dbm=None,
        )

    def _acquire(self) -> tuple[Reals, Traces]:
        return self._averaged(self._once)

    def _once(self) -> tuple[Reals, Traces]:
        sweep = f"{self.settings.start_hz:.0f} {self.settings.stop_hz:.0f} {self.settings.points}"
        lines = shell(self.link, f"scan {sweep} {FREQUENCY_S11_S21}", self._sweep_timeout)
        if not lines or lines[0].startswith("usage"):
            # Firmware before 0.7.1 has no mask, and keeps the sweep until asked for it.
            shell(self.link, f"scan {sweep}", self._sweep_timeout)
            columns = [shell(self.link, each) for each in ("frequencies", "data 0", "data 1")]
            lines = [" ".join(row) for row in zip(*columns, strict=False)]
        if len(lines) == 1 and lines[0][0].isalpha():
            raise InstrumentError(
                f"{self.identity} refuses the sweep {self.settings}: {lines[0][:60]!r}. Choose "
                "another with --span and --points."
            )
        rows = [line.split() for line in lines]
        if not rows or any(len(row) != 5 for row in rows):
            raise self.link.garbled(" ".join(lines), "five numbers on each line")
        table = numbers(self.link, (word for row in rows for word in row)).reshape(-1, 5)
        s11, s21 = np.ascontiguousarray(table[:, 1:]).view(complex).T
        return table[:, 0], {"S11": s11, "S21": s21}

    def _calibration(self) -> Calibration:
        return "on" if "cal'ed" in " ".join(shell(self.link, "cal")).split() else "off"

    def _restore(self) -> None:
        if self._divider_found:
            shell(self.link, f"bandwidth {self._divider_found}")
        shell(self.link, "resume")
