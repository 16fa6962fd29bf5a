"""A connection through pyvisa on which each wait ends, and each failure is an InstrumentError."""

import os
import re
import socket
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, Self, TypeVar

from instruments.errors import InputError, InstrumentError

T = TypeVar("T")

DEFAULT_TIMEOUT = 5.0
ATTEMPTS = 3
LONGEST_REPLY = 32_000_000
# A serial instrument that is silent for this many seconds has finished its reply.
QUIET = 0.1
# The buses that pyvisa-py can't reach by itself, and the extra that it needs for each.
EXTRAS = {"USB": "usb", "GPIB": "gpib"}


class NoReplyError(InstrumentError):
    """The instrument stayed silent. Its reply may still come, so the link must be reopened."""


def visa_name(address: str) -> str:
    """A VISA resource name, from one or from `host:port`, `COM3` or `/dev/ttyACM0`."""
    address = address.strip()
    if match := re.fullmatch(r"(?:socket://)?([\w.-]+):(\d{1,5})", address):
        address = f"TCPIP0::{match[1]}::{match[2]}::SOCKET"
    elif match := re.fullmatch(r"COM(\d+)|(/dev/\S+)", address, re.IGNORECASE):
        address = f"ASRL{match[1] or match[2]}::INSTR"
    port = re.search(r"::([^:]*)::SOCKET$", address, re.IGNORECASE)
    if not re.fullmatch(r"(TCPIP|ASRL|USB|GPIB)\S*::\S+", address, re.IGNORECASE) or (
        port and not (port[1].isdecimal() and 0 < int(port[1]) < 65536)
    ):
        raise InputError(
            f"{address!r} is not an instrument's address. Give a VISA resource such as "
            "TCPIP0::HOST::5025::SOCKET, or HOST:PORT, or a serial port such as COM3."
        )
    return address


class _Socket(socket.socket):
    """pyvisa-py takes a peer that hung up for a slow one, and spins until its time-out."""

    def recv(self, size: int, flags: int = 0, /) -> bytes:
        if data := super().recv(size, flags):
            return data
        raise ConnectionResetError("the connection was closed")


