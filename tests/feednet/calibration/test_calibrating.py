"""`calibrate` at a bench: what it stores, how it goes on, and how it leaves the array."""

import json
import os
import signal
import subprocess
import sys
import threading
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest

import feednet
from feednet import InputError, InstrumentError
from instruments.readers import write_touchstone
from instruments.simulated import serve
from instruments.simulated.beamformer import ActiveArray, ActiveBench, Controller
from instruments.simulated.server import Server
from synthesis import Array, metrics

HERTZ = 5e9
PROJECT = {
    "frequency": "5 GHz",
    "array": {"elements": 4},
    "taper": {"method": "uniform"},
    "beamformer": {"phase_bits": 4},
    "limits": {"sidelobe": 8},
}
TOML = """frequency = "5 GHz"
array.elements = 4
taper.method = "uniform"
beamformer.phase_bits = 4
limits.sidelobe = {}
"""
LINES = {"template": "SET {element} {phase} {gain}", "reply": "OK", "query": "GET? {element}"}


class Board:
    """A user's object, which fails once at a given call."""

    def __init__(self, array, failure=None, at=0):
        self.array, self.failure, self.left = array, failure, at

    def set(self, element, phase, gain):
        self.left -= 1
        if self.failure and not self.left:
            raise self.failure
        self.array.codes[element - 1] = phase, gain


class ReadableBoard(Board):
    def get(self, element):
        return self.array.codes[element - 1]


@contextmanager
def bench(air=True):
    array = ActiveArray(4, 16, 1, HERTZ, seed=1000)
    device = ActiveBench(array, (lambda hertz: np.ones((len(hertz), 4))) if air else None)
    with serve(device) as lab:
        way = {"method": "air"} if air else {}
        yield device, lab, {"vna": lab.analyser.address, "settle": 0, **way}


def truth(array, beam):
    codes = np.column_stack([beam.phase_codes, beam.gain_codes])
    return array.transmission(codes, np.array([HERTZ]))[0]


def scatter(array, beam):
    ratio = beam.transmission / truth(array, beam)
    return abs(ratio / ratio.mean() - 1).max()


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.glob("readings/*")}


def test_a_near_probe_off_broadside_and_a_band(tmp_path):
    project = PROJECT | {
        "band": ["4.95 GHz", "5.1 GHz"],
        "beamformer": {"phase_bits": 4, "gain_states": 4},
    }
    place = {"probe_angle_deg": 20, "probe_distance": 0.15}
    done = feednet.calibrate(project, tmp_path, method="air", steer=-25, seed=1000, **place)
    array, (beam,) = ActiveArray(4, 16, 4, HERTZ, seed=1000), done.codebook.beams
    assert scatter(array, beam) < 0.04
    assert metrics(Array.linear(4, 0.5), truth(array, beam)).peak_deg == pytest.approx(-25, abs=2)
    assert [each.frequency_hz for each in done.states.over_band] == pytest.approx([4.95e9, 5.1e9])

    read = feednet.codes(project, tmp_path / "states.csv", steer=10)
    assert read.simulated and read.states.kind == "probe"
    assert scatter(array, read.beams[0]) < 0.05
    for path in [*tmp_path.rglob("*.json"), *tmp_path.glob("*.csv"), tmp_path / "codes.h"]:
        text = path.read_text()
        assert json.loads(text)["simulated"] if path.suffix == ".json" else "simul" in text.lower()


def test_the_command_and_its_exit_statuses(cli, tmp_path):
    (project := tmp_path / "p.toml").write_text(TOML.format(30))
    command = ["calibrate", project, "--vna", "sim", "--beamformer", "sim", "--out", tmp_path / "o"]
    done = cli(*command, "--method", "power", "--rounds", 1, "--steer=20", "--json", status=1)
    result = json.loads(done.stdout)
    assert (result["simulated"], result["verdict"], result["left"]) == (True, "fail", "as found")
    assert result["sweeps"] == result["new_sweeps"] > 0
    assert result["beams"][0]["metrics"]["peak_deg"] == pytest.approx(20, abs=3)
    assert "--phase-sense" in done.stderr


def test_a_switchs_unequal_paths_are_taken_out(tmp_path):
    cables = 0.8 ** np.arange(4) * np.exp(1j * np.arange(4))
    files = [tmp_path / f"path{n}.s2p" for n in range(4)]
    for path, cable in zip(files, cables, strict=True):
        write_touchstone(
            path, np.array([4e9, 6e9]), np.tile([[0, cable], [cable, 0]], (2, 1, 1)), 50
        )
    with bench(air=False) as (device, lab, reach):
        device.array.states *= cables[:, None, None]
        board, switch = ReadableBoard(device.array), lab.switch.address
        done = feednet.calibrate(
            PROJECT, tmp_path / "out", beamformer=board, switch=switch, fixtures=files, **reach
        )
        again = feednet.calibrate(
            PROJECT, tmp_path / "out", beamformer=board, switch=switch, **reach
        )
    assert again.codebook.beams[0].phase_codes == done.codebook.beams[0].phase_codes
    device.array.states /= cables[:, None, None]
    assert scatter(device.array, done.codebook.beams[0]) < 0.02
    assert not any(each.inferred.any() for each in done.states.channels)


