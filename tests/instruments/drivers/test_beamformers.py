"""A user's lines of text, against small controllers that speak in different ways."""

import os
import select
import threading

import pytest

from instruments.drivers.beamformers import Dialect, LineBeamformer, ObjectBeamformer
from instruments.drivers.templates import Template
from instruments.errors import InputError, InstrumentError
from instruments.simulated.beamformer import ActiveArray, ActiveBench, Controller
from instruments.simulated.server import Instrument, Server

PLAIN = {"template": "SET {element} {phase} {gain}", "reply": "OK", "query": "GET? {element}"}


@pytest.fixture
def bench():
    return ActiveBench(ActiveArray(2, 64, 32, 1e9))


def driver(address, **lines):
    return LineBeamformer(address, Dialect(**lines), 2, attenuators=True, timeout=20)


class Registers(Instrument):
    """It greets, echoes, counts from 0, speaks hexadecimal and waits for a latch."""

    greeting, line_end = b"ready\r", b"\r"

    def __init__(self, bench):
        super().__init__(bench)
        self.live, self.pending, self.heard = {b"0": b"0A01", b"1": b"3F1F"}, {}, []

    def answer(self, command):
        self.heard.append(line := command.strip())
        if line == b"LOAD":
            self.live |= self.pending
        elif line.startswith(b"W"):
            self.pending[line[1:2]] = line[3:]
        else:
            return command + b"ch%s = %s\r" % (line[1:], self.live[line[1:]].lower())
        return command + b"done\r"


def test_a_register_interface_is_set_read_and_put_back(bench):
    lines = {"template": "W{index}:{phase:02X}{gain:02X}", "reply": "done", "latch": "LOAD"}
    lines |= {"query": "R{index}", "answer": "CH{index} = {phase:02X}{gain:02X}", "line_end": "cr"}
    with Server(Registers(bench)) as server, driver(server.address, **lines) as beamformer:
        board = server.instrument
        assert beamformer.found == [(10, 1), (63, 31)]
        beamformer.apply([(1, 2), (26, 0)])
        board.heard.clear()
        beamformer.apply([(1, 2), (27, 16)])
        assert board.heard == [b"W1:1B10", b"LOAD", b"R1"]
    assert board.live == {b"0": b"0A01", b"1": b"3F1F"}


def test_after_a_dropped_connection_each_element_is_set_again(bench):
    class Restarting(Controller):
        def answer(self, command):
            if command == b"SET 2 9 9\n" and not hasattr(self, "restarted"):
                self.restarted, bench.array.codes[:] = True, 0
                raise ConnectionAbortedError
            return super().answer(command)

    with Server(Restarting(bench)) as server, driver(server.address, **PLAIN) as beamformer:
        beamformer.apply([(5, 5), (6, 6)])
        beamformer.apply([(5, 5), (9, 9)])
        assert bench.array.codes.tolist() == [[5, 5], [9, 9]]


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ({"template": "PUT {element} {phase} {gain}"}, "ERROR unknown command"),
        ({"template": "SET {element} {gain} {phase}"}, "reads back 2 and 1"),
    ],
)
def test_a_wrong_template_is_found_and_what_stays_changed_is_said(bench, lines, cause):
    with Server(Controller(bench)) as server:
        beamformer = driver(server.address, **PLAIN | lines)
        with pytest.raises(InstrumentError, match=cause), beamformer:
            beamformer.apply([(1, 2), (1, 2)])
    assert not beamformer.restored and "could not be put back" in beamformer.warnings[0]


def test_nothing_is_set_if_the_codes_cannot_be_read(bench):
    found = bench.array.codes.copy()
    with Server(Controller(bench)) as server:
        beamformer = driver(server.address, **PLAIN | {"query": "READ {element}"})
        with pytest.raises(InstrumentError, match="code alone"), beamformer:
            beamformer.apply([(1, 2), (1, 2)])
    assert (bench.array.codes == found).all()


@pytest.mark.skipif(os.name != "posix", reason="it needs a pseudo-terminal")
def test_a_serial_port_at_its_baud_rate(bench):
    import termios
    import tty

    near, far = os.openpty()
    tty.setraw(far)
    controller, done = Controller(bench), threading.Event()

    def firmware():
        received = bytearray()
        while not done.is_set():
            if select.select([near], [], [], 0.05)[0]:
                received += os.read(near, 100)
            while command := controller.next_command(received):
                os.write(near, controller.answer(command))

    (thread := threading.Thread(target=firmware)).start()
    try:
        with driver(os.ttyname(far), baud=115200, line_end="crlf", **PLAIN) as beamformer:
            beamformer.apply([(7, 8), (9, 10)])
            assert bench.array.codes.tolist() == [[7, 8], [9, 10]]
            assert termios.tcgetattr(far)[4] == termios.B115200
    finally:
        done.set()
        thread.join()
        os.close(near)
        os.close(far)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("SET {element} {phase}", r"lacks the field \{gain\}"),
        ("SET {phase} {gain}", r"lacks the field \{element\}"),
        ("SET {element} {phase} {gain}\n*RST", "one line"),
        ("SET {element} {phase}° {gain}", "ASCII"),
        ("SET {element.real} {phase} {gain}", "unknown field"),
        ("SET {element!r} {phase} {gain}", "unknown field"),
        ("SET {} {phase} {gain}", "unknown field"),
        ("SET {element} {phase:c} {gain}", "can't write"),
        ("SET {element} {phase:999999999d} {gain}", "can't write"),
        ("SET {element} {phase:{gain}} {gain}", "can't write"),
        ("SET {element} {phase {gain}", "brace"),
    ],
)
def test_a_bad_template_is_refused(bench, text, cause):
    with Server(Controller(bench)) as server, pytest.raises(InputError, match=cause):
        driver(server.address, template=text)


def test_voltages_are_written_whole_or_not_at_all():
    def line(text, volts):
        return Template("template", text, ["phase"]).filled({"phase": volts})

    assert line('{{"v": {phase}}}', 0.1 + 0.2) == '{"v": 0.3}'
    assert line("V {phase:.2f}", 3) == "V 3.00"
    for text in ("V {phase:.1f}", "V {phase:d}"):
        with pytest.raises(InputError, match="would round"):
            line(text, 0.25)


def test_an_object_that_returns_no_codes_is_told_what_is_due():
    class Board:
        def set(self, *codes):
            raise AssertionError(codes)

        def get(self, _element):
            return 5

    with pytest.raises(InstrumentError, match="returned 5"), ObjectBeamformer(Board(), 2):
        pass