class Link:
    def __init__(self, address: str, timeout: float = DEFAULT_TIMEOUT) -> None:
        self.address = address
        self.timeout = timeout
        self.line_end = b"\n"
        self.baud: int | None = None
        self._name = visa_name(address)
        # `socket://` is pyserial's name for a serial port behind a TCP bridge.
        self.serial = self._name.upper().startswith("ASRL") or address.startswith("socket://")
        self._resource: Any = None
        self.sent = "the connection"

    def _open_resource(self) -> Any:
        import pyvisa

        chosen = os.environ.get("PYVISA_LIBRARY")
        extra = next((EXTRAS[bus] for bus in EXTRAS if self._name.upper().startswith(bus)), None)
        # A maker's VISA, where there is one, holds the system's driver for these buses.
        libraries = [chosen] if chosen else ["@ivi", "@py"] if extra else ["@py"]
        for library in libraries:
            try:
                manager = pyvisa.ResourceManager(library)
                return manager.open_resource(self._name, open_timeout=int(self.timeout * 1e3))
            except Exception as error:  # pyvisa-py raises a bare Exception for an unknown host.
                failure = error
        advice = "Check the address and the cable."
        if chosen:
            advice += f" PYVISA_LIBRARY is {chosen!r}: check that too, or unset it."
        elif extra:
            advice += (
                f" {extra.upper()} needs a maker's VISA library, or `pip install "
                f'"feednet[{extra}]"`. If a VISA is installed, set PYVISA_LIBRARY to its path.'
            )
        reason = " ".join(str(failure).split()).rstrip(".")
        raise InstrumentError(f"Can't open {self.address}: {reason}. {advice}") from failure

    def _open(self) -> Any:
        import pyvisa

        resource = self._open_resource()
        if self.baud and self._name.upper().startswith("ASRL"):
            try:
                resource.baud_rate = self.baud
            except (pyvisa.Error, OSError, ValueError) as error:
                resource.close()
                raise InstrumentError(f"{self.address} can't run at {self.baud} baud.") from error
        session = getattr(resource.visalib, "sessions", {}).get(resource.session)
        if session and isinstance(getattr(session, "interface", None), socket.socket):
            session.interface = _Socket(fileno=session.interface.detach())
            # Else each query after a command waits 40 ms. pyvisa-py can't set this attribute.
            with suppress(OSError):
                session.interface.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        elif not self.serial:
            # GPIB, USB and VXI-11 keep a late reply for whoever connects next.
            with suppress(pyvisa.Error, OSError, NotImplementedError):
                resource.clear()
        return resource

    @contextmanager
    def _using(self, timeout: float | None, end: str | None = None) -> Iterator[Any]:
        import pyvisa

        timeout = timeout or self.timeout
        if self._resource is None:
            self._resource = self._open()
        try:
            self._resource.timeout = timeout * 1e3
            self._resource.read_termination = end
            yield self._resource
        except (pyvisa.Error, OSError, EOFError) as error:
            if getattr(error, "error_code", None) == pyvisa.constants.StatusCode.error_timeout:
                raise NoReplyError(
                    f"{self.address} gave no complete answer to {self.sent} in {timeout:.3g} s. "
                    "Check that it is on and that no other program holds it, or raise `timeout`."
                ) from error
            raise InstrumentError(
                f"The connection to {self.address} failed at {self.sent}: "
                f"{getattr(error, 'strerror', None) or error}. Check the address, and that the "
                "instrument is on with remote control enabled."
            ) from error

    def send(self, data: bytes) -> None:
        text = data.decode("latin-1").strip()
        self.sent = repr(text) if text and text.isprintable() else f"the bytes {data.hex(' ')}"
        with self._using(None) as resource:
            resource.write_raw(data)

    def receive(self, count: int, timeout: float | None = None) -> bytes:
        with self._using(timeout) as resource:
            return bytes(resource.read_bytes(count))

    def receive_until(self, end: bytes, timeout: float | None = None) -> bytes:
        # The port's own time-out ends a silence; this one ends a peer that never stops talking.
        deadline = time.monotonic() + (timeout or self.timeout) + self.timeout
        data = bytearray()
        with self._using(timeout, chr(end[-1])) as resource:
            while not data.endswith(end):
                if len(data) > LONGEST_REPLY or time.monotonic() > deadline + len(data) / 1e5:
                    raise self.garbled(bytes(data), "a reply that ends")
                data += resource.read_bytes(4096, break_on_termchar=True)
        return bytes(data[: -len(end)])

    def drain(self) -> bytes:
        """Read until the instrument falls silent."""
        deadline = time.monotonic() + 2 * self.timeout
        data = bytearray()
        with suppress(NoReplyError), self._using(QUIET) as resource:
            while time.monotonic() < deadline:
                data += resource.read_bytes(1)
            raise self.garbled(bytes(data), "a reply that ends")
        return bytes(data)

    def write(self, command: str) -> None:
        self.send(command.encode("ascii") + self.line_end)

    def read_line(self, timeout: float | None = None) -> str:
        """The next line that isn't empty: some instruments greet with a line break."""
        for _ in range(4):
            if line := self.receive_until(b"\n", timeout).decode("latin-1").strip():
                return line
        raise self.garbled("", "an answer")

    def query(self, command: str, timeout: float | None = None) -> str:
        self.write(command)
        return self.read_line(timeout)

    def garbled(self, reply: str | bytes, expected: str) -> InstrumentError:
        return InstrumentError(
            f"{self.address} answered {self.sent} with {reply[:60]!r}, where {expected} was due. "
            "Check the connection, and that the driver suits the instrument."
        )

    def close(self) -> None:
        """The next use opens a new connection. A serial instrument goes on sending regardless."""
        import pyvisa

        resource, self._resource = self._resource, None
        if resource is not None:
            with suppress(pyvisa.Error, OSError):
                resource.close()


class Device:
    """An instrument that is tried again after a failure, and left as it was found."""

    def __init__(self, link: Link, identity: str) -> None:
        self.link = link
        self.identity = identity
        self.warnings: list[str] = []
        self.simulated = "SIMULATED" in identity

    def _identify(self) -> str:
        raise NotImplementedError

    def _restore(self) -> None:
        raise NotImplementedError

    def _reconnect(self) -> None:
        self.link.close()
        if self.link.serial:
            self.link.drain()
        if (identity := self._identify()) != self.identity:
            raise self.link.garbled(identity, repr(self.identity))

    def _warn(self, warning: str) -> None:
        if warning not in self.warnings:
            self.warnings.append(warning)

    def _retrying(self, action: Callable[[], T], recover: Callable[[], object] = bool) -> T:
        """Run `action`; after a failure, reconnect, `recover` and run it again."""
        failures: list[InstrumentError] = []
        for _ in range(ATTEMPTS):
            try:
                if failures:
                    self._reconnect()
                    recover()
                return action()
            except InstrumentError as error:
                failures.append(error)
                # A silence costs a whole time-out, so two are enough.
                if sum(isinstance(each, NoReplyError) for each in failures) == 2:
                    break
        raise failures[0]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        try:
            # An exchange may have been cut short, with its reply still to come.
            if failure and self.link.serial:
                self._retrying(self._reconnect)
            elif failure:
                self._reconnect()
            self._retrying(self._restore)
        except InstrumentError as error:
            self._warn(f"The settings of {self.identity} could not be put back. {error}")
        finally:
            self.link.close()


def ask_twice(link: Link, question: Callable[[Link], T]) -> T:
    """For the first exchange, before there is a driver."""
    try:
        return question(link)
    except InstrumentError:
        link.close()
        return question(link)
