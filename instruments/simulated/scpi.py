"""A strict SCPI parser: what a real instrument would reject goes to the error queue."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from inspect import signature
from typing import Any

from instruments.simulated.bench import Bench
from instruments.simulated.server import Instrument

ERRORS = {
    -101: "Invalid character",
    -102: "Syntax error",
    -104: "Data type error",
    -108: "Parameter not allowed",
    -109: "Missing parameter",
    -113: "Undefined header",
    -114: "Header suffix out of range",
    -131: "Invalid suffix",
    -211: "Trigger ignored",
    -213: "Init ignored",
    -221: "Settings conflict",
    -222: "Data out of range",
    -224: "Illegal parameter value",
    -350: "Queue overflow",
}
QUEUE_LENGTH = 100
UNITS = {"": 1, "HZ": 1, "KHZ": 1e3, "MHZ": 1e6, "GHZ": 1e9, "DBM": 1, "S": 1, "MS": 1e-3}


class ScpiError(Exception):
    def __init__(self, code: int) -> None:
        self.code = code


def short(keyword: str) -> str:
    return re.sub("[a-z]", "", keyword)


@cache
def _compiled(header: str) -> re.Pattern[str]:
    """`[:NODE]` is optional, `A|B` either, `@` the channel number and `#` any other number."""

    def node(match: re.Match[str]) -> str:
        names = match[1].split("|")
        forms = "|".join(re.escape(form) for name in names for form in (name.upper(), short(name)))
        return (
            f"(?:{forms})"
            + {"": "", "@": r"(?P<channel>\d{0,9})", "#": r"(?P<n>\d{0,9})"}[match[2]]
        )

    rooted = header if header[0] in "*[" else f":{header}"
    pattern = rooted.replace("?", r"\?").replace("[", "(?:").replace("]", ")?")
    return re.compile(re.sub(r"([*A-Za-z|]+)([@#]?)", node, pattern))


def _split(text: str, separator: str) -> list[str]:
    token = rf"""(?:"[^"]*"|'[^']*'|\([^)]*\)+|[^{separator}])+"""
    return [part.strip() for part in re.findall(token, text) if part.strip()]


def unquoted(argument: str) -> str:
    return argument[1:-1] if argument[0] in "'\"" and argument[-1] == argument[0] else argument


def quoted(argument: str) -> str:
    if (text := unquoted(argument)) == argument:
        raise ScpiError(-104)
    return text


@dataclass(frozen=True)
class Number:
    low: float
    high: float
    whole: bool = False

    def parse(self, argument: str) -> float:
        text = argument.upper()
        if text in ("MIN", "MINIMUM", "MAX", "MAXIMUM"):
            return self.low if text.startswith("MIN") else self.high
        match = re.fullmatch(r"([+-]?(?:\d+\.?\d*|\.\d+)(?:E[+-]?\d+)?)\s*([A-Z]*)", text)
        if not match or abs(float(match[1])) > 1e99:
            raise ScpiError(-104)
        if match[2] not in UNITS:
            raise ScpiError(-131)
        value = float(match[1]) * UNITS[match[2]]
        return round(value) if self.whole else value

    def show(self, value: float) -> str:
        return f"{round(value):+d}" if self.whole else f"{value:+.14E}"


@dataclass(frozen=True)
class Boolean:
    true: str = "1"
    false: str = "0"

    def parse(self, argument: str) -> bool:
        if argument.upper() not in ("ON", "OFF", "1", "0", self.true, self.false):
            raise ScpiError(-224)
        return argument.upper() in ("ON", "1", self.true)

    def show(self, value: bool) -> str:
        return self.true if value else self.false


class Choice:
    def __init__(self, *keywords: str) -> None:
        self.keywords = keywords

    def parse(self, argument: str) -> str:
        for keyword in self.keywords:
            if argument.upper() in (keyword.upper(), short(keyword)):
                return short(keyword)
        raise ScpiError(-224)

    def show(self, value: str) -> str:
        return value


Kind = Number | Boolean | Choice