def test_control_voltages_by_hand_with_no_way_to_read_back(tmp_path):
    asked = []
    with bench(air=False) as (device, _, reach):

        class Dac:
            def set(self, element, volts, _gain):
                device.array.codes[element - 1, 0] = round(volts / 0.25)

        def prompt(request):
            asked.append(request.step.elements[0])
            device.connect(request.step)

        project, volts = PROJECT | {"beamformer": {}}, np.arange(13) * 0.25
        done = feednet.calibrate(
            project, tmp_path, beamformer=Dac(), phase_codes=volts, prompt=prompt, **reach
        )
    assert asked == [1, 2, 3, 4, 1, 2, 3, 4]
    assert set(done.codebook.beams[0].phase_codes) <= set(volts)
    assert done.left == "changed" and "can't be put back" in done.warnings[0]


def test_each_break_leaves_the_array_as_found_and_loses_no_reading(tmp_path):
    with bench() as (device, lab, reach):
        array, found, kept = device.array, device.array.codes.copy(), {}
        for failure, kind in ((OSError, InstrumentError), (KeyboardInterrupt, KeyboardInterrupt)):
            with pytest.raises(kind):
                board = ReadableBoard(array, failure, at=32)
                feednet.calibrate(PROJECT, tmp_path, beamformer=board, **reach)
            assert (array.codes == found).all() and lab.analyser.instrument.mode == "CONT"
            assert kept.items() < contents(tmp_path).items()
            kept = contents(tmp_path)

        array.states *= 1j
        with pytest.raises(InputError, match=r"reads 1[34]\d% differently"):
            feednet.calibrate(PROJECT, tmp_path, beamformer=ReadableBoard(array), **reach)
        array.states /= 1j
        done = feednet.calibrate(PROJECT, tmp_path, beamformer=Board(array), rest=(3, 0), **reach)
        assert done.left == "at rest" and (array.codes == [3, 0]).all()
        assert done.new_sweeps < done.sweeps and done.warnings == ()
        assert kept.items() < contents(tmp_path).items()
        assert scatter(array, done.codebook.beams[0]) < 0.04

    again = feednet.calibrate(PROJECT, tmp_path, beamformer=Board(array), **reach)
    assert (again.new_sweeps, again.left) == (0, "untouched")
    assert again.to_json()["beams"] == done.to_json()["beams"]
    for other, cause in (
        ({"method": "power"}, "by the method 'air'"),
        ({"vna": "sim", "beamformer": "sim"}, "on a real bench"),
        ({"project": PROJECT | {"name": "other"}}, "another array"),
    ):
        given = {"project": PROJECT, "beamformer": Board(array), **reach, **other}
        with pytest.raises(InputError, match=cause):
            feednet.calibrate(out=tmp_path, **given)
    next(tmp_path.glob("readings/survey-02*")).write_text('{"format": 1')
    with pytest.raises(InputError, match=r"survey-02.* is damaged"):
        feednet.calibrate(PROJECT, tmp_path, beamformer=Board(array), **reach)


@pytest.mark.skipif(os.name != "posix", reason="it sends POSIX signals")
def test_a_signal_leaves_the_array_as_found(tmp_path):
    (project := tmp_path / "p.toml").write_text(TOML.format(8))
    busy, settings = threading.Event(), []

    class Watched(Controller):
        def answer(self, command):
            settings.append(command)
            if len(settings) > 20:
                busy.set()
            return super().answer(command)

    with bench() as (device, lab, _), Server(Watched(device)) as controller:
        found = device.array.codes.copy()
        flags = {"vna": lab.analyser.address, "beamformer": controller.address, "method": "air"}
        flags |= LINES | {"out": tmp_path / "out", "settle": 0.05}
        words = [f"--{name}={value}" for name, value in flags.items()]
        with subprocess.Popen(
            [sys.executable, "-m", "feednet", "calibrate", project, *words],
            stderr=subprocess.PIPE,
            cwd=Path(__file__).parents[3],
        ) as process:
            assert busy.wait(120)
            process.send_signal(signal.SIGTERM)
            assert b"the same command goes on" in process.stderr.read()
    assert process.returncode == 130 and (device.array.codes == found).all()


@pytest.mark.parametrize(
    ("changes", "options", "cause"),
    [
        ({"beamformer": None}, {}, "phase_bits"),
        ({"beamformer": {"phase_bits": 12, "gain_states": 64}}, {}, "up to 500,000"),
        ({"beamformer": {"phase_bits": 1}}, {"method": "air"}, "2 bits or more"),
        ({"array": {"elements": 2}}, {"method": "power"}, "which is the stronger"),
        ({}, {"method": "probe"}, "outputs, air or power"),
        ({}, {"method": "air", "switch": "sim"}, "no place"),
        ({}, {"method": "air", "phase_codes": [0, 1, 2, 5]}, "digital shifter"),
        ({}, {"method": "air", "probe_distance": 0.004}, "further away"),
        ({}, {"probe_distance": float("nan")}, "must be from"),
        ({}, {"rest": (16, 0)}, "0 to 15"),
        ({}, {"beamformer": object()}, "only together"),
        ({}, {"fixtures": ["one.s2p"]}, "each of the 4"),
        ({}, {"steer": range(40)}, "Up to 32"),
    ],
)
def test_what_cannot_work_is_refused_before_anything_is_written(changes, options, cause, tmp_path):
    project = {key: value for key, value in (PROJECT | changes).items() if value is not None}
    with pytest.raises(InputError, match=cause):
        feednet.calibrate(project, tmp_path / "out", **options)
    assert not (tmp_path / "out").exists()


def test_a_users_own_states_are_kept(tmp_path):
    (tmp_path / "states.csv").write_text("Element,Phase code,Gain (dB),Phase (deg)\n1,0,0,0\n")
    with pytest.raises(InputError, match="wasn't written by feednet"):
        feednet.calibrate(PROJECT, tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["states.csv"]
