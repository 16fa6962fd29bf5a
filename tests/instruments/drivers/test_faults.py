"""A fault that passes ends in the right data, and one that stays in an InstrumentError."""

import socket
import struct

import numpy as np
import pytest

from instruments.drivers import open_analyser
from instruments.drivers.choice import DRIVERS
from instruments.errors import InstrumentError
from instruments.simulated.lab import ANALYSERS
from instruments.simulated.server import Server


def hang_up(reply):
    raise ConnectionAbortedError


FAULTS = {
    "silence": lambda reply: b"",
    "hang-up": hang_up,
    "cut short": lambda reply: reply[: len(reply) // 2],
    "bytes lost": lambda reply: reply[:100] + reply[165:],
    "noise": lambda reply: reply[:100] + b"\xfe?\xff" + reply[100:],
    "doubled": lambda reply: reply * 2,
}


def spoiling(instrument, fault, times, is_target=lambda command, reply: len(reply) > 160):
    """Spoil the first few replies that are the target: by default, those that carry a sweep."""
    answer, spoilt = instrument.answer, []

    def tampered(command):
        reply = answer(command)
        if len(spoilt) < times and is_target(command, reply):
            spoilt.append(command)
            return fault(reply)
        return reply

    instrument.answer = tampered
    return spoilt


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("model", DRIVERS)
def test_a_passing_fault_is_retried(model, fault, bench, settings):
    instrument = ANALYSERS[model](bench)
    with Server(instrument) as server, open_analyser(server.address, timeout=0.3) as analyser:
        analyser.configure(settings)
        right = analyser.sweep()
        spoilt = spoiling(instrument, FAULTS[fault], 1)
        sweep = analyser.sweep()
    assert spoilt
    np.testing.assert_allclose(sweep.s, right.s, atol=1e-3)


@pytest.mark.parametrize("fault", FAULTS)
def test_a_lasting_fault_is_an_error_and_the_state_is_restored(fault, bench, settings):
    instrument = ANALYSERS["pna"](bench)
    spoiling(instrument, FAULTS[fault], 1000)
    with (
        Server(instrument) as server,
        pytest.raises(InstrumentError, match=str(server.port)),
        open_analyser(server.address, timeout=0.3) as analyser,
    ):
        analyser.configure(settings)
        analyser.sweep()
    assert (instrument.mode, instrument.bits, len(instrument.traces)) == ("CONT", 0, 1)
    assert instrument.receivers.points == 201


@pytest.mark.parametrize(
    ("value", "message"), [(0.0, "only zeros"), (9.91e37, "no measurement"), (np.nan, "no meas")]
)
def test_filler_is_not_taken_for_data(value, message, bench, settings):
    instrument = ANALYSERS["pna"](bench)
    block = b"#3336" + struct.pack("<42d", *[value] * 42) + b"\n"
    spoiling(instrument, lambda reply: block, 1000, lambda command, _: b"SDATA" in command)
    with Server(instrument) as server, open_analyser(server.address) as analyser:
        analyser.configure(settings)
        with pytest.raises(InstrumentError, match=message):
            analyser.sweep()


def test_an_error_in_the_queue_is_quoted(bench, settings):
    instrument = ANALYSERS["pna"](bench)
    spoiling(instrument, lambda _: instrument.fail(-221), 1000, lambda sent, _: b"SING" in sent)
    with Server(instrument) as server, open_analyser(server.address) as analyser:
        analyser.configure(settings)
        with pytest.raises(InstrumentError, match=r"-221.*Settings conflict"):
            analyser.sweep()


def test_a_sweep_changed_at_the_front_panel_is_set_again(bench, settings):
    instrument = ANALYSERS["pna"](bench)
    with Server(instrument) as server, open_analyser(server.address) as analyser:
        analyser.configure(settings)
        instrument.receivers.stop_hz = 2.6e9
        assert analyser.sweep().frequency_hz[-1] == 2.5e9


def test_a_closed_port_and_a_mute_one():
    with socket.socket() as port:
        port.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{port.getsockname()[1]}"
        with pytest.raises(InstrumentError, match=address):
            open_analyser(address, timeout=0.2)
        port.listen()
        with pytest.raises(InstrumentError, match=r"no complete answer to '\*IDN\?' in 0.2 s"):
            open_analyser(address, timeout=0.2)


def test_an_analyser_that_is_gone_is_reported_as_not_restored(bench, settings):
    with Server(ANALYSERS["pna"](bench)) as server:
        analyser = open_analyser(server.address, timeout=0.3)
        analyser.configure(settings)
    with pytest.raises(InstrumentError, match="failed at"), analyser:
        analyser.sweep()
    assert "could not be put back" in analyser.warnings[0]
