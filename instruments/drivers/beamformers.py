"""Beamformers, reached by the user's own lines of text or Python object. Not tried on hardware."""

import re
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol, Self, TypeVar

from instruments.drivers.link import Device, Link
from instruments.drivers.templates import NUMBER, Template
from instruments.errors import InputError, InstrumentError
from instruments.measurement.states import Code, as_code

T = TypeVar("T")
Setting = tuple[Code, Code]
"""An element's phase code and gain code."""

LINE_ENDS = {"lf": b"\n", "crlf": b"\r\n", "cr": b"\r"}
_PLACES, _CODES = ("element", "index"), ("phase", "gain")


class Settable(Protocol):
    """A user's own beamformer. With a method `get(element)` that returns the two codes, it is
    read back and left as it was found. Elements count from 1."""

    def set(self, element: int, phase: Any, gain: Any, /) -> object: ...


@dataclass(frozen=True, kw_only=True)
class Dialect:
    """The lines that a beamformer understands."""

    template: str | None = None
    """Sets one element, such as "SET {element} {phase} {gain}"."""
    reply: str | None = None
    """The line with which it accepts a setting or a latch, if it sends one."""
    latch: str | None = None
    """Sent after the settings, for a beamformer that takes them all at once."""
    query: str | None = None
    """Asks for one element's codes, such as "GET? {element}"."""
    answer: str | None = None
    """The form of the answer to `query`, if that holds other numbers than the codes."""
    line_end: str = "lf"
    baud: int | None = None
    startup: float = 0.0
    """Seconds to wait after connecting, for a board that restarts then."""


class Beamformer:
    """Use as a context manager, which puts back the codes that it found."""

    identity: str
    readable: bool
    simulated = False

    def __init__(self, count: int, rest: Setting | None) -> None:
        self.count, self.rest = count, rest
        self.found: list[Setting] | None = None
        self.restored = True
        """False from the first change until the codes found are back."""
        self.warnings: list[str] = []
        self._known: dict[int, Setting] = {}

    def _write(self, changes: Mapping[int, Setting]) -> None:
        raise NotImplementedError

    def _read(self, element: int) -> Setting:
        raise NotImplementedError

    def _attempt(self, action: Callable[[], T]) -> T:
        return action()

    def _resynchronise(self) -> None:
        """After an exchange that may have been cut short."""

    def _close(self) -> None:
        pass

    def apply(self, settings: Sequence[Setting]) -> None:
        """Send what has changed, and read it back if that is possible."""
        self.restored = False
        self._attempt(lambda: self._apply(settings))

    def _apply(self, settings: Sequence[Setting]) -> None:
        wanted = dict(enumerate(settings, 1))
        changes = {n: setting for n, setting in wanted.items() if self._known.get(n) != setting}
        # If this fails, nothing is known: the board may have restarted.
        self._known = {}
        if changes:
            self._write(changes)
        for element, (phase, gain) in changes.items() if self.readable else ():
            got = self._read(element)
            # A voltage comes back as its converter's nearest step.
            if abs(got[0] - phase) > 0.02 or got[1] != gain:
                raise InstrumentError(
                    f"Element {element} of {self.identity} was set to phase code {phase} and gain "
                    f"code {gain}, and reads back {got[0]} and {got[1]}. Check how it is set, "
                    "and the numbers of codes under [beamformer]."
                )
        self._known = wanted

    def __enter__(self) -> Self:
        elements = range(1, self.count + 1)
        try:
            if self.readable:
                self.found = self._attempt(lambda: [self._read(each) for each in elements])
        except BaseException:
            self._close()
            raise
        if self.found is None and self.rest is None:
            self.warnings.append(
                "The beamformer's codes can't be read, so they can't be put back: it stays at the "
                "last codes that are measured. Give `query` (or an object with a method get), or "
                "the codes to leave it at with `rest`."
            )
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        last = self.found if self.rest is None else [self.rest] * self.count
        try:
            if last is not None and not self.restored:
                if failure:
                    self._resynchronise()
                self._known = {}
                self.apply(last)
                self.restored = True
        except (InstrumentError, InputError, KeyboardInterrupt) as error:
            self.warnings.append(
                f"The codes of {self.identity} could not be put back, so set them yourself. "
                f"{error}".strip()
            )
            if isinstance(error, KeyboardInterrupt):
                raise
        finally:
            self._close()


class ObjectBeamformer(Beamformer):
    def __init__(self, target: Settable, count: int, rest: Setting | None = None) -> None:
        if not callable(getattr(target, "set", None)):
            raise InputError(
                "`beamformer` is an address, or an object with a method set(element, phase, gain)."
            )
        super().__init__(count, rest)
        self._target, self.identity = target, f"the beamformer {type(target).__name__}"
        self.readable = callable(getattr(target, "get", None))
        self.simulated = bool(getattr(target, "simulated", False))

    def _call(self, method: str, *arguments: Code) -> Any:
        try:
            return getattr(self._target, method)(*arguments)
        except Exception as error:
            call = f"{method}({', '.join(map(str, arguments))})"
            raise InstrumentError(f"{call} of {self.identity} failed: {error!r}.") from error

    def _write(self, changes: Mapping[int, Setting]) -> None:
        for element, setting in changes.items():
            self._call("set", element, *setting)

    def _read(self, element: int) -> Setting:
        got = self._call("get", element)
        try:
            phase, gain = map(as_code, got)
        except (TypeError, ValueError):
            raise InstrumentError(
                f"get({element}) of {self.identity} returned {got!r}, where the phase code and "
                "the gain code were due. Without an attenuator, the gain code is 0."
            ) from None
        return phase, gain


