"""Switches and turntables."""

import shutil
import socket
import subprocess
import time

import numpy as np
import pytest

from instruments.drivers import open_switch, open_turntable
from instruments.errors import InputError, InstrumentError
from instruments.simulated import Bench
from instruments.simulated.routing import MiniCircuits, ScpiSwitch, Turntable
from instruments.simulated.server import Server


def bench_with(outputs):
    return Bench(np.array([1e9]), np.zeros((1, outputs + 1, outputs + 1), complex))


@pytest.mark.parametrize(
    ("model", "outputs", "channels"),
    [
        (None, 8, []),
        ("RC-1SP6T-A12", 6, []),
        ("RCS-1SP16T-83H", 12, []),
        ("RC-3SPDT-A18", 4, ["A1+B1", "A1+B2", "A2+C1", "A2+C2"]),
        ("RC-3SP4T-A18", 8, [f"A{n // 4 + 1}+{'BC'[n // 4]}{n % 4 + 1}" for n in range(8)]),
    ],
)
def test_each_output_is_reached_and_the_switch_put_back(model, outputs, channels):
    bench = bench_with(outputs)
    reached = []
    instrument = MiniCircuits(bench, model) if model else ScpiSwitch(bench)
    with Server(instrument) as server, open_switch(server.address) as switch:
        switch.route(outputs, channels)
        for position in range(outputs):
            switch.select(position)
            reached.append(bench.output)
    assert reached == list(range(1, outputs + 1))
    assert bench.output == 1


def test_a_stuck_switch_is_noticed():
    instrument = ScpiSwitch(bench_with(2))
    instrument.on("ROUTe:OPEN", lambda channels: None)
    with Server(instrument) as server, open_switch(server.address) as switch:
        switch.route(2)
        with pytest.raises(InstrumentError, match=r"set to 102 and reads back 101\+102"):
            switch.select(1)


def test_wrong_channels():
    with Server(ScpiSwitch(bench_with(2))) as server, open_switch(server.address, 0.3) as switch:
        with pytest.raises(InputError, match="not a switch channel"):
            switch.route(2, ["101", "102);*RST"])
        with pytest.raises(InputError, match="2 different"):
            switch.route(2, ["101", "101"])
        with pytest.raises(InstrumentError, match="Data out of range"):
            switch.route(3)
    with (
        Server(MiniCircuits(bench_with(6))) as server,
        open_switch(server.address) as switch,
        pytest.raises(InputError, match="8 outputs need 8"),
    ):
        switch.route(8)


def test_the_turntable_waits_for_the_end_of_a_move():
    instrument = Turntable(bench_with(1))
    instrument.limits_deg = (0.0, 300.0)
    with Server(instrument) as server, open_turntable(server.address) as turntable:
        assert turntable.reachable([-90, 10]) == [270, 10]
        with pytest.raises(InputError, match="can't reach -10°"):
            turntable.reachable([-10])
        assert turntable.turn_to(270) == instrument.bench.angle_deg == 270
        with pytest.raises(InstrumentError, match="refused"):
            turntable.turn_to(350)


def test_a_coarse_turntable_reports_where_it_stopped():
    instrument = Turntable(bench_with(1))
    aim = instrument._aim
    instrument._aim = lambda azimuth, elevation: aim(str(float(azimuth) - 0.8), elevation)
    with Server(instrument) as server, open_turntable(server.address) as turntable:
        assert turntable.turn_to(20) == 19.2


def test_a_blocked_turntable_is_stopped():
    instrument = Turntable(bench_with(1))
    instrument.STRIDE_DEG = 0.0
    with (
        Server(instrument) as server,
        pytest.raises(InstrumentError, match="doesn't come to rest at 20°"),
        open_turntable(server.address, 0.2) as turntable,
    ):
        turntable.turn_to(20)
    assert instrument.target_deg == 0


@pytest.mark.skipif(not shutil.which("rotctld"), reason="Hamlib's rotctld is not installed")
def test_hamlibs_dummy_rotator():
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    with subprocess.Popen(["rotctld", "-m", "1", "-T", "127.0.0.1", "-t", str(port)]) as daemon:
        try:
            for _ in range(100):
                with socket.socket() as probe:
                    if probe.connect_ex(("127.0.0.1", port)) == 0:
                        break
                time.sleep(0.05)
            with open_turntable(f"127.0.0.1:{port}") as turntable:
                assert turntable.identity == "Dummy rotator"
                assert turntable.reachable([-200]) == [160]
                assert [turntable.turn_to(angle) for angle in (3, -1)] == [3, -1]
                assert turntable.position() == (-1, 0)
        finally:
            daemon.terminate()
