"""Simulated switches and a simulated Hamlib turntable."""

import math
import re

from instruments.errors import InputError
from instruments.simulated.bench import Bench
from instruments.simulated.scpi import ScpiError, ScpiInstrument
from instruments.simulated.server import Instrument

FIRST_CHANNEL = 101


class ScpiSwitch(ScpiInstrument):
    """Closing a channel doesn't open the others, and two closed channels pass nothing."""

    identity = "feednet,RF switch,SIMULATED,1"

    def reset(self) -> None:
        super().reset()
        self._set({FIRST_CHANNEL})
        self.on("ROUTe:CLOSe", lambda names: self._set(self.closed | set(self._channels(names))))
        self.on("ROUTe:OPEN", lambda names: self._set(self.closed - set(self._channels(names))))
        self.on(
            "ROUTe:CLOSe?",
            lambda names: ",".join(str(int(each in self.closed)) for each in self._channels(names)),
        )

    def _set(self, closed: set[int]) -> None:
        self.closed = closed
        self.bench.select(min(closed) - FIRST_CHANNEL if len(closed) == 1 else None)

    def _channels(self, argument: str) -> list[int]:
        item = r"\d{1,6}(:\d{1,6})?"
        if not re.fullmatch(rf"\(@{item}(,{item})*\)", argument.replace(" ", "")):
            raise ScpiError(-102)
        channels: list[int] = []
        for part in argument.replace(" ", "")[2:-1].split(","):
            ends = [int(each) for each in part.split(":")]
            if not FIRST_CHANNEL <= ends[0] <= ends[-1] < FIRST_CHANNEL + len(self.bench.wired):
                raise ScpiError(-222)
            channels += range(ends[0], ends[-1] + 1)
        return channels


class MiniCircuits(Instrument):
    """In a model with several switches, A chooses among B, C and so on, which feed the outputs."""

    greeting = b"\n"

    def __init__(self, bench: Bench, model: str | None = None) -> None:
        super().__init__(bench)
        self.model = model or ("RC-1SP6T-A12" if len(bench.wired) <= 6 else "RCS-1SP16T-83H")
        found = re.search(r"-(\d)(SP(D|\d+)T)", self.model)
        assert found
        self.kind, self.throws = found[2], int(found[3].replace("D", "2"))
        self.ports = dict.fromkeys("ABCDEFGH"[: int(found[1])], 1)
        if len(bench.wired) > self.throws * max(len(self.ports) - 1, 1):
            raise InputError(f"A {self.model} has too few ports for {len(bench.wired)} outputs.")

    def answer(self, command: bytes) -> bytes:
        return self._run(command.decode("latin-1").strip().upper()).encode() + b"\n\r"

    def _run(self, line: str) -> str:
        about = {"MN?": f"MN={self.model}", "SN?": "SN=SIMULATED", "FIRMWARE?": "E3"}
        if line in about:
            return about[line]
        if self.kind == "SPDT":
            if line == "SWPORT?":
                return str(sum((port - 1) << bit for bit, port in enumerate(self.ports.values())))
            match = re.fullmatch(r"SET([A-H])=([01])", line)
            return self._set(match[1], int(match[2]) + 1) if match else "0"
        start = f"{self.kind}([A-H])" if self.model.startswith("RC-") else f":{self.kind}()"
        if not (match := re.fullmatch(start + r":STATE(?:\?|:([0-9]{1,2}))", line)):
            return "0"
        letter = match[1] or "A"
        return self._set(letter, int(match[2])) if match[2] else str(self.ports.get(letter, 0))

    def _set(self, letter: str, port: int) -> str:
        if letter not in self.ports or port > self.throws:
            return "0"
        self.ports[letter] = port
        first, *others = self.ports.values()
        if not others:
            self.bench.select(first - 1)
        elif 1 <= first <= len(others) and others[first - 1]:
            self.bench.select((first - 1) * self.throws + others[first - 1] - 1)
        else:
            self.bench.select(None)
        return "1"


class Turntable(Instrument):
    """Like rotctld, it accepts a move at once. It turns a little each time that it is asked."""

    limits_deg = (-180.0, 450.0)
    STRIDE_DEG = 30.0

    def __init__(self, bench: Bench) -> None:
        super().__init__(bench)
        self.target_deg = bench.angle_deg

    def answer(self, command: bytes) -> bytes:
        line = command.decode("latin-1").strip()
        word, *arguments = line.removeprefix("+").split() or [""]
        low, high = self.limits_deg
        fields: dict[str, object] = {}
        code = 0
        if word == "q":
            raise ConnectionAbortedError
        if word == "P" and len(arguments) == 2:
            name, code = "set_pos", self._aim(*arguments)
        elif word == "p":
            gap = self.target_deg - self.bench.angle_deg
            self.bench.angle_deg += math.copysign(min(abs(gap), self.STRIDE_DEG), gap)
            name, fields = (
                "get_pos",
                {"Azimuth": f"{self.bench.angle_deg:.2f}", "Elevation": "0.00"},
            )
        elif word in ("S", "K"):
            name, self.target_deg = ("stop", self.bench.angle_deg) if word == "S" else ("park", 0.0)
        elif word == "_":
            name, fields = "get_info", {"Info": "SIMULATED turntable"}
        elif line == "+\\dump_state":
            name, fields = "dump_state", {"Minimum Azimuth": low, "Maximum Azimuth": high}
        else:
            return b""
        if line.startswith("+"):
            lines = [" ".join([f"{name}:", *arguments])]
            lines += [*(f"{key}: {value}" for key, value in fields.items()), f"RPRT {code}"]
        else:
            lines = [str(value) for value in fields.values()] or [f"RPRT {code}"]
        return "\n".join([*lines, ""]).encode("latin-1")

    def _aim(self, azimuth: str, elevation: str) -> int:
        try:
            if not self.limits_deg[0] <= float(azimuth) <= self.limits_deg[1] or float(elevation):
                return -1
        except ValueError:
            return -1
        self.target_deg = float(azimuth)
        return 0