class _Port(Device):
    """A beamformer has no known way to say what it is."""

    def __init__(self, link: Link, startup: float) -> None:
        super().__init__(link, link.address)
        self._startup, self._open = startup, False

    def attempt(self, action: Callable[[], T]) -> T:
        def connected() -> T:
            if not self._open:
                self.link.drain()  # Connects, and drops a greeting.
                if self._startup:
                    time.sleep(self._startup)
                    self.link.drain()
                self._open = True
            return action()

        return self._retrying(connected)

    def _reconnect(self) -> None:
        self.hang_up()

    def hang_up(self) -> None:
        self.link.close()
        self._open = False


class LineBeamformer(Beamformer):
    def __init__(
        self,
        address: str,
        dialect: Dialect,
        count: int,
        *,
        attenuators: bool,
        rest: Setting | None = None,
        timeout: float = 5.0,
    ) -> None:
        """Nothing is sent yet."""
        super().__init__(count, rest)
        link = Link(address, timeout)
        if dialect.template is None:
            raise InputError(
                "Give the line that sets one element, such as "
                "`template='SET {element} {phase} {gain}'`."
            )
        if dialect.line_end not in LINE_ENDS:
            raise InputError(f"`line_end` is lf, crlf or cr, not {dialect.line_end!r}.")
        if dialect.answer and not dialect.query:
            raise InputError("`answer` is the form of what `query` brings, so it needs `query`.")
        self._codes = _CODES[: 1 + attenuators]

        def template(option: str, fields: Sequence[str], *needed: Sequence[str]) -> Template | None:
            if (text := getattr(dialect, option)) is None:
                return None
            made = Template(option, text, fields)
            for names in needed:
                if not made.forms.keys() & set(names):
                    raise InputError(f"`{option}` lacks the field {{{names[0]}}}: {text!r}.")
            return made

        codes = [[name] for name in self._codes]
        self._set = template("template", _PLACES + _CODES, _PLACES, *codes)
        self._reply = template("reply", _PLACES + _CODES)
        self._latch = template("latch", ())
        self._query = template("query", _PLACES, _PLACES)
        self._answer = template("answer", _PLACES + _CODES, *codes)
        link.line_end, link.baud = LINE_ENDS[dialect.line_end], dialect.baud
        self._link, self._port = link, _Port(link, dialect.startup)
        self.identity, self.readable = f"the beamformer at {address}", self._query is not None

    def line(self, element: int, setting: Setting) -> str:
        assert self._set
        return self._set.filled(_fields(element) | dict(zip(_CODES, setting, strict=True)))

    def _attempt(self, action: Callable[[], T]) -> T:
        return self._port.attempt(action)

    def _resynchronise(self) -> None:
        self._port.hang_up()

    def _close(self) -> None:
        self._port.hang_up()

    def _heard(self, sent: str) -> str:
        """The next line that is neither empty nor an echo."""
        end = b"\r" if self._link.line_end == b"\r" else b"\n"
        echoed = False
        for _ in range(5):
            line = self._link.receive_until(end).decode("latin-1").strip()
            if line == sent and not echoed and not (self._reply and self._reply.read(line)):
                echoed = True
            elif line:
                return line
        raise self._garbled(line, "an answer")

    def _garbled(self, line: str, due: str) -> InstrumentError:
        return InstrumentError(
            f"{self._link.address} answered {self._link.sent} with {line[:60]!r}, where {due} "
            "was due. Check `template`, `reply`, `query` and `answer` against its firmware."
        )

    def _write(self, changes: Mapping[int, Setting]) -> None:
        lines = [self.line(element, setting) for element, setting in changes.items()]
        for line in lines + ([self._latch.filled({})] if self._latch else []):
            self._link.write(line)
            if self._reply and self._reply.read(heard := self._heard(line)) is None:
                raise self._garbled(heard, repr(self._reply.text))
            if self._link.serial and not (self._reply or self._query):
                # The port takes a line at once, and nothing says when it has arrived.
                time.sleep(10 * (len(line) + 2) / (self._link.baud or 9600))

    def _read(self, element: int) -> Setting:
        assert self._query
        self._link.write(query := self._query.filled(place := _fields(element)))
        line = self._heard(query)
        if self._answer:
            got = self._answer.read(line)
            if got is None or any(got.get(name, value) != value for name, value in place.items()):
                raise self._garbled(line, f"{self._answer.text!r} for element {element}")
        else:
            numbers = re.findall(NUMBER, line, re.ASCII)
            if len(numbers) != len(self._codes):
                raise self._garbled(line, f"the {' code and the '.join(self._codes)} code alone")
            got = dict(zip(self._codes, map(float, numbers), strict=True))
        return as_code(got["phase"]), as_code(got.get("gain", 0))


def _fields(element: int) -> dict[str, float]:
    return {"element": element, "index": element - 1}
