"""Serves one simulated instrument on loopback."""

import os
import socket
import threading
from contextlib import suppress
from typing import Self

from instruments.errors import InputError
from instruments.simulated.bench import Bench

HOST = "127.0.0.1"
LONGEST_COMMAND = 1_000_000


class Instrument:
    greeting = b""
    line_end = b"\n"
    serial = False
    """The real one is on a serial port."""

    def __init__(self, bench: Bench) -> None:
        self.bench = bench

    def next_command(self, received: bytearray) -> bytes | None:
        """Take a whole command off the front, if one has come."""
        size = received.find(self.line_end) + 1
        command = bytes(received[:size])
        del received[:size]
        return command or None

    def answer(self, command: bytes) -> bytes:
        """Raising ConnectionError hangs up."""
        raise NotImplementedError


class Server:
    def __init__(self, instrument: Instrument, port: int = 0) -> None:
        self.instrument = instrument
        if not 0 <= port < 2**16:
            raise InputError(f"A port is a number from 0 to 65535, not {port}.")
        try:
            self._listener = socket.create_server((HOST, port))
        except OSError as error:
            reason = os.strerror(error.errno) if error.errno else error
            raise InputError(f"Can't serve on port {port}: {reason}. Choose another.") from None
        self.port: int = self._listener.getsockname()[1]
        self._clients: set[socket.socket] = set()
        self._stopping = False
        self._thread = threading.Thread(target=self._accept, daemon=True)
        self._thread.start()

    @property
    def address(self) -> str:
        if self.instrument.serial:
            return f"socket://{HOST}:{self.port}"
        return f"TCPIP0::{HOST}::{self.port}::SOCKET"

    def _accept(self) -> None:
        while not self._stopping:
            with suppress(OSError):
                client, _ = self._listener.accept()
                self._clients.add(client)
                threading.Thread(target=self._serve, args=[client], daemon=True).start()

    def _serve(self, client: socket.socket) -> None:
        received = bytearray()
        with client, suppress(OSError):
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            client.sendall(self.instrument.greeting)
            while len(received) < LONGEST_COMMAND and (data := client.recv(65536)):
                received += data
                while command := self.instrument.next_command(received):
                    with self.instrument.bench.lock:
                        reply = self.instrument.answer(command)
                    if reply:
                        client.sendall(reply)
        self._clients.discard(client)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._stopping = True
        # Closing a socket doesn't wake a thread that waits in accept(); a last caller does.
        with suppress(OSError), socket.create_connection((HOST, self.port), timeout=1):
            self._thread.join(1)
        self._listener.close()
        for client in list(self._clients):
            with suppress(OSError):
                client.shutdown(socket.SHUT_RDWR)