class ScpiInstrument(Instrument):
    identity: str
    spaces_part_arguments = False

    def __init__(self, bench: Bench) -> None:
        super().__init__(bench)
        self.errors: list[int] = []
        self.status = 0
        self._commands: dict[str, tuple[Callable[..., Any], int, int]] = {}
        self._matched: dict[str, str] = {}
        """The command that each header was found to name. A calibration repeats a few."""
        self.reset()

    def reset(self) -> None:
        """Put the state as at power-on, and define the commands."""
        self.on("*IDN?", lambda: self.identity)
        self.on("*RST", self._preset)
        self.on("*CLS", self._clear)
        self.on("*OPC", lambda: setattr(self, "status", self.status | 1))
        self.on("*OPC?", lambda: "1")
        self.on("*WAI", lambda: None)
        self.on("*ESR?", self._read_status)
        self.on("*STB?", lambda: "+4" if self.errors else "+0")
        self.on("*OPT?", lambda: '"010,400"')
        self.setting("*ESE", "status_enable", Number(0, 255, whole=True), 0)
        self.on("SYSTem:ERRor[:NEXT]?", self._next_error)

    def _preset(self) -> None:
        self.reset()
        # As on a real analyser, this is why a driver must never reset.
        self.correction = False

    def _clear(self) -> None:
        self.errors, self.status = [], 0

    def _read_status(self) -> str:
        status, self.status = self.status, 0
        return str(status)

    def _next_error(self) -> str:
        code = self.errors.pop(0) if self.errors else 0
        return f'{code:+d},"{ERRORS.get(code, "No error")}"'

    def fail(self, code: int) -> None:
        self.status |= {1: 32, 2: 16, 3: 8}[-code // 100]
        if len(self.errors) < QUEUE_LENGTH:
            self.errors.append(code)
        else:
            self.errors[-1] = -350

    def on(self, header: str, action: Callable[..., Any]) -> None:
        """`action` gets the header's `#` number, if it has one, and then each argument."""
        parameters = signature(action).parameters.values()
        required = sum(each.default is each.empty for each in parameters)
        self._commands[header] = (action, required, len(parameters))
        self._matched.clear()

    def drop(self, *headers: str) -> None:
        self._matched.clear()
        for header in headers:
            self._commands.pop(header, None)
            self._commands.pop(f"{header}?", None)

    def setting(
        self,
        header: str,
        name: str,
        kind: Kind,
        initial: object = None,
        *,
        of: object = None,
        then: Callable[[], object] = bool,
    ) -> None:
        """A command and its query for the attribute `name`, of this instrument or `of` another."""
        owner = of or self
        if initial is not None:
            setattr(owner, name, initial)

        def assign(argument: str) -> None:
            value: Any = kind.parse(argument)
            if isinstance(kind, Number) and not kind.low <= value <= kind.high:
                self.fail(-222)
                value = min(max(value, kind.low), kind.high)
            setattr(owner, name, value)
            then()

        self.on(header, assign)
        self.on(f"{header}?", lambda: kind.show(getattr(owner, name)))

    def answer(self, command: bytes) -> bytes:
        if not command.isascii():
            self.fail(-101)
            return b""
        replies, parent = [], ""
        for unit in _split(command.decode(), ";"):
            header, *rest = unit.split(maxsplit=1)
            header = header.upper()
            if not header.startswith("*"):
                header = header if header.startswith(":") else f"{parent}:{header}"
                parent = header.rpartition(":")[0]
            arguments = _split("".join(rest), " " if self.spaces_part_arguments else ",")
            try:
                reply = self._run(header, arguments)
            except ScpiError as error:
                self.fail(error.code)
                break
            if header.endswith("?"):
                replies.append(reply if isinstance(reply, bytes) else reply.encode())
        return b";".join(replies) + b"\n" if replies else b""

    def _run(self, header: str, arguments: list[Any]) -> Any:
        for pattern in [self._matched[header]] if header in self._matched else self._commands:
            if not (match := _compiled(pattern).fullmatch(header)):
                continue
            self._matched[header] = pattern
            action, required, allowed = self._commands[pattern]
            suffixes = match.groupdict()
            if int(suffixes.get("channel") or 1) != 1:
                raise ScpiError(-114)
            if "n" in suffixes:
                arguments = [int(suffixes["n"] or 1), *arguments]
            if not required <= len(arguments) <= allowed:
                raise ScpiError(-109 if len(arguments) < required else -108)
            return action(*arguments)
        raise ScpiError(-113)
